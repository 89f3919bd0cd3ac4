"""Pictures side by side, and their errors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast
from weakref import WeakKeyDictionary

import numpy as np

from prlib.arrays import Array, norm
from prlib.live.race import Moment
from prlib.live.recording import Entry
from prlib.plots import images_pixels as pixels
from prlib.plots import style
from prlib.priors import Support
from prlib.simulate.pictures import PictureScenario

_MOVING_SIDE, _STILL_SIDE = 256, 1536  # the most pixels sent, during a run and after it
_ROW_HEIGHT, _NARROW_ROW_HEIGHT = 262, 190
_MOST_ACROSS = 5
_SCALES = [digit * 10.0**power for power in range(-16, 16) for digit in (1, 2, 5)]
# A page draws the same frame many times, and aligning and packing it costs more than all the rest.
_PACKED: WeakKeyDictionary[object, dict[object, str]] = WeakKeyDictionary()

Box = tuple[int, int, int]  # the top, left and side of a square of pixels


@dataclass(frozen=True)
class Panel:
    key: str
    title: str
    colour: str
    source: str  # a data address
    linked: bool = True  # whether it lies on the picture's own pixels, and so zooms with the others


def _packed(owner: object, key: object, levels: Callable[[], Array], is_still: bool = True) -> str:
    kept = _PACKED.setdefault(owner, {})
    if (key, is_still) not in kept:
        kept[key, is_still] = pixels.png_address(levels(), _STILL_SIDE if is_still else _MOVING_SIDE)
    return kept[key, is_still]


def _is_still(moment: Moment) -> bool:
    return bool(moment.entries) and all(entry.result is not None for entry in moment.entries)


def window(scenario: PictureScenario) -> tuple[slice, slice]:
    """The part of the grid that is shown: all of a picture, or a support with a margin."""
    prior, (height, width) = scenario.problem.prior, scenario.problem.shape[:2]
    if not isinstance(prior, Support):
        return slice(0, height), slice(0, width)
    rows, columns = np.nonzero(prior.mask.reshape(height, width))
    return (
        slice(max(int(rows.min()) - 2, 0), min(int(rows.max()) + 3, height)),
        slice(max(int(columns.min()) - 2, 0), min(int(columns.max()) + 3, width)),
    )


def _picture(moment: Moment, owner: object, key: str, x: Array) -> str:
    scenario = cast(PictureScenario, moment.scenario)
    return _packed(owner, key, lambda: scenario.levels(scenario.aligned(x))[window(scenario)], _is_still(moment))


def picture_panels(moment: Moment, with_approximations: bool = False) -> list[Panel]:
    """The original where it is known, and each solver's X; then, if asked for, its DZ."""
    truth, panels = moment.scenario.truth, []
    if truth is not None:
        panels.append(Panel("original", "Original", style.TRUTH, _picture(moment, moment.scenario, "truth", truth)))
    for entry in moment.entries:
        name, title, frame = entry.solver.name, entry.solver.title, entry.frame
        panels.append(Panel(name, title, style.colour(name), _picture(moment, frame, "x", entry.x)))
        if with_approximations and "approximation" in frame.extras:
            source = _picture(moment, frame, "dz", frame.extras["approximation"])
            panels.append(Panel(f"{name}-dz", f"{title}, DZ", style.colour(name), source))
    return panels


def _readings_panel(moment: Moment) -> Panel:
    problem = moment.scenario.problem
    source = _packed(moment.scenario, "readings", lambda: pixels.readings_pixels(problem), _is_still(moment))
    return Panel("readings", "Readings, log scale" if problem.pattern else "Readings", style.TRUTH, source, False)


def pictures_figure(moment: Moment, with_approximations: bool = False, marked: Box | None = None) -> style.Figure:
    panels = picture_panels(moment, with_approximations)
    if not with_approximations:
        panels.insert(moment.scenario.truth is not None, _readings_panel(moment))
    return _side_by_side(moment, panels, marked)


def errors_figure(moment: Moment) -> style.Figure:
    """How far each pixel is from the original, on one scale. Without an original, how far each reading is off."""
    scenario = cast(PictureScenario, moment.scenario)
    problem, truth = scenario.problem, scenario.truth

    def errors(entry: Entry) -> Array:
        if truth is None:
            misfit = np.abs(np.abs(problem.operator @ problem.from_user(entry.x)) - problem.magnitudes)
            return pixels.as_detector(problem, misfit) / (norm(problem.magnitudes) / problem.m**0.5 or 1.0)
        off = np.abs(scenario.aligned(entry.x) - truth)[window(scenario)] / scenario.white
        return off if off.ndim == 2 else off.mean(axis=2)

    def typical(entry: Entry) -> float:
        return entry.frame.row.residual if truth is None else 10 ** (-entry.frame.scores["psnr"] / 20)

    worst = 2.5 * max(map(typical, moment.entries), default=0.1)
    top = next((scale for scale in _SCALES if scale >= worst), _SCALES[-1])

    def panel(entry: Entry) -> Panel:
        source = _packed(entry.frame, top, lambda: pixels.coloured(errors(entry) / top), _is_still(moment))
        title = f"{entry.solver.title}: {'misfit' if truth is None else 'error'}"
        return Panel(entry.solver.name, title, style.colour(entry.solver.name), source, truth is not None)

    first = _readings_panel(moment) if truth is None else picture_panels(moment)[0]
    figure = _side_by_side(moment, [first, *map(panel, moment.entries)], None)
    bar = {"thickness": 10, "len": 0.9, "xpad": 4, "outlinewidth": 0, "exponentformat": "e"}
    scale = {"color": [0], "cmin": 0, "cmax": top, "colorscale": pixels.colour_scale(), "colorbar": bar}
    figure["data"].append({"mode": "markers", "x": [None], "y": [None], "marker": scale, "hoverinfo": "skip"})
    return figure


def _side_by_side(moment: Moment, panels: Sequence[Panel], marked: Box | None) -> style.Figure:
    rows, columns = window(cast(PictureScenario, moment.scenario))
    height, width = rows.stop - rows.start, columns.stop - columns.start
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    leaders: dict[bool, str] = {}
    for index, panel in enumerate(panels):
        tag = style.axis_tag(index)
        down, across = pixels.png_shape(panel.source)
        # Readings have a shape of their own, which is stretched over the picture's, unless they are a pattern.
        is_pattern = not panel.linked and moment.scenario.problem.pattern
        tall, wide = (down, across) if is_pattern else (height, width)
        dy, dx = tall / down, wide / across
        place = {"x0": columns.start + (dx - 1) / 2, "y0": rows.start + (dy - 1) / 2, "dx": dx, "dy": dy}
        hover = {"hovertemplate": "row %{y:.0f}, column %{x:.0f}<extra></extra>"}
        data.append(
            {"type": "image", "name": panel.title, "source": panel.source, "xaxis": f"x{tag}", "yaxis": f"y{tag}"}
            | place
            | (hover if panel.linked else {"hoverinfo": "skip"})
        )
        leader = leaders.setdefault(panel.linked, tag)
        bare = {"visible": False, "constrain": "domain"}
        layout[f"xaxis{tag}"] = bare | ({"matches": f"x{leader}"} if leader != tag else {})
        layout[f"yaxis{tag}"] = bare | ({"matches": f"y{leader}"} if leader != tag else {"scaleanchor": f"x{tag}"})
        dot = f'<span style="color:{panel.colour}">■</span> ' if panel.colour != style.TRUTH else ""
        layout["annotations"].append(style.heading(dot + panel.title, tag))
        if marked is not None and panel.linked:
            layout["shapes"].append(outline(marked, xref=f"x{tag}", yref=f"y{tag}"))
    lines = math.ceil(len(panels) / _MOST_ACROSS)
    narrow = _arranged(len(panels), math.ceil(len(panels) / 2), _NARROW_ROW_HEIGHT)
    return style.figure(
        data,
        showlegend=False,
        margin={"l": 0, "r": 26, "t": 22, "b": 0},
        uirevision=f"{height} {width} {[panel.linked for panel in panels[:2]]}",
        meta={"narrow": narrow},
        **_arranged(len(panels), lines, _ROW_HEIGHT),
        **layout,
    )


def _arranged(count: int, rows: int, row_height: int) -> dict[str, Any]:
    rows = max(rows, 1)
    grid = {"rows": rows, "columns": max(math.ceil(count / rows), 2), "pattern": "independent"}
    return {"grid": grid | {"xgap": 0.03, "ygap": 0.13}, "height": rows * row_height}


def outline(box: Box, **axes: str) -> dict[str, Any]:
    top, left, side = box
    corners = {"x0": left - 0.5, "x1": left + side - 0.5, "y0": top - 0.5, "y1": top + side - 0.5}
    return {"type": "rect", "line": {"color": style.RED, "width": 2}, **corners, **axes}


def with_approximations(trace: style.Figure, measure: str, against: str, moment: Moment) -> style.Figure:
    """A trace of X's scores, with those of each DZ dotted beside them."""
    for entry in moment.entries:
        along, values = entry.curve(f"dz_{measure}", against)
        if len(along):
            stroke = {"color": style.colour(entry.solver.name), "width": 2, "dash": "dot"}
            name = f"{entry.solver.title}, DZ"
            trace["data"].append({"mode": "lines", "name": name, "x": along, "y": values, "line": stroke})
    return trace
