"""Plug-and-play solvers, whose prior is a filter on overlapping patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.priors.patch_filter import COSINES, filtered_at_scales, first_atoms, relearned, shifts
from prlib.priors.planes import colour_axes, mixed
from prlib.problem import Problem
from prlib.settings import setting
from prlib.solvers.base import Iterate, Stage
from prlib.solvers.plug_and_play.admm import Admm
from prlib.solvers.plug_and_play.filter_weights import USUAL_THRESHOLD, FilterWeights
from prlib.solvers.plug_and_play.recent_rounds import RecentRounds
from prlib.solvers.plug_and_play.total_variation import Tv


class PatchPrior:
    """The patch filter as it stands from round to round."""

    def __init__(self, learns: bool, state: Admm, rng: Generator, atoms: Array = COSINES) -> None:
        self.learns, self.axes, self.rng = learns, colour_axes(state.planes), rng
        self.atoms, self.offsets = atoms, shifts(rng)
        self.threshold = self.faint_detail = 0.0

    def __call__(self, planes: Array, learns: bool = True) -> Array:
        planes = mixed(planes, self.axes)
        if self.learns and learns:
            if self.atoms is COSINES:
                self.atoms = first_atoms(planes[0], self.threshold, self.rng)
            self.atoms = relearned(planes[0], self.atoms, self.threshold, self.rng)
        grids = next(self.offsets)
        planes = np.stack([filtered_at_scales(plane, self.atoms, self.threshold, grids) for plane in planes])
        return mixed(planes, self.axes.T)


@dataclass(frozen=True)
class Denoiser(Tv):
    """Starts from total variation, then thresholds the DCT of overlapping 8 x 8 patches in place of a prior.

    Its objective is the data loss alone, since the filter minimizes no penalty that can be written down.
    """

    name = "denoiser"
    title = "DCT denoiser"
    citation = "Venkatakrishnan, Bouman and Wohlberg, 2013"
    stages = (*Tv.stages, Stage(name, "filtering patches", 48, 3))
    learns: ClassVar[bool] = False

    threshold: float = setting(
        USUAL_THRESHOLD, 0.5, 10, log=True, symbol="t",
        help="Coefficients below this many deviations of the noise are dropped.",
    )  # fmt: skip
    prior_weight: float = setting(
        1.0, 0.2, 5, log=True, symbol="ρ", help="How far the filtered picture is trusted over the readings."
    )

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        state = Admm(problem, x)
        yield from self.smooth(state)
        yield from self.sharpen(state, rng)

    def sharpen(self, state: Admm, rng: Generator) -> Iterator[Iterate]:
        return self.filter(state, PatchPrior(self.learns, state, rng), self.name)

    def filter(self, state: Admm, prior: PatchPrior, stage: str) -> Iterator[Iterate]:
        weights, recent = FilterWeights(state, prior.atoms, prior.rng), RecentRounds()
        for count, unseen in enumerate(weights.schedule(recent), 1):
            weights.update(count, prior.atoms)
            penalty = self.prior_weight * weights.penalty
            prior.threshold, prior.faint_detail = self.threshold * weights.error(unseen), weights.faint_detail
            state.loss.leeway = unseen * state.curvature**0.5
            state.rescale(penalty, weights.balance)
            step = state.iterate(state.step(prior, penalty, weights.balance), stage)
            step.extras = {"atoms": prior.atoms} if self.learns else None
            recent.add(step.x)
            yield step
        yield state.answer(recent.mean, stage, step.extras)


@dataclass(frozen=True)
class LearnedDenoiser(Denoiser):
    """The DCT denoiser, with an orthonormal dictionary that it learns from the picture's overlapping patches."""

    name = "learned-denoiser"
    title = "Learned denoiser"
    citation = "Cai, Ji, Shen and Ye, 2014"
    stages = (*Tv.stages, Stage(name, "learning atoms and filtering patches", 48, 3))
    extras = ("atoms",)
    learns = True
