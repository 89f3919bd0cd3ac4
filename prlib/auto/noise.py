"""Telling the kind of noise from an answer's misfit."""

import numpy as np

from prlib.arrays import Array, power
from prlib.problem import Problem

_OFFSETS = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)


def likeliest_offset(problem: Problem, Ax: Array) -> float:
    """The κ for which an intensity's variance is best described as growing with |Ax|² + κ."""
    fitted = power(Ax)
    squares = (problem.intensities - fitted) ** 2 + 1e-300
    # Even noise on magnitudes moves a zero intensity, by about its own variance.
    floor = float(np.mean((np.abs(Ax) - problem.magnitudes) ** 2)) + 1e-300

    def surprise(offset: float) -> float:
        variance = fitted + max(offset, floor)
        return float(np.log(np.mean(squares / variance)) + np.mean(np.log(variance)))

    likeliest = min(_OFFSETS, key=surprise)
    # Only clear evidence moves the answer away from the least residual.
    return likeliest if problem.m * (surprise(0) - surprise(likeliest)) > 10 else 0.0
