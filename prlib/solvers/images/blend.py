"""The learned denoiser, weighed against priors for plainer pictures."""

from collections.abc import Callable, Iterator
from collections.abc import Generator as Steps
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.solvers.base import Iterate
from prlib.solvers.images.cross_validation import Fit, is_too_stiff, shares
from prlib.solvers.images.denoiser import LearnedDenoiser, PatchPrior
from prlib.solvers.images.misfit import spread
from prlib.solvers.images.patch_filter import SIDE
from prlib.solvers.images.plain_priors import FlatRegions, Waves
from prlib.solvers.images.splitting import Splitting

_MOST_VALUES = 2**20  # beyond which the trials cost more time and memory than most pictures repay
_SHAKEN_ROUNDS = 16  # after which the measured leverage is within about a tenth of the true one
_STIFFER, _STIFF_ROUNDS = 5, 32
_MOST_LEVERAGE = 0.4  # of a prior that still counts as plain


@dataclass(frozen=True)
class Blend(LearnedDenoiser):
    """The learned denoiser, blended with flat regions or smooth waves where cross-validation favours them.

    It is what `auto` does with a picture. Drawings and test targets gain most, and a photograph mostly stays as it is.
    """

    name = "blend"
    title = "Blend"
    citation = ""

    def sharpen(self, state: Splitting, rng: Generator) -> Iterator[Iterate]:
        prior = PatchPrior(self.learns, rng)
        for answer in self.filter(state, prior, LearnedDenoiser.name):
            yield answer
        if state.problem.n <= _MOST_VALUES and min(state.problem.shape[:2]) >= 2 * SIDE:
            yield from _Trials(state, prior, answer, rng).steps()


class _Trials:
    """Each trial goes on from a copy of the filter's last state. Meanwhile the filter's answer stays on show."""

    def __init__(self, state: Splitting, prior: PatchPrior, answer: Iterate, rng: Generator) -> None:
        self.state, self.prior, self.rng = state, prior, rng
        self.answer, self.picture = replace(answer, stage=Blend.name), answer.x.reshape(state.problem.shape)
        self.noise = max(state.noise, 1e-6 * state.contrast)
        gaps = state.misfit.gaps(state.measured)
        self.shake = (0.5 * spread(gaps) * rng.choice([-1, 1], len(gaps))).astype(gaps.dtype)

    def steps(self) -> Iterator[Iterate]:
        kinds = [kind for kind in (FlatRegions, Waves) if kind.may_suit(self.picture, self.noise)]
        # With little faint detail, the filter's patches are truly sparse, and bear being held to that.
        stiffness = min((0.6 - self.prior.faint_detail) / 0.35, 1)
        if not (kinds or stiffness > 0.3) or not self.shake.any():
            return
        steady = partial(self.prior, learns=False)
        usual = yield from self._fit(self.state, self.answer.x, steady, self.state.penalties[0], 1.07)
        fits = [usual]
        for kind in kinds:
            fit = yield from self._plain_fit(kind, self.noise / (1 - usual.leverage) ** 0.5)
            if fit.leverage < _MOST_LEVERAGE:
                fits.append(fit)
        weights, pictures = shares(fits), [fit.picture for fit in fits]
        if weights[0] and stiffness > 0.3:
            stiff = yield from self._stiff_fit()
            if not is_too_stiff(stiff, usual):
                pictures[0] = usual.picture + stiffness * (stiff.picture - usual.picture)
        yield self.state.answer(self.state.problem.constrain(weights @ pictures), Blend.name, self.answer.extras)

    def _plain_fit(self, kind: type[FlatRegions | Waves], least_noise: float) -> Steps[Iterate, None, Fit]:
        state = self.state.copy()
        state.misfit.leeway = 0
        prior = kind(state, self.picture, least_noise, self.rng)

        def denoise(planes: Array) -> Array:
            return prior(planes, max(state.noise, least_noise), learns=True)

        picture = yield from self._rounds(state, denoise, 1, kind.rounds, kind.averaged)
        steady = partial(prior, noise=max(state.noise, least_noise), learns=False)
        return (yield from self._fit(state, picture, steady, 1, kind.selection))

    def _stiff_fit(self) -> Steps[Iterate, None, Fit]:
        """Trust the filter more, at a threshold that leaves the price of a coefficient as it was."""
        state = self.state.copy()
        self.prior.threshold /= _STIFFER**0.47
        picture = yield from self._rounds(state, self.prior, _STIFFER * state.penalties[0], _STIFF_ROUNDS, SIDE)
        return Fit(picture, state.misfit.gaps(state.A @ picture), 0)

    def _fit(
        self, state: Splitting, picture: Array, denoise: Callable[[Array], Array], penalty: float, selection: float
    ) -> Steps[Iterate, None, Fit]:
        """Measures the leverage by shaking the readings (Girard, 1989)."""
        shaken = state.copy()
        shaken.misfit.shift_readings(self.shake)
        moved = yield from self._rounds(shaken, denoise, penalty, _SHAKEN_ROUNDS, 4)
        gaps = state.misfit.gaps(state.A @ picture)
        shake = self.shake.astype(np.float64)
        followed = float((gaps - state.misfit.gaps(state.A @ moved)) @ shake / (shake @ shake))
        return Fit(picture, gaps, min(max(selection * followed, 0), 0.95))

    def _rounds(
        self, state: Splitting, denoise: Callable[[Array], Array], penalty: float, rounds: int, averaged: int
    ) -> Steps[Iterate, None, Array]:
        """The mean picture of the last rounds."""
        balance = self.state.penalties[0] / self.state.penalties[1]
        state.rescale(penalty, balance)
        total = np.zeros_like(state.picture)
        for left in reversed(range(rounds)):
            state.step(denoise, penalty, balance)
            if left < averaged:
                total += state.picture
            if left % SIDE == 0:
                yield self.answer
        return total / averaged
