"""Which delimiter and notation a text uses, judged from a sample of its lines."""

import re
from dataclasses import dataclass
from itertools import pairwise

from prlib.errors import InputError
from prlib.files.loaded import quote
from prlib.files.text.notation import find_notation
from prlib.files.text.numbers import NUMBER, Notation, parse_cell
from prlib.files.text.splitting import ONE_COLUMN, SPACES, is_comment, split_lines

_SAMPLED_LINES = 60  # from the top, and as many again from all over
_SAMPLED_LETTERS = 400
_DECLARATION = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*(?:\n|$)', re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?: \d{3})*(?:,\d+)?")
_NOTATIONS = (Notation(".", has_thousands=True, has_pairs=True), Notation(",", has_thousands=True))


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    notation: Notation


def find_dialect(text: str) -> Dialect:
    declared = _DECLARATION.match(text)
    lines = _sample(text)[bool(declared) :]
    delimiter = declared[1] if declared else _find_delimiter(lines)
    rows = [_cells(line, delimiter) for line in lines]
    cells = [(column, cell) for row in rows for column, cell in enumerate(row)]
    return Dialect(delimiter, find_notation(cells, delimiter))


def _sample(text: str) -> list[str]:
    starts, start, comma = {0}, 0, 0
    for step in range(_SAMPLED_LINES):
        start = text.find("\n", start) + 1 or start
        starts |= {start, text.rfind("\n", 0, len(text) * (step + 1) // _SAMPLED_LINES - 1) + 1}
        # Among whole numbers, the few with a decimal comma would be missed.
        if comma >= 0 and (comma := text.find(",", comma)) >= 0:
            starts.add(text.rfind("\n", 0, comma) + 1)
            comma = text.find("\n", comma)
    lines = (_line_start(text[start : start + _SAMPLED_LETTERS]) for start in sorted(starts))
    return [line for line in lines if line.strip() and not is_comment(line)]


def _line_start(piece: str) -> str:
    """The first line of `piece`, without any cell that the end of the piece cuts through."""
    if "\n" in piece or len(piece) < _SAMPLED_LETTERS:
        return piece.partition("\n")[0]
    ends = [piece.rfind(sign) for sign in (";", "\t", '",', ")", " ", ",")]
    end = next((end for end in ends if end > len(piece) // 2), len(piece))
    return piece[: end + piece.startswith(('"', ")"), end)]


def _cells(line: str, delimiter: str) -> list[str]:
    return split_lines(line, delimiter)[0][0]


def _is_number(cell: str) -> bool:
    return any(parse_cell(cell, notation)[0] == NUMBER for notation in _NOTATIONS)


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter that puts the most digits into numbers."""
    scores = {delimiter: _score(lines, delimiter) for delimiter in ("\t", ";", "|", ",", SPACES)}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if best not in (",", SPACES):
        return best
    numeric = [line for line in lines if any(map(_is_number, _cells(line, best)))]
    if best == SPACES and _are_spaced_thousands([line.strip() for line in numeric]):
        return ONE_COLUMN
    single = [line for line in numeric if _is_number(line.strip().strip('"')) and len(_cells(line, SPACES)) == 1]
    if len(single) <= len(numeric) / 2:
        return best
    if any(len(_cells(line, ",")) > 1 for line in single):
        has_columns = any(_has_columns(line) and (line[0] == "," or not _is_number(line)) for line in lines)
        above = lines[: lines.index(single[0])]
        return "," if has_columns or _commas_separate([line.strip() for line in single], above) else ONE_COLUMN
    return "," if any(map(_has_columns, lines)) else ONE_COLUMN


def _has_columns(line: str) -> bool:
    cells = _cells(line, ",")
    return len(cells) > 1 and all(map(_is_number_or_empty, cells))


def _is_number_or_empty(cell: str) -> bool:
    return not cell.strip() or _is_number(cell)


def _score(lines: list[str], delimiter: str) -> int:
    digits = 0
    for line in lines:
        if delimiter == SPACES or delimiter in line.strip(" "):
            cells = _cells(line, delimiter)
            if delimiter in ",\t" and (delimiter == "," or delimiter not in line.strip()):
                # In "1,5 200,5", and in an indented "5 200", the space is the delimiter.
                cells = [cell for cell in cells if '"' in line or not re.search(r"\d \d", cell)]
            digits += sum(sum(map(str.isalnum, cell)) for cell in cells if _is_number(cell))
    return digits


def _are_spaced_thousands(lines: list[str]) -> bool:
    """Whether lines like `1 234,5` hold one number each."""
    spaced = [line for line in lines if SPACES in line]
    if not spaced or not all(map(_SPACED_THOUSANDS.fullmatch, lines)):
        return False
    if any(" 0" in line for line in spaced):
        return True
    if not any("," in line for line in spaced):
        return False
    if len(spaced) < len(lines):
        return True
    raise InputError(
        f"{quote(spaced[0])} could be one number with a space between thousands, or two columns. "
        'Add a first line "sep=;" for one column, or put semicolons between the columns.'
    )


def _commas_separate(lines: list[str], above: list[str]) -> bool:
    """Whether lines like `1,5`, each of which also reads as one number, hold two columns."""
    split = [line.split(",") for line in lines if "," in line]
    wholes, fractions = [parts[0] for parts in split], [parts[1] for parts in split]
    if above and len(names := _cells(above[-1], ",")) == len(split[0]) and names[-1].strip() and ", " not in above[-1]:
        return True
    if "-0" in wholes or any(re.match(r"0\d", fraction) for fraction in fractions):
        return False
    if any("," not in line or '"' in line for line in lines[:-1]):  # the last line may be cut off
        return False
    counts = [int(whole) for whole in wholes[: _SAMPLED_LINES // 2] if whole.isdecimal()]
    if len(counts) >= 5 and counts[0] <= 1 and all(after == before + 1 for before, after in pairwise(counts)):
        return True
    if all(len(parts) > 3 or (len(parts) == 3 and len(parts[0]) == 3) for parts in split):
        return True  # a hundred million and more in every line
    if all(re.fullmatch(r"[-+]?\d+,(\d{7,}|\d+[eE].*|\d+ ?[-+] ?\d+,.*)", line) for line in lines[:3]):
        return False
    if len(lines) >= 3 and set(wholes) == {"0"} and not set(fractions) <= {"0", "1"}:
        return False
    if len(lines) > 1 and "1" in wholes and {*wholes, *fractions} == {"0", "1"}:
        return True
    # Decimals have a fixed length, or no zeros at their end.
    if len(lines) >= 10 and len(set(map(len, fractions))) > 1 and any(re.fullmatch(r"\d+0", f) for f in fractions):
        return True
    raise InputError(
        f"{quote(','.join(split[0]))} could be one number, with a decimal or thousands comma, or separate columns. "
        'Add a first line "sep=;" for one number a line, or "sep=," for columns.'
    )
