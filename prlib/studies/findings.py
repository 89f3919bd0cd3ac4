"""What a tuning has found so far."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.special import stdtrit

from prlib.solvers.attempt import Status
from prlib.studies.holdout import error_of_a_guess
from prlib.studies.labs import SCORES, Score, name_and_unit
from prlib.studies.results import Results
from prlib.studies.trial import Outcome
from prlib.studies.tuning import Tuning
from prlib.studies.validation import DECISIONS, HELD_OUT

TUNING_SCORES = SCORES | {
    HELD_OUT: Score("Held-out error", log=True),
    DECISIONS: Score("EVM against the decisions, dB"),
    "residual": Score("Residual", log=True),
}
_ERRORS = {name for name, score in TUNING_SCORES.items() if score.log}
_WHY_NOT_THE_RESIDUAL = {
    HELD_OUT: "The residual cannot choose: the loosest setting fits the noise too. Held-out readings, which the solver "
    "never saw, show that.",
    DECISIONS: "The residual cannot choose: it sees only the symbols' size. The EVM sees how near they are to the "
    "constellation.",
}
_ALIKE = 0.01  # scores this near, relatively or in tens of dB, are as good as equal
_ROUNDING = 1e-12  # errors under this differ by chance
_EXACT = 1e-16  # the least error that a logarithm is taken of


@dataclass(frozen=True)
class Point:
    """One cell that has been run. A failed one has no scores."""

    cell: int
    values: Mapping[str, Any]
    scores: Mapping[str, float] = field(default_factory=dict)  # means over the seeds; for an error, geometric
    bands: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # 95% intervals, from two seeds on
    failure: str = ""
    thumbnail: str = ""  # a data address


class Findings:
    """A snapshot, which may be taken while trials come in. A later seed counts once all the cells have it.

    `in_force` has the present values, where they have changed since the tuning was planned.
    """

    def __init__(self, results: Results, in_force: Mapping[str, Any] | None = None) -> None:
        self.tuning = tuning = cast(Tuning, results.study)
        self.in_force = in_force or tuning.present
        found = [results.outcomes(cell, tuning.labels[0]) for cell in range(len(tuning.cells))]
        numbers = [n for n in range(tuning.trials) if all(n in outcomes for outcomes in found)] or [0]
        self.seeds = len(numbers)
        self.is_complete = all(len(outcomes) == tuning.trials for outcomes in found)
        self._runs = {cell: [each[n] for n in numbers] for cell, each in enumerate(found) if numbers[0] in each}
        self.points = _points(tuning, self._runs)

    def best_by(self, score: str) -> Point | None:
        """The present values win if their score reads the same, so that rounding alone changes no setting."""
        scored = [point for point in self.points if point.scores]
        kind, present = TUNING_SCORES[score], self.present
        best = min(scored, key=lambda point: kind.rank(point.scores[score]), default=None)
        if not (best and present and present.scores):
            return best
        floor = _ROUNDING if kind.log else -math.inf
        return present if len({kind.words(max(one.scores[score], floor)) for one in (best, present)}) == 1 else best

    @cached_property
    def best(self) -> Point | None:
        return self.best_by(self.tuning.scores[0])

    @cached_property
    def present(self) -> Point | None:
        return next((point for point in self.points if point.values == self.in_force), None)

    @property
    def reason(self) -> str:
        """One line on why the residual is not the score."""
        return _WHY_NOT_THE_RESIDUAL.get(self.tuning.blind_score or "", "")

    def described(self, point: Point) -> str:
        return self.tuning.describe(self.tuning.cells[point.cell])

    @property
    def verdict(self) -> str:
        """The best values and their score, beside that of the present ones."""
        best, present, name = self.best, self.present, self.tuning.scores[0]
        if best is None:
            return "No value has a score."
        score = TUNING_SCORES[name].words(best.scores[name])
        words = f"Best{'' if self.is_complete else ' so far'}: {self.described(best)}, with {score}"
        if present is best:
            return f"{words}. That is the present setting."
        if present is None or present.failure:
            return f"{words}."
        words += f", against {present.scores[name]:.4g} at present."
        is_chance = bool(best.bands) and _overlap(best.bands[name], present.bands[name])
        return words + " The bands overlap, so the gain may be chance." * is_chance

    @property
    def warnings(self) -> list[str]:
        """Why the choice may be poor, and which values failed."""
        failed: dict[str, list[str]] = {}
        for point in (point for point in self.points if point.failure):
            failed.setdefault(point.failure, []).append(self.described(point))
        gaps = [
            f"No score at {'; '.join(at[:3])}{f' and {len(at) - 3} more' * (len(at) > 3)}. {why}"
            for why, at in list(failed.items())[:3]
        ]
        return [*self._doubts(), *gaps]

    def _doubts(self) -> list[str]:
        tuning, problem, doubts = self.tuning, self.tuning.on_hand.problem, []
        if tuning.blind_score is None:
            doubts.append(f"{problem.m} readings are too few to hold any out, so only the truth judges.")
        elif problem.pattern:
            doubts.append(
                "Held-out readings cannot judge a plain Fourier pattern: right and wrong answers can fit it alike. "
                "Look at the answers themselves."
            )
        if any(run.status == Status.TIME_LIMIT for runs in self._runs.values() for run in runs):
            doubts.append("Some runs reached the time limit, so their scores are those of unfinished answers.")
        if self.best is None or not self.is_complete:
            return doubts
        if tuning.scores[0] == HELD_OUT and self.best.scores[HELD_OUT] >= error_of_a_guess(problem.intensities):
            return [
                *doubts,
                "No value predicts the held-out readings better than their average does, so the choice means little. "
                "There may be too few readings, or too much noise, for this solver.",
            ]
        return [*doubts, *self._at_an_end(self.best)]

    def _at_an_end(self, best: Point) -> list[str]:
        """Where the score still improves at the last value, and the setting can go further."""
        name, doubts = self.tuning.scores[0], []
        for axis, (key, spec) in zip(self.tuning.axes, self.tuning.swept.items(), strict=True):
            values, value = [one for one in axis[key] if one is not None], best.values[spec.name]
            if spec.kind not in ("int", "float") or len(values) < 3 or value not in (values[0], values[-1]):
                continue
            inward = {**best.values, spec.name: values[1 if value == values[0] else -2]}
            beside = next(point.scores.get(name) for point in self.points if point.values == inward)
            if spec.low < value < spec.high and beside is not None and not _are_alike(name, beside, best.scores[name]):
                side = "lowest" if value == values[0] else "highest"
                doubts.append(f"The best {name_and_unit(spec.label)[0]} is the {side} tried. Try values beyond it.")
        return doubts

    def table(self) -> list[dict[str, Any]]:
        """A row for each value that has been run. A failed one has NaN for scores, and the cause."""
        names = dict.fromkeys([*self.tuning.scores, *(name for point in self.points for name in point.scores)])
        banded = self.tuning.scores if self.seeds > 1 else []
        return [
            {**point.values}
            | {name: point.scores.get(name, math.nan) for name in names}
            | {
                f"{name}_{side}": end
                for name in banded
                for side, end in zip(("low", "high"), point.bands.get(name, (math.nan, math.nan)), strict=True)
            }
            | {"best": point is self.best, "failure": point.failure}
            for point in self.points
        ]


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    return max(one[0], other[0]) <= min(one[1], other[1])


def _are_alike(name: str, one: float, other: float) -> bool:
    return abs(one - other) <= _ALIKE * (max(one, other) if TUNING_SCORES[name].log else 10)


def _points(tuning: Tuning, runs: Mapping[int, Sequence[Outcome]]) -> list[Point]:
    failures = {cell: next((one.failure for one in each if one.failure), "") for cell, each in runs.items()}
    ran = [cell for cell in runs if not failures[cell]]
    means: dict[int, dict[str, float]] = {cell: {} for cell in runs}
    bands: dict[int, dict[str, tuple[float, float]]] = {cell: {} for cell in runs}
    for name in runs[ran[0]][0].scores if ran else ():
        table = np.array([[one.scores[name] for one in runs[cell]] for cell in ran])
        for cell, (mean, *band) in zip(ran, _averaged(table, name in _ERRORS).tolist(), strict=True):
            means[cell][name] = mean
            bands[cell] |= {name: (band[0], band[1])} if band else {}
    pictures = {cell: (each[0].sample or {}).get("estimate", "") for cell, each in runs.items()}
    return [Point(cell, tuning.values(cell), means[cell], bands[cell], failures[cell], pictures[cell]) for cell in runs]


def _averaged(table: Any, log: bool) -> Any:
    """For each row of values by seeds: the mean and, from two seeds on, the ends of its 95% interval.

    A lucky seed lifts all values alike, which says nothing on which is best. So that part is left out of the interval
    (Cousineau, 2005; Morey, 2008).
    """
    count, seeds = table.shape
    if seeds == 1:
        return table
    table = np.log(np.maximum(table, _EXACT)) if log else table
    own = (table - table.mean(axis=0)) * (count / (count - 1)) ** 0.5 if count > 1 else table
    reach = stdtrit(seeds - 1, 0.975) * own.std(axis=1, ddof=1) / seeds**0.5
    found = table.mean(axis=1)[:, None] + np.outer(reach, [0, -1, 1])
    return np.exp(found) if log else found
