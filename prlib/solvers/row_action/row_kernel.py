"""One pass of single-row gradient steps, compiled. SSPR, IRWF and STAF are all this loop.

A complex A comes viewed as real, with the two parts of each entry side by side, and x as two arrays; for real data
the second is empty. Each update also measures the next row, so that the arithmetic hides the wait for memory.
"""

import math

from prlib.arrays import Array
from prlib.compiled import compiled


@compiled
def _real_update(x: Array, move: float, a: Array, following: Array) -> float:
    """x ← x − move·a. Returns following·x."""
    u = 0.0
    for j in range(len(x)):
        entry = x[j] - move * a[j]
        x[j] = entry
        u += following[j] * entry
    return u


@compiled
def _complex_update(x_re: Array, x_im: Array, move: complex, keep_real: bool, a: Array, following: Array) -> complex:
    """x ← x − move·conj(a), or only the real part of that step. Returns following·x."""
    u_re = u_im = 0.0
    turn = 0j if keep_real else move
    for j in range(len(x_re)):
        a_re, a_im = a[2 * j], a[2 * j + 1]
        re = x_re[j] - move.real * a_re - move.imag * a_im
        im = x_im[j] - turn.imag * a_re + turn.real * a_im
        x_re[j], x_im[j] = re, im
        u_re += following[2 * j] * re - following[2 * j + 1] * im
        u_im += following[2 * j] * im + following[2 * j + 1] * re
    return complex(u_re, u_im)


@compiled
def row_pass(
    A: Array,
    gain: float,
    row_norms: Array,
    b: Array,
    x_re: Array,
    x_im: Array,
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
    last, move = rows[0], 0j
    for k in range(len(rows) + 1):
        i = rows[min(k, len(rows) - 1)]
        if len(x_im):
            u = gain * _complex_update(x_re, x_im, move, keep_real, A[last], A[i])
        else:
            u = complex(gain * _real_update(x_re, move.real, A[last], A[i]))
        if k == len(rows):
            break
        size = math.sqrt(u.real * u.real + u.imag * u.imag + smoothing * smoothing)
        slope = u * (1 - b[i] / size) if u != 0 and size > 0 else u - b[i]
        last, move = i, 0j if size < floor * b[i] else slope * (steps[i] * gain)
        if abs(slope) * row_norms[i] < trigger * smoothing:
            smoothing *= shrink
    return smoothing
