"""Blank rows, and the empty cells of a single row: missing readings, or mere spacing."""

import numpy as np

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.files.loaded import counted
from prlib.files.text.block import Block
from prlib.files.text.grid import COMMENT


def settle_blank_rows(block: Block, expected_rows: frozenset[int], is_indexed: bool) -> tuple[Array, list[str]]:
    """The block's values, with a row of NaN for each blank row that stands for missing readings."""
    grid, height = block.grid, len(block.values)
    data = grid.span(int(block.rows[0]), int(block.rows[-1]))
    top = int(grid.rows[data.start - 1]) + 1 if data.start else 0
    bottom = int(grid.rows[data.stop]) if data.stop < grid.rows.size else grid.widths.size
    is_line = grid.widths[top:bottom] != COMMENT
    positions = (np.cumsum(is_line) - 1)[block.rows - top]
    above, below = int(positions[0]), int(np.count_nonzero(is_line) - positions[-1] - 1)
    positions -= above
    inside = int(positions[-1]) + 1 - height
    is_column = block.values.shape[1] == 1 and not is_indexed and not block.label_columns.size
    margins = _margins(expected_rows, height + inside, above, below) if is_column or inside else []
    if not is_column:
        margins = [margin for margin in margins if margin == (0, 0)]
    if height not in expected_rows and len(margins) == 1:
        before, after = margins[0]
        values = np.full((before + height + inside + after, block.values.shape[1]), np.nan, block.values.dtype)
        values[positions + before] = block.values
        return values, [f"{counted(len(values) - height, 'blank row')} kept as missing values."]
    fits_as_spacing = height in expected_rows and (0, 0) not in margins
    if is_column and inside and not fits_as_spacing and not _is_plainly_spacing(block, positions):
        row = block.rows[np.argmax(np.diff(positions) > 1)] + 2
        needed = f", and {' or '.join(map(str, sorted(expected_rows)))} are needed" if expected_rows else ""
        raise InputError(
            f"Row {row} is blank. Blank rows could be missing readings ({height + inside} values) or spacing "
            f"({height} values){needed}. Write NaN for a missing reading, and delete the other blank rows."
        )
    left_out = inside + above * is_column
    return block.values, [f"{counted(left_out, 'blank row')} left out as spacing."] if left_out else []


def settle_empty_cells(block: Block, expected_rows: frozenset[int], may_be_offset: bool) -> tuple[Array, list[str]]:
    """The values of a single row, with NaN for each empty cell that stands for a missing reading."""
    count, positions = block.columns.size, block.columns - block.columns[0]
    length, left = int(positions[-1]) + 1, 0 if block.label_columns.size else int(block.columns[0])
    right = 0 if may_be_offset else int(block.grid.widths[block.rows[0]] - block.columns[-1] - 1)
    margins = _margins(expected_rows, length, left, right)
    if count in expected_rows or (not margins and _is_even(positions)):
        return block.values, [f"{counted(length - count, 'empty cell')} left out as spacing."] * (length > count)
    before, after = margins[0] if len(margins) == 1 else (0 if may_be_offset else left, 0)
    values = np.full((1, before + length + after), np.nan, block.values.dtype)
    values[:, positions + before] = block.values
    return values, [f"{counted(values.size - count, 'empty cell')} kept as missing values."] * (values.size > count)


def _margins(expected_rows: frozenset[int], height: int, above: int, below: int) -> list[tuple[int, int]]:
    """The ways to reach an expected count by also taking blank rows from above and below the values."""
    if height in expected_rows:
        return [(0, 0)]
    return [
        (before, count - height - before)
        for count in expected_rows
        for before in {0, above}
        if 0 <= count - height - before <= below
    ]


def _is_plainly_spacing(block: Block, positions: Array) -> bool:
    """A missing reading is not saved as spaces, nor as a blank in a file that has another way to mark it."""
    widths = np.delete(block.grid.widths[block.rows[0] : block.rows[-1] + 1], block.rows - block.rows[0])
    return bool((widths <= 0).all() or np.isnan(block.values).any()) or _is_even(positions)


def _is_even(positions: Array) -> bool:
    """Whether equal gaps part equal groups of values, as missing readings would not."""
    steps = np.diff(positions)
    gaps = np.flatnonzero(steps > 1)
    groups = np.diff(gaps, prepend=-1)
    return bool(gaps.size > 1 and np.ptp(steps[gaps]) == np.ptp(groups) == 0 and steps.size - gaps[-1] <= groups[0])
