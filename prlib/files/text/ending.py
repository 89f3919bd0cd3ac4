"""Whether a text that ends without a line end was cut off inside its last number."""

import re

import numpy as np

from prlib.errors import InputError
from prlib.files.text.grid import Grid
from prlib.files.text.numbers import NUMBER

_COMPARED_CELLS = 100
_FEWEST_WITH_FIXED_DECIMALS = 40  # fewer could all have the same length by chance
_REMEDY = "Save or copy it again. If the file is whole, add a line end after its last row."


def check_ending(grid: Grid) -> None:
    last, row = grid.rows.size - 1, grid.widths.size - 1
    if last < 1 or grid.rows[last] != row or row == grid.rows[0]:
        return
    column, previous = int(grid.columns[last]), grid.cells_in(row).start - 1
    if grid.kinds[last] == NUMBER and column + 1 == grid.columns[previous] == grid.widths[row] - 1:
        raise InputError(f"Row {row + 1} ends before column {column + 2}, so the file seems cut off. {_REMEDY}")
    above = np.flatnonzero((grid.columns[:last] == column) & (grid.kinds[:last] == NUMBER))[-_COMPARED_CELLS:]
    if above.size and _is_cut(grid.text(last).strip(), [grid.text(cell).strip() for cell in above]):
        raise InputError(f"{grid.place(last)}, shorter than the numbers above it, so the file seems cut off. {_REMEDY}")


def _is_cut(last: str, above: list[str]) -> bool:
    if last == "-":
        return True
    if len(above) < 3 or last == "0" or not re.fullmatch(r"[-+\d.,eE]+", last):
        return False
    if all(cell.endswith(("i", "j", "im", "I")) for cell in above):
        return True
    form, forms = _form(last), set(map(_form, above))
    if all("e" in other for other in forms):
        if "e" in form:  # an exponent always has two digits or more, or as few as it needs
            return form.endswith("e+0") and all(re.search(r"[eE][-+]0\d$", cell) for cell in above)
        return bool(re.fullmatch(r"[-+]?[1-9]([.,]\d*)?", last))
    other = forms.pop()
    is_fixed = not forms and len(above) >= _FEWEST_WITH_FIXED_DECIMALS and len(other) > 3
    return is_fixed and other != form and other.startswith(form)


def _form(number: str) -> str:
    """What follows the whole part, with every digit as 0 and every sign as +."""
    return re.sub(r"\d", "0", number.lstrip("-+0123456789")).lower().replace("-", "+")
