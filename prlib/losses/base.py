"""What every loss provides."""

from abc import ABC, abstractmethod

import numpy as np

from prlib.arrays import Array, energy, phase
from prlib.losses.noise import spread

TINY = 1e-30
_HALVINGS = 52  # one for each bit of a float


class Loss(ABC):
    """½ Σ e(|z|)², where e is a reading's error on the scale that makes its noise like any other's."""

    @abstractmethod
    def errors(self, size: Array) -> Array:
        """e, at |z| = size."""

    @abstractmethod
    def slopes(self, size: Array) -> Array | float:
        """de/d|z|."""

    def terms(self, size: Array) -> Array:
        """Each reading's share of the value."""
        return 0.5 * self.errors(size) ** 2

    def derivatives(self, size: Array) -> tuple[Array, Array | float]:
        """Each term's slope in |z|, and its curvature as Gauss-Newton sees it."""
        slopes = self.slopes(size)
        return slopes * self.errors(size), slopes**2

    def value(self, z: Array) -> float:
        return 0.5 * energy(self.errors(np.abs(z)))

    def gradient(self, z: Array) -> Array:
        """In z, so that the gradient in x is Aᴴ times this."""
        return self.derivatives(np.abs(z))[0] * phase(z)

    def fisher_weight(self, z: Array) -> Array | float:
        """What each reading tells of |z|, times the noise's variance."""
        return self.derivatives(np.abs(z))[1]

    def noise_level(self, z: Array) -> float:
        """The deviation of the errors, if z is right and few readings are outliers."""
        return spread(self.errors(np.abs(z)))

    def prox(self, point: Array, penalty: Array | float) -> Array:
        """The z that minimizes the loss plus penalty/2·|z − point|². It has the point's phases."""
        given = np.abs(point)

        def rises(size: Array) -> Array:
            return self.derivatives(size)[0] + penalty * (size - given) > 0

        low, high = np.zeros_like(given), given + TINY
        while not (is_beyond := rises(high) | ~np.isfinite(high)).all():
            high = np.where(is_beyond, high, 16 * high)
        for _ in range(_HALVINGS):
            is_beyond = rises(middle := (low + high) / 2)
            low, high = np.where(is_beyond, low, middle), np.where(is_beyond, middle, high)
        return high * phase(point)

    def prox_residual(self, point: Array, penalty: Array | float, near: Array) -> Array:
        """point − prox, which is ADMM's next scaled dual.

        The loss is taken to second order at `near`, less any negative curvature, so that no phase is thrown over.
        """
        size, direction = np.abs(near), phase(near)
        gradient, curvature = self.derivatives(size)
        offset = point * direction.conj()
        along = (gradient + curvature * (offset.real - size)) / (curvature + penalty)
        if not np.iscomplexobj(offset):
            return along * direction
        bending = np.maximum(gradient, 0)
        offset.imag *= bending / (bending + penalty * size + TINY)
        offset.real = along
        offset *= direction
        return offset
