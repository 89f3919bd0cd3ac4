"""Kaczmarz passes over a compact copy of A, compiled.

Rows are scaled to one length and rounded to 16-bit integers, which leaves a quarter of the memory to read. They are
stored in the order of use, and a complex entry is one 32-bit word, because a single stream reads twice as fast as two.
"""

import math

import numpy as np

from prlib.arrays import Array
from prlib.compiled import compiled

ROW_LENGTH = 32000.0
_HIGH_HALF = 2**16


@compiled
def pack_real(entries: Array, order: Array, scales: Array, packed: Array) -> None:
    for i in range(len(order)):
        row, out, scale = entries[order[i]], packed[i], scales[i]
        for j in range(len(row)):
            out[j] = np.int32(np.rint(row[j] * scale))


@compiled
def pack_complex(entries: Array, order: Array, scales: Array, packed: Array) -> None:
    for i in range(len(order)):
        row, out, scale = entries[order[i]], packed[i], scales[i]
        for j in range(len(row)):
            out[j] = np.int32(np.rint(row[j].imag * scale)) * _HIGH_HALF + np.int32(np.rint(row[j].real * scale))


@compiled
def _parts(word: np.int32) -> tuple[np.float32, np.float32]:
    """The real and imaginary parts, times 2¹⁶. The low half disturbs the high one less than rounding did."""
    return np.float32(np.int32(word << 16)), np.float32(word)


@compiled
def real_pass(packed: Array, scales: Array, b: Array, base: Array, change: Array, step: float, shift: float) -> float:
    """For each row, move `change` so that |baseᵢ + aᵢ·change| nears bᵢ − shift/scalesᵢ, with aᵢ = packedᵢ/scalesᵢ.

    Gives the squared misfit that the second half of the rows met. One loop applies a row's move and measures the next.
    """
    x, last, move, misfit = change[0], packed[0], np.float32(0), 0.0
    for i in range(len(b)):
        row, total = packed[i], np.float32(0)
        for j in range(len(x)):
            moved = x[j] + move * np.float32(last[j])
            x[j] = moved
            total += moved * np.float32(row[j])
        u = base[i] + total / scales[i]
        gap = b[i] - abs(u)
        misfit += gap * gap * (2 * i + 1 >= len(b))
        last, move = row, np.float32((gap * scales[i] - shift) * math.copysign(step / ROW_LENGTH**2, u))
    for j in range(len(x)):
        x[j] += move * np.float32(last[j])
    return misfit


@compiled
def complex_pass(
    packed: Array, scales: Array, b: Array, base: Array, change: Array, step: float, shift: float, keep_real: bool
) -> float:
    """The same for complex rows. `change` holds the real parts, then the imaginary parts."""
    x_re, x_im, last = change[0], change[1], packed[0]
    c_re = c_im = d_re = d_im = np.float32(0)
    misfit = 0.0
    for k in range(len(b) + 1):
        i = min(k, len(b) - 1)
        row, total_re, total_im = packed[i], np.float32(0), np.float32(0)
        for j in range(len(x_re)):
            p, q = _parts(last[j])
            re, im = x_re[j] + c_re * p + c_im * q, x_im[j] + d_im * p - d_re * q
            x_re[j], x_im[j] = re, im
            p, q = _parts(row[j])
            total_re += p * re - q * im
            total_im += p * im + q * re
        if k == len(b):
            break
        unit = 1 / (scales[i] * _HIGH_HALF)
        u_re, u_im = base[i].real + total_re * unit, base[i].imag + total_im * unit
        size = math.sqrt(u_re * u_re + u_im * u_im)
        gap = b[i] - size
        misfit += gap * gap * (2 * k + 1 >= len(b))
        length = (gap * scales[i] - shift) * (step / (_HIGH_HALF * ROW_LENGTH**2))
        c_re = np.float32(length * u_re / size if size > 0 else length)
        c_im = np.float32(length * u_im / size if size > 0 else 0)
        d_re, d_im = (np.float32(0), np.float32(0)) if keep_real else (c_re, c_im)
        last = row
    return misfit


@compiled
def to_correction(u: Array, b: Array, step: float, shift: float) -> float:
    """Replace u, held as pairs of parts, by step·((b − shift)·phase(u) − u). Gives ‖|u| − b‖²."""
    misfit, least = b[0] - b[0], np.float32(1e-30)
    for i in range(len(b)):
        re, im = u[2 * i], u[2 * i + 1]
        size = np.sqrt(re * re + im * im) + least
        gap = b[i] - size
        misfit += gap * gap
        factor = step * (gap - shift) / size
        u[2 * i], u[2 * i + 1] = (re + least) * factor, im * factor
    return misfit
