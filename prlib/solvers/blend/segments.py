"""Pictures cut into regions of one level each. A cut is an array of labels that count from 0."""

import numpy as np
from numpy.random import Generator
from scipy import sparse, special

from prlib.arrays import Array

_SWEEPS = 8
_TINY = 1e-300


def connected(labels: Array, across_corners: bool = True) -> Array:
    """A label of its own for each connected part."""
    from skimage import measure  # too slow to load with the library

    return measure.label(labels, background=-1, connectivity=1 + across_corners) - 1


def border_length(labels: Array) -> int:
    return int(np.count_nonzero(labels[1:] != labels[:-1]) + np.count_nonzero(labels[:, 1:] != labels[:, :-1]))


def squareness(labels: Array) -> float:
    """2 if the borders run along the pixel grid, √2 if they run in all directions, and 1 if they are diagonal."""
    diagonal = np.count_nonzero(labels[1:, 1:] != labels[:-1, :-1])
    diagonal += np.count_nonzero(labels[1:, :-1] != labels[:-1, 1:])
    return int(diagonal) / max(border_length(labels), 1)


def _totals(labels: Array, values: Array) -> Array:
    return np.stack([np.bincount(labels.ravel(), each.ravel()) for each in values])


def levels_of(labels: Array, planes: Array, precision: Array) -> Array:
    """Each region's weighted mean, a row a plane."""
    return _totals(labels, precision * planes) / (_totals(labels, precision) + _TINY)


class _Regions:
    """Regions that join up, with all that the cost of a union depends on."""

    def __init__(self, labels: Array, planes: Array, precision: Array) -> None:
        self.weights, self.sums = _totals(labels, precision) + _TINY, _totals(labels, precision * planes)
        self.group = np.arange(self.weights.shape[1])  # of each label at the start

    @property
    def levels(self) -> Array:
        return self.sums / self.weights

    def join(self, first: Array, second: Array, savings: Array) -> Array | None:
        """Of each pair, the lighter joins the other if that is its best offer, and saves more than the fit loses.

        Gives the regions' new numbers, or None if no union pays.
        """
        levels, one, other = self.levels, self.weights[:, first], self.weights[:, second]
        loss = ((levels[:, first] - levels[:, second]) ** 2 / (2 / one + 2 / other)).sum(axis=0) / savings
        best = np.full(levels.shape[1], np.inf)
        np.minimum.at(best, first, loss)
        np.minimum.at(best, second, loss)
        chosen = (loss < 1) & (loss == best[np.where(one[0] < other[0], first, second)])
        if not chosen.any():
            return None
        unions = sparse.coo_array((np.ones(chosen.sum()), (first[chosen], second[chosen])), (len(best), len(best)))
        renamed = sparse.csgraph.connected_components(unions, directed=False)[1].astype(np.intp)
        self.weights, self.sums = _totals(renamed, self.weights), _totals(renamed, self.sums)
        self.group = renamed[self.group]
        return renamed


def merged(labels: Array, planes: Array, precision: Array, per_length: float, per_region: float) -> Array:
    """Join neighbours while that lowers ½ Σ precision·(plane − level)², plus these costs of borders and regions."""
    regions = _Regions(labels, planes, precision)
    first, second = (np.r_[labels[part].ravel(), labels[:, part].ravel()] for part in (np.s_[1:], np.s_[:-1]))
    lengths: Array = np.ones(len(first))
    count = len(regions.group)
    while True:
        apart = first != second
        pairs, place = np.unique(
            np.minimum(first, second)[apart] * count + np.maximum(first, second)[apart], return_inverse=True
        )
        (first, second), lengths = np.divmod(pairs, count), np.bincount(place, lengths[apart])
        if (renamed := regions.join(first, second, per_length * lengths + per_region)) is None:
            return regions.group[labels]
        first, second = renamed[first], renamed[second]


def pooled(labels: Array, planes: Array, precision: Array, per_region: float) -> Array:
    """Give one label to regions of the same level, wherever they lie, as to the white squares of a checkerboard."""
    regions = _Regions(labels, planes, precision)
    while True:
        order = np.argsort(regions.levels.sum(axis=0))
        members = np.bincount(regions.group)[order]
        both = members[1:] + members[:-1]
        # Sorting alone makes two halves of one pool look different. The cost of saying who is in which offsets that.
        sorting = both * (special.entr(members[1:] / both) + special.entr(members[:-1] / both))
        if regions.join(order[1:], order[:-1], per_region + sorting) is None:
            return regions.group[labels]


def redrawn(
    labels: Array, levels: Array, planes: Array, precision: Array, bonds: tuple[float, float], rng: Generator
) -> tuple[Array, Array]:
    """Gibbs sweeps over the rows and the columns in turn: the new labels, and the planes' expected values.

    `bonds` are the log odds that a neighbour at a side, and one at a corner, adds to its own label.
    """
    from prlib.solvers.blend.border_kernel import redraw_rows

    side, corner = map(float, bonds)
    levels, upright = np.ascontiguousarray(levels, np.float64), np.zeros((3, *planes.shape), np.float32)
    upright[:2] = planes, precision  # the third sums the expected values
    sideways = _transposed(upright)
    for values, weights, total in (sideways, upright) * (_SWEEPS // 2):
        labels = _transposed(labels.astype(np.int64, copy=False))
        redraw_rows(labels, levels, values, weights, side, corner, rng.random(labels.shape), total)
    return labels, (upright[2] + _transposed(sideways[2])) / _SWEEPS


def _transposed(values: Array) -> Array:
    return values.swapaxes(-1, -2).copy()
