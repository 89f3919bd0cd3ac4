"""What `auto` does for one vector: search, set damaged readings aside, and match the noise."""

from collections.abc import Generator as Steps
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array
from prlib.auto import damage
from prlib.auto.dense import DenseSearch
from prlib.auto.search import Answer, Search
from prlib.auto.sparse import SparseSearch
from prlib.problem import Problem
from prlib.solvers.base import Iterate, Report
from prlib.solvers.fit import EXACT_LEVEL, entries_used

Found = TypeVar("Found")
_TRIMMING_ROUNDS = 8
_CLEARLY_BETTER = 0.6  # leaving readings out must cut the residual to this share


@dataclass(frozen=True, eq=False)
class _Solution:
    """An answer to `whole` less the readings `left_out`. It is in the units of `search.problem`."""

    whole: Problem
    left_out: Array
    search: Search
    answer: Answer

    @property
    def x(self) -> Array:
        return self.whole.carried_from(self.search.problem, self.answer.x)

    @property
    def residual(self) -> float:
        return self.search.problem.residual(self.answer.Ax)

    def wild(self, deviations: float) -> Array:
        unknowns = self.whole.real_unknowns(entries_used(self.whole, self.answer.x))
        return damage.wild(self.whole, self.whole.operator @ self.x, self.left_out, unknowns, deviations)


def steps(problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
    suspects = damage.suspects(problem)
    first = yield from _solve(problem, suspects, x, rng, search_widely=True)
    solution = yield from _without_damage(first, rng)
    search, x = solution.search, solution.answer.x
    if EXACT_LEVEL < solution.answer.level < np.inf:
        x = yield from _in_whole(problem, solution.left_out, search.problem, search.match_noise(solution.answer))
    rivals = tuple(problem.carried_from(search.problem, other.x) for other in search.answers)
    report = replace(_report(problem, solution.left_out), rivals=rivals)
    last = _as_whole(problem, search.problem, next(search.shown([Iterate(x, None, 0)], "")), report)
    yield replace(last, provisional=False, report=report)


def _solve(
    whole: Problem, left_out: Array, start: Array, rng: Generator, search_widely: bool
) -> Steps[Iterate, None, _Solution]:
    part = whole.without(left_out) if left_out.any() else whole
    search = (SparseSearch if part.prior.is_sparse else DenseSearch)(part, rng)
    start = start if part is whole else part.carried_from(whole, start)
    if search_widely:
        answer = yield from _in_whole(whole, left_out, part, search.find(start))
    else:
        answer = search.judged((yield from _in_whole(whole, left_out, part, search.polish(start))))
    return _Solution(whole, left_out, search, answer)


def _without_damage(first: _Solution, rng: Generator) -> Steps[Iterate, None, _Solution]:
    """Trim the worst-fitting readings and fit again, then keep that only if it is far better than using them all."""
    whole, trimmed = first.whole, first
    if first.answer.level == np.inf and not first.left_out.any():
        return first
    if first.wild(4.5).any() or first.left_out.any():
        for deviations in (*[3.0] * _TRIMMING_ROUNDS, 5.0):
            if not np.array_equal(wild := trimmed.wild(deviations), trimmed.left_out):
                trimmed = yield from _solve(whole, wild, trimmed.x, rng, search_widely=False)
    if trimmed.left_out.any() and trimmed.answer.level < EXACT_LEVEL:
        return trimmed
    complete = first
    if first.left_out.any():
        nothing = np.zeros(whole.m, bool)
        in_doubt = trimmed.residual > _CLEARLY_BETTER**2 * whole.residual(whole.operator @ trimmed.x)
        complete = yield from _solve(whole, nothing, trimmed.x, rng, search_widely=in_doubt)
    is_better = trimmed.residual < _CLEARLY_BETTER * complete.residual and trimmed.answer.level < np.inf
    return trimmed if trimmed.left_out.any() and is_better else complete


def _in_whole(
    whole: Problem, left_out: Array, part: Problem, finding: Steps[Iterate, None, Found]
) -> Steps[Iterate, None, Found]:
    if part is whole:
        return (yield from finding)
    report = _report(whole, left_out)
    while True:
        try:
            yield _as_whole(whole, part, next(finding), report)
        except StopIteration as end:
            return end.value


def _report(whole: Problem, left_out: Array) -> Report:
    return Report(notes=(damage.described(whole, left_out),), left_out=left_out) if left_out.any() else Report()


def _as_whole(whole: Problem, part: Problem, step: Iterate, report: Report) -> Iterate:
    """A step on `part` in the units of `whole`. It is provisional, as sound readings may yet be let back in."""
    if part is whole:
        return step
    x = whole.carried_from(part, step.x)
    return Iterate(x, None, step.objective, step.stage, step.residual, report=report, provisional=True)
