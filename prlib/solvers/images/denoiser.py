"""Plug-and-play solvers, whose prior is a filter on overlapping patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import hypot
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.problem import Problem
from prlib.settings import setting
from prlib.solvers.base import Iterate
from prlib.solvers.images.patch_filter import COSINES, filtered_at_scales, relearned, shifts
from prlib.solvers.images.splitting import Splitting
from prlib.solvers.images.total_variation import Tv, typical_slope

_AVERAGED = 16  # the answer is the mean of the last rounds, which cover every grid offset twice
_UNSEEN = 0.043  # the typical error, on a photograph of full contrast, in what too few readings leave open
_USUAL_SLOPE = 0.036  # of such a photograph


def _detail(state: Splitting) -> float:
    """How much fine detail the picture has so far, where an ordinary photograph has 1."""
    grey = state.picture.reshape(*state.problem.shape[:2], -1).mean(axis=2)
    return min(max(typical_slope(grey) / (_USUAL_SLOPE * state.contrast), 0.1), 10)


def _schedule(state: Splitting, rate: float, noise: float, unseen: float) -> Array:
    """Each round's multiple of the unseen error. What the readings leave open fills in slowly, coarse to fine."""
    # Edges on flat ground count for little detail, yet they too fill in slowly once the noise is faint.
    if unseen <= 0.45 * noise and (unseen == 0 or noise >= state.faint_noise):
        return np.ones((3 if state.is_slow or rate < 0.4 else 2) * _AVERAGED)
    # Clean readings leave less open than noisy ones, unless they are so few that they only seem clean.
    last = min(max(3 * noise / unseen, 0.2 / rate**1.5), 1.5)
    return np.r_[np.geomspace(6, last, 5 * _AVERAGED), np.full(_AVERAGED, last)]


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
        problem, noise, detail = state.problem, 0.9 * state.noise, _detail(state)
        rate = problem.m / problem.n
        unseen = _UNSEEN * state.contrast * detail ** (2 / 3) * max(1 - 0.55 * rate, 0) ** 2
        # The filter has less to lose in a smooth picture. Plenty of readings make that matter less.
        trust = self.prior_weight / detail ** (0.25 / max(rate, 1))
        balance = 1.2 * max(rate, 1) ** 0.7
        atoms, offsets = COSINES, shifts(rng)

        def denoise(planes: Array, threshold: float) -> Array:
            nonlocal atoms
            if self.learns:
                atoms = relearned(planes[0], atoms, threshold, rng)
            grids = next(offsets)
            return np.stack([filtered_at_scales(plane, atoms, threshold, grids) for plane in planes])

        mean = state.picture
        schedule = _schedule(state, rate, noise, unseen).tolist()
        for count, multiple in enumerate(schedule, 1):
            if count > 4:  # texture that total variation left unexplained stops counting as noise once it is found
                noise = min(noise, 0.9 * state.noise)
            penalty = trust * max(1.3 * (noise / max(hypot(noise, unseen), 1e-12)) ** 2, 0.22)
            threshold = self.threshold * max(hypot(noise, unseen * multiple), 1e-12)
            state.misfit.leeway = unseen * multiple * state.curvature**0.5
            state.rescale(penalty, balance)
            step = state.iterate(state.step(partial(denoise, threshold=threshold), penalty, balance), self.name)
            step.extras = {"atoms": atoms} if self.learns else None
            mean = mean + (step.x - mean) / max(count - len(schedule) + _AVERAGED, 1)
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
