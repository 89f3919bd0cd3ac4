"""Why phase matters: two pictures trade the phases of their Fourier transforms."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from prlib.arrays import Array, phase
from prlib.lessons.base import Drawing, LabLink, Lesson, Panel
from prlib.lessons.drawing import gallery
from prlib.registry import SOLVERS
from prlib.settings import choice, setting
from prlib.simulate.gallery import GALLERY, sample_picture
from prlib.simulate.pictures import Pictures

_SIZE = 256
_PAIRS = ("camera-astronaut", "cat-coffee", "coins-text", "rocket-phantom")


@dataclass(frozen=True)
class PhaseSwap(Lesson):
    key = "phase"

    pair: str = choice(
        _PAIRS[0], {pair: " and ".join(GALLERY[name].title for name in pair.split("-")) for pair in _PAIRS},
        label="Pictures", help="The two that trade their phases.",
    )  # fmt: skip
    percent: float = setting(
        100.0, 0.01, 100, log=True, label="Phases swapped, %", help="The lowest frequencies go first."
    )

    def pictures(self) -> list[Array]:
        return [sample_picture(name, _SIZE) for name in self.pair.split("-")]

    def hybrids(self) -> list[Array]:
        """Each picture's magnitudes, with the other's phases at the lowest frequencies."""
        radius = np.hypot(*np.meshgrid(*[fft.fftfreq(_SIZE)] * 2))
        swapped = radius <= np.quantile(radius, self.percent / 100)
        one, other = map(fft.fft2, self.pictures())
        return [
            fft.ifft2(np.abs(own) * phase(np.where(swapped, lent, own))).real
            for own, lent in ((one, other), (other, one))
        ]

    def likeness(self) -> tuple[float, float]:
        """The hybrids' mean correlation with the owner of their magnitudes, and with the lender of their phases."""
        table = np.corrcoef([picture.ravel() for picture in (*self.hybrids(), *self.pictures())])[:2, 2:]
        return table.trace() / 2, table[::-1].trace() / 2

    def drawings(self) -> Iterator[Drawing]:
        names = [GALLERY[name].title for name in self.pair.split("-")]
        originals = gallery([[titled] for titled in zip(names, self.pictures(), strict=True)], 370)
        hybrids = (
            Panel(f"Magnitudes of {own}, phases of {lent}", gallery([[("", picture)]], 370), 2.1)
            for (own, lent), picture in zip((names, names[::-1]), self.hybrids(), strict=True)
        )
        kept, taken = self.likeness()
        yield Drawing(
            (Panel("The originals", originals), *hybrids),
            f"Correlation with the picture that gave the magnitudes: **{kept:.2f}**. "
            f"With the one that gave the phases: **{taken:.2f}**.",
        )

    def link(self) -> LabLink:
        setup = Pictures(self.pair.split("-")[0], size=64, model="fourier", rate=4, noise="none")
        return LabLink("Recover it from magnitudes alone", setup, (SOLVERS["auto"](),))
