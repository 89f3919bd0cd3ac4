"""Octave's own text format, in which `# name:` and `# type:` lines open each variable."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from prlib.errors import InputError
from prlib.files.limits import Limits
from prlib.files.loaded import OTHER, Loaded, Request, Variable, choose, quote
from prlib.files.source import OpenFile
from prlib.files.text.decoding import decode
from prlib.files.text.dialect import Dialect
from prlib.files.text.numbers import WORD, Notation
from prlib.files.text.scanning import check_cell_count, scan
from prlib.files.text.splitting import SPACES

_HEADER = re.compile(
    r"^# name: (?P<name>.*)\n# type: (?P<type>.*)\n"
    r"(?:# rows: (?P<rows>\d+)\s*\n# columns: (?P<columns>\d+)|# ndims: \d+\s*\n(?P<sizes>[ \d]+))?",
    re.MULTILINE,
)
_DENSE_TYPE = re.compile(r"(global )?(bool|(float |u?int\d+ |bool )?(complex )?(matrix|scalar))")
_DIALECT = Dialect(SPACES, Notation(has_pairs=True))


@dataclass(frozen=True)
class _Entry:
    start: int
    stop: int
    is_by_column: bool


def variables(file: OpenFile, limits: Limits) -> list[Variable]:
    return [variable for variable, _ in _entries(decode(file.contents()))]


def read(file: OpenFile, request: Request) -> Loaded:
    check_cell_count(file.rewound(), request.limits)
    text = decode(file.contents())
    entries = dict(_entries(text))
    variable = choose(list(entries), request.name)
    entry = entries[variable]
    # The blank lines keep the row numbers in messages those of the file.
    grid = scan("\n" * text.count("\n", 0, entry.start) + text[entry.start : entry.stop], _DIALECT, request.limits)
    if (is_word := grid.kinds == WORD).any():
        raise InputError(f"{grid.place(int(is_word.argmax()))}, which is not a number. Save the file again.")
    if grid.values.size != (size := math.prod(variable.shape)):
        raise InputError(
            f"{quote(variable.name)} should have {size:,} values but has {grid.values.size:,}, "
            "so the file is cut off or damaged. Save or copy it again."
        )
    values = grid.values.astype(variable.dtype).reshape(variable.shape, order="F" if entry.is_by_column else "C")
    return Loaded(values.ravel() if values.ndim == 2 and 1 in values.shape else values, "Octave text")


def _entries(text: str) -> Iterator[tuple[Variable, _Entry]]:
    headers = list(_HEADER.finditer(text))
    stops = [header.start() for header in headers[1:]] + [len(text)]
    for header, stop in zip(headers, stops, strict=False):
        sizes = header["sizes"].split() if header["sizes"] else (header["rows"] or 1, header["columns"] or 1)
        dtype = "complex128" if "complex" in header["type"] else "float64"
        dtype = dtype if _DENSE_TYPE.fullmatch(header["type"].strip()) else OTHER
        variable = Variable(header["name"].strip(), tuple(map(int, sizes)), dtype)
        yield variable, _Entry(header.end(), stop, is_by_column=bool(header["sizes"]))
