"""The rows of data as a rectangle, once every row is known to be whole and free of stray words."""

from dataclasses import dataclass, replace

import numpy as np

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.files.limits import Limits
from prlib.files.loaded import counted
from prlib.files.text.extent import not_a_number
from prlib.files.text.grid import Grid
from prlib.files.text.numbers import WORD, resembles_number

_INSPECTED_LABELS = 20


@dataclass(frozen=True, eq=False)
class Block:
    """`values[i, j]` is the cell in row `rows[i]` and column `columns[j]` of the grid, or NaN."""

    grid: Grid
    values: Array
    rows: Array
    columns: Array
    label_columns: Array

    def text(self, i: int, j: int) -> str:
        return self.text_at(int(self.rows[i]), int(self.columns[j]))

    def text_at(self, row: int, column: int) -> str:
        span = self.grid.span(row, row)
        found = np.flatnonzero(self.grid.columns[span] == column)
        return self.grid.text(span.start + int(found[0])).strip() if found.size else ""

    def without_first_row(self) -> "Block":
        return replace(self, values=self.values[1:], rows=self.rows[1:])

    def without_first_column(self) -> "Block":
        return replace(self, values=self.values[:, 1:], columns=self.columns[1:])


def cut_block(grid: Grid, first: int, last: int, limits: Limits) -> Block:
    span = grid.span(first, last)
    rows, columns, values = grid.rows[span], grid.columns[span], grid.values[span]
    is_word = grid.kinds[span] == WORD
    has_row, has_column = np.bincount(rows) > 0, np.bincount(columns[~is_word], minlength=columns.max() + 1) > 0
    words = np.flatnonzero(is_word) + span.start
    _check_words(grid, words, has_column, is_one_row=first == last)
    label_columns = np.unique(grid.columns[words])
    if words.size:
        rows, columns, values = rows[~is_word], columns[~is_word], values[~is_word]
    kept_rows, kept_columns = np.flatnonzero(has_row), np.flatnonzero(has_column)
    _check_widths(grid, kept_rows, int(kept_columns[-1]) + 1)
    shape = (kept_rows.size, kept_columns.size)
    limits.check_cells(shape[0] * shape[1])
    if values.size == shape[0] * shape[1]:
        table = values.reshape(shape)
    else:
        table = np.full(shape, np.nan, values.dtype)
        table[(np.cumsum(has_row) - 1)[rows], (np.cumsum(has_column) - 1)[columns]] = values
    return Block(grid, table, kept_rows, kept_columns, label_columns)


def _check_words(grid: Grid, words: Array, has_numbers: Array, is_one_row: bool) -> None:
    """Words may fill columns of their own, as labels or remarks, unless they look like values."""
    columns = grid.columns[words]
    is_stray = has_numbers[columns]
    if is_one_row:
        is_stray |= columns > has_numbers.argmax()
    if is_stray.any():
        raise not_a_number(grid, words[is_stray.argmax()])
    _, firsts = np.unique(columns, return_index=True)
    for cell in words[firsts[:_INSPECTED_LABELS]]:
        text = grid.text(cell).strip()
        if resembles_number(text) or text in ("+", "*", "±", "i", "j", "...", "…", "[", "]"):
            raise not_a_number(grid, cell)


def _check_widths(grid: Grid, rows: Array, needed: int) -> None:
    widths = grid.widths[rows]
    if widths.min() >= needed:
        return
    counts = np.bincount(widths)
    usual = int(widths[0] if counts[widths[0]] == counts.max() else counts.argmax())
    row = int(rows[np.argmax(widths < needed if usual >= needed else widths >= needed)])
    width = int(grid.widths[row])
    cause = f"Row {row + 1} has {counted(width, 'cell')} where the others have {usual}"
    if width > usual:
        raise InputError(f"{cause}, so column {usual + 1} is one too many. Give every row the same length.")
    if row == rows[-1]:
        raise InputError(f"{cause}, so the file seems cut off at column {width + 1}. Save or copy it again.")
    raise InputError(f"{cause}, so column {width + 1} is absent. Fill the row, with NaN for a missing value.")
