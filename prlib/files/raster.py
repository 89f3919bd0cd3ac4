"""Decoded pixels, as every picture format hands them on."""

from dataclasses import dataclass, replace

import numpy as np

from prlib.arrays import Array
from prlib.files.loaded import Loaded

ORIENTATION_TAG = 274


@dataclass(frozen=True, eq=False)
class Raster:
    """`samples` is H x W, or H x W x channels: grey or RGB, then any alpha. `white` is None if no format fixes it."""

    samples: Array
    format: str
    white: int | None
    notes: tuple[str, ...] = ()
    premultiplied: bool = False

    def upright(self, orientation: object) -> "Raster":
        """Turned and mirrored as an EXIF or TIFF orientation tag says."""
        if orientation not in range(2, 9):
            return self
        samples = self.samples.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else self.samples
        if orientation in (2, 3, 6, 7):
            samples = np.flip(samples, 1)
        if orientation in (3, 4, 7, 8):
            samples = np.flip(samples, 0)
        return replace(self, samples=samples, notes=(*self.notes, "The picture was turned upright, as its tag says."))

    def stored(self) -> Loaded:
        return Loaded(self.samples, self.format, self.notes)
