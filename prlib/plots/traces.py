"""A measure of progress against iterations, passes or seconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from prlib.arrays import Array
from prlib.live.recording import Entry
from prlib.plots import style

AGAINST = {"iteration": "Iterations", "passes": "Passes over A", "seconds": "Seconds"}


@dataclass(frozen=True)
class Measure:
    """A column of the trace or a score of the scenario, as a page offers it."""

    title: str
    log: bool = True


OBJECTIVE, RESIDUAL = Measure("Objective"), Measure("Residual")


@dataclass(frozen=True, eq=False)
class Pin:
    """The curves of an earlier run, by (measure, against), and the settings that made it."""

    solver: str
    title: str
    settings: Mapping[str, str]
    curves: Mapping[tuple[str, str], tuple[Array, Array]]

    @classmethod
    def of(cls, entry: Entry, measures: Sequence[str], settings: Mapping[str, str]) -> "Pin":
        curves = {(measure, against): entry.curve(measure, against) for measure in measures for against in AGAINST}
        return cls(entry.solver.name, entry.solver.title, settings, curves)

    def label(self, current: Mapping[str, str]) -> str:
        """The solver, and what differs from the `current` settings."""
        own = {key: value for key, value in self.settings.items() if key.rpartition(".")[0] in ("", self.solver)}
        differing = [
            f"{key.rpartition('.')[2]}={value}" for key, value in own.items() if current.get(key, value) != value
        ]
        return f"{self.title}, " + (", ".join(differing[:3])[:60] + "…" * (len(differing) > 3) or "pinned")


def trace_figure(
    entries: Sequence[Entry],
    name: str,
    measure: Measure,
    against: str = "iteration",
    pins: Sequence[Pin] = (),
    settings: Mapping[str, str] | None = None,
) -> style.Figure:
    def line(title: str, curve: tuple[Array, Array], **look: object) -> dict[str, object]:
        along, values = curve
        values = np.maximum(values, 1e-32) if measure.log else values
        mode = "lines" if len(set(along)) > 1 else "markers"
        return {"type": "scatter", "mode": mode, "name": style.label(title), "x": along, "y": values, **look}

    names = [entry.solver.name for entry in entries]
    data = [
        line(entry.solver.title, entry.curve(name, against), line=_stroke(solver, 2.5, style.dash(solver, names)))
        for solver, entry in zip(names, entries, strict=True)
    ]
    for index, pin in enumerate(pins):
        stroke = _stroke(pin.solver, 1.5, ("solid", "dash", "dot")[index % 3])
        data.append(line(pin.label(settings or {}), pin.curves[name, against], line=stroke, opacity=0.5))
    vertical = (style.log_axis if measure.log else style.axis)(measure.title)
    horizontal = style.axis(AGAINST[against], rangemode="tozero")
    return style.figure(data, xaxis=horizontal, yaxis=vertical, uirevision=f"{name} {against}")


def _stroke(solver: str, width: float, dash: str) -> dict[str, object]:
    return {"color": style.colour(solver), "width": width, "dash": dash}
