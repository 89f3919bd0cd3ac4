"""Stopping a solver part of the way, to look at its next step."""

from collections import deque
from itertools import islice

import numpy as np

from prlib.arrays import Array
from prlib.problem import Problem
from prlib.solvers.base import Solver


def position(problem: Problem, solver: Solver, start: Array, steps: int) -> Array:
    """x after that many steps, or where the solver stopped, in working units."""
    last = deque(islice(solver.steps(problem, start.copy(), np.random.default_rng(0)), steps), maxlen=1)
    return last[0].x if last else start
