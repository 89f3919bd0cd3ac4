"""One pass of single-row gradient steps, compiled. SSPR, IRWF and STAF are all this loop."""

import math

from prlib.arrays import Array
from prlib.compiled import compiled


@compiled
def row_pass(
    A: Array,
    gain: float,
    row_norms: Array,
    b: Array,
    x: Array,
    keep_real: bool,
    rows: Array,
    steps: Array,
    floor: float,
    smoothing: float,
    trigger: float,
    shrink: float,
) -> float:
    """A step on (√(|u|² + μ²) − b)² for each of `rows` of gain·A, unless |u| < floor·b.

    Updates x in place, and returns μ, which shrinks at each row whose gradient is below trigger·μ.
    """
    for i in rows:
        a, u = A[i], x[0] * 0
        for j in range(len(x)):
            u += a[j] * x[j]
        u *= gain
        size = math.sqrt(u.real * u.real + u.imag * u.imag + smoothing * smoothing)
        if size < floor * b[i]:
            continue
        slope = u * (1 - b[i] / size) if size > 0 and u != 0 else u - b[i]
        move = slope * (steps[i] * gain)
        if keep_real:
            for j in range(len(x)):
                x[j] -= (move * a[j].conjugate()).real
        else:
            for j in range(len(x)):
                x[j] -= move * a[j].conjugate()
        if abs(slope) * row_norms[i] < trigger * smoothing:
            smoothing *= shrink
    return smoothing
