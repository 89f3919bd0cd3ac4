"""What one cell holds: a real or complex number in any usual spelling, a mark for a missing one, or a word."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from prlib.arrays import Array

EMPTY, NUMBER, MISSING, WORD = range(4)
LONGEST_NUMBER = 400

_MISSING = {"na", "n/a", "n.a.", "<na>", "null", "none", "missing", "indeterminate", "-", "--", "—", "?", "."}
SHEET_ERROR = r"#(?:N/A|NV|(?:DIV/0|VALUE|NUM|REF|NULL)!|NAME\?)"
_TRUTH = {"true": 1.0, "false": 0.0}
_UNIT = r"(?:im|[ij])"
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b|\d{4}-\d\d-\d\d|\d\d?:\d\d|\d\d?-[A-Za-z]{3}\b")
_NUMBER_SIGNS_ONLY = re.compile(r"(?=.*\d)[-+\d.,;'()\[\]{}*^/\seEij]+")
_NUMBER_WITH_TEXT = re.compile(
    r"(?:[~≈<>≤≥$€£]|about|approx\.?|around|ca\.?|circa) ?[-+(]?\d.*"  # a hedge or a currency
    r"|[^\W\d]+ [-+(]?\d+[.,]\d\S*"  # one word, then more than a count
    r"|[-+]?\d+ ?\D{1,3}|[-+(]?[\dlO]*[.,]\d\S* ?\S*",  # a unit or a slip of the hand
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Notation:
    """How a table writes its numbers. The flags settle spellings that have two readings."""

    decimal: str = "."
    has_thousands: bool = False  # 1,234 beside a decimal point, or 1.234 beside a decimal comma
    has_pairs: bool = False  # (1,234) is 1 + 234i
    is_assumed: bool = False  # no number proves which mark is the decimal one


def parse_cells(cells: list[str], notation: Notation) -> tuple[Array, Array]:
    """The kind and the value of each cell. No cell may hold a line end."""
    if not cells:
        return np.empty(0, np.uint8), np.empty(0)
    joined = original = "\n".join(cells)
    if notation.has_pairs and joined.count("(") == joined.count(",") == joined.count(")"):
        joined = joined.replace(",", "+").replace(")", "j)")
    is_complex = any(unit in joined for unit in "ijIJ")
    if "_" in joined or (notation.decimal == "," and "." in joined):
        values = np.full(len(cells), np.nan)  # Python would take 1_0 for ten, and the point for a decimal mark
    else:
        spelled = _in_python_spelling(joined, notation, is_complex)
        values = _convert(cells if spelled == original else spelled.split("\n"), is_complex)
    doubtful = np.isnan(values)
    if is_complex:  # Python also takes "j" and "(5)" for numbers
        doubtful |= (values.real == 0) & (np.abs(values.imag) == 1)
        doubtful |= (values.imag == 0) & (")" in joined and joined.count(")") > joined.count("j)"))
    kinds = np.full(len(cells), NUMBER, np.uint8)
    if positions := np.flatnonzero(doubtful).tolist():
        kinds[positions], found = zip(*[parse_cell(cells[at], notation) for at in positions], strict=True)
        parsed = np.array(found)
        values = values.astype(np.result_type(values, parsed), copy=False)
        values[positions] = parsed
    return kinds, values


def _in_python_spelling(text: str, notation: Notation, is_complex: bool) -> str:
    if notation.decimal == ",":
        text = text.replace(",", ".")
    if is_complex:
        for spelling, plain in ((" + ", "+"), (" - ", "-"), ("+-", "-"), ("im", "j"), ("*I", "j"), ("i", "j")):
            text = text.replace(spelling, plain)
    return text


def _convert(cells: list[str], is_complex: bool) -> Array:
    """Python's own conversion, which is many times faster than `parse_cell`, with NaN wherever it fails."""
    values: list[complex] = []
    remaining = map(complex if is_complex else float, cells)
    while len(values) < len(cells):
        try:
            values.extend(remaining)
        except ValueError:
            values.append(np.nan)
    return np.array(values, complex if is_complex else float)


def parse_cell(cell: str, notation: Notation) -> tuple[int, complex]:
    """The kind of a cell and its value, which is a float unless it is written as a complex number."""
    cell = cell.strip()
    if len(cell) > LONGEST_NUMBER:
        return WORD, np.nan
    return _parse_short_cell(cell, notation) if cell else (EMPTY, np.nan)


@lru_cache(maxsize=1024)
def _parse_short_cell(cell: str, notation: Notation) -> tuple[int, complex]:
    text = (cell if cell.isascii() else _in_plain_width(cell)).strip("'").lower()
    if text in _TRUTH:
        return NUMBER, _TRUTH[text]
    value = _number(text, notation)
    if value is not None:
        return NUMBER, value
    return MISSING if text in _MISSING or re.fullmatch(SHEET_ERROR, cell) else WORD, np.nan


def _in_plain_width(cell: str) -> str:
    # Superscripts stay as they are, or 10³ would become 103.
    letters = (unicodedata.normalize("NFKC", letter) if letter >= "\uff00" else letter for letter in cell)
    return "".join(letters).replace("\xa0", " ").replace("∞", "inf")


def _number(text: str, notation: Notation) -> complex | None:
    real, full, pair = _grammar(notation.decimal, notation.has_thousands)
    if real.fullmatch(text):
        return _real(text, notation.decimal)
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
        could_be_negative = not notation.has_pairs and _grammar(notation.decimal, True)[0].fullmatch(text)
        if not could_be_negative and (parts := pair.fullmatch(text)):
            return complex(_real(parts[1], "."), _real(parts[2], "."))
    if parts := full.fullmatch(text):
        if parts["real"] is None and parts["imag"] is None and not parts["signs"]:
            return None  # a bare i or j names a column
        imaginary = _real(parts["imag"] or "1", notation.decimal)
        sign = -1.0 if parts["signs"].count("-") % 2 else 1.0
        return complex(_real(parts["real"] or "0", notation.decimal), sign * imaginary)
    return None


@cache
def _grammar(decimal: str, has_thousands: bool) -> tuple[re.Pattern[str], ...]:
    """Patterns for a real number, a sum of a real and an imaginary part, and a pair of parts."""
    mark, group = re.escape(decimal), re.escape("," if decimal == "." else ".")
    ending = r"(?:(?:[ed]|\*\^)[-+]?\d++)?|inf(?:inity)?|nan"
    one_group = "" if has_thousands else rf"(?={group}\d{{3}}(?:{mark}|{group}))"
    thousands = rf"[1-9]\d{{0,2}}(?:{one_group}(?:{group}\d{{3}})++|(?:[ ']\d{{3}})++)(?:{mark}\d++)?"
    fraction = r"\d*+" if decimal == "." else r"\d++"
    size = rf"(?:(?:\d++(?:{mark}{fraction})?|{mark}\d++){ending})"
    part = rf"([-+]?(?:(?:\d++\.?\d*+|\.\d++){ending}))"
    full = rf"(?:(?P<real>[-+]?{size}) *+(?=[-+]))?(?P<signs>(?:[-+] *+){{0,2}})(?:(?P<imag>{size}) *+\*? *+)?{_UNIT}"
    return re.compile(rf"[-+]?(?:{size}|{thousands})"), re.compile(full), re.compile(rf"{part} *+, *+{part}")


def _real(text: str, decimal: str) -> float:
    text = text.replace(",", "") if decimal == "." else text.replace(".", "").replace(",", ".")
    return float(text.replace(" ", "").replace("'", "").replace("d", "e").replace("*^", "e"))


def is_garbled_number(word: str) -> bool:
    """Whether a word has nothing in it but the signs that numbers are made of, as `1.5e-` or `[2`."""
    word = word.strip()[:LONGEST_NUMBER]
    return bool(_NUMBER_SIGNS_ONLY.fullmatch(word)) and not word[0].isalpha() and not _DATE_OR_TIME.match(word)


def resembles_number(word: str) -> bool:
    """Whether a word is more likely a spoilt value, as `1.5 mV` or `about 3`, than a title or a label."""
    word = word.strip()[:LONGEST_NUMBER]
    return is_garbled_number(word) or (bool(_NUMBER_WITH_TEXT.fullmatch(word)) and not _DATE_OR_TIME.match(word))
