"""Statistics of the readings that share a column, a patch or a colour. Each reading gets its own block's."""

import numpy as np

from prlib.arrays import Array
from prlib.operators import PatchWise
from prlib.problem import Problem


def _table(problem: Problem, values: Array) -> Array:
    """A column for each block, with zeros for missing readings."""
    model = problem.model.innermost
    return problem.operator.scatter(values).reshape(
        (model.each if isinstance(model, PatchWise) else model).shape[0], -1
    )


def block_means(problem: Problem, values: Array) -> Array:
    table, counts = _table(problem, values), _table(problem, np.ones_like(values)).sum(axis=0)
    return problem.operator.gather(np.tile(table.sum(axis=0) / np.maximum(counts, 1), len(table)))


def block_spreads(problem: Problem, errors: Array) -> Array:
    """The deviation of normal errors, from the median, which nearly half a block of wild ones does not move."""
    table = _table(problem, np.abs(errors))
    middle = (len(table) - 1) // 2
    return problem.operator.gather(np.tile(np.partition(table, middle, axis=0)[middle] / 0.6745, len(table)))
