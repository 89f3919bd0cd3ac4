"""Readings that count few photons. Their square roots are too small on average, so a fit to those is too dark."""

from dataclasses import dataclass

import numpy as np

from prlib.arrays import Array


@dataclass(frozen=True)
class Photons:
    unit: float  # the intensity of one
    floor: float  # on an expected intensity, so that a single photon in the dark does not outweigh all others

    def scale(self, size: Array) -> Array:
        """The slope of the intensity at this size, to which Poisson noise is in proportion."""
        return 2 * np.sqrt(size**2 + self.floor)

    @property
    def deviation(self) -> float:
        """Of the noise on a bright reading's magnitude."""
        return self.unit**0.5 / 2

    @property
    def stray(self) -> float:
        """The intensity that any reading may catch by chance."""
        return 4 * self.unit


def photons_in(intensities: Array) -> Photons | None:
    """Counts show as zeros, and whole multiples of one small value. Some may be junk."""
    if np.mean(intensities == 0) < 0.02 or intensities.min() < 0:
        return None
    lit = intensities[intensities > 0]
    values, repeats = np.unique(lit, return_counts=True)
    common = values[repeats >= max(0.01 * len(lit), 5)]
    if not len(common):
        return None
    counts = lit / (unit := float(common[0]))
    is_whole = np.abs(counts - counts.round().clip(1)) < 0.01
    if is_whole.mean() < 0.6:
        return None
    return Photons(unit, min(unit / 4, 0.1 * float(lit[is_whole].sum()) / len(intensities)))
