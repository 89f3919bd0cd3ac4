"""One pass of SSPR, compiled."""

import math

from prlib.arrays import Array
from prlib.compiled import compiled


@compiled
def smoothed_pass(
    A: Array,
    gain: float,
    row_norms: Array,
    b: Array,
    x: Array,
    rows: Array,
    step: float,
    smoothing: float,
    trigger: float,
    shrink: float,
    keep_real: bool,
) -> float:
    """A gradient step on (√(|u|² + μ²) − b)² for each of `rows` of gain·A. Updates x in place and returns the new μ."""
    for i in rows:
        a, u = A[i], x[0] * 0
        for j in range(len(x)):
            u += a[j] * x[j]
        u *= gain
        size = math.sqrt(u.real * u.real + u.imag * u.imag + smoothing * smoothing)
        slope = u * (1 - b[i] / size) if size > 0 else u
        move = slope * (step * gain)
        if keep_real:
            for j in range(len(x)):
                x[j] -= (move * a[j].conjugate()).real
        else:
            for j in range(len(x)):
                x[j] -= move * a[j].conjugate()
        if abs(slope) * row_norms[i] < trigger * smoothing:
            smoothing *= shrink
    return smoothing
