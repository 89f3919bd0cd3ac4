"""Plug-and-play solvers, whose prior is a filter on overlapping patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.problem import Problem
from prlib.settings import setting
from prlib.solvers.base import Iterate
from prlib.solvers.images.patch_filter import SIDE, cosine_atoms, filtered, relearned, shifts
from prlib.solvers.images.splitting import Splitting
from prlib.solvers.images.total_variation import Tv

_AVERAGED = 16  # the answer is the mean of the last rounds, which cover every grid offset twice
_UNSEEN = 0.036  # the typical error, on a picture of full contrast, in what too few readings leave open


def _schedule(is_undersampled: bool, is_slow: bool) -> Array:
    """Each round's multiple of the unseen error. What the readings leave open fills in slowly, coarse to fine."""
    if not is_undersampled:
        return np.ones((3 if is_slow else 2) * _AVERAGED)
    return np.r_[np.geomspace(6, 1.5, 5 * _AVERAGED), np.full(_AVERAGED, 1.5)]


@dataclass(frozen=True)
class Denoiser(Tv):
    """Starts from total variation, then thresholds the DCT of overlapping 8 x 8 patches in place of a prior.

    Its objective is the data loss alone, since the filter minimizes no penalty that can be written down.
    """

    name = "denoiser"
    title = "DCT denoiser"
    citation = "Venkatakrishnan, Bouman and Wohlberg, 2013"
    learns: ClassVar[bool] = False

    threshold: float = setting(
        2.55, 0.5, 10, log=True, symbol="t", help="Coefficients below this many deviations of the noise are dropped."
    )
    prior_weight: float = setting(
        1.0, 0.2, 5, log=True, symbol="ρ", help="How far the filtered picture is trusted over the readings."
    )

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        state = Splitting(problem, x)
        yield from self.smooth(state)
        yield from self.sharpen(state, rng)

    def sharpen(self, state: Splitting, rng: Generator) -> Iterator[Iterate]:
        problem, noise = state.problem, 0.9 * state.noise
        unseen = _UNSEEN * state.contrast * max(1 - 0.55 * problem.m / problem.n, 0) ** 2
        deviation = max(float(np.hypot(noise, unseen)), 1e-12)
        penalty = self.prior_weight * max(1.3 * (noise / deviation) ** 2, 0.22)
        balance = 1.2 * max(problem.m / problem.n, 1) ** 0.7
        atoms, offsets = cosine_atoms(SIDE).astype(np.float32), shifts(rng)

        def denoise(planes: Array, threshold: float) -> Array:
            nonlocal atoms
            if self.learns:
                atoms = relearned(planes[0], atoms, threshold, rng)
            grids = next(offsets)
            return np.stack([filtered(plane, atoms, threshold, grids) for plane in planes])

        state.rescale(penalty, balance)
        mean = state.picture
        schedule = _schedule(unseen > 0.5 * noise, state.is_slow)
        thresholds = self.threshold * np.maximum(np.hypot(noise, unseen * schedule), 1e-12)
        for count, threshold in enumerate(thresholds.tolist(), 1):
            step = state.iterate(state.step(partial(denoise, threshold=threshold), penalty, balance), self.name)
            step.extras = {"atoms": atoms} if self.learns else None
            mean = mean + (step.x - mean) / max(count - len(thresholds) + _AVERAGED, 1)
            yield step
        Ax = state.A @ mean
        yield Iterate(mean, None, state.misfit.measure(Ax), self.name, problem.residual(Ax), step.extras)


@dataclass(frozen=True)
class LearnedDenoiser(Denoiser):
    """The DCT denoiser, with an orthonormal dictionary that it learns from the picture's overlapping patches."""

    name = "learned-denoiser"
    title = "Learned denoiser"
    citation = "Cai, Ji, Shen and Ye, 2014"
    learns = True
