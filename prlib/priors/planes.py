"""A picture as a stack of planes, and the mixes of colours that hold most of it."""

import numpy as np

from prlib.arrays import Array


def planes_of(picture: Array) -> Array:
    """One plane for grey, or red, green and blue, in single precision. A complex picture has each twice."""
    planes = np.moveaxis(np.atleast_3d(picture), 2, 0)
    parts = np.concatenate([planes.real, planes.imag]) if np.iscomplexobj(picture) else planes
    return np.ascontiguousarray(parts, np.float32)


def picture_of(planes: Array) -> Array:
    if len(planes) % 2 == 0:
        planes = planes[: len(planes) // 2] + 1j * planes[len(planes) // 2 :]
    return planes[0] if len(planes) == 1 else np.moveaxis(planes, 0, 2)


def colour_axes(planes: Array) -> Array:
    """The principal axes of the colours, a row each. The first is brightness in a photograph, but need not be."""
    if len(planes) == 1:
        return np.ones((1, 1), np.float32)
    colours = planes.reshape(len(planes), -1)
    colours = colours - colours.mean(axis=1, keepdims=True)  # `np.cov` would copy them in double precision
    return np.linalg.eigh(colours @ colours.T)[1].T[::-1]


def mixed(planes: Array, axes: Array) -> Array:
    return planes if len(planes) == 1 else np.tensordot(axes, planes, 1)


def main_plane(planes: Array) -> Array:
    """The mix of colours that varies most. It is as bold as all planes together."""
    return mixed(planes, colour_axes(planes)[:1])[0]


def grey_of(planes: Array) -> Array:
    """`main_plane` on the scale of one colour: where the colours are equal, the grey picture, up to its sign."""
    return main_plane(planes) / len(planes) ** 0.5
