"""What the methods that take one row at a time share."""

from dataclasses import dataclass

import numpy as np

from prlib.arrays import Array
from prlib.operators.working import meter
from prlib.problem import Problem
from prlib.solvers.base import Family, Need, Solver


@dataclass(frozen=True)
class RowAction(Solver):
    family = Family.ROW
    needs = (Need.ENTRIES,)
    unit = "passes"


def sweep(
    problem: Problem,
    x: Array,
    rows: Array,
    step: Array | float,
    *,
    floor: float = 0.0,
    smoothing: float = 0.0,
    trigger: float = 0.0,
    shrink: float = 1.0,
) -> tuple[Array, float]:
    """x and the smoothing after a step on each of `rows`. `step` is one number, or one for each row of A."""
    from prlib.solvers.dense.row_kernel import row_pass

    A, b = problem.operator, problem.magnitudes
    entries, gain = A.rows
    entries = entries if A.real else entries.astype(complex, copy=False)
    z, keep_real = x.astype(entries.dtype), problem.real and not A.real
    smoothing = row_pass(
        entries.view(float), gain, np.sqrt(A.row_power), b, z.view(float), not A.real, keep_real,
        rows, np.full(problem.m, step), floor, smoothing, trigger, shrink,
    )  # fmt: skip
    meter.passes += len(rows) / problem.m
    return (z.real.copy() if keep_real else z), smoothing
