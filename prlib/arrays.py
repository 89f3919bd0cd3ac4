"""Elementwise pieces that every method shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from prlib.errors import InputError

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]


def phase(u: Array) -> Array:
    """u/|u|, and 1 where u is 0."""
    if not np.iscomplexobj(u):
        return np.copysign(np.ones((), u.dtype), u + 0.0)  # adding 0 turns -0 into 0
    size = np.abs(u)
    if size.min(initial=np.inf) > (floor := np.finfo(size.dtype).tiny):
        return u * (1 / size)
    return np.where(size > floor, u * (1 / np.maximum(size, floor)), 1)


def power(u: Array) -> Array:
    """|u|², elementwise."""
    return u.real**2 + u.imag**2 if np.iscomplexobj(u) else u * u


def energy(u: Array) -> float:
    """‖u‖²."""
    return float(np.vdot(u, u).real)


def norm(u: Array) -> float:
    return energy(u) ** 0.5


def inner(u: Array, v: Array) -> float:
    """Re uᴴv."""
    return float(np.vdot(u, v).real)


def nearest_real(v: Array) -> Array:
    """The real part of v, after the turn that makes it largest."""
    return (v * np.exp(-0.5j * np.angle(v @ v))).real if np.iscomplexobj(v) else v


def soft_threshold(v: Array, threshold: Array | float) -> Array:
    """Shrink each magnitude by `threshold`, keeping its phase."""
    size = np.abs(v)
    return v * (np.maximum(size - threshold, 0) / np.maximum(size, np.finfo(size.dtype).tiny))


def largest(v: Array, count: int) -> Array:
    """The indices of the `count` largest magnitudes, in ascending order."""
    count = min(count, v.size)
    if count <= 0:
        return np.empty(0, int)
    return np.sort(np.argpartition(np.abs(v), v.size - count)[v.size - count :])


def embed(values: Array, indices: Array, size: int) -> Array:
    """A vector of zeros with `values` at `indices`."""
    vector = np.zeros(size, values.dtype)
    vector[indices] = values
    return vector


def hard_threshold(v: Array, count: int) -> Array:
    """Keep the `count` largest magnitudes."""
    kept = largest(v, count)
    return embed(v[kept], kept, v.size)


def reciprocal(v: Array) -> Array:
    """1/v for non-negative v, and 0 where v is 0, so that a zero row or column never divides."""
    return np.divide(1.0, v, out=np.zeros_like(v), where=v > np.finfo(v.dtype).tiny)


def gaussian(rng: np.random.Generator, shape: int | Shape, real: bool) -> Array:
    """Independent normal entries with E|entry|² = 1."""
    if real:
        return rng.standard_normal(shape)
    sizes = (shape,) if isinstance(shape, int | np.integer) else shape
    pairs = rng.standard_normal((*sizes, 2))
    pairs *= np.sqrt(0.5)
    return pairs.view(np.complex128)[..., 0]


def mirrored(pattern: Array, axes: tuple[int, ...]) -> Array:
    """The value at −k, for each frequency k."""
    return np.roll(np.flip(pattern, axes), 1, axes)


def describe(shape: Shape) -> str:
    """A shape as people write it: `120 x 36`."""
    return " x ".join(map(str, shape)) or "a single number"


def product(matrix: Array, x: Array) -> Array:
    """matrix @ x. Where one is real and the other complex, NumPy would make a complex copy of the real one."""
    if np.iscomplexobj(matrix) == np.iscomplexobj(x) or (x.ndim == 1 and np.iscomplexobj(matrix)):
        return matrix @ x
    if np.iscomplexobj(x):
        pairs = np.ascontiguousarray(x).reshape(len(x), -1).view(x.real.dtype)
        return (matrix @ pairs).view(np.result_type(matrix, x)).reshape(len(matrix), *x.shape[1:])
    return np.ascontiguousarray(matrix.real) @ x + 1j * (np.ascontiguousarray(matrix.imag) @ x)


def as_numbers(values: Any, what: str) -> Array:
    """A user's array in double precision, copied only if its type differs. Masked entries become NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufcO":
            raise TypeError
        array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, with rows of equal length.") from None
    return np.where(values.mask, np.nan, array) if isinstance(values, np.ma.MaskedArray) else array
