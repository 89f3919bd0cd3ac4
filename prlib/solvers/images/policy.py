"""What `auto` does for pictures and for objects with a known support."""

from collections.abc import Iterator

from numpy.random import Generator

from prlib.arrays import Array
from prlib.priors import Image
from prlib.problem import Problem
from prlib.solvers.base import Iterate
from prlib.solvers.images.denoiser import LearnedDenoiser
from prlib.solvers.images.projections import Hio


def steps(problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
    return (LearnedDenoiser() if isinstance(problem.prior, Image) else Hio()).steps(problem, x, rng)
