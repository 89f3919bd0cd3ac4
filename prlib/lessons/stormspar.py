"""One step of StormSpar: a fit to a random subset of the rows."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prlib.arrays import Array, phase
from prlib.lessons.base import Drawing, LabLink, Lesson, Panel
from prlib.lessons.drawing import dots, line, plot
from prlib.plots import style
from prlib.settings import setting
from prlib.simulate import Scenario, Signals
from prlib.solvers.sparse.stormspar import StormSpar
from prlib.solvers.starts import STARTS

_SETUP, _SEED = Signals(n=100, m=100, sparsity=5, real=True, model="real-gaussian"), 0
_ITERATIONS = 60


@dataclass(frozen=True, eq=False)
class Step:
    before: Array
    rows: Array
    after: Array


@dataclass(frozen=True)
class StormSparStep(Lesson):
    key = "stormspar"
    tab = "StormSpar"

    iteration: int = setting(1, 1, _ITERATIONS, help="Which step is drawn. Past the run's end, its last.")
    share: float = setting(0.6, 0.1, 1.0, label="Share of the rows", symbol="γ", help="How many each subset holds.")

    @cached_property
    def scenario(self) -> Scenario:
        return _SETUP.build(_SEED)

    def run(self, share: float) -> list[Step]:
        problem, solver, rng = self.scenario.problem, StormSpar(row_share=share), np.random.default_rng(0)
        x, found = STARTS[solver.start].make(problem, rng), []
        steps = solver.steps(problem, x, rng)
        for _ in range(_ITERATIONS):
            rows = solver.subset(problem, copy.deepcopy(rng))  # the draw that the solver is about to make
            if (step := next(steps, None)) is None:
                break
            found.append(Step(x, rows, step.x))
            x = step.x
        return found

    def errors(self, run: list[Step]) -> list[float]:
        return [self.scenario.score(self.scenario.problem.to_user(step.after))["error"] for step in run]

    def signs(self, x: Array) -> tuple[Array, Array]:
        """Ax, and the signed measurements of whichever of ±truth it agrees with more."""
        problem = self.scenario.problem
        guess, true = problem.operator @ x, problem.operator @ problem.from_user(self.scenario.truth)
        return guess, true * np.sign(phase(guess) @ true or 1)

    def drawings(self) -> Iterator[Drawing]:
        run, colour = self.run(self.share), style.colour("stormspar")
        at = min(self.iteration, len(run))
        (guess, true), errors, stuck = self.signs(run[at - 1].before), self.errors(run), self.errors(self.run(1.0))
        used, wrong = np.isin(np.arange(len(true)), run[at - 1].rows), phase(guess) != phase(true)
        rows = [
            dots("Left out", (true[~used], guess[~used]), style.TRUTH, "circle-open", 6),
            dots("Right sign", (true[used & ~wrong], guess[used & ~wrong]), colour, size=10),
            dots("Wrong sign", (true[used & wrong], guess[used & wrong]), style.RED, "x", 10),
        ]
        progress = [
            line("Subsets", (1 + np.arange(len(errors)), errors), colour),
            line("All rows", ([*range(1, len(stuck) + 1), _ITERATIONS], [*stuck, stuck[-1]]), style.TRUTH, "dash"),
            dots("", (at, errors[at - 1]), colour),
        ]
        zero = {"range": [-3.3, 3.3], "showgrid": False, "zerolinecolor": style.TRUTH}
        ending = f"finds the signal at step **{len(run)}**"
        if errors[-1] > 1e-5:
            ending = f"is **stuck** from step {len(run)}" if len(run) < _ITERATIONS else "is **still searching**"
        yield Drawing(
            (
                Panel(
                    f"The rows at step {at}", plot(rows, style.axis("True aᵀx", **zero), style.axis("Guess", **zero))
                ),
                Panel("The whole run", plot(progress, style.axis("Step"), style.axis("Error", rangemode="tozero"))),
            ),
            f"Step {at} fits {used.sum()} of the {len(used)} rows, **{(used & wrong).sum()}** of them with the wrong "
            f"sign. The run {ending}.",
        )

    def link(self) -> LabLink:
        return LabLink("Run StormSpar on this problem", _SETUP, (StormSpar(row_share=self.share),), _SEED)
