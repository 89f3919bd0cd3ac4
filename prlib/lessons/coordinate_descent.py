"""One step of coordinate descent: the quartic along one entry, and its soft threshold."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.lessons.base import Drawing, LabLink, Lesson, Panel
from prlib.lessons.drawing import dots, labelled, line, plot
from prlib.lessons.stepping import position
from prlib.plots import style
from prlib.problem import Problem
from prlib.settings import setting
from prlib.simulate import Signals
from prlib.solvers.sparse.l1_coordinate import L1Ccd, L1Rcd
from prlib.solvers.starts import STARTS

_SETUP, _SEED = Signals(n=8, m=48, sparsity=2, real=True, model="real-gaussian"), 2
_MOST_WEIGHT = 2.0


@dataclass(frozen=True)
class _OneEntry(L1Ccd):
    """The solver, with a cycle of one coordinate."""

    index: int = 0

    def order(self, n: int, count: int, rng: Generator) -> Array:
        return np.array([self.index])


@dataclass(frozen=True)
class CoordinateStep(Lesson):
    key = "coordinate-descent"
    tab = "Coordinate descent"

    entry: int = setting(8, 1, _SETUP.n, help="The one that moves. The others stay at the spectral start.")
    weight: float = setting(
        0.5, 0.01, _MOST_WEIGHT, label="Sparsity weight", symbol="τ", help="Higher makes the corner at zero sharper."
    )

    @cached_property
    def problem(self) -> Problem:
        return _SETUP.build(_SEED).problem

    @cached_property
    def x(self) -> Array:
        return STARTS["spectral"].make(self.problem, np.random.default_rng(0))

    def _solver(self, weight: float) -> _OneEntry:
        return _OneEntry(sparsity_weight=weight, continuation=False, index=self.entry - 1)

    def best_value(self, weight: float) -> float:
        """Where the solver puts the entry."""
        return float(position(self.problem, self._solver(weight), self.x, 1)[self.entry - 1])

    def objective(self, values: Array, weight: float) -> Array:
        """With the entry at each of `values`, less the penalty on the other entries."""
        solver, points = self._solver(weight), np.tile(self.x, (len(values), 1))
        points[:, self.entry - 1] = values
        losses = np.array([solver.loss(self.problem, self.problem.operator @ x) for x in points])
        return losses + next(solver.penalties(self.problem)) * np.abs(values)

    def drawings(self) -> Iterator[Drawing]:
        now, free, best = self.x[self.entry - 1], self.best_value(0), self.best_value(self.weight)
        colour, weights = style.colour("ccd"), np.linspace(0, _MOST_WEIGHT, 81)
        values = np.linspace(-1, 1, 201) * 1.4 * max(abs(now), abs(free), 0.2)

        def spot(value: float, weight: float) -> tuple[float, float]:
            return value, self.objective(np.array([value]), weight)[0]

        curves = [
            line("Quartic", (values, self.objective(values, 0)), style.BLUE),
            line("With the penalty", (values, self.objective(values, self.weight)), colour),
            dots("", spot(free, 0), style.BLUE),
            labelled("Now", spot(now, self.weight), style.TRUTH, symbol="circle-open"),
            dots("Next", spot(best, self.weight), colour, "diamond", 15),
        ]
        name, effect = f"Entry {self.entry}", f"shrinks that to **{best:.3f}**" if best else "makes it **exactly 0**"
        each = [replace(self, entry=entry) for entry in range(1, _SETUP.n + 1)]
        paths = [[lesson.best_value(weight) for weight in weights] for lesson in each]
        shrinking = [
            line(name, (weights, paths.pop(self.entry - 1)), colour),
            *(line("The others" * (k == 0), (weights, one), style.TRUTH, width=1.2) for k, one in enumerate(paths)),
            dots("", (0, free), style.BLUE),
            dots("", (self.weight, best), colour, "diamond", 15),
        ]
        yield Drawing(
            (
                Panel("The loss along one entry", plot(curves, style.axis(name), style.axis("Objective"))),
                Panel(
                    "Its soft threshold", plot(shrinking, style.axis("Sparsity weight, τ"), style.axis("Best value"))
                ),
            ),
            f"{name} stands at {now:.3f}. The quartic is lowest at {free:.3f}, and the penalty {effect}.",
        )

    def link(self) -> LabLink:
        solvers = tuple(kind(sparsity_weight=self.weight) for kind in (L1Ccd, L1Rcd))
        return LabLink("Run whole cycles on this problem", _SETUP, solvers, _SEED)
