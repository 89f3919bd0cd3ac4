"""Constraints that can be a problem's whole prior, in the user's units."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from prlib.arrays import Array, hard_threshold, phase
from prlib.errors import InputError
from prlib.priors.kinds import Prior, Sparse


@dataclass(frozen=True)
class Box(Prior):
    """Each entry is real, from `low` to `high`. None leaves a side open, so `Box()` means non-negative."""

    noun = "signals within bounds"
    real = True
    low: float | None = 0.0
    high: float | None = None

    def __post_init__(self) -> None:
        low, high = -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high
        if not (isinstance(low, Real) and isinstance(high, Real) and float(low) < float(high)):
            raise InputError(f"A box takes two numbers, the lower first, not {self.low!r} and {self.high!r}.")

    def project(self, x: Array) -> Array:
        return np.clip(x.real, -math.inf if self.low is None else self.low, self.high)


@dataclass(frozen=True)
class BoundedModulus(Prior):
    """No entry is larger than `limit`, as in an object that only absorbs."""

    noun = "signals of bounded modulus"
    limit: float = 1.0

    def __post_init__(self) -> None:
        if not (isinstance(self.limit, Real) and float(self.limit) > 0):
            raise InputError(f"The limit on the modulus must be a number above 0, not {self.limit!r}.")

    def project(self, x: Array) -> Array:
        return np.where(np.abs(x) > self.limit, self.limit * phase(x), x)


@dataclass(frozen=True)
class Cardinality(Prior):
    """At most `count` entries are nonzero. Unlike `Sparse`, this is for the solvers that project."""

    noun = "signals held to a few nonzeros"
    count: int

    def __post_init__(self) -> None:
        Sparse(self.count or 0)  # the same check

    def project(self, x: Array) -> Array:
        return hard_threshold(x.ravel(), self.count).reshape(x.shape)
