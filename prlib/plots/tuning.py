"""A tuning: the score against one setting, or a map of it over two.

Each point's `customdata` lists its values, which `Tuning.clicked` turns into the settings to apply.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from prlib.plots import style
from prlib.plots.study_axes import ALONG_THE_FOOT, Scale, Trace, decade_axis, failure_marks, outline, score_colours
from prlib.studies.findings import TUNING_SCORES, Findings, Point
from prlib.studies.study import spelled

_THUMBNAIL = 0.84  # of a square, whose colour shows around it
_COLOURED_SHARE = 0.8  # of the squares. The worst share one colour, so that they do not flatten the rest


def tuning_figure(findings: Findings, score: str | None = None) -> style.Figure:
    """A curve for each of the tuning's scores. A map shows one `score`, by default the one that decides."""
    if len(findings.tuning.axes) == 1:
        return _curves(findings)
    return _map(findings, score or findings.tuning.scores[0])


def _hover(findings: Findings, point: Point) -> str:
    names = [*findings.tuning.scores, "residual"] if point.scores else []
    lines = [findings.described(point), *(TUNING_SCORES[name].words(point.scores[name]) for name in names)]
    return "<br>".join(style.label(line) for line in [*lines, point.failure[:80]] if line)


def _clickable(findings: Findings, scale: Scale, points: Sequence[Point]) -> Trace:
    return {
        "type": "scatter",
        "x": [scale.place(findings.tuning.cells[point.cell]) for point in points],
        "customdata": [list(point.values.values()) for point in points],
        "text": [_hover(findings, point) for point in points],
        "hovertemplate": "%{text}<extra></extra>",
    }


def _curves(findings: Findings) -> style.Figure:
    tuning = findings.tuning
    scale, first = Scale(tuning, tuning.axes[0]), TUNING_SCORES[tuning.scores[0]]
    layout: dict[str, Any] = {"xaxis": scale.whole_layout(), "shapes": _present_line(findings, scale)}
    data: list[Trace] = []
    for index, name in enumerate(tuning.scores):
        score, traces = TUNING_SCORES[name], _curve(findings, scale, name)
        vertical = decade_axis(score.title, traces[0]["y"]) if score.log else style.axis(score.title)
        if index:  # better points the same way on both axes, so that curves which agree look alike
            vertical |= {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False}
            vertical["tickmode"] = "linear" if "dtick" in vertical else "auto"
            vertical |= {"autorange": "reversed"} if score.higher_is_better != first.higher_is_better else {}
        if len(tuning.scores) > 1:
            vertical["color"] = traces[0]["line"]["color"]
        layout[f"yaxis{style.axis_tag(index)}"] = vertical
        data += [trace | {"yaxis": f"y{style.axis_tag(index)}"} for trace in traces]
    if failed := [point for point in findings.points if point.failure]:
        data.append(failure_marks() | _clickable(findings, scale, failed) | {"y": [0] * len(failed), "yaxis": "y3"})
        layout["yaxis3"] = ALONG_THE_FOOT
    return style.figure(data, uirevision=scale.key, **layout)


def _curve(findings: Findings, scale: Scale, name: str) -> list[Trace]:
    """The line, then its band and its best point. A failed value is a gap."""
    tuning, points = findings.tuning, findings.points
    decides, is_true = name == tuning.scores[0], name == tuning.true_score
    colour = style.BLUE if is_true else style.ORANGE
    title = TUNING_SCORES[name].title.partition(", ")[0]
    line: Trace = _clickable(findings, scale, points) | {
        "name": f"{title}, against the truth" if is_true else title,
        "mode": "markers" if scale.evenly and not _is_ordered(findings) else "lines+markers",
        "y": [point.scores.get(name) for point in points],
        "line": {"color": colour, "width": 2.5, "dash": "solid" if decides else "dot"},
        "marker": {"color": colour, "size": 9, "symbol": "circle" if decides else "diamond"},
    }
    traces = [line, *_band(line, [point.bands.get(name) for point in points])]
    if best := findings.best_by(name):
        marker = {"color": colour, "size": 20, "symbol": "star" if decides else "star-open", "line": {"width": 1.5}}
        star = {"mode": "markers", "y": [best.scores[name]], "marker": marker}
        traces.append(
            _clickable(findings, scale, [best]) | star | {"name": "Best" if decides else "Best without the truth"}
        )
    if points and points[0].values == {tuning.names[0]: None} and len(points) > 1:  # "auto" is no end of the range
        line |= {key: [line[key][0], None, *line[key][1:]] for key in ("x", "y", "customdata", "text")}
    return traces


def _is_ordered(findings: Findings) -> bool:
    return all(spec.kind in ("int", "float") for spec in findings.tuning.swept.values())


def _band(line: Trace, bands: Sequence[tuple[float, float] | None]) -> list[Trace]:
    """A patch for each stretch between gaps. Separate points get bars."""
    stretches: list[list[tuple[float, float, float]]] = [[]]
    for x, values, band in zip(line["x"], line["customdata"], bands, strict=True):
        stretches[-1] += [(x, *band)] if band else []
        if band is None or values == [None] or line["mode"] == "markers":
            stretches.append([])
    colour = line["line"]["color"]
    look = {"type": "scatter", "mode": "lines", "fill": "toself", "fillcolor": colour, "opacity": 0.2}
    return [
        look
        | {"x": [*x, *x[::-1]], "y": [*high, *low[::-1]], "line": {"color": colour, "width": 0 if len(x) > 1 else 8}}
        | {"showlegend": False, "hoverinfo": "skip"}
        for x, low, high in (zip(*stretch, strict=True) for stretch in stretches if stretch)
    ]


def _present_line(findings: Findings, scale: Scale) -> list[dict[str, Any]]:
    (value,) = findings.in_force.values()
    if value in scale.values:
        x = scale.place({scale.key: value})
    elif not scale.numeric or value is None or math.isnan(x := scale.between(value)):
        return []
    place = {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    line = {"color": style.TRUTH, "width": 2, "dash": "dash"}
    return [place | {"line": line, "name": f"Present, {style.label(spelled(value))}", "showlegend": True}]


def _map(findings: Findings, name: str) -> style.Figure:
    tuning, score = findings.tuning, TUNING_SCORES[name]
    across, up = (Scale(tuning, axis, evenly=True) for axis in tuning.axes)
    found = {point.cell: point for point in findings.points}
    cells = [[tuning.cells.index({**x, **y}) for x in across.points] for y in up.points]
    values = [[found[cell].scores.get(name, math.nan) if cell in found else math.nan for cell in row] for row in cells]
    ranked = sorted((point.scores[name] for point in findings.points if point.scores), key=score.rank)
    heatmap: Trace = score_colours(score, values, ranked[: int(np.ceil(_COLOURED_SHARE * len(ranked)))]) | {
        "customdata": [[list(tuning.cells[cell].values()) for cell in row] for row in cells],
        "text": [[_hover(findings, found[cell]) if cell in found else "Not yet run" for cell in row] for row in cells],
    }
    heatmap["colorbar"]["title"] = {"text": score.title, "side": "right"}

    def place(point: Point) -> dict[str, Any]:
        return {"x": across.place(tuning.cells[point.cell]), "y": up.place(tuning.cells[point.cell])}

    data = [heatmap]
    if failed := [point for point in findings.points if point.failure]:
        data.append(failure_marks() | _clickable(findings, across, failed) | {"y": [place(p)["y"] for p in failed]})
    blind = findings.best_by(tuning.scores[1]) if len(tuning.scores) > 1 else None
    marks = (
        ("Best", findings.best, style.RED, "solid", 0.5),
        ("Best without the truth", blind, style.PINK, "dot", 0.45),
        ("Present", findings.present, style.SKY, "dash", 0.4),
    )
    picture = {"xref": "x", "yref": "y", "sizex": _THUMBNAIL, "sizey": _THUMBNAIL, "xanchor": "center"}
    return style.figure(
        data,
        xaxis=across.layout(),
        yaxis=up.layout(),
        shapes=[outline(title, colour, dash, reach, **place(p)) for title, p, colour, dash, reach in marks if p],
        images=[
            picture | place(point) | {"yanchor": "middle", "source": point.thumbnail}
            for point in findings.points
            if point.thumbnail
        ],
        uirevision=across.key + up.key,
    )
