"""Alternating between the phases and a sparse signal: sparse Gerchberg-Saxton and CoPRAM."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array, embed, hard_threshold, largest, norm, phase
from prlib.operators.working import Working
from prlib.problem import Problem
from prlib.solvers.base import Family, Iterate, Need, Solver
from prlib.solvers.dense.gs import projected
from prlib.solvers.refit import least_squares, magnitude_loss
from prlib.solvers.starts import affordable_starts

_MOST_PURSUIT_STEPS = 10


@dataclass(frozen=True)
class SparseGs(Solver):
    """Sparse Fienup: a Gerchberg-Saxton projection, of which only the s largest entries stay."""

    name = "sparse-gs"
    title = "Sparse Gerchberg-Saxton"
    family = Family.SPARSE
    citation = "Mukherjee and Seelamantula, 2014"
    departures = "It takes up to 200 random starts, as in GAMPmatlab, and fewer on a large problem."
    needs = (Need.SPARSITY,)
    start = "random"

    def default_restarts(self, problem: Problem) -> int:
        return affordable_starts(problem, 200)

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        Ax = problem.operator @ x
        while True:
            previous, x = x, hard_threshold(projected(problem, x, Ax), problem.sparsity or problem.n)
            Ax = problem.operator @ x
            residual = problem.residual(Ax)
            yield Iterate(x, Ax, magnitude_loss(problem, Ax), residual=residual)
            if norm(x - previous) <= 1e-3 * residual * norm(x):
                return


def cosamp(A: Working, target: Array, x: Array, Ax: Array, sparsity: int) -> tuple[Array, Array]:
    """A sparse x that fits `target`, from the given one, with its measurements (Needell and Tropp, 2009)."""
    for _ in range(_MOST_PURSUIT_STEPS):
        candidates = np.union1d(largest(x, sparsity), largest(A.H @ (target - Ax), 2 * sparsity))
        columns = A.columns(candidates)
        correction = least_squares(A.as_real(columns), A.as_real(target - columns @ x[candidates]))
        values = hard_threshold(x[candidates] + correction, sparsity)
        previous, x, Ax = x, embed(values, candidates, len(x)), columns @ values
        if norm(x - previous) <= 1e-2 * norm(x):
            break
    return x, Ax


@dataclass(frozen=True)
class Copram(Solver):
    """Compressive phase retrieval with alternating minimization: fix the phases, then fit a sparse x by CoSaMP."""

    name = "copram"
    title = "CoPRAM"
    family = Family.SPARSE
    citation = "Jagatap and Hegde, 2019"
    departures = "Phases replace signs, so complex data works. The limit is 200 iterations, not 30, for that case."
    needs = (Need.SPARSITY, Need.ENTRIES)
    start = "sparse"
    iterations = 200

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        A = problem.operator
        Ax = A @ x
        while True:
            x, Ax = cosamp(A, problem.magnitudes * phase(Ax), x, Ax, problem.sparsity or problem.n)
            yield Iterate(x, Ax, magnitude_loss(problem, Ax))
