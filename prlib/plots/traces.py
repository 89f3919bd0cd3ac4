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


@dataclass(frozen=True, eq=False)
class Pin:
    """The curves of an earlier run, by (measure, against), and the settings that made it."""

    key: str
    title: str
    colour: str
    settings: Mapping[str, str]
    curves: Mapping[tuple[str, str], tuple[Array, Array]]

    @classmethod
    def of(cls, moment: Moment, entry: Entry, measures: Sequence[str], settings: Mapping[str, str]) -> "Pin":
        curves = {(measure, against): entry.curve(measure, against) for measure in measures for against in AGAINST}
        return cls(entry.key, entry.title, style.colours(moment.lineup)[entry.key], settings, curves)

    def label(self, current: Mapping[str, str]) -> str:
        """The solver, and what differs from the `current` settings."""
        own = {key: value for key, value in self.settings.items() if key.rpartition(".")[0] in ("", self.key)}
        differing = [
            f"{key.rpartition('.')[2]}={value}" for key, value in own.items() if current.get(key, value) != value
        ]
        return f"{self.title}, " + (", ".join(differing[:3])[:60] + "…" * (len(differing) > 3) or "pinned")


def trace_figure(
    moment: Moment,
    name: str,
    measure: Measure,
    against: str = "iteration",
    pins: Sequence[Pin] = (),
    settings: Mapping[str, str] | None = None,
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
    for index, pin in enumerate(pins):
        dash = ("solid", "dash", "dot")[index % 3]
        data.append(
            line(pin.label(settings or {}), pin.curves[name, against], pin.colour, 1.5, dash) | {"opacity": 0.5}
        )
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
