"""Gerchberg-Saxton."""

from collections.abc import Iterator
from dataclasses import dataclass

from numpy.random import Generator

from prlib.arrays import Array, phase
from prlib.problem import Problem
from prlib.solvers.base import Family, Iterate, Solver
from prlib.solvers.refit import magnitude_loss


@dataclass(frozen=True)
class Gs(Solver):
    """Alternating projections: x ← A⁺(b·phase(Ax)). No step raises ½‖b − |Ax|‖²."""

    name = "gs"
    title = "Gerchberg-Saxton"
    family = Family.PROJECTION
    citation = "Gerchberg and Saxton, 1972"
    monotone = True

    def default_start(self, problem: Problem) -> str:
        return self.start if problem.model.fourier_grid is None else "random"

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        A, b = problem.operator, problem.magnitudes
        Ax = A @ x
        while True:
            x = x + A.pseudo_inverse(b * phase(Ax) - Ax)  # as a correction, so that rounding does not add up
            Ax = A @ x
            yield Iterate(x, Ax, magnitude_loss(problem, Ax))
