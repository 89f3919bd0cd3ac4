"""The learned denoiser, weighed against priors for plainer pictures."""

import itertools
from collections.abc import Callable, Iterator
from collections.abc import Generator as Steps
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.solvers.base import Iterate
from prlib.solvers.images.cross_validation import Fit, shares
from prlib.solvers.images.denoiser import LearnedDenoiser, PatchPrior
from prlib.solvers.images.misfit import spread
from prlib.solvers.images.patch_filter import SIDE
from prlib.solvers.images.plain_priors import FlatRegions, Waves
from prlib.solvers.images.splitting import Splitting

MOST_VALUES = 2**20  # beyond which the trials cost more time and memory than most pictures repay
_SHAKEN_ROUNDS = 16  # after which the measured leverage is within about a tenth of the true one
_STIFFENINGS = (4, 16, 64)  # of the trust in the filter, for two sweeps each
_SPARSE = 0.45  # the faint detail below which patches bear a stiffer filter
_MOST_LEVERAGE = 0.4  # of a prior that still counts as plain
_UNSHAKEN = 1.07  # what a fit chose before the shake, such as its atoms, follows the noise too
Trial = Callable[[Splitting, Array], Steps[Iterate, None, Array]]  # from a state and its picture to a new picture


@dataclass(frozen=True)
class Blend(LearnedDenoiser):
    """The learned denoiser, blended with flat regions, smooth waves or a stiffer filter, by cross-validation.

    It is what `auto` does with a picture. Drawings and test targets gain most, and a photograph mostly stays as it is.
    """

    name = "blend"
    title = "Blend"
    citation = ""

    def sharpen(self, state: Splitting, rng: Generator) -> Iterator[Iterate]:
        prior = PatchPrior(self.learns, rng)
        for answer in self.filter(state, prior, LearnedDenoiser.name):
            yield answer
        shape = state.problem.shape
        if state.problem.n > MOST_VALUES or min(shape[:2]) < 2 * SIDE:
            return
        picture, noise = answer.x.reshape(shape), max(state.noise, 1e-6 * state.contrast)
        kinds = [kind for kind in (FlatRegions, Waves) if kind.may_suit(picture, noise)]
        if (kinds or prior.faint_detail < _SPARSE) and spread(state.misfit.gaps(state.measured)) > 0:
            yield from _Trials(state, prior, answer).steps(kinds, noise)


class _Trials:
    """Each trial goes on from the filter's last state. Meanwhile the filter's answer stays on show.

    A trial runs twice, the second time on shaken readings, which measures its leverage (Girard, 1989).
    """

    def __init__(self, state: Splitting, prior: PatchPrior, answer: Iterate) -> None:
        self.state, self.prior, self.rng = state, prior, prior.rng
        self.answer = replace(answer, stage=Blend.name)
        self.penalty, self.balance = state.penalties[0], state.penalties[0] / state.penalties[1]
        self.gap_scale = state.misfit.errors(np.abs(state.measured))[1]
        self.shake = 0.5 * spread(self._gaps(state.measured)) * self.rng.choice([-1, 1], state.problem.m)
        self.shaken = state.copy()
        self.shaken.misfit.shift_readings(self.shake * self.gap_scale)

    def steps(self, kinds: list[type[FlatRegions | Waves]], noise: float) -> Iterator[Iterate]:
        steady = partial(self.prior, learns=False)
        moved = yield from self._rounds(self.shaken, steady, self.penalty, _SHAKEN_ROUNDS, SIDE)
        fits = [usual := self._fit(self.answer.x, moved)]
        for kind in kinds:
            fit = yield from self._twice(partial(self._plain, kind, noise / (1 - usual.leverage) ** 0.5), moved)
            if fit.leverage < _MOST_LEVERAGE:
                fits.append(fit)
        if self._may_stiffen(fits):
            fits.append((yield from self._twice(self._stiff, moved)))
        if usual.leverage > _MOST_LEVERAGE and len(fits) > 1:
            del fits[0]  # it would go on following the shake for long, so it looks better than it is
        picture = shares(fits) @ [fit.picture for fit in fits]
        yield self.state.answer(self.state.problem.constrain(picture), Blend.name, self.answer.extras)

    def _may_stiffen(self, fits: list[Fit]) -> bool:
        usual, weights = fits[0], shares(fits)
        if weights.max() == 1 and fits[weights.argmax()].leverage < 0.1 * usual.leverage:
            return False  # no stiffness makes the filter that frugal
        return bool(self.prior.faint_detail < _SPARSE or weights[0] < 0.65 or usual.leverage > _MOST_LEVERAGE)

    def _twice(self, trial: Trial, moved: Array) -> Steps[Iterate, None, Fit]:
        picture = yield from trial(self.state.copy(), self.answer.x)
        return self._fit(picture, (yield from trial(self.shaken.copy(), moved)))

    def _gaps(self, measured: Array) -> Array:
        return self.state.misfit.gaps(measured) / self.gap_scale

    def _fit(self, picture: Array, moved: Array) -> Fit:
        """`moved` is what the shaken readings made of `picture`."""
        gaps = self._gaps(self.state.A @ picture)
        followed = float((gaps - self._gaps(self.state.A @ moved)) @ self.shake / (self.shake @ self.shake))
        return Fit(picture, gaps, min(max(_UNSHAKEN * followed, 0), 0.95))

    def _plain(
        self, kind: type[FlatRegions | Waves], least_noise: float, state: Splitting, start: Array
    ) -> Steps[Iterate, None, Array]:
        state.misfit.leeway = 0
        prior = kind(state, start.reshape(state.problem.shape), least_noise, self.rng)

        def denoise(planes: Array) -> Array:
            return prior(planes, max(state.noise, least_noise))

        return (yield from self._rounds(state, denoise, 1, kind.rounds, kind.averaged))

    def _stiff(self, state: Splitting, picture: Array) -> Steps[Iterate, None, Array]:
        """Trust the filter ever more, at thresholds that leave the price of a coefficient as it was."""
        prior, rounds = PatchPrior(True, self.rng, self.prior.atoms), itertools.count()

        def denoise(planes: Array) -> Array:
            return prior(planes, learns=next(rounds) % 3 == 0)  # the picture moves slowly, and learning is dear

        for factor in _STIFFENINGS:
            prior.threshold = self.prior.threshold / factor**0.47
            picture = yield from self._rounds(state, denoise, factor * self.penalty, 2 * SIDE, SIDE)
        return picture

    def _rounds(
        self, state: Splitting, denoise: Callable[[Array], Array], penalty: float, rounds: int, averaged: int
    ) -> Steps[Iterate, None, Array]:
        """The mean picture of the last rounds."""
        state.rescale(penalty, self.balance)
        total = np.zeros_like(state.picture)
        for left in reversed(range(rounds)):
            state.step(denoise, penalty, self.balance)
            if left < averaged:
                total += state.picture
            if left % SIDE == 0:
                yield self.answer
        return total / averaged
