"""What `auto` does here."""

from collections.abc import Iterator

from numpy.random import Generator

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.problem import Problem
from prlib.solvers.base import Iterate


def steps(problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
    raise InputError(f"There is no solver for {problem.prior.noun}.")
