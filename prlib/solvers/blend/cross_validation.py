"""Which blend of several pictures would best predict new readings (Golub, Heath and Wahba, 1979)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prlib.arrays import Array
from prlib.losses.noise import spread

_WILD = 5  # deviations
_NEARLY_ALL = 0.85  # a share of a blend that the estimates are too rough to tell from all


@dataclass(frozen=True, eq=False)
class Fit:
    picture: Array
    gaps: Array  # between the readings and the picture's measurements
    leverage: float  # the share of a change in the readings that the measurements follow


def _tame_gaps(fits: Sequence[Fit]) -> Array:
    gaps = np.array([fit.gaps for fit in fits], np.float64)
    return gaps[:, np.abs(gaps).min(axis=0) <= _WILD * max(map(spread, gaps))]


def shares(fits: Sequence[Fit]) -> Array:
    """The blend that minimizes ‖gaps‖ / (1 − leverage)."""
    from scipy.optimize import nnls  # too slow to load with the library

    gaps, alone = _tame_gaps(fits), np.eye(len(fits))
    freedom = 1 - np.array([fit.leverage for fit in fits])
    unit = float(np.linalg.norm(gaps, axis=1).min())
    if unit == 0:
        return alone[np.linalg.norm(gaps, axis=1).argmin()]
    # The ratio ignores the weights' scale, so fixing its denominator loosely leaves plain least squares.
    weights = nnls(np.vstack([gaps.T / unit, freedom]), np.r_[np.zeros(gaps.shape[1]), 1])[0]
    weights /= weights.sum()
    return alone[weights.argmax()] if weights.max() > _NEARLY_ALL else weights
