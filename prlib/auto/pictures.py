"""What `auto` does for pictures and for objects with a known support.

A picture gets total variation, then the blend of priors; where its readings are a diffraction pattern, a search
comes first. An object with a support gets the search alone. Readings that the fit contradicts are left out.
"""

from collections.abc import Generator as Steps
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array, describe, energy
from prlib.auto import picture_damage as damage
from prlib.auto import swapped
from prlib.auto.framing import framed
from prlib.auto.patterns import EXACT, residual_of, search
from prlib.problem import Problem
from prlib.run.options import Options
from prlib.solvers.base import Iterate, Report
from prlib.solvers.blend.trials import Blend
from prlib.solvers.one_by_one import OneByOne, Policy
from prlib.solvers.plug_and_play.adaptive_admm import AdaptiveAdmm, grey_level
from prlib.solvers.projection.fienup import ErrorReduction
from prlib.solvers.projection.spaces import space_of

_MOST_ROUNDS = 4
_DROWNED = "The noise on a pixel is as large as the picture's contrast, so only its broad shapes can be trusted."
_PRIOR = Blend()
Stage = Steps[Iterate, None, Iterate]  # yields its steps, and gives back its answer


def steps(problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
    if problem.columns > 1:
        return OneByOne(Policy(steps), Options()).steps(problem, x, rng)
    if (tight := framed(problem)) is not None:
        return _within_frame(problem, tight, x, rng)
    return _Recovery(problem, rng).steps(x)


def _within_frame(problem: Problem, tight: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
    window = tuple(slice(size) for size in tight.shape)
    padding = [(0, whole - size) for whole, size in zip(problem.shape, tight.shape, strict=True)]
    note = f"The pattern shows a picture of {describe(tight.shape[:2])}, which was put in the grid's upper left corner."
    for step in _Recovery(tight, rng).steps(x.reshape(problem.shape)[window].ravel()):
        report = step.report or Report()
        whole = np.pad(step.x.reshape(tight.shape), padding).ravel()
        yield replace(step, x=whole, report=replace(report, notes=(note, *report.notes)))


class _Recovery:
    """Solves `trusted`, the problem less its damaged readings, and shows each step as one of the whole problem."""

    def __init__(self, problem: Problem, rng: Generator) -> None:
        self.problem, self.rng = problem, rng
        self.is_picture = problem.prior.is_picture
        self.searches = not self.is_picture or problem.pattern is not None
        self.warnings = _doubts_beforehand(problem) if self.is_picture else ()
        self.state: AdaptiveAdmm | None = None
        # A picture's loss lets go of wild readings by itself. Projections do not, so they are screened first.
        self._leave_out(damage.suspicious(problem) if self.searches else np.zeros(problem.m, bool))

    def _leave_out(self, marked: Array) -> None:
        self.damaged = marked if self.problem.magnitudes[~marked].any() else np.zeros_like(marked)
        self.trusted = self.problem.without(self.damaged) if self.damaged.any() else self.problem
        self.unit = self.trusted.reading_unit / self.problem.reading_unit
        self.report = self._report(self.damaged)

    def _report(self, damaged: Array) -> Report:
        if not damaged.any():
            return Report(warnings=self.warnings)
        return Report((damage.in_words(self.problem, damaged),), self.warnings, damaged)

    def _contradicted(self, x: Array) -> Array:
        return damage.disagreeing(self.problem, self.problem.operator @ x, self.damaged)

    def _shown(self, step: Iterate) -> Iterate:
        x = step.x if self.unit == 1 else step.x * self.unit
        return replace(step, x=x, Ax=None, objective=step.objective * self.unit**2, report=self.report)

    def _run(self, stage: Stage) -> Stage:
        cleared = not self.damaged.any()
        while True:
            try:
                step = next(stage)
            except StopIteration as end:
                return end.value
            if not cleared and residual_of(step) < 1e-5:  # the run may stop at any step now, so acquit the innocent
                self.report, cleared = self._report(self.damaged & self._contradicted(step.x * self.unit)), True
            yield self._shown(step)

    def steps(self, x: Array) -> Iterator[Iterate]:
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            answer = yield from self._run(self._first_fit(x / self.unit))
            found = self._contradicted(answer.x * self.unit)
            if residual_of(answer) < EXACT or not rounds_left or not self._changes_much(found):
                break
            x = answer.x * self.unit if self.searches else x
            self._leave_out(found)
        self.warnings = self.warnings or (answer.report or Report()).warnings
        if self.is_picture and residual_of(answer) >= EXACT:
            answer = yield from self._run(self._refine(answer))
        if residual_of(answer) >= EXACT and (mistake := swapped.warning(self.trusted, answer.x, self.rng)):
            self.warnings = (mistake,)
        self.report = self._report(self.damaged & found)
        yield self._shown(answer)

    def _changes_much(self, found: Array) -> bool:
        b = self.problem.magnitudes
        acquitted = energy(b[self.damaged & ~found]) > 0.01 * energy(b[~found])
        return acquitted or bool(np.count_nonzero(found & ~self.damaged) > 0.002 * found.sum())

    def _first_fit(self, x: Array) -> Stage:
        if self.searches:
            return (yield from search(self.trusted, x, self.rng))
        self.state = AdaptiveAdmm(self.trusted, x)
        return (yield from _last(_PRIOR.smooth(self.state)))

    def _refine(self, answer: Iterate) -> Stage:
        problem, state = self.trusted, self.state
        if state is None:
            state = AdaptiveAdmm(problem, answer.x)
            yield from _PRIOR.smooth(state)
        answer = yield from _last(_PRIOR.sharpen(state, self.rng))
        if state.noise > 0.8 * state.contrast:
            self.warnings = self.warnings or (_DROWNED,)
        if problem.m > 1.1 * problem.n and residual_of(answer) < 0.02 and problem.intensities.min() >= 0:
            # These readings may be clean and enough. If they can be fitted far better, the prior is not needed.
            fit = yield from _last(ErrorReduction(momentum=True).descend(space_of(problem), answer.x, 0.3))
            if residual_of(fit) < 0.05 * residual_of(answer):
                self.warnings = ()
                return fit
        return answer


def _last(stage: Iterator[Iterate]) -> Stage:
    for step in stage:
        yield step
    return step


def _doubts_beforehand(problem: Problem) -> tuple[str, ...]:
    model = problem.pattern
    if model is None and (level := grey_level(problem)) > 1.5:
        return (
            f"The readings are {level:.3g} times as strong as a white picture's. A picture runs from 0 to 1: "
            "rescale the readings, and check whether they are magnitudes or intensities.",
        )
    if model is not None and problem.m < 2 * problem.n:
        return (
            "The pattern is not oversampled, so many pictures share it. Pad the picture to twice its size, or give "
            "its support.",
        )
    return ()
