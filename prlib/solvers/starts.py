"""Where solvers begin. Any start goes with any solver."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array, embed, energy, gaussian, largest, norm, power, reciprocal
from prlib.errors import InputError
from prlib.operators import Matrix
from prlib.operators.spectrum import leading_eigenpair
from prlib.operators.working import Working, meter
from prlib.priors import Image
from prlib.problem import Problem


@dataclass(frozen=True)
class Start:
    title: str
    make: Callable[[Problem, Generator], Array]


def leading_vector(A: Working, weights: Array, rng: Generator) -> Array:
    """The unit eigenvector for the largest eigenvalue of Aᴴ diag(weights) A."""
    guess = gaussian(rng, A.shape[1], A.real_signal)
    return leading_eigenpair(lambda v: A.H @ (weights * (A @ v)), guess)[1]


def fitted(problem: Problem, direction: Array) -> Array:
    """`direction`, scaled so that its measurements have the readings' energy."""
    measured = energy(problem.operator @ direction)
    return direction * (energy(problem.magnitudes) / measured) ** 0.5 if measured > 0 else direction


def weighted(problem: Problem, weights: Array, rng: Generator) -> Array:
    return fitted(problem, leading_vector(problem.operator, weights, rng))


def marking(values: Array, count: int) -> Array:
    """1 at the `count` largest values, else 0."""
    chosen = largest(values, max(count, 1))
    return embed(np.ones(len(chosen)), chosen, len(values))


def zero(problem: Problem, rng: Generator) -> Array:
    """All zeros. Solvers that have their own way to begin take this as leave to use it."""
    return np.zeros(problem.n, problem.dtype)


def random(problem: Problem, rng: Generator) -> Array:
    if isinstance(problem.prior, Image):
        return rng.random(problem.n)
    x = gaussian(rng, problem.n, problem.real)
    return x * (np.sqrt(np.mean(problem.magnitudes**2)) / norm(x))


def spectral(problem: Problem, rng: Generator) -> Array:
    """Netrapalli, Jain and Sanghavi, 2013."""
    return weighted(problem, problem.intensities, rng)


def optimal_weights(intensities: Array, oversampling: float) -> Array:
    """Mondelli and Montanari, 2018. `oversampling` is m/n for complex data and 2m/n for real."""
    t = np.maximum(intensities, 0)
    t = t / (t.mean() or 1)
    return (t - 1) / (t + max(np.sqrt(oversampling) - 1, 0.05))


def optimal(problem: Problem, rng: Generator) -> Array:
    scale = reciprocal(problem.operator.row_power)
    weights = optimal_weights(problem.intensities * scale, 2 * problem.m / problem.real_unknowns(problem.n))
    return weighted(problem, weights * scale, rng)


def max_correlation(problem: Problem, rng: Generator) -> Array:
    """Wang, Giannakis, Saad and Chen, 2018, with the unit rows of Pinilla, Bacca and Arguello."""
    b, scale = problem.magnitudes, reciprocal(problem.operator.row_power)
    return weighted(problem, np.sqrt(b) * scale * marking(b * np.sqrt(scale), 3 * problem.m // 13), rng)


def likely_support(problem: Problem, count: int) -> Array:
    """The `count` columns whose squared entries follow the intensities best (Cai, Li and Ma, 2016)."""
    return largest(column_scores(problem), count)


def column_scores(problem: Problem) -> Array:
    """meanᵢ yᵢ|Aᵢⱼ|² for each column j."""
    if not problem.operator.base.has_matrix:
        raise InputError("A sparse spectral start needs the entries of A, and there are too many. Start at random.")
    meter.passes += 0.5
    return problem.magnitudes**2 @ power(problem.operator.matrix) / problem.m


def on_columns(problem: Problem, support: Array, weigh: Callable[[Working], Array], rng: Generator) -> Array:
    """A spectral start on some columns alone. `weigh` gets those columns and gives the weights."""
    columns = problem.operator.columns(support)
    if not columns.any():
        return random(problem, rng)
    part = Working(Matrix(columns), 1.0, problem.real)
    before = meter.passes
    values = leading_vector(part, weigh(part), rng)
    meter.passes = before + (meter.passes - before) * len(support) / problem.n
    return fitted(problem, embed(values, support, problem.n))


def sparse_spectral(problem: Problem, rng: Generator) -> Array:
    count = problem.sparsity or max(1, min(problem.n // 4, problem.m // 10))
    return on_columns(problem, likely_support(problem, count), lambda _: problem.intensities, rng)


def flat(problem: Problem, rng: Generator) -> Array:
    """The constant signal that fits best."""
    return problem.constrain(fitted(problem, problem.constrain(np.ones(problem.n, problem.dtype))))


def centre_tap(problem: Problem, rng: Generator) -> Array:
    """An equalizer that only delays."""
    return fitted(problem, embed(np.ones(1, problem.dtype), np.array([problem.n // 2]), problem.n))


STARTS = {
    "random": Start("Random", random),
    "spectral": Start("Spectral", spectral),
    "optimal": Start("Optimal spectral", optimal),
    "max-correlation": Start("Weighted maximal correlation", max_correlation),
    "sparse": Start("Sparse spectral", sparse_spectral),
    "flat": Start("Constant", flat),
    "centre-tap": Start("Centre tap", centre_tap),
    "zero": Start("Zero", zero),
}
