"""Filtering a recording, as a linear map from the filter's taps."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prlib.arrays import Array, as_numbers, describe, energy, power
from prlib.errors import InputError
from prlib.operators.base import Operator, checked_shape


class Convolution(Operator):
    """x ↦ `numpy.convolve(samples, x, "valid")[::step]`. Each row holds `taps` samples, newest first."""

    def __init__(self, samples: Any, taps: int, step: int = 1) -> None:
        self.samples = as_numbers(samples, "The samples")
        self.taps, self.step = checked_shape((taps, step), "The number of taps and the step")
        if self.samples.ndim != 1 or len(self.samples) < self.taps:
            raise InputError(
                f"The samples are {describe(self.samples.shape)}, but a filter of {taps} taps needs a vector at least "
                "that long. Give more samples, or use fewer taps."
            )
        if not 0 < energy(self.samples) < np.inf:
            raise InputError("The samples are all zeros, or not all finite. Check the recording.")
        self.input_shape, self.output_shape = (self.taps,), (len(self._windows(self.samples)),)
        self.real = not np.iscomplexobj(self.samples)
        if not self.column_power.any():
            raise InputError(f"The samples that the filter meets, at a step of {step}, are all zeros. Use more taps.")

    def _windows(self, values: Array) -> Array:
        return sliding_window_view(values, self.taps)[:: self.step, ::-1]

    def forward(self, x: Array) -> Array:
        return self.matrix @ x if self._is_small else np.convolve(self.samples, x, "valid")[:: self.step]

    def adjoint(self, u: Array) -> Array:
        if self._is_small:
            return (u.conj() @ self.matrix).conj()
        spread = np.zeros(len(self.samples) - self.taps + 1, u.dtype)
        spread[:: self.step] = u
        return np.correlate(self.samples, spread, "valid")[::-1].conj()

    def arguments(self) -> dict[str, Any]:
        return {"samples": self.samples, "taps": self.taps, "step": self.step}

    @cached_property
    def matrix(self) -> Array:
        return self.columns(np.arange(self.taps)) if self.has_matrix else super().matrix

    def columns(self, indices: Array) -> Array:
        return self._windows(self.samples)[:, indices]

    @cached_property
    def column_power(self) -> Array:
        return np.einsum("ij->j", self._windows(power(self.samples)))

    @cached_property
    def row_power(self) -> Array:
        return self._windows(power(self.samples)).sum(axis=1)
