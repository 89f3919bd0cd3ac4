"""Kaczmarz passes over a compact copy of A, compiled.

Rows are scaled to one length and rounded to 16-bit integers, with real and imaginary parts apart. That is a quarter of
the memory to read, and it suits vector instructions.
"""

import math

import numpy as np

from prlib.arrays import Array
from prlib.compiled import compiled

ROW_LENGTH = 32000.0


@compiled
def pack_real(entries: Array, scales: Array, packed: Array) -> None:
    for i in range(len(entries)):
        row, out, scale = entries[i], packed[i, 0], scales[i]
        for j in range(len(row)):
            out[j] = np.int32(np.rint(row[j] * scale))


@compiled
def pack_complex(entries: Array, scales: Array, packed: Array) -> None:
    for i in range(len(entries)):
        row, re, im, scale = entries[i], packed[i, 0], packed[i, 1], scales[i]
        for j in range(len(row)):
            re[j] = np.int32(np.rint(row[j].real * scale))
            im[j] = np.int32(np.rint(row[j].imag * scale))


@compiled
def real_pass(packed: Array, scales: Array, b: Array, base: Array, change: Array, order: Array, step: float) -> float:
    """For each row i in `order`, move `change` so that |baseᵢ + aᵢ·change| nears bᵢ, with aᵢ = packedᵢ/scalesᵢ.

    Gives the squared misfit that the second half of the rows met. One loop applies a row's move and measures the next.
    """
    x, last, move, misfit = change[0], packed[0, 0], np.float32(0), 0.0
    for k in range(len(order)):
        i = order[k]
        row, total = packed[i, 0], np.float32(0)
        for j in range(len(x)):
            moved = x[j] + move * np.float32(last[j])
            x[j] = moved
            total += moved * np.float32(row[j])
        u = base[i] + total / scales[i]
        gap = math.copysign(b[i], u) - u
        misfit += gap * gap * (2 * k + 1 >= len(order))
        last, move = row, np.float32(gap * scales[i] * (step / ROW_LENGTH**2))
    for j in range(len(x)):
        x[j] += move * np.float32(last[j])
    return misfit


@compiled
def complex_pass(
    packed: Array, scales: Array, b: Array, base: Array, change: Array, order: Array, step: float, keep_real: bool
) -> float:
    """The same for complex rows. `change` holds the real parts, then the imaginary parts."""
    x_re, x_im, last_re, last_im = change[0], change[1], packed[0, 0], packed[0, 1]
    c_re = c_im = d_re = d_im = np.float32(0)
    misfit = 0.0
    for k in range(len(order) + 1):
        i = order[min(k, len(order) - 1)]
        row_re, row_im, total_re, total_im = packed[i, 0], packed[i, 1], np.float32(0), np.float32(0)
        for j in range(len(x_re)):
            p, q = np.float32(last_re[j]), np.float32(last_im[j])
            re, im = x_re[j] + c_re * p + c_im * q, x_im[j] + d_im * p - d_re * q
            x_re[j], x_im[j] = re, im
            p, q = np.float32(row_re[j]), np.float32(row_im[j])
            total_re += p * re - q * im
            total_im += p * im + q * re
        if k == len(order):
            break
        u_re, u_im = base[i].real + total_re / scales[i], base[i].imag + total_im / scales[i]
        size = math.sqrt(u_re * u_re + u_im * u_im)
        gap = b[i] - size
        misfit += gap * gap * (2 * k + 1 >= len(order))
        length = gap * scales[i] * (step / ROW_LENGTH**2)
        c_re = np.float32(length * u_re / size if size > 0 else length)
        c_im = np.float32(length * u_im / size if size > 0 else 0)
        d_re, d_im = (np.float32(0), np.float32(0)) if keep_real else (c_re, c_im)
        last_re, last_im = row_re, row_im
    return misfit


@compiled
def to_correction(u: Array, b: Array, step: float) -> float:
    """Replace u, held as pairs of parts, by step·(b·phase(u) − u). Gives ‖|u| − b‖²."""
    misfit, least = b[0] - b[0], np.float32(1e-30)
    for i in range(len(b)):
        re, im = u[2 * i], u[2 * i + 1]
        size = np.sqrt(re * re + im * im) + least
        gap = b[i] - size
        misfit += gap * gap
        u[2 * i], u[2 * i + 1] = (re + least) * (step * gap / size), im * (step * gap / size)
    return misfit
