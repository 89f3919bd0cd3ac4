"""Where theory's thresholds lie in a study's figures."""

from collections.abc import Sequence
from typing import Any

from prlib.plots import style
from prlib.plots.study_axes import Scale, Trace
from prlib.studies.study import Study
from prlib.studies.summary import Row
from prlib.studies.thresholds import thresholds


def _threshold_places(study: Study, scale: Scale, rows: Sequence[Row]) -> dict[str, float]:
    """Where m crosses each threshold along an axis, between the two cells on either side of it."""
    if not scale.numeric or study.matrix is not None:
        return {}
    ordered = sorted(rows, key=lambda row: study.cells[row.cell][scale.key])
    setups: list[Any] = [study.setup(row.cell, row.solver) for row in ordered]
    margins = [{name: setup.m - m for name, m in thresholds(setup).items()} for setup in setups]
    places = {}
    for low, high, before, after in zip(scale.values, scale.values[1:], margins, margins[1:], strict=False):
        for name in (name for name in before if name in after):
            if before[name] != after[name] and before[name] * after[name] <= 0:
                places[name] = scale.between(low + (high - low) * before[name] / (before[name] - after[name]))
    return places


def _threshold_trace(name: str, corners: Sequence[tuple[float, float]], colour: str) -> Trace:
    x, y = zip(*corners, strict=True)
    dash = "longdashdot" if "unique" in name else "dash" if "passing" in name else "dot"
    line = {"color": colour, "width": 2, "dash": dash}
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": line, "hoverinfo": "skip"}


def threshold_marks(study: Study, scale: Scale, rows: Sequence[Row]) -> list[Trace]:
    places = _threshold_places(study, scale, rows).items()
    return [_threshold_trace(name, [(x, 0), (x, 1)], style.TRUTH) for name, x in places]


def threshold_curves(study: Study, grid: Sequence[Sequence[Row]], across: Scale, up: Scale) -> list[Trace]:
    """From the crossings along each row of the map and along each column."""
    crossings: dict[str, list[tuple[float, float]]] = {}
    for y, line in enumerate(grid):
        for name, x in _threshold_places(study, across, line).items():
            crossings.setdefault(name, []).append((x, y))
    for x, line in enumerate(zip(*grid, strict=True)):
        for name, place in _threshold_places(study, up, line).items():
            crossings.setdefault(name, []).append((x, place))
    return [_threshold_trace(name, sorted(found), style.RED) for name, found in crossings.items()]
