"""Lines that cross a whole picture, and cut it into bands of equal rows and of equal columns."""

import numpy as np

from prlib.arrays import Array

_PER_LINE = 6.0  # the log odds against one more line, besides 1 for each level that it adds


def bands(rows: Array, weights: Array, price: float) -> Array:
    """Each row's band. Bands minimize ½ Σ weight·‖row − its band's mean‖², plus a `price` each.

    The search is exact, by dynamic programming (Jackson and others, 2005).
    """
    count, weights = len(rows), weights.astype(np.float64)
    sums = np.pad(np.cumsum(weights[:, None] * (rows - rows.mean(axis=0)), axis=0), ((1, 0), (0, 0)))
    products, totals = sums @ sums.T, np.r_[0, weights.cumsum()]
    sizes = products.diagonal()
    gains, starts = np.zeros(count + 1), np.zeros(count + 1, int)  # of the best bands that end at each row
    for end in range(1, count + 1):
        offers = gains[:end] + (sizes[end] + sizes[:end] - 2 * products[end, :end]) / (totals[end] - totals[:end]) / 2
        starts[end] = offers.argmax()
        gains[end] = offers[starts[end]] - price
    is_first, end = np.zeros(count, int), count
    while end := starts[end]:
        is_first[end] = 1
    return is_first.cumsum()


def row_bands(planes: Array, precision: Array, column_bands: Array) -> Array:
    """The best bands of rows, given those of columns. `precision` is taken as a factor a row times one a column."""
    firsts = np.flatnonzero(np.diff(column_bands, prepend=-1))
    by_column, by_row = precision.mean(axis=1, keepdims=True), precision.mean(axis=(0, 2))
    sums, totals = (np.add.reduceat(values, firsts, axis=2) for values in (planes * by_column, by_column))
    rows = np.concatenate(sums / np.sqrt(totals), axis=1)
    return bands(rows, by_row / by_row.mean(), _PER_LINE + rows.shape[1])
