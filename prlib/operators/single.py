"""Single precision for large pictures, whose time goes to matrix products and whose memory goes to copies of x."""

import numpy as np

from prlib.arrays import Array
from prlib.operators import Matrix
from prlib.operators.working import Working, meter

_LARGE = 2**16  # pixels


class _SingleColumns(Working):
    """X ↦ GX for a real X, by one real product each way. The adjoint never forms the imaginary part."""

    def __init__(self, of: Working, matrix: Array) -> None:
        super().__init__(of.base, of.gain, True, of.kept)
        parts = [matrix] if self.real else [matrix.real, matrix.imag]
        self.stacked = np.concatenate([of.gain * part for part in parts], dtype=np.float32)

    def __matmul__(self, x: Array) -> Array:
        meter.passes += 0.5
        parts = self.stacked @ x.reshape(self.stacked.shape[1], -1).astype(np.float32, copy=False)
        if self.real:
            return self.gather(parts)
        u = np.empty(parts.size // 2, np.complex64)
        u.real, u.imag = parts.reshape(2, -1)
        return self.gather(u)

    def adjoint(self, u: Array) -> Array:
        meter.passes += 0.5
        whole = self.scatter(u)
        parts = whole if self.real else np.concatenate([whole.real, whole.imag])
        return (self.stacked.T @ parts.reshape(len(self.stacked), -1).astype(np.float32, copy=False)).ravel()


def quickest(A: Working) -> tuple[Working, type]:
    """A or its twin in single precision, and the type of real number that it works in."""
    each = A.base.innermost
    if isinstance(each, Matrix) and A.real_signal and A.shape[1] >= _LARGE:
        return _SingleColumns(A, each.matrix), np.float32
    return A, np.float64
