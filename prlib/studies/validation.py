"""How one value of a tuning is scored: by the truth where there is one, and always by the data alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.problem import Problem
from prlib.run.result import Result
from prlib.simulate.capture import Capture
from prlib.simulate.scenario import Scenario
from prlib.solvers.attempt import Status
from prlib.solvers.base import Solver
from prlib.studies.holdout import fold_numbers, held_out_error

HELD_OUT, DECISIONS = "held_out_error", "decision_evm_db"


@dataclass(frozen=True, eq=False)
class Subject:
    """What is tuned, as far as a trial's plain fields cannot say."""

    scenario: Scenario
    solver: type[Solver] | None = None  # one that is not registered
    start: Array | None = None


def validated(
    scenario: Scenario, solve: Callable[[Problem], Result], folds: int, seed: int
) -> tuple[dict[str, float], Result]:
    """The scores and the last result. Only a truth, or a recording, calls for a run on all the readings."""
    problem, scores = scenario.problem, dict[str, float]()
    if folds:
        fold, predicted = fold_numbers(problem, seed), np.zeros(problem.m)
        for number in range(folds):
            result = _sound(solve(problem.without(fold == number)))
            predicted[fold == number] = np.abs(problem.operator @ problem.from_user(result.x))[fold == number]
        scores[HELD_OUT] = held_out_error(problem.intensities, predicted, fold < folds)
    if isinstance(scenario, Capture):
        result = _sound(solve(problem))
        scores[DECISIONS] = scenario.equalized(result).evm_db
        scores |= {} if scenario.sent is None else scenario.final_score(result)
    elif scenario.truth is not None:
        result = _sound(solve(problem))
        scores |= scenario.score(result.x)
    if not all(map(math.isfinite, scores.values())):
        raise InputError("The answer has no finite score.")
    return {name: float(value) for name, value in scores.items()} | {"residual": float(result.residual)}, result


def _sound(result: Result) -> Result:
    if result.status is Status.DIVERGED:
        raise InputError("The solver diverged.")
    return result
