"""Exact solves with AᴴA, which keep a badly conditioned operator from slowing a method down."""

import numpy as np

from prlib.arrays import Array, reciprocal

_LOST_RANK = 1e-13


class Gram:
    """AᴴA where it is diagonal, or a bound on it that is."""

    def __init__(self, eigenvalues: Array, is_exact: bool = True) -> None:
        self.eigenvalues, self.is_exact = eigenvalues, is_exact

    def solve(self, g: Array, shift: float = 0.0) -> Array:
        """(AᴴA + shift)⁺g, for a flat g that may hold several columns or colours."""
        return (g.reshape(len(self.eigenvalues), -1) * reciprocal(self.eigenvalues + shift)[:, None]).ravel()

    @property
    def typical(self) -> float:
        """The mean eigenvalue, with the few that a common offset makes huge cut down to the rest."""
        ceiling = np.quantile(self.eigenvalues[self.eigenvalues > 0], 0.9, method="lower")
        return float(np.minimum(self.eigenvalues, ceiling).mean())


class DenseGram(Gram):
    """By the eigenvectors of MᴴM, or of its real part. It solves for each column of a stack, on the `free` rows."""

    def __init__(self, matrix: Array, real: bool, free: Array | None = None) -> None:
        rows = np.concatenate([matrix.real, matrix.imag]) if real and np.iscomplexobj(matrix) else matrix
        values, self.vectors = np.linalg.eigh(rows.conj().T @ rows)
        super().__init__(np.where(values > _LOST_RANK * values[-1], values, 0))
        self.free = free
        self._inverses: dict[float, Array] = {}

    def solve(self, g: Array, shift: float = 0.0) -> Array:
        if shift not in self._inverses:
            inverse = (self.vectors * reciprocal(self.eigenvalues + shift)) @ self.vectors.conj().T
            self._inverses = {shift: inverse.astype(np.float32) if g.dtype == np.float32 else inverse}
        if self.free is None:
            return (self._inverses[shift] @ g.reshape(len(self.vectors), -1)).reshape(g.shape)
        solved = np.zeros_like(g)
        solved[self.free] = self._inverses[shift] @ g[self.free]
        return solved
