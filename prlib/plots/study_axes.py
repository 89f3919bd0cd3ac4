"""What the figures of studies and tunings share: axes, colours and marks."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from prlib.plots import style
from prlib.studies.labs import Score
from prlib.studies.scores import STATISTICS
from prlib.studies.study import Axis, Study, points, spelled

Trace = dict[str, Any]

ALONG_THE_FOOT = {"overlaying": "y", "visible": False, "range": [-0.05, 1], "fixedrange": True}  # an axis, for marks
_TITLED_WITH = 3  # how many of an axis's settings its labels show


class Scale:
    """Where an axis's points lie: at their values where those are distinct numbers, and otherwise in a row."""

    def __init__(self, study: Study, axis: Axis, evenly: bool = False) -> None:
        self.points = points(axis) or [{}]
        self.key = next(iter(axis), "")
        values: Any = axis.get(self.key, ("",))
        distinct = len(set(values)) == len(values)
        self.numeric = distinct and all(type(value) in (int, float) for value in values)
        self.evenly = evenly or not self.numeric
        self.log = self.numeric and min(values) > 0 and max(values) >= 12 * min(values)
        self.values: list[Any] = sorted(values) if self.numeric else list(values)
        if self.numeric:
            self.points.sort(key=lambda point: point[self.key])
        keys = list(axis)[: 1 if distinct else _TITLED_WITH]
        self.title = (
            study.setting(self.key).label if len(keys) == 1 else ", ".join(map(study.symbols.__getitem__, keys))
        )
        self.labels = [style.label(", ".join(spelled(point[key]) for key in keys)) for point in self.points]

    def place(self, cell: Mapping[str, Any]) -> float:
        index = next(index for index, point in enumerate(self.points) if point.items() <= cell.items())
        return index if self.evenly else self.values[index]

    def between(self, value: float) -> float:
        """The place of any number, on an evenly spaced axis too; NaN if it is off the axis."""
        for index, (low, high) in enumerate(zip(self.values, self.values[1:], strict=False)):
            if low <= value <= high:
                return index + (value - low) / (high - low) if self.evenly else value
        return math.nan

    def layout(self) -> dict[str, Any]:
        title = style.label(self.title)
        if self.evenly:
            count = len(self.points)
            ticks = {"tickvals": list(range(count)), "ticktext": self.labels, "range": [-0.5, count - 0.5]}
            return style.axis(title, zeroline=False, showgrid=False, **ticks)
        ticks = {"tickvals": self.values, "ticktext": self.labels} if self.log and len(self.values) < 10 else {}
        return (style.log_axis if self.log else style.axis)(title, **ticks)

    def whole_layout(self) -> dict[str, Any]:
        """With room for every point, so that the axis stands still while they come in."""
        if self.evenly or len(self.values) == 1:
            return self.layout()
        low, high = (math.log10(end) if self.log else end for end in (self.values[0], self.values[-1]))
        return self.layout() | {"range": [low - (high - low) / 20, high + (high - low) / 20], "zeroline": False}


def decade_axis(title: str, values: Iterable[float | None]) -> dict[str, Any]:
    """Plotly's own ticks between the decades are bare digits, which are easy to misread."""
    shown = [value for value in values if value is not None and 0 < value < math.inf] or [1]
    decades = math.log10(max(shown) / min(shown))
    return style.log_axis(
        title, **({"dtick": math.ceil(decades / 5) or 1} if not 0 < decades <= 1.5 else {"tickformat": ".3~g"})
    )


def score_axis(score: Score, data: Sequence[Trace]) -> dict[str, Any]:
    if score is STATISTICS["success"]:
        return style.axis(score.title, range=[-0.04, 1.04], tickformat=".0%")
    return decade_axis(score.title, (y for line in data for y in line["y"])) if score.log else style.axis(score.title)


def score_colours(score: Score, values: Sequence[Sequence[float]], spanning: Iterable[float]) -> Trace:
    """A map of `values`, brighter where they are better. Its colours run over the range of `spanning`."""

    def level(value: float) -> float:
        return math.log10(max(value, 1e-17)) if score.log and not math.isnan(value) else value

    levels = [level(value) for value in spanning if math.isfinite(value)] or [0]
    low, high = min(levels), max(levels)
    bar: dict[str, Any] = {"thickness": 12, "tickformat": ".0%" if score is STATISTICS["success"] else ""}
    if score.log:
        is_wide = high - low > 2
        ticks = np.arange(math.ceil(low), high, math.ceil((high - low) / 5)) if is_wide else np.linspace(low, high, 4)
        bar |= {"tickvals": ticks.tolist(), "ticktext": [f"{10**tick:.3g}" for tick in ticks]}
    return {
        "type": "heatmap",
        "z": [list(map(level, row)) for row in values],
        "hovertemplate": "%{text}<extra></extra>",
        "colorscale": "Cividis",
        "reversescale": not score.higher_is_better,
        "colorbar": bar,
        "xgap": 1,
        "ygap": 1,
    } | ({"zmin": low, "zmax": high} if low < high else {})


def outline(name: str, colour: str, dash: str, reach: float, x: float, y: float) -> dict[str, Any]:
    """A frame around a square of a map."""
    corners = {"x0": x - reach, "x1": x + reach, "y0": y - reach, "y1": y + reach}
    line = {"color": colour, "width": 3, "dash": dash}
    return {"type": "rect", "name": name, "showlegend": True, "line": line, **corners}


def failure_marks() -> Trace:
    marker = {"symbol": "x-thin", "size": 10, "line": {"color": style.RED, "width": 2.5}}
    return {"type": "scatter", "mode": "markers", "name": "Failed to run", "marker": marker}
