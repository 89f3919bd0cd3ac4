"""The losses, for magnitudes b or intensities y."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import kl_div

from prlib.arrays import Array, phase
from prlib.losses.base import TINY, Loss


@dataclass(frozen=True, eq=False)
class Amplitude(Loss):
    """½‖|z| − b‖², for even noise on the magnitudes."""

    magnitudes: Array

    def errors(self, size: Array) -> Array:
        return size - self.magnitudes

    def slopes(self, size: Array) -> float:
        return 1.0

    def prox(self, point: Array, penalty: Array | float) -> Array:
        return (self.magnitudes * phase(point) + penalty * point) / (1 + penalty)


@dataclass(frozen=True, eq=False)
class Intensity(Loss):
    """½‖(|z|² − y)/scale‖², for even noise on the intensities. Twice the typical |z| is the scale of `Amplitude`."""

    intensities: Array
    scale: Array | float = 1.0

    def errors(self, size: Array) -> Array:
        return (size**2 - self.intensities) / self.scale

    def slopes(self, size: Array) -> Array:
        return 2 * size / self.scale


@dataclass(frozen=True, eq=False)
class Poisson(Loss):
    """¼ Σ μ − y − y·log(μ/y) with μ = |z|², for photon counts in any units.

    The `floor` is added to both μ and y, so that a single photon in the dark does not outweigh all others.
    """

    intensities: Array
    floor: float = TINY

    def scale(self, size: Array) -> Array:
        """The scale at which `Intensity` has this loss's slope and curvature."""
        return 2 * np.sqrt(size**2 + self.floor)

    def errors(self, size: Array) -> Array:
        return Intensity(self.intensities, self.scale(size)).errors(size)

    def slopes(self, size: Array) -> Array:
        return 2 * size / self.scale(size)

    def terms(self, size: Array) -> Array:
        return kl_div(self.intensities + self.floor, size**2 + self.floor) / 4

    def value(self, z: Array) -> float:
        return float(self.terms(np.abs(z)).sum())


@dataclass(frozen=True, eq=False)
class Stabilized(Loss):
    """½‖√(|z|² + κ) − √(y + κ)‖², for noise whose variance grows as y + κ.

    It runs from `Amplitude` at an offset κ of 0 to `Intensity` at a large one.
    """

    intensities: Array
    offset: float

    @cached_property
    def _target(self) -> Array:
        """√(y + κ), continued as a straight line below y = 0."""
        rooted = np.sqrt(np.maximum(self.intensities, 0) + self.offset)
        return rooted + np.minimum(self.intensities, 0) / (2 * self.offset**0.5) if self.offset else rooted

    def _root(self, size: Array) -> Array:
        return np.sqrt(size**2 + self.offset) if self.offset else size

    def errors(self, size: Array) -> Array:
        return self._root(size) - self._target

    def slopes(self, size: Array) -> Array | float:
        return size / self._root(size) if self.offset else 1.0


@dataclass(frozen=True, eq=False)
class Huber(Loss):
    """Any `loss`, but growing only linearly where an error is beyond `limit`, so that outliers pull no harder."""

    loss: Loss
    limit: float

    def errors(self, size: Array) -> Array:
        return self.loss.errors(size)

    def slopes(self, size: Array) -> Array | float:
        return self.loss.slopes(size)

    def _distance(self, size: Array) -> Array:
        return np.sqrt(2 * np.maximum(self.loss.terms(size), 0))

    def terms(self, size: Array) -> Array:
        distance = self._distance(size)
        clipped = np.minimum(distance, self.limit)
        return clipped * (distance - clipped / 2)

    def derivatives(self, size: Array) -> tuple[Array, Array | float]:
        weight = (self.limit + TINY) / np.maximum(self._distance(size), self.limit + TINY)
        gradient, curvature = self.loss.derivatives(size)
        return weight * gradient, weight * curvature

    def value(self, z: Array) -> float:
        return float(self.terms(np.abs(z)).sum())
