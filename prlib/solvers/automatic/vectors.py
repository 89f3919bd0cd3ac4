"""What `auto` does for vectors."""

from collections.abc import Iterator

from numpy.random import Generator

from prlib.arrays import Array
from prlib.problem import Problem
from prlib.solvers.attempt import Attempt
from prlib.solvers.base import Iterate
from prlib.solvers.dense.gs import Gs
from prlib.solvers.starts import optimal


def steps(problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
    yield from Attempt(problem, Gs(), optimal(problem, rng), rng)
