"""The slopes of a picture, and what they say of its content."""

import numpy as np

from prlib.arrays import Array


def slopes(planes: Array, out: Array, factor: float) -> Array:
    """`factor` times the differences down and across. The last row and column of `out` stay as they are."""
    np.subtract(planes[:, 1:], planes[:, :-1], out=out[0, :, :-1])
    np.subtract(planes[:, :, 1:], planes[:, :, :-1], out=out[1, :, :, :-1])
    out *= factor
    return out


def lengths(field: Array) -> Array:
    """At each pixel, over both directions and all planes."""
    return np.sqrt(np.einsum("dcij,dcij->ij", field, field))


def _steepness(plane: Array) -> Array:
    return lengths(slopes(plane[None], np.zeros((2, 1, *plane.shape), plane.dtype), 1))


def _root_mean(steepness: Array) -> float:
    return float(np.sqrt(steepness).mean()) ** 2


def typical_slope(plane: Array) -> float:
    """The power mean of order 1/2 of the gradient's length: texture raises it, and a few strong edges do not."""
    return _root_mean(_steepness(plane))


def boldness(plane: Array) -> float:
    """Near 1 where the slope is much the same everywhere, 2 to 4 in a photograph, and more where edges are all."""
    steepness = _steepness(plane)
    return float(np.mean(steepness**2)) ** 0.5 / max(_root_mean(steepness), 1e-30)
