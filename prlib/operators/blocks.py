"""Statistics of the readings that share a column, a patch or a colour. Each reading gets its own block's."""

import numpy as np

from prlib.arrays import Array
from prlib.operators.working import Working


def _table(A: Working, values: Array) -> Array:
    """A column for each block, with zeros for missing readings."""
    return A.scatter(values).reshape(A.base.block_rows, -1)


def block_means(A: Working, values: Array) -> Array:
    table, counts = _table(A, values), _table(A, np.ones_like(values)).sum(axis=0)
    return A.gather(np.tile(table.sum(axis=0) / np.maximum(counts, 1), len(table)))


def block_spreads(A: Working, errors: Array) -> Array:
    """The deviation of normal errors, from the median, which nearly half a block of wild ones does not move."""
    table = _table(A, np.abs(errors))
    middle = (len(table) - 1) // 2
    return A.gather(np.tile(np.partition(table, middle, axis=0)[middle] / 0.6745, len(table)))
