"""Gibbs sampling of a cut's borders under a Potts prior, a whole row at a time, compiled.

A straight border cannot move a pixel at a time, since the first step makes kinks. So each row is drawn as a Markov
chain, by filtering forwards and sampling backwards (Carter and Kohn, 1994).
"""

import numpy as np

from prlib.arrays import Array
from prlib.compiled import compiled


@compiled
def redraw_rows(
    labels: Array,
    levels: Array,
    planes: Array,
    precision: Array,
    side: float,
    corner: float,
    draws: Array,
    total: Array,
) -> None:
    """Each pixel keeps its label, or takes the one above or below it. Its expected value is added to `total`.

    `draws` are uniform, one a pixel. There must be at least two rows.
    """
    height, width = labels.shape
    offers, odds = np.empty((width, 3), np.int64), np.empty((width, 3))
    counts = np.empty(width, np.int64)
    for r in range(height):
        row, above, below = labels[r], labels[abs(r - 1)], labels[height - 1 - abs(height - 2 - r)]
        # The first and the last row have one next row, taken twice. The picture goes on past its edge unchanged.
        share, tie = (1.0, np.exp(side)) if 0 < r < height - 1 else (0.5, np.exp(side + corner))
        for c in range(width):
            offers[c, 0], odds[c, 0], count = row[c], 1.0, 1
            if above[c] != row[c]:
                offers[c, count], count = above[c], count + 1
            if below[c] != row[c] and below[c] != above[c]:
                offers[c, count], count = below[c], count + 1
            counts[c] = count
            if count == 1:
                continue
            for k in range(count):
                label = offers[c, k]
                odds[c, k] = share * (_bonds(label, above, c, side, corner) + _bonds(label, below, c, side, corner))
                for p in range(len(planes)):
                    odds[c, k] -= precision[p, r, c] * (planes[p, r, c] - levels[p, label]) ** 2 / 2
            _filter(offers, odds, counts, c, tie)
        for c in range(width - 1, -1, -1):
            if counts[c] == 1:  # as most pixels are, inside their region
                for p in range(len(planes)):
                    total[p, r, c] += levels[p, row[c]]
                continue
            whole = 0.0
            for k in range(counts[c]):
                if c + 1 < width and offers[c, k] == row[c + 1]:
                    odds[c, k] *= tie
                whole += odds[c, k]
            left = draws[r, c]
            for k in range(counts[c]):
                if left >= 0:
                    row[c] = offers[c, k]
                left -= odds[c, k] / whole
                for p in range(len(planes)):
                    total[p, r, c] += odds[c, k] / whole * levels[p, offers[c, k]]


@compiled
def _bonds(label: int, beside: Array, c: int, side: float, corner: float) -> float:
    """The log odds that the next row gives this label in column c."""
    corners = (beside[max(c - 1, 0)] == label) + (beside[min(c + 1, len(beside) - 1)] == label)
    return float(side * (beside[c] == label) + corner * corners)


@compiled
def _filter(offers: Array, odds: Array, counts: Array, c: int, tie: float) -> None:
    """Turn pixel c's log odds into its probabilities, given the pixels to its left."""
    best, whole = odds[c, 0], 0.0
    for k in range(1, counts[c]):
        best = max(best, odds[c, k])
    for k in range(counts[c]):
        odds[c, k] = np.exp(odds[c, k] - best)
        for j in range(counts[c - 1] if c else 0):
            if offers[c - 1, j] == offers[c, k]:
                odds[c, k] *= 1 + (tie - 1) * odds[c - 1, j]
        whole += odds[c, k]
    for k in range(counts[c]):
        odds[c, k] /= whole
