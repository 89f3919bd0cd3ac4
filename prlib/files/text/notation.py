"""Whether commas and points mark decimals or thousands, judged from a sample of cells."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from prlib.errors import InputError
from prlib.files.loaded import quote
from prlib.files.text.numbers import NUMBER, Notation, parse_cell

_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAINLY_GROUPED = re.compile(r"\d[.,]\d{3}[.,]\d")
_PAIR = re.compile(r"\([^,]*,[^,]*\)")


def find_notation(sample: Sequence[tuple[int, str]], delimiter: str | None = None) -> Notation:
    """The notation of the sampled cells, each given with its column."""
    cells = [cell.strip() for _, cell in sample]
    bare = [cell for cell in cells if not cell.startswith("(")]
    with_point, with_comma = ([cell for cell in bare if mark in cell and _reads(cell)] for mark in ".,")
    has_pairs = not with_point and not with_comma and any(map(_PAIR.fullmatch, cells))
    marked = [cell for cell in cells if ("." in cell or "," in cell) and not _PAIR.fullmatch(cell) and _reads(cell)]
    marked = marked or [cell for cell in cells if not has_pairs and "," in cell and _reads(cell)]
    points, commas = (sum(not _reads(cell, other) for cell in marked) for other in ",.")
    if points or commas:
        return Notation("," if commas > points else ".", any(map(_PLAINLY_GROUPED.search, bare)), has_pairs)
    # Every mark is followed by exactly three digits.
    if with_comma and (with_point or delimiter != ";"):
        raise _undecided(with_comma[0].strip("'"))
    if delimiter != "," and (cell := _among_hundreds(sample)):
        raise _undecided(cell)
    return Notation("," if with_comma else ".", has_pairs=has_pairs, is_assumed=bool(marked) and delimiter != ",")


def _reads(cell: str, decimals: str = ".,") -> bool:
    return any(parse_cell(cell, Notation(decimal, has_thousands=True))[0] == NUMBER for decimal in decimals)


def _among_hundreds(sample: Sequence[tuple[int, str]]) -> str | None:
    """A cell like 1.234 in a column that also holds the likes of 987, so that it may well mean 1234."""
    marked, whole = defaultdict(list), defaultdict(list)
    for column, cell in sample:
        if _ONE_GROUP.fullmatch(cell := cell.strip()):
            marked[column].append(cell)
        elif re.fullmatch(r"[-+]?\d{1,15}", cell):
            whole[column].append(abs(int(cell)))
    for column, cells in marked.items():
        if 10 * median(abs(int(cell[:-4])) for cell in cells) < max(whole[column], default=0) < 1000:
            return cells[0]
    return None


def _undecided(cell: str) -> InputError:
    return InputError(
        f"{quote(cell)} could be {cell[:-4]}.{cell[-3:]} (a decimal mark) or {cell[:-4]}{cell[-3:]} (a thousands "
        "separator), and no other number says which. Save the numbers without thousands separators, and with "
        "more or fewer than three decimals."
    )
