"""Reasons to doubt an answer, from the data alone."""

from dataclasses import dataclass

from prlib.arrays import Array
from prlib.problem import Problem
from prlib.solvers.attempt import Status
from prlib.solvers.base import Report


@dataclass(frozen=True, eq=False)
class Evidence:
    problem: Problem
    x: Array
    Ax: Array
    status: Status
    history: Array  # the residuals of the winning start
    report: Report


def warnings(evidence: Evidence) -> list[str]:
    return list(evidence.report.warnings)


def notes(evidence: Evidence) -> list[str]:
    return []
