"""Reasons to doubt an answer, from the data alone. Each says what to try next."""

from dataclasses import dataclass, replace

import numpy as np

from prlib.arrays import Array
from prlib.auto import swapped
from prlib.losses.noise import photons_in, sampled
from prlib.problem import Problem
from prlib.solvers.attempt import Status
from prlib.solvers.base import Report
from prlib.solvers.fit import BELIEVABLE_LEVEL, distance, entries_used, noise_level

_EXACT = 1e-5  # a residual below this leaves nothing to explain
_UNCERTAIN = 0.13
_POOR_PICTURE_FIT = 0.5
_MOST_RIVALS = 20


@dataclass(frozen=True, eq=False)
class Evidence:
    problem: Problem
    x: Array
    Ax: Array
    status: Status
    history: Array  # the residuals of the winning start
    report: Report
    solver: str

    @property
    def or_auto(self) -> str:
        """The end of a list of remedies."""
        return "" if self.solver == "auto" else ", or the solver auto"


def warnings(evidence: Evidence) -> list[str]:
    problem, found = evidence.problem, list(evidence.report.warnings)
    if not problem.magnitudes.any():
        return ["All of the readings are zero, so the answer is zero. Check that this is the right data."]
    if evidence.status is Status.DIVERGED:
        found.append(f"The solver diverged, and this is its last finite step. Try a smaller step{evidence.or_auto}.")
    if problem.prior.constellation() is not None:
        return found
    evidence = _on_readings_used(evidence)
    if problem.columns > 1:
        checks = [_too_few_for_columns, _unmeasured, _poor_columns]
    elif problem.prior.is_plain:
        checks = [_too_few, _unmeasured, _not_unique, _poor_fit, _disagreement]
    elif problem.prior.known_support() is not None:
        checks = [_too_few, _poor_picture_fit]
    else:
        checks = [_unsettled_phases, _poor_picture_fit] if problem.prior.is_picture else [_poor_constrained_fit]
    with np.errstate(all="ignore"):
        return found + [words for check in checks if (words := check(evidence))]


def notes(evidence: Evidence) -> list[str]:
    problem, said = evidence.problem, []
    if len(idle := idle_entries(problem)):
        listed = ", ".join(map(str, idle[:8] + 1)) + ", …" * (len(idle) > 8)
        said.append(f"Zero columns of A leave these entries unmeasured (counting from 1): {listed}.")
    if problem.columns > 1 and evidence.report.left_out is not None:
        said.append(f"{np.count_nonzero(evidence.report.left_out)} readings looked stuck or wild and were left out.")
    return said


def _on_readings_used(evidence: Evidence) -> Evidence:
    whole, left_out = evidence.problem, evidence.report.left_out
    if left_out is None or not left_out.any():
        return evidence
    part = whole.without(left_out)
    x, *rivals = (part.carried_from(whole, x) for x in (evidence.x, *evidence.report.rivals))
    return replace(evidence, problem=part, x=x, Ax=part.operator @ x, report=Report(rivals=tuple(rivals)))


def _has_no_prior(problem: Problem) -> bool:
    return problem.prior.is_plain and not problem.prior.is_sparse


def _too_few(evidence: Evidence) -> str | None:
    problem = evidence.problem
    unknowns = problem.real_unknowns(problem.sparsity or entries_used(problem, evidence.x))
    if problem.m <= unknowns:
        remedy = "Take more readings" + (", or use a prior such as sparsity." if _has_no_prior(problem) else ".")
        return (
            f"Too few readings for a unique answer: {problem.m} for {unknowns} real unknowns. "
            f"Many signals fit equally well. {remedy}"
        )
    if problem.sparsity and problem.m <= problem.real_unknowns(used := entries_used(problem, evidence.x)):
        return (
            f"The answer has {used} nonzeros, not {problem.sparsity}: too many for {problem.m} readings to settle. "
            f"Try a sparse solver{evidence.or_auto}."
        )
    return None


def idle_entries(problem: Problem) -> Array:
    if not problem.prior.is_plain:
        return np.empty(0, int)
    return problem.model.zero_columns


def _unmeasured(evidence: Evidence) -> str | None:
    if count := len(idle_entries(evidence.problem)):
        return f"Nothing measures {count} of the entries (zero columns of A), so they are given as 0. Check A."
    return None


def _not_unique(evidence: Evidence) -> str | None:
    problem = evidence.problem
    if not _has_no_prior(problem) or (grid := problem.model.fourier_grid) is None:
        return None
    if len(grid) > 1 and problem.m > 2 * problem.n:
        return None
    return (
        "These Fourier magnitudes have no unique answer: many unrelated signals share them. "
        "Use a prior (sparsity, or a support in two dimensions), or coded diffraction."
    )


def _poor_fit(evidence: Evidence) -> str | None:
    problem = evidence.problem
    residual = problem.residual(evidence.Ax)
    if residual < _EXACT:
        return None
    level = noise_level(problem, evidence.x, evidence.Ax)
    if level == np.inf:
        return None  # too few readings, which is said already
    is_brief = evidence.status is not Status.CONVERGED and len(evidence.history) < 50  # briefer than the test
    may_be_swapped = level > BELIEVABLE_LEVEL / 2 and not is_brief
    if may_be_swapped and (mistake := swapped.warning(problem, evidence.x, np.random.default_rng(0))):
        return mistake
    if _was_still_improving(evidence):
        return (
            f"The run stopped ({evidence.status}) while the fit was still improving. "
            f"Try a longer run{evidence.or_auto}."
        )
    if level > BELIEVABLE_LEVEL:
        return (
            f"Poor fit: the residual is {residual:.2g}, which takes noise of {min(level, 1):.0%} or more to explain. "
            "Unless the data is that noisy, this is a false minimum. "
            f"Try more starts or more readings{evidence.or_auto}."
        )
    unknowns = problem.real_unknowns(entries_used(problem, evidence.x))
    spare = problem.m - unknowns
    # Least squares carries noise into x by the square root of this ratio. False minima fit a little better than that.
    if level * (unknowns / spare) ** 0.75 > _UNCERTAIN:
        return (
            f"Uncertain answer: the residual is {residual:.2g} with only {spare} readings to spare, and a false "
            f"minimum can fit that well. Try more readings, a prior or more starts{evidence.or_auto}."
        )
    return None


def _was_still_improving(evidence: Evidence) -> bool:
    history = evidence.history
    if evidence.status in (Status.CONVERGED, Status.DIVERGED):
        return False
    quarter = len(history) // 4
    return quarter < 2 or history[-quarter:].mean() < 0.95 * history[-2 * quarter : -quarter].mean()


def _disagreement(evidence: Evidence) -> str | None:
    problem, x = evidence.problem, evidence.x
    if not evidence.report.rivals or (level := noise_level(problem, x, evidence.Ax)) > BELIEVABLE_LEVEL:
        return None
    gaps = [
        distance(problem, x, rival)
        for rival in evidence.report.rivals[:_MOST_RIVALS]
        if noise_level(problem, rival, problem.operator @ rival) < 1.1 * level + 1e-10
    ]
    if max(gaps, default=0) < 0.1 + 3 * level:
        return None
    return (
        f"Restarts disagree: answers that fit about equally well differ by {min(max(gaps), 1):.0%}. "
        "The readings do not settle the signal. Take more readings, or use a prior."
    )


def _poor_constrained_fit(evidence: Evidence) -> str | None:
    """How much such a prior leaves free is unknown, so the residual is taken as it is."""
    if not (residual := evidence.problem.residual(evidence.Ax)) > BELIEVABLE_LEVEL:
        return None
    return (
        f"Poor fit: the residual is {residual:.2g}. Unless the data is that noisy, this is a false minimum, or the "
        f"prior does not hold. Try more starts or more readings{evidence.or_auto}."
    )


def _unsettled_phases(evidence: Evidence) -> str | None:
    problem = evidence.problem
    if problem.real:
        return None
    if problem.pattern:
        return "Smoothness seldom settles a complex picture's plain pattern. Give its support, or use masks."
    if problem.model.block_rows < problem.m // (3 if len(problem.shape) == 3 else 1):
        return (
            "Each column or patch is measured alone, so only smoothness joins their phases, and they may drift apart. "
            "Readings of the whole picture, such as coded diffraction, would settle them."
        )
    return None


def _poor_picture_fit(evidence: Evidence) -> str | None:
    if not (residual := evidence.problem.residual(evidence.Ax)) > _POOR_PICTURE_FIT or evidence.report.warnings:
        return None
    intensities = sampled(evidence.problem.intensities)
    if (photons := photons_in(intensities)) and (count := intensities.mean() / photons.unit) < 1:
        return f"Few photons: {count:.2g} a reading, so no answer can fit closely. Try more light{evidence.or_auto}."
    return f"Poor fit: the residual is {residual:.2g}. Try another model or kind of readings{evidence.or_auto}."


def _too_few_for_columns(evidence: Evidence) -> str | None:
    problem = evidence.problem
    index = int(np.isnan(problem.readings).sum(axis=0).argmax())
    if np.isnan(problem.readings[:, index]).all():
        return f"Column {index + 1} has no readings, so its answer is zero. Check the readings."
    column = problem.column(index)
    return _too_few(replace(evidence, problem=column, x=evidence.x.reshape(problem.shape)[:, index]))


def _poor_columns(evidence: Evidence) -> str | None:
    problem = evidence.problem
    X, residuals = evidence.x.reshape(problem.shape), problem.column_residuals(evidence.Ax)
    poor = {}
    for index in np.flatnonzero(residuals > _EXACT).tolist():
        column, x = problem.column(index), X[:, index]
        Ax = column.operator @ x
        if BELIEVABLE_LEVEL < noise_level(column, x, Ax) < np.inf:
            poor[index + 1] = replace(evidence, problem=column, x=x, Ax=Ax)
    if not poor:
        return None
    listed = ", ".join(map(str, list(poor)[:8])) + ", …" * (len(poor) > 8)
    first = _poor_fit(next(iter(poor.values())))
    return f"{len(poor)} of the {problem.columns} columns are doubtful (counting from 1: {listed}). The first: {first}"
