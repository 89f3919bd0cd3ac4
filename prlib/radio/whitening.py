"""Least squares on an equalizer's input, however correlated its samples are."""

import numpy as np

from prlib.arrays import Array

# Oversampling leaves directions that hold next to nothing. Taps along them would only fit the noise.
_WEAKEST = 1e-7


class Whitened:
    """A matrix A in coordinates w where its columns are uncorrelated and of unit power: A·taps(w) = U·w."""

    def __init__(self, A: Array) -> None:
        values, vectors = np.linalg.eigh(A.conj().T @ A / len(A))
        kept = values > _WEAKEST * values[-1]
        self._vectors, self._spread = vectors[:, kept], np.sqrt(values[kept])
        self.U = A @ (self._vectors / self._spread)

    def taps(self, w: Array) -> Array:
        return self._vectors @ (w / self._spread)

    def coordinates(self, taps: Array) -> Array:
        return self._spread * (self._vectors.conj().T @ taps)

    def fit(self, wanted: Array) -> Array:
        """The w whose output is nearest to `wanted`: one for each column, if it has columns."""
        return (self.U.T @ wanted.conj()).conj() / len(self.U)
