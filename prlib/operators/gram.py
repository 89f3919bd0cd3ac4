"""Exact solves with AᴴA, which keep a badly conditioned operator from slowing a method down."""

from dataclasses import dataclass

import numpy as np

from prlib.arrays import Array, reciprocal
from prlib.operators import PatchWise
from prlib.operators.patches import from_patches, to_patches
from prlib.priors import Support
from prlib.problem import Problem

_MOST_COLUMNS = 6000  # beyond this an eigendecomposition takes minutes
_LOST_RANK = 1e-13


class _Spectrum:
    """The eigenvalues and eigenvectors of MᴴM, or of its real part."""

    def __init__(self, matrix: Array, real: bool) -> None:
        rows = np.concatenate([matrix.real, matrix.imag]) if real and np.iscomplexobj(matrix) else matrix
        values, self.vectors = np.linalg.eigh(rows.conj().T @ rows)
        self.values = np.where(values > _LOST_RANK * values[-1], values, 0)
        self._inverses: dict[float, Array] = {}

    def solve(self, columns: Array, shift: float) -> Array:
        if shift not in self._inverses:
            inverse = (self.vectors * reciprocal(self.values + shift)) @ self.vectors.conj().T
            self._inverses = {shift: inverse.astype(np.float32) if columns.dtype == np.float32 else inverse}
        return self._inverses[shift] @ columns


class Gram:
    """AᴴA over all rows, which bounds that of the rows in use. This one is diagonal, or a bound that is."""

    def __init__(self, eigenvalues: Array) -> None:
        self.eigenvalues = eigenvalues

    def solve(self, g: Array, shift: float = 0.0) -> Array:
        """(AᴴA + shift)⁺g."""
        return g * reciprocal(self.eigenvalues + shift)

    @property
    def typical(self) -> float:
        """The mean eigenvalue, with the few that a common offset makes huge cut down to the rest."""
        ceiling = np.quantile(self.eigenvalues[self.eigenvalues > 0], 0.9, method="lower")
        return float(np.minimum(self.eigenvalues, ceiling).mean())


class _ByColumn(Gram):
    """One matrix for every column. Where a support is known, only its entries count."""

    def __init__(self, matrix: Array, real: bool, free: Array | slice, length: int) -> None:
        self.spectrum, self.free, self.length = _Spectrum(matrix, real), free, length
        super().__init__(self.spectrum.values)

    def solve(self, g: Array, shift: float = 0.0) -> Array:
        columns = g.reshape(self.length, -1)
        if isinstance(self.free, slice):
            return self.spectrum.solve(columns, shift).ravel()
        solved = np.zeros_like(columns)
        solved[self.free] = self.spectrum.solve(columns[self.free], shift)
        return solved.ravel()


@dataclass(frozen=True)
class _Region:
    place: tuple[slice, slice]
    patch: tuple[int, int]
    spectrum: _Spectrum


class _ByPatch(Gram):
    """Patches that the right or the lower edge cuts short have matrices of their own."""

    def __init__(self, model: PatchWise, problem: Problem) -> None:
        side, self.shape = model.patch[0], problem.shape
        entries = problem.operator.gain * model.each.matrix.reshape(-1, side, side)
        self.regions = [
            _Region((rows, columns), (h, w), _Spectrum(entries[:, :h, :w].reshape(len(entries), -1), problem.real))
            for rows, h in _runs(self.shape[0], side)
            for columns, w in _runs(self.shape[1], side)
        ]
        super().__init__(self.regions[0].spectrum.values)

    def solve(self, g: Array, shift: float = 0.0) -> Array:
        picture = g.reshape(self.shape)
        solved = np.empty_like(picture)
        for region in self.regions:
            part = picture[region.place]
            patches = region.spectrum.solve(to_patches(part, region.patch), shift)
            solved[region.place] = from_patches(patches, part.shape, region.patch)
        return solved.ravel()


def _runs(length: int, side: int) -> list[tuple[slice, int]]:
    """The stretch of whole patches and the remainder, each with the size of its patches."""
    whole = length - length % side
    runs = [(slice(0, whole), side), (slice(whole, length), length % side)]
    return [(stretch, size) for stretch, size in runs if stretch.stop > stretch.start]


def gram_of(problem: Problem) -> Gram:
    A, model = problem.operator, problem.model.innermost
    if model.orthogonal_columns:
        return Gram(A.gain**2 * A.base.column_power)
    if isinstance(model, PatchWise):
        return _ByPatch(model, problem)
    length = model.shape[1]
    supported = isinstance(problem.prior, Support) and problem.n == length
    free = np.flatnonzero(problem.constrain(np.ones(length))) if supported else np.arange(length)
    if len(free) <= _MOST_COLUMNS and (model.has_matrix or "matrix" in vars(model) or supported):
        return _ByColumn(A.gain * model.columns(free), problem.real, free if supported else slice(None), length)
    return Gram(np.array([A.norm_squared]))
