"""Row and column numbers, which pandas, R and people write beside the data and which look like data."""

import re

import numpy as np

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.files.loaded import Doubt
from prlib.files.text.block import Block
from prlib.files.text.extent import are_whole

_INDEX_NAME = re.compile(r"#|index|idx|id|no\.?|nr\.?|num(ber)?|row|sample|[ikmn]|unnamed: 0", re.IGNORECASE)
_SURE_COUNT = 5  # data seldom counts this far by chance


def without_counters(block: Block, expected_rows: frozenset[int]) -> tuple[Block, list[str]]:
    name = _first_name(block)
    header_note = f"Row {block.rows[0] + 1} numbers the columns, and was left out."
    index_note = f"Column {block.columns[0] + 1} is an index, and was left out."
    if name is None and _has_both(block):
        return block.without_first_row().without_first_column(), [header_note, index_note]
    notes: list[str] = []
    if name is None and _has_numbered_header(block, expected_rows):
        block, notes = block.without_first_row(), [header_note]
    elif name is None and _could_be_header(block) and len(block.values) not in expected_rows:
        notes.append(_kept(f"Row {block.rows[0] + 1}", block.values[0], "a header, as pandas writes it"))
    if _has_index(block, name):
        block, notes = block.without_first_column(), [*notes, index_note]
    elif not name and _could_be_index(block):
        notes.append(_kept(f"Column {block.columns[0] + 1}", block.values[:, 0], "an index"))
    return block, notes


def _kept(place: str, counter: Array, otherwise: str) -> Doubt:
    return Doubt(f"{place} holds {_span(counter)}, and was kept as data. Delete it if it is {otherwise}.")


def _span(counter: Array) -> str:
    return f"{counter[0].real:.0f}" + f" to {counter[-1].real:.0f}" * (counter.size > 1)


def _could_be_header(block: Block) -> bool:
    top = block.values[0]
    is_lone_one = top.size == 1 and top[0] == 1
    return len(block.values) > 1 and _counts(top) and block.text(0, -1).isdecimal() and not is_lone_one


def _could_be_index(block: Block) -> bool:
    first = block.values[:, 0]
    is_lone_one = first.size == 1 and first[0] == 1
    return block.columns.size > 1 and _counts(first) and block.text(-1, 0).isdecimal() and not is_lone_one


def _first_name(block: Block) -> str | None:
    """The name of the first column, which may be empty. None unless the row above names the other columns."""
    grid = block.grid
    start = grid.cells_in(int(block.rows[0])).start
    if start == 0:
        return None
    row = int(grid.rows[start - 1])
    named = grid.columns[grid.span(row, row)]
    if np.isin(block.columns[block.columns.size > 1 :], named).all():
        return block.text_at(row, int(block.columns[0]))
    is_one_short = named.size == block.columns.size - 1 > 1  # as R writes it
    return "index" if is_one_short and _counts(block.values[:, 0]) else None


def _counts(values: Array) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _has_both(block: Block) -> bool:
    """An empty corner, with numbered columns to its right and an index below."""
    if min(block.values.shape) < 2 or block.text(0, 0) or not _counts(block.values[0, 1:]):
        return False
    index = block.values[1:, 0]
    is_index = _counts(index) or (index.size > 2 and bool((np.diff(index.real) > 0).all()))
    is_shuffled = block.values[0, 1] == 0 and index.size > 2 and are_whole(index) and not are_whole(block.values)
    return block.text(0, -1).isdecimal() and (is_index or is_shuffled)


def _has_numbered_header(block: Block, expected_rows: frozenset[int]) -> bool:
    height = len(block.values)
    if not _could_be_header(block):
        return False
    if 0 in block.label_columns:
        return not block.text_at(int(block.rows[0]), 0)
    with_blanks = int(block.rows[-1] - block.rows[0]) + 1
    fits_as_data, fits_as_header = (bool({height - less, with_blanks - less} & expected_rows) for less in (0, 1))
    if height in expected_rows or fits_as_data != fits_as_header:
        return not fits_as_data
    if (verdict := _looks_like_header(block)) is not None:
        return verdict
    raise InputError(
        f"Row {block.rows[0] + 1} holds {_span(block.values[0])}, which could be a header, as pandas writes it, or "
        "data. Delete the row if it is a header, or put a row of names above it if it is data."
    )


def _looks_like_header(block: Block) -> bool | None:
    """Whether a first row that counts stands out from the rows below it. None if that is in doubt."""
    (height, width), top, rest = block.values.shape, block.values[0], block.values[1:]
    wholes = np.argwhere(rest == rest.real.round())
    is_spelled_alike = wholes.size and re.fullmatch(r"[-+]?\d+", block.text(wholes[0, 0] + 1, wholes[0, 1]))
    if top[0] == 0 and not is_spelled_alike:
        if wholes.size or (width > 1 and rest.size >= 4) or block.text(1, 0).startswith("("):
            return True
    elif top[0] == 0 and width >= 2 * _SURE_COUNT and rest[0, 0] != top[-1] + 1:
        return True
    is_small = height < (2 * _SURE_COUNT if is_spelled_alike else 4) and width < _SURE_COUNT
    is_ramp = bool((np.diff(block.values.real.ravel()) > 0).all())
    recurs = bool((rest == top).all(axis=1).any())
    return False if is_small or is_ramp or recurs else None


def _has_index(block: Block, name: str | None) -> bool:
    (height, width), first = block.values.shape, block.values[:, 0]
    if width < 2:
        return False
    if name == "" and not (block.label_columns < block.columns[0]).any() and np.unique(first).size == height:
        return True
    if not _counts(first) or not block.text(-1, 0).isdecimal():
        return False
    if name and _INDEX_NAME.fullmatch(name):
        return True
    stands_out = not are_whole(block.values[:, 1:])
    if height >= _SURE_COUNT and (stands_out or width == 2):
        return True
    if height >= 2 * _SURE_COUNT and np.diff(block.values[:, 1], 2).any():  # not a table of sums or products
        return True
    if height < (3 if stands_out else _SURE_COUNT):
        return False
    raise InputError(
        f"Column {block.columns[0] + 1} counts from {first[0].real:.0f} to {first[-1].real:.0f}, so it could be an "
        'index or data. Delete it or head it "index" if it is an index; if it is data, write it as 1.0, 2.0, ... '
        "or save the array as NPY or MAT."
    )
