"""How large a file may be. Readers ask here with the sizes in a header, before they allocate."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from prlib.arrays import Shape
from prlib.errors import InputError

MB = 2**20
# What one cell of a text table costs while it is being read: its value, its kind and a share of its line.
BYTES_PER_CELL = 40


@dataclass(frozen=True)
class Limits:
    file_bytes: int
    decoded_bytes: int
    pixels: int

    @property
    def cells(self) -> int:
        """The most cells in a text table or a sheet."""
        return self.decoded_bytes // BYTES_PER_CELL

    def check_file(self, size: int) -> None:
        self._check(size, lambda limits: limits.file_bytes, "The file holds", _in_bytes)

    def check_decoded(self, size: int) -> None:
        self._check(size, lambda limits: limits.decoded_bytes, "Unpacked, the data would take", _in_bytes)

    def check_array(self, shape: Shape, item_bytes: int) -> None:
        if any(size < 0 for size in shape):
            raise ValueError("a negative size")
        self.check_decoded(math.prod(map(int, shape)) * item_bytes)

    def check_pixels(self, count: int) -> None:
        self._check(count, lambda limits: limits.pixels, "The picture has", "{:,} pixels".format)

    def check_cells(self, count: int) -> None:
        self._check(count, lambda limits: limits.cells, "The table has at least", "{:,} cells".format)

    def _check(self, amount: int, limit: Callable[["Limits"], int], subject: str, spell: Callable[[int], str]) -> None:
        if amount <= limit(self):
            return
        remedy = "Save a smaller part of the data."
        if amount <= limit(LOCAL_LIMITS):
            remedy = f"The command line can go further, to {spell(limit(LOCAL_LIMITS))}."
        raise InputError(f"{subject} {spell(amount)}, over the limit of {spell(limit(self))}. {remedy}")


def _in_bytes(size: int) -> str:
    return f"{-(-size // MB):,} MB" if size >= MB else f"{size:,} bytes"


PAGE_LIMITS = Limits(file_bytes=500 * MB, decoded_bytes=1000 * MB, pixels=40_000_000)
LOCAL_LIMITS = Limits(file_bytes=8000 * MB, decoded_bytes=8000 * MB, pixels=170_000_000)
