"""A measure of progress against iterations, passes or seconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from prlib.arrays import Array
from prlib.live.race import Moment
from prlib.live.recording import Entry
from prlib.plots import style

AGAINST = {"iteration": "Iterations", "passes": "Passes over A", "seconds": "Seconds"}
_SPREAD = 20  # between the most and the least work, from which a linear axis would hide the quick solvers


@dataclass(frozen=True)
class Measure:
    """A column of the trace or a score of the scenario, as a page offers it."""

    title: str
    log: bool = True


OBJECTIVE, RESIDUAL = Measure("Objective"), Measure("Residual")


Curves = Mapping[tuple[str, str], tuple[Array, Array]]  # by measure, and what it runs against


@dataclass(frozen=True, eq=False)
class Overlay:
    """An earlier run's curve."""

    title: str
    colour: str
    curve: tuple[Array, Array]
    number: int  # which picks its dashes


def trace_figure(
    moment: Moment,
    name: str,
    measure: Measure,
    against: str = "iteration",
    overlays: Sequence[Overlay] = (),
) -> style.Figure:
    def line(title: str, curve: tuple[Array, Array], colour: str, width: float, dash: str = "solid") -> dict[str, Any]:
        along, values = curve
        values = np.maximum(values, 1e-32) if measure.log else values
        mode = "lines" if len(set(along)) > 1 else "markers"
        look = {"line": {"color": colour, "width": width, "dash": dash}}
        return {"type": "scatter", "mode": mode, "name": style.label(title), "x": along, "y": values, **look}

    colours = style.colours(moment.lineup)
    data = [line(entry.title, entry.curve(name, against), colours[entry.key], 2.5) for entry in moment.entries]
    data += _restart_marks(moment.entries, data)
    for one in overlays:
        if len(one.curve[0]):
            data.append(line(one.title, one.curve, one.colour, 2, ("dot", "dash")[one.number % 2]))
    vertical = (style.log_axis if measure.log else style.axis)(measure.title)
    ends = [getattr(entry.frame.row, against) for entry in moment.entries]
    is_spread = against != "iteration" and max(ends, default=0) > _SPREAD * min(ends, default=0) > 0
    horizontal = style.log_axis(AGAINST[against]) if is_spread else style.axis(AGAINST[against], rangemode="tozero")
    return style.figure(
        data, margin=style.STEADY_MARGIN, xaxis=horizontal, yaxis=vertical, uirevision=f"{name} {against} {is_spread}"
    )


def _restart_marks(entries: Sequence[Entry], lines: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A ring where a curve begins anew, and a star on the answer that was picked from several attempts."""
    starts, answers = [], []
    for entry, line in zip(entries, lines, strict=True):
        points = [(line["x"][k], line["y"][k], line["line"]["color"]) for k in np.flatnonzero(np.isnan(line["x"])) + 1]
        if points and entry.result is not None and np.isnan(line["x"][-2]):
            answers.append(points.pop())
        starts += points
    marks = []
    for title, points, symbol, size in (
        ("New attempt", starts, "circle-open", 7),
        ("Best attempt", answers, "star", 11),
    ):
        if points:
            x, y, colours = map(list, zip(*points, strict=True))
            marker = {"symbol": symbol, "size": size, "color": colours}
            marks.append({"type": "scatter", "mode": "markers", "name": title, "x": x, "y": y, "marker": marker})
    return marks
