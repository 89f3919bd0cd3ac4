"""One cycle of coordinate descent, compiled.

Complex arrays come as a pair of real and imaginary parts, so that loops use vector instructions. For real data the
imaginary parts are empty. Coordinate j < n is Re xⱼ, and coordinate n + j is Im xⱼ.
"""

import numpy as np

from prlib.arrays import Array
from prlib.compiled import compiled
from prlib.solvers.quartic import best_step


@compiled
def _real_quartic(a: Array, u: Array, y: Array) -> tuple[float, float, float, float]:
    """The coefficients of Σ(|u + ta|² − y)² in t, highest first, without the constant."""
    d4 = d3 = d2 = d1 = 0.0
    for i in range(len(y)):
        r, p, q = u[i] * u[i] - y[i], u[i] * a[i], a[i] * a[i]
        d4 += q * q
        d3 += p * q
        d2 += 2 * p * p + r * q
        d1 += r * p
    return d4, 4 * d3, 2 * d2, 4 * d1


@compiled
def _complex_quartic(
    a_re: Array, a_im: Array, sign: float, u_re: Array, u_im: Array, y: Array
) -> tuple[float, float, float, float]:
    """The same along sign·a_re + j·a_im."""
    d4 = d3 = d2 = d1 = 0.0
    for i in range(len(y)):
        r = u_re[i] * u_re[i] + u_im[i] * u_im[i] - y[i]
        p = sign * u_re[i] * a_re[i] + u_im[i] * a_im[i]
        q = a_re[i] * a_re[i] + a_im[i] * a_im[i]
        d4 += q * q
        d3 += p * q
        d2 += 2 * p * p + r * q
        d1 += r * p
    return d4, 4 * d3, 2 * d2, 4 * d1


@compiled
def _add(u: Array, t: float, a: Array) -> None:
    for i in range(len(u)):
        u[i] += t * a[i]


@compiled
def _steepest(A_re: Array, A_im: Array, u_re: Array, u_im: Array, y: Array, count: int) -> int:
    """The coordinate with the largest partial derivative."""
    n, is_complex = len(A_re), len(u_im) > 0
    r = u_re * u_re + u_im * u_im - y if is_complex else u_re * u_re - y
    w_re, w_im = r * u_re, r[: len(u_im)] * u_im
    slopes = np.zeros(2 * n)
    for j in range(n):
        a_re, a_im, along_re, along_im = A_re[j], A_im[j], 0.0, 0.0
        for i in range(len(a_re)):
            along_re += w_re[i] * a_re[i]
        for i in range(len(a_im)):
            along_re += w_im[i] * a_im[i]
            along_im += w_im[i] * a_re[i] - w_re[i] * a_im[i]
        slopes[j], slopes[n + j] = abs(along_re), abs(along_im)
    return int(np.argmax(slopes[:count]))


@compiled
def cycle(A_re: Array, A_im: Array, u_re: Array, u_im: Array, y: Array, x: Array, order: Array, weight: float) -> None:
    """Minimize exactly along each coordinate in `order`; -1 stands for the steepest. A is stored by columns.

    Updates the real coordinates x, and u = Ax, in place.
    """
    n = len(A_re)
    for chosen in order:
        k = chosen if chosen >= 0 else _steepest(A_re, A_im, u_re, u_im, y, len(x))
        # The direction in u is the column a for a real part, and j·a for an imaginary part.
        first, second, sign = (A_re[k], A_im[k], 1.0) if k < n else (A_im[k - n], A_re[k - n], -1.0)
        if len(u_im):
            d4, d3, d2, d1 = _complex_quartic(first, second, sign, u_re, u_im, y)
        else:
            d4, d3, d2, d1 = _real_quartic(first, u_re, y)
        t = best_step(d4, d3, d2, d1, x[k], weight)
        if t != 0:
            x[k] += t
            _add(u_re, sign * t, first)
            _add(u_im, t, second)
