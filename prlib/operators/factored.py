"""A matrix known as the product of two."""

from functools import cached_property
from typing import Any

import numpy as np

from prlib.arrays import Array, describe, product
from prlib.errors import InputError
from prlib.operators.base import Operator
from prlib.operators.matrix import Matrix


class Factored(Operator):
    """A = PC: the d x n matrix `inner` compresses the signal, and the m x d matrix `outer` measures the result."""

    def __init__(self, outer: Any, inner: Any) -> None:
        self.outer, self.inner = Matrix(outer), Matrix(inner)
        if self.outer.shape[1] != self.inner.shape[0]:
            raise InputError(
                f"The factors are {describe(self.outer.shape)} and {describe(self.inner.shape)}, which cannot be "
                "multiplied. The outer factor needs one column for each row of the inner one."
            )
        self.input_shape, self.output_shape = self.inner.input_shape, self.outer.output_shape
        self.real = self.outer.real and self.inner.real
        self.column_power = _column_power(self.outer.matrix, self.inner.matrix)
        if not 0 < self.column_power.sum() < np.inf:
            raise InputError("The product of the factors is zero, or too large for a float. Check the factors.")

    def forward(self, x: Array) -> Array:
        return self.outer.forward(self.inner.forward(x))

    def adjoint(self, u: Array) -> Array:
        return self.inner.adjoint(self.outer.adjoint(u))

    def arguments(self) -> dict[str, Any]:
        return {"outer": self.outer.matrix, "inner": self.inner.matrix}

    @cached_property
    def row_power(self) -> Array:
        return _column_power(self.inner.matrix.T, self.outer.matrix.T)

    def _columns_by_products(self, indices: Array) -> Array:
        return product(self.outer.matrix, self.inner.columns(indices))


def _column_power(left: Array, right: Array) -> Array:
    """The squared column norms of left @ right, without forming it."""
    with np.errstate(all="ignore"):
        return np.maximum((right.conj() * (left.conj().T @ left @ right)).real.sum(axis=0), 0)
