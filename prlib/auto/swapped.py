"""Whether a picture's or a pattern's readings were given as the wrong kind."""

from collections import deque

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.operators import Matrix
from prlib.problem import Problem
from prlib.solvers.plug_and_play.adaptive_admm import AdaptiveAdmm, grey_level
from prlib.solvers.plug_and_play.total_variation import Tv
from prlib.solvers.projection.fienup import ErrorReduction, Hio, first_guess
from prlib.solvers.projection.spaces import space_of

_GOOD_FIT = 0.05  # a residual that leaves too little to explain
_COLUMNS = 24  # of a picture, which are enough to tell
_MOST_READINGS = 2**19  # beyond this the check would hold up a cancel for too long


def warning(problem: Problem, x: Array, rng: Generator) -> str | None:
    """Fit the readings briefly as the other kind, and compare the two fits on the numbers as they were given."""
    is_picture = problem.prior.is_picture and problem.pattern is None
    if is_picture and isinstance(problem.model, Matrix):
        middle = slice(first := max((problem.shape[1] - _COLUMNS) // 2, 0), first + _COLUMNS)
        if np.isnan(problem.readings[:, middle]).all():
            return None
        x, problem = x.reshape(problem.shape)[:, middle].ravel(), problem.with_readings(problem.readings[:, middle])
    if problem.m > _MOST_READINGS or problem.intensities.min() < 0:  # only intensities can be negative
        return None
    own = np.abs(problem.operator @ x)
    if problem.residual(own) < _GOOD_FIT:
        return None
    kind = "intensities" if problem.kind == "magnitudes" else "magnitudes"
    other = problem.with_readings(problem.readings, kind)
    if is_picture and grey_level(other) > 1.5:
        return None
    rival = np.abs(other.operator @ (_smooth_fit(other) if is_picture else _brief_search(other, rng)))
    rival = (rival * other.reading_unit) ** (2 if kind == "intensities" else 0.5) / problem.reading_unit
    if problem.residual(rival) > 0.5 * problem.residual(own):
        return None
    return (
        f"The readings fit far better as {kind} than as {problem.kind}; the two may have been swapped. "
        f"Give them as {kind}."
    )


def _smooth_fit(problem: Problem) -> Array:
    return deque(Tv().smooth(AdaptiveAdmm(problem, np.zeros(problem.n))), 1)[0].x


def _brief_search(problem: Problem, rng: Generator) -> Array:
    space = space_of(problem)
    start = first_guess(problem, np.zeros(problem.n, problem.dtype), space, rng)
    passed = min(Hio(search=100).explore(space, start), key=lambda step: step.objective)
    return deque(ErrorReduction(momentum=True).descend(space, passed.x, 0.3), 1)[0].x
