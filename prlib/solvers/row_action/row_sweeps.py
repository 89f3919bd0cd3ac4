"""Two ways to make a Kaczmarz pass quickly. Each keeps x, and gives it with an estimate of the residual."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.random import Generator
from scipy import fft

from prlib.arrays import Array, energy, power, reciprocal
from prlib.operators import CodedDiffraction
from prlib.problem import Problem
from prlib.solvers.row_action import kaczmarz_kernel as kernel

_WORTH_A_THREAD = 2_000_000  # entries
_SINGLE_PRECISION_FLOOR = 7e-7


class PackedRows:
    """Row by row, over a 16-bit copy of A.

    Low precision touches only the change in x since Ax was last computed in full. So each such product wins about
    three more digits, down to double precision.
    """

    def __init__(self, problem: Problem, x: Array, rng: Generator) -> None:
        A = problem.operator
        self.problem, self.order = problem, rng.permutation(problem.m)
        self.b = problem.magnitudes[self.order]
        self.scales = kernel.ROW_LENGTH / np.sqrt(np.where(A.row_power > 0, A.row_power, 1))[self.order]
        self.packed = self._pack(self.order if A.kept is None else A.kept[self.order], A.gain * self.scales)
        self.rounding = (problem.n * (1 if A.real else 2) / 12) ** 0.5 / kernel.ROW_LENGTH  # a product's relative error
        self.anchor: Array = np.zeros(problem.n, problem.dtype)
        self.base = np.zeros(problem.m, float if A.real else complex)
        self.change = np.array([x] if A.real else [x.real, x.imag], np.float32)
        self.due: Array | None = None

    def _pack(self, rows: Array, factors: Array) -> Array:
        A, half = self.problem.operator, len(rows) // 2
        packed = np.empty((len(rows), A.shape[1]), np.int16 if A.real else np.int32)
        pack, entries = kernel.pack_real if A.base.real else kernel.pack_complex, A.base.matrix
        if entries.size < _WORTH_A_THREAD:
            pack(entries, rows, factors, packed)
            return packed
        with ThreadPoolExecutor(1) as other:
            first_half = other.submit(pack, entries, rows[:half], factors[:half], packed[:half])
            pack(entries, rows[half:], factors[half:], packed[half:])
            first_half.result()
        return packed

    def sweep(self, relaxation: float, shift: float) -> tuple[Array, float]:
        problem, change = self.problem, self.change
        if self.due is not None:
            self.anchor, self.base, change[:] = self.due, (problem.operator @ self.due)[self.order], 0
        shift *= kernel.ROW_LENGTH / problem.n**0.5
        arguments = (self.packed, self.scales, self.b, self.base, change, relaxation, shift)
        misfit = (
            kernel.real_pass(*arguments) if problem.operator.real else kernel.complex_pass(*arguments, problem.real)
        )
        moved = change[0] if problem.real else change[0] + 1j * change[1]
        x, mean_square = self.anchor + moved, misfit / (problem.m - problem.m // 2)
        self.due = x if mean_square < (12 * self.rounding) ** 2 * energy(moved) else None
        return x, mean_square**0.5


class MaskBlocks:
    """Mask by mask, for coded diffraction: one FFT pair fits all the readings of a mask at once.

    It runs in single precision until that runs out.
    """

    def __init__(self, problem: Problem, x: Array) -> None:
        assert isinstance(problem.model, CodedDiffraction)
        self.problem, self.model, self.x = problem, problem.model, x.reshape(problem.shape)
        self.present = None if problem.operator.kept is None else problem.operator.scatter(np.ones(problem.m, bool))
        self._use(np.float32)

    def _use(self, precision: type) -> None:
        A, complex_type = self.problem.operator, np.result_type(precision, np.complex64)
        self.masks = np.multiply(self.model.masks, A.gain, dtype=complex_type, casting="same_kind")
        exposure = power(self.masks)
        # Dividing by a mask alone is the exact projection, but it overshoots where that mask is dim.
        self.inverses = self.masks.conj() * reciprocal(0.5 * (exposure + exposure.mean(axis=0)))
        self.b: Array = A.scatter(self.problem.magnitudes).astype(precision)
        self.x = self.x.astype(complex_type)

    def sweep(self, relaxation: float, shift: float) -> tuple[Array, float]:
        misfits, (step, lowering) = [], np.array([relaxation, shift], self.b.dtype)
        for index, (mask, inverse, b) in enumerate(zip(self.masks, self.inverses, self.b, strict=True)):
            u = fft.fftn(mask * self.x, norm="ortho", overwrite_x=True)
            wanted = b if self.present is None else np.where(self.present[index], b, np.abs(u))
            misfits.append(kernel.to_correction(u.reshape(-1).view(b.dtype), wanted.ravel(), step, lowering))
            move = fft.ifftn(u, norm="ortho", overwrite_x=True)
            move *= inverse
            self.x += move.real if self.problem.real else move
        residual = float(np.mean(misfits[len(misfits) // 2 :]) * len(misfits) / self.problem.m) ** 0.5
        if residual < _SINGLE_PRECISION_FLOOR and self.b.dtype == np.float32:
            self._use(np.float64)
        return (self.x.real if self.problem.real else self.x).astype(self.problem.dtype).ravel(), residual
