"""`auto`: policies over the other solvers."""

from collections.abc import Iterator
from dataclasses import dataclass

from numpy.random import Generator

from prlib.arrays import Array
from prlib.auto import columns, equalizers, pictures, vectors
from prlib.priors import Dense, Image, Sparse, Support, Symbols
from prlib.problem import Problem
from prlib.solvers.base import Family, Iterate, Solver
from prlib.solvers.blend.trials import Blend


@dataclass(frozen=True)
class Auto(Solver):
    """Tries the cheapest promising method first, and stops when the fit is as good as the noise allows.

    A policy gets zeros as its start unless the user gave one. Its last step is its answer.
    """

    name = "auto"
    title = "Auto"
    family = Family.AUTOMATIC
    priors = (Dense, Sparse, Image, Support, Symbols)
    start = "zero"
    iterations = 10**9
    unit = "steps"
    stops_itself = True
    keeps_best = True
    takes_columns = True
    stages, extras = Blend.stages, Blend.extras  # on a picture

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        if isinstance(problem.prior, Image | Support):
            return pictures.steps(problem, x, rng)
        if isinstance(problem.prior, Symbols):
            return equalizers.steps(problem, x, rng)
        return (columns if problem.columns > 1 else vectors).steps(problem, x, rng)
