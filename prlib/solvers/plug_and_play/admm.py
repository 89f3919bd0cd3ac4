"""ADMM between the readings and any denoiser. The total-variation and patch solvers all take this step."""

import copy
from collections.abc import Callable, Mapping

import numpy as np

from prlib.arrays import Array, power
from prlib.losses.adaptive import AdaptiveLoss, sampled
from prlib.losses.photons import photons_in
from prlib.operators.blocks import block_means
from prlib.operators.gram import gram_of
from prlib.operators.single import quickest
from prlib.priors.planes import picture_of, planes_of
from prlib.problem import Problem
from prlib.solvers.base import Iterate

_VERY_DIM = 2.5  # the emphasis on a part that takes many rounds to settle


def _tame_mean(values: Array, allowance: float = 0) -> float:
    return float(np.minimum(values, np.quantile(values, 0.9) + allowance).mean())


def grey_level(problem: Problem) -> float:
    """The level of the flat picture whose readings are as strong as these. Wild readings do not move it."""
    b, white = sampled(problem.magnitudes), np.abs(sampled(problem.operator @ np.ones(problem.n)))
    if photons := photons_in(y := sampled(problem.intensities)):
        level = (_tame_mean(y, photons.stray) / max(_tame_mean(white**2), 1e-300)) ** 0.5
    else:
        level = _tame_mean(b) / max(_tame_mean(white), 1e-300)
    # Rows that sum to zero do not see a flat picture. Then only the readings' strength is left to go by.
    return min(level, 3 * float(np.linalg.norm(b)) / (len(b) * problem.operator.row_power.mean()) ** 0.5)


class Admm:
    """Three copies of the estimate, drawn together: x, the denoised `picture`, and measurements that fit the readings.

    Weights are in units of `curvature`, the data's hold on one pixel, so they mean the same for every operator.
    """

    def __init__(self, problem: Problem, start: Array) -> None:
        self.A, precision = quickest(problem)
        self.problem, self.gram, self.loss = problem, gram_of(problem), AdaptiveLoss(problem, precision)
        A, level = self.A, min(grey_level(problem), 1.0)
        self.contrast = min(max(2 * level, 1e-6), 1.0)
        self.faint_noise = 0.05 * self.contrast  # the deviation below which noise counts as faint
        self.curvature = self.gram.typical * problem.m / A.base.shape[0] * (1 if A.real else 0.5)
        start_at = problem.constrain(start) if start.any() else np.full(problem.n, level)
        self.x: Array = start_at.astype(precision, copy=False)
        self.picture = self.x
        self.Ax = self.measured = A @ self.x
        self.picture_dual, self.reading_dual = np.zeros_like(self.x), np.zeros_like(self.Ax)  # the scaled duals
        self.penalties = (1.0, 1.0)
        # On a pattern, a slack penalty makes ADMM roam as HIO does, away from the answer that a search has found.
        self.least_penalty = 0.3 if start.any() and problem.pattern is not None else 0.02
        self.emphasis: Array | float = 1.0  # on each reading
        self.is_slow = False  # to settle, as pictures with very dim parts are, and dark ones with bright spots
        # Far from the answer, the phase of a dim measurement is a guess. Weights for intensities discount it.
        self.loss.on_intensities = self.loss.has_negatives or not start.any()
        self.loss.measure(self.Ax)

    @property
    def noise(self) -> float:
        """The deviation of the noise on a pixel that would explain what the picture leaves unexplained."""
        return self.loss.deviation / self.curvature**0.5

    @property
    def planes(self) -> Array:
        return self.as_planes(self.picture)

    def as_planes(self, pixels: Array) -> Array:
        return planes_of(pixels.reshape(self.problem.shape))

    def step(self, denoise: Callable[[Array], Array], penalty: float, balance: float, relaxation: float = 1) -> float:
        """One round, giving the data loss. `balance` is the picture's `penalty` over that of the measurements."""
        problem, A, shift = self.problem, self.A, balance * self.curvature
        self.penalties = (penalty, penalty / balance)
        gap = self.loss.pull(self.Ax, self.Ax + self.reading_dual, penalty / balance / self.emphasis)
        towards = A.H @ (self.reading_dual - 2 * gap) + shift * (self.picture - self.picture_dual - self.x)
        self.x, self.reading_dual = self.x + self.gram.solve(towards, shift), gap
        self.Ax = A @ self.x
        self.picture_dual += self.x if relaxation == 1 else relaxation * self.x + (1 - relaxation) * self.picture
        planes = denoise(self.as_planes(self.picture_dual))
        self.picture = problem.constrain(picture_of(planes).astype(self.x.dtype, copy=False).ravel())
        self.picture_dual -= self.picture
        self.measured = A @ self.picture
        return self.loss.measure(self.measured)

    def even_out(self, fully: bool = False) -> None:
        """Stress the readings of dim columns or patches, so that noise pulls equally hard on every pixel.

        Intensities hold a dim part weakly, and one threshold for the whole picture would flatten it.
        Done `fully`, it is the readings' hold that becomes even.
        """
        strength = power(self.measured)
        if self.loss.on_intensities and (typical := float(strength.mean())) > 0:
            floor = 0.02 + 2 * self.loss.deviation / typical**0.5  # a part that noise drowns has no more to give
            weakness = (1 + floor) / (block_means(self.problem, strength) / typical + floor)
            self.emphasis = weakness if fully else np.sqrt(weakness)
            self.is_slow |= bool(np.max(self.emphasis) > _VERY_DIM)

    def pixel_hold(self) -> Array:
        """For each pixel, the inverse of the emphasis on its readings."""
        white = self.A @ np.ones_like(self.x)
        plain, stressed = self.A.H @ white, self.A.H @ (white / self.emphasis)
        least = 1e-6 * float(np.mean(plain**2)) + 1e-30  # where white is not seen, the hold counts as usual
        return np.maximum((stressed * plain + least) / (plain**2 + least), 1 / np.max(self.emphasis))

    def rescale(self, penalty: float, balance: float) -> None:
        """Keep the duals' meaning across a change of weights. Call it before the step that takes these."""
        self.picture_dual *= self.penalties[0] / penalty
        self.reading_dual *= self.penalties[1] * balance / penalty

    def copy(self) -> "Admm":
        """A state that can go its own way."""
        twin = copy.copy(self)
        twin.loss = copy.copy(self.loss)
        twin.picture_dual, twin.reading_dual = self.picture_dual.copy(), self.reading_dual.copy()
        return twin

    def answer(self, picture: Array, stage: str, extras: Mapping[str, Array] | None) -> Iterate:
        measured = self.A @ picture
        loss, residual = self.loss.measure(measured), self.problem.residual(measured)
        return Iterate(picture, None, loss, stage, residual, extras, supersedes=True)

    def iterate(self, objective: float, stage: str) -> Iterate:
        return Iterate(self.picture, None, objective, stage, self.problem.residual(self.measured), supersedes=True)
