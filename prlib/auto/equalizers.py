"""What `auto` does for an equalizer: coordinate descent from several starts, then least squares on the decisions."""

from collections.abc import Generator, Iterator

import numpy as np

from prlib.arrays import Array, embed, norm
from prlib.auto.search import Search
from prlib.errors import InputError
from prlib.operators import Matrix
from prlib.problem import Problem
from prlib.radio.eye import is_tone
from prlib.radio.modulations import is_one_dimensional, margin
from prlib.solvers.attempt import Attempt
from prlib.solvers.base import Iterate
from prlib.solvers.coordinate.descent import Ccd
from prlib.solvers.equalizers.base import modulus_step
from prlib.solvers.equalizers.decisions import Decisions, Fit
from prlib.solvers.starts import centre_tap

_PLACES = (0.5, 0.3, 0.7, 0.1, 0.9, 0.4, 0.6, 0.2, 0.8)  # of the one tap that each start has
_CYCLES = 40
_MOVES = 4  # of the delay


def steps(problem: Problem, x: Array, rng: np.random.Generator) -> Iterator[Iterate]:
    if reason := Ccd().refusal(problem):
        raise InputError(reason)
    return _Search(problem, rng).steps(x)


class _Search(Search[Fit]):
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        super().__init__(problem, rng)
        self.decisions = Decisions(problem)
        self.white = self.decisions.white
        # On whitened input a cycle is near a Newton step, however oversampled or coloured the recording is.
        self.whitened = Problem(Matrix(self.white.U), magnitudes=problem.magnitudes, prior=problem.prior)

    def tries(self, given: Array) -> Iterator[Generator[Iterate, None, Fit]]:
        n = self.problem.n
        starts = [embed(np.ones(1), np.array([tap]), n) for tap in dict.fromkeys(int(at * n) for at in _PLACES)]
        return map(self._from_start, [given] * bool(given.any()) + starts)

    def _from_start(self, start: Array) -> Generator[Iterate, None, Fit]:
        w = yield from self._blind(self.white.coordinates(start))
        return (yield from self._refitted(self.decisions.judged(w), 6))

    def is_settled(self) -> bool:
        return self._is_clean(self.answers[-1])

    def steps(self, given: Array) -> Iterator[Iterate]:
        best = yield from self._refitted((yield from self.find(given)), 30)
        for _ in range(_MOVES):
            if (moved := self.decisions.at_better_delay(best)) is None:
                break
            moved = yield from self._refitted(moved, 30)
            if self.rank(moved) >= self.rank(best):
                break
            best = moved
        best = self._no_worse_than_none(best)
        yield self._shown(best.w, best.output, "decisions")

    def _no_worse_than_none(self, fit: Fit) -> Fit:
        """In heavy noise the taps may have learned only that noise. Akaike's criterion sets them against one tap."""
        if self._is_clean(fit):
            return fit
        plain = self.decisions.judged(self.white.coordinates(centre_tap(self.problem, self.rng)))
        for _ in range(5):
            plain = self.decisions.judged(plain.w, plain)
        return plain if plain.cost < fit.cost + 2 * len(fit.w) / self.problem.m else fit

    def _blind(self, w: Array) -> Generator[Iterate, None, Array]:
        w, before = w / (norm(w) or 1.0), np.inf
        for step in Attempt(self.whitened, Ccd(), w, self.rng, _CYCLES):
            assert step.Ax is not None
            w = step.x
            # Distorted BPSK can have a constant modulus, and the run would take that perfect fit for the answer.
            if not is_one_dimensional(self.decisions.points):
                yield self._shown(w, step.Ax, "ccd")
            if step.objective > 0.999 * before:
                break
            before = step.objective
        return w

    def _refitted(self, fit: Fit, most: int) -> Generator[Iterate, None, Fit]:
        for fit in self.decisions.refits(fit, most):  # noqa: B020
            yield self._shown(fit.w, fit.output, "decisions")
        return fit

    def _shown(self, w: Array, output: Array, stage: str) -> Iterate:
        return modulus_step(self.problem, self.white.taps(w), output, stage)

    def _is_clean(self, fit: Fit) -> bool:
        """Whether the decisions are sure enough to find the best delay from here."""
        return not is_tone(fit.output) and fit.noise < (margin(self.decisions.points) / 2.2) ** 2

    def rank(self, fit: Fit) -> tuple[bool, float]:
        return is_tone(fit.output), fit.cost
