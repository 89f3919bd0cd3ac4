"""Several columns of readings, for a solver that takes one at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.problem import Problem
from prlib.run.options import Options
from prlib.solvers.attempt import Attempt, Status, measured
from prlib.solvers.base import Iterate, Report, Solver
from prlib.solvers.starts import STARTS

_STEPS_BETWEEN_YIELDS = 200  # keeps a long column cancellable without a line of trace for every step


@dataclass(frozen=True)
class Policy(Solver):
    """One of `auto`'s policies as a solver, to run on each column."""

    start = "zero"
    iterations = 10**9
    stops_itself = True

    policy: Callable[[Problem, Array, Generator], Iterator[Iterate]]

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        return self.policy(problem, x, rng)


@dataclass(frozen=True)
class OneByOne(Solver):
    """Solves the columns in turn, or only those in `chosen`. The objective is the sum of squared residuals."""

    start = "zero"
    iterations = 10**9
    stops_itself = True

    solver: Solver
    options: Options
    chosen: tuple[int, ...] | None = None

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        X = x.reshape(problem.shape)
        misfits = problem.column_residuals(problem.operator @ x) ** 2
        left_out = np.zeros(problem.readings.shape, bool)
        unfinished = 0

        def progress(report: Report | None = None) -> Iterate:
            residual = float(np.sqrt(misfits.mean()))
            return Iterate(X.flatten(), None, float(misfits.sum()), "", residual, None, report, provisional=not report)

        for index in range(problem.columns) if self.chosen is None else self.chosen:
            column = problem.column(index)
            if not column.magnitudes.any():
                X[:, index], misfits[index] = 0, 0
                continue
            attempts = []
            for attempt in self._attempts(column, X[:, index].copy(), rng):
                attempts.append(attempt)
                for count, _ in enumerate(attempt, 1):
                    if count % _STEPS_BETWEEN_YIELDS == 0:
                        yield progress()
                if measured(column, attempt.answer) <= self.options.tolerance:
                    break
            best = min(attempts, key=lambda one: one.answer.objective)
            answer = self.solver.finish(column, best.answer) or best.answer
            unfinished += best.status is Status.DIVERGED
            X[:, index], misfits[index] = answer.x, measured(column, answer) ** 2
            if answer.report is not None and answer.report.left_out is not None:
                left_out[:, index] = column.operator.scatter(answer.report.left_out)
            yield progress()
        warnings = (f"The solver diverged on {unfinished} columns. Try auto.",) if unfinished else ()
        yield progress(
            Report(warnings=warnings, left_out=problem.operator.gather(left_out) if left_out.any() else None)
        )

    def _attempts(self, column: Problem, given: Array, rng: Generator) -> Iterator[Attempt]:
        solver, options = self.solver, self.options
        for index in range(options.restarts or solver.default_restarts(column)):
            name = "random" if index else options.init or solver.default_start(column)
            start = given if given.any() and not index else STARTS[name].make(column, rng)
            yield Attempt(column, solver, start, rng, options.max_iterations, options.tolerance)
