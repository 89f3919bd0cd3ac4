"""What may be known about a signal besides its readings."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from prlib.arrays import Array, Shape, as_numbers, describe
from prlib.errors import InputError


@dataclass(frozen=True, eq=False)
class Prior:
    noun: ClassVar[str]  # completes "This solver is not for ..."
    real: ClassVar[bool | None] = None  # whether the signal is real unless the user says otherwise

    def check(self, shape: Shape) -> None:
        """Refuse a signal shape that contradicts this prior."""

    def constrain(self, x: Array) -> Array:
        """The nearest flat signal within this prior's hard limits."""
        return x

    def free_entries(self, size: int) -> int:
        return size


@dataclass(frozen=True)
class Dense(Prior):
    """Nothing is known."""

    noun = "signals without a prior"


@dataclass(frozen=True)
class Sparse(Prior):
    """Few entries are nonzero: `count` of them, when that is known."""

    noun = "sparse signals"
    count: int | None = None

    def __post_init__(self) -> None:
        is_whole = isinstance(self.count, int | np.integer) and not isinstance(self.count, bool)
        if self.count is not None and not (is_whole and self.count >= 1):
            raise InputError(f"The sparsity must be a whole number of at least 1, not {self.count!r}.")

    def check(self, shape: Shape) -> None:
        if (self.count or 0) > np.prod(shape):
            raise InputError(
                f"The sparsity {self.count} is above the signal's length, {np.prod(shape)}. Lower the sparsity."
            )

    def free_entries(self, size: int) -> int:
        return self.count or size


@dataclass(frozen=True)
class Image(Prior):
    """A picture with values in [0, 1]: height x width, or height x width x 3."""

    noun = "pictures"
    real = True

    def check(self, shape: Shape) -> None:
        if len(shape) not in (2, 3) or shape[2:] not in ((), (3,)):
            raise InputError(
                f"A picture is height x width, or height x width x 3, but these readings imply {describe(shape)}. "
                "Give one column of readings for each column of the picture."
            )

    def constrain(self, x: Array) -> Array:
        return np.clip(x, 0, 1)


@dataclass(frozen=True, eq=False)
class Support(Prior):
    """The signal is zero outside `mask`. When it is real, it is also non-negative."""

    noun = "a known support"
    real = True
    mask: Any

    def __post_init__(self) -> None:
        values = as_numbers(self.mask, "The support")
        if not np.isfinite(values).all() or not values.any():
            raise InputError("The support is empty, or has missing values. Mark the object with 1 and the rest with 0.")
        object.__setattr__(self, "mask", values != 0)

    def check(self, shape: Shape) -> None:
        if self.mask.squeeze().shape != tuple(size for size in shape if size != 1):
            raise InputError(
                f"The support is {describe(self.mask.shape)}, but the pattern's grid is {describe(shape)}. "
                "Give a support of the same shape."
            )

    def constrain(self, x: Array) -> Array:
        return (x if np.iscomplexobj(x) else np.maximum(x, 0)) * self.mask.ravel()

    def free_entries(self, size: int) -> int:
        return int(self.mask.sum())


@dataclass(frozen=True, eq=False)
class Symbols(Prior):
    """x is an equalizer: each entry of Ax should be one of `points`, up to a common rotation."""

    noun = "equalizers"
    real = False
    points: Any
