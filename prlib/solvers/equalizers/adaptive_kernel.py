"""One pass of a sample-by-sample equalizer, compiled."""

from prlib.arrays import Array
from prlib.compiled import compiled


@compiled
def adapt(A: Array, x: Array, step: float, modulus: float, per_axis: bool) -> None:
    """x ← x − step·e·conj(row) for each row in turn, in place. The error e is CMA's, or MMA's when `per_axis`."""
    for row in A:
        q, size = 0j, 0.0
        for j in range(len(x)):
            q += row[j] * x[j]
            size += row[j].real ** 2 + row[j].imag ** 2
        re, im = q.real**2, q.imag**2
        error = complex(q.real * (re - modulus), q.imag * (im - modulus)) if per_axis else q * (re + im - modulus)
        error *= min(step, 1 / (size * (re + im + modulus)))  # never so far that this output overshoots zero
        for j in range(len(x)):
            x[j] -= error * row[j].conjugate()
