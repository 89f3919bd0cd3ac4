"""What a reader is asked for, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass

from prlib.arrays import Array, Shape, describe
from prlib.errors import InputError
from prlib.files.limits import Limits

MOST_NAMES_SHOWN = 20
TEXT = "text"
OTHER = "not numbers"


@dataclass(frozen=True)
class Request:
    name: str | None
    limits: Limits
    expected_rows: frozenset[int] = frozenset()
    sample_format: str | None = None


class Doubt(str):
    """A note on a choice that could be wrong. `load` gives no notes, so it warns of these."""


@dataclass(frozen=True, eq=False)
class Loaded:
    """An array, with plain sentences on what was left out or assumed while reading it."""

    array: Array
    format: str
    notes: tuple[str, ...] = ()
    sample_rate: float | None = None


@dataclass(frozen=True)
class Variable:
    """One of the arrays, or sheets, in a file."""

    name: str
    shape: Shape
    dtype: str

    @property
    def holds_numbers(self) -> bool:
        return self.dtype not in (TEXT, OTHER) and 0 not in self.shape

    def __str__(self) -> str:
        return f"{shorten(self.name, 200)} ({describe(self.shape)}, {self.dtype})"


def choose(stored: Sequence[Variable], name: str | None) -> Variable:
    """The variable called `name`, or the only one that holds numbers."""
    usable = [variable for variable in stored if variable.holds_numbers]
    for variable in stored:
        if name is not None and name in (variable.name, "/" + variable.name):
            if variable.dtype == OTHER:
                raise InputError(f"{quote(name)} is not an array of numbers. Save its numbers as a plain array.")
            return variable
    if not usable:
        raise InputError("The file holds no array of numbers. Save the numbers as a plain array.")
    if name is None and len(usable) == 1:
        return usable[0]
    listing = ", ".join(map(str, usable[:MOST_NAMES_SHOWN]))
    if len(usable) > MOST_NAMES_SHOWN:
        listing += f" and {len(usable) - MOST_NAMES_SHOWN} more"
    cause = "The file holds several arrays" if name is None else f"Nothing is called {quote(name)}. The file holds"
    raise InputError(f"{cause}: {listing}. Choose one by name; on the command line, write FILE:NAME.")


def shorten(text: str, length: int) -> str:
    """Text from a file, made fit for a one-line message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:length])
    return shown + "…" * (len(text) > length)


def quote(text: str) -> str:
    return f'"{shorten(text.strip(), 60)}"'


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)
