"""Lines to cells, for a known delimiter."""

import csv
import re
from collections.abc import Callable

from prlib.files.text.numbers import SHEET_ERROR

SPACES = " "
ONE_COLUMN = "\n"

_COMMENT = re.compile(rf"\s*+(?!{SHEET_ERROR}|#++[,;\t])(?:[#%]|//|```)")
_REMARK = re.compile(r" # .*")
_PAIR = re.compile(r"\([^(),\n]*+,[^(),\n]*+\)")
_COMMA_OUTSIDE_PAIR = re.compile(r",(?![^(),]*+\))")
_QUOTED_OR_BARE = re.compile(r'"([^"]*+)"|(\S++)')
_BRACKETED = re.compile(r"\([^()\n]*+\)")
_SPACED_THOUSANDS = re.compile(r"(?<![\d.,])\d{1,3}(?:\xa0\d{3}(?!\d))++")
_SPACED_IMAGINARY_PART = re.compile(
    r" (?<=[\d.fNn] ) *+([-+]) *+([-+]?(?:[\d.,]++(?:(?:[eE]|\*\^)[-+]?\d++)?|[Ii]nf|NaN|nan)) ?(\*?(?:im|[ijIJ]))\b"
)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def split_lines(text: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The cells of each line, and the positions of the comment lines, which get no cells."""
    comments = []
    if any(sign in text for sign in "#%/`"):
        lines = text.split("\n")
        comments = [position for position, line in enumerate(lines) if is_comment(line)]
        text = _REMARK.sub("", text)
    if delimiter == SPACES:
        text = _without_spaces_in_numbers(text)
    rows = list(map(_line_splitter(text, delimiter), text.split("\n")))
    for position in comments:
        rows[position] = []
    return rows, comments


def _line_splitter(text: str, delimiter: str) -> Callable[[str], list[str]]:
    """The cheapest way to split that is right for all of `text`."""
    if delimiter == ONE_COLUMN:
        return _single_cell
    if delimiter == SPACES:
        if '"' not in text:
            return str.split
        return lambda line: [quoted or bare for quoted, bare in _QUOTED_OR_BARE.findall(line)]
    has_pairs = delimiter == "," and "(" in text and _PAIR.search(text)

    def split(line: str) -> list[str]:
        if '"' in line:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return _COMMA_OUTSIDE_PAIR.split(line) if has_pairs else line.split(delimiter)

    return split


def _single_cell(line: str) -> list[str]:
    return [] if line.isspace() else [line.strip().strip('"')]


def _without_spaces_in_numbers(text: str) -> str:
    if "\xa0" in text:
        text = _SPACED_THOUSANDS.sub(lambda number: number[0].replace("\xa0", ""), text).replace("\xa0", " ")
    if "(" in text and any(gap in text for gap in ("( ", ", ", " ,", " )")):
        text = _BRACKETED.sub(lambda number: number[0].replace(" ", ""), text)
    if any(unit in text for unit in "ijIJ") and (" +" in text or " -" in text):
        text = _SPACED_IMAGINARY_PART.sub(lambda part: part[1] + part[2] + part[3], text)
    return text
