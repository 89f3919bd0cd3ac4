"""The search for an object within hard limits: HIO from lopsided starts, until two of them agree."""

import math
from collections.abc import Generator as Steps

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.metrics import relative_error
from prlib.problem import Problem
from prlib.solvers.base import Iterate, Report
from prlib.solvers.projection.fienup import ErrorReduction, Hio, first_guess, lowest, with_colours_agreeing
from prlib.solvers.projection.spaces import Space, space_of

EXACT = 1e-11
_BURST = Hio(search=300)
_DESCENT = ErrorReduction(momentum=True)
_SAME_OBJECT = 0.2  # the relative difference under which two answers count as one


def search(problem: Problem, x: Array, rng: Generator) -> Steps[Iterate, None, Iterate]:
    """Steps, and at the end the best answer, with a warning if no other start confirmed it."""
    space, difference = space_of(problem), math.inf
    found: list[Iterate] = []
    for _ in range(3 if x.any() else max(3, min(10, 300_000 // problem.m))):
        found.append((yield from _settle(space, first_guess(problem, x if not found else 0 * x, space, rng))))
        best, *others = sorted(found, key=lambda step: step.objective)
        if residual_of(best) < EXACT:
            return best
        difference = min((_difference(problem, best, other) for other in others), default=math.inf)
        as_good = sum(residual_of(other) < 1.05 * residual_of(best) for other in others)
        if (difference < _SAME_OBJECT / 2 and as_good) or as_good >= 3 or difference < 0.01:
            break
    best = yield from lowest(_DESCENT.descend(space, best.x))
    if difference > _SAME_OBJECT and residual_of(best) > 1e-4:
        warning = (
            f"No two of {len(found)} starts found the same object: the nearest differs from this one by "
            f"{difference:.0%}. A tighter support, more readings or less noise would pin it down."
        )
        best.report = Report(warnings=(warning,))
    return best


def _settle(space: Space, x: Array) -> Steps[Iterate, None, Iterate]:
    """Bursts of HIO, each finished by error reduction, for as long as they gain much."""
    best = None
    while True:
        passed = yield from lowest(_BURST.explore(space, x))
        step = yield from lowest(_DESCENT.descend(space, with_colours_agreeing(space.problem, passed.x), 0.05))
        if residual_of(step) < EXACT or (best is not None and residual_of(step) > 0.8 * residual_of(best)):
            return step if best is None or step.objective < best.objective else best
        best, x = step, step.x


def residual_of(step: Iterate) -> float:
    assert step.residual is not None
    return step.residual


def _difference(problem: Problem, one: Iterate, other: Iterate) -> float:
    model = problem.model if problem.model.fourier_grid else None
    return relative_error(np.reshape(other.x, problem.shape), np.reshape(one.x, problem.shape), model)
