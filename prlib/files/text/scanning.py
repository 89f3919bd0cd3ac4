"""Text to a grid, a piece at a time, so that time and memory grow only with its size."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import BinaryIO

import numpy as np

from prlib.arrays import Array
from prlib.files.limits import Limits
from prlib.files.text.dialect import Dialect
from prlib.files.text.grid import COMMENT, Grid
from prlib.files.text.numbers import EMPTY, parse_cells
from prlib.files.text.splitting import split_lines

_PIECE_LETTERS = 2**16
_BLOCK_BYTES = 2**18


def check_cell_count(stream: BinaryIO, limits: Limits) -> None:
    """Refuse too large a table by counting its delimiters, which is far quicker than reading it."""
    line_ends, delimiters = np.zeros(2, int), np.zeros(5, int)
    while block := stream.read(_BLOCK_BYTES):
        codes = np.frombuffer(block.replace(b"\0", b""), np.uint8)  # the zeros of UTF-16
        line_ends += [_occurrences(block, codes, sign) for sign in b"\n\r"]
        delimiters += [*(_occurrences(block, codes, sign) for sign in b",;|\t"), _gaps(codes) if b" " in block else 0]
        limits.check_cells(int(line_ends.max() + delimiters.max()))


def _occurrences(block: bytes, codes: Array, sign: int) -> int:
    return int(np.count_nonzero(codes == sign)) if sign in block else 0


def _gaps(codes: Array) -> int:
    """Runs of spaces, other than those around the sign in `1 + 2i`."""
    is_space = codes == ord(" ")
    is_sign = (codes == ord("+")) | (codes == ord("-"))
    inner = np.count_nonzero(is_space[:-2] & is_sign[1:-1] & is_space[2:])
    return int(np.count_nonzero(is_space[:-1] & ~is_space[1:]) + is_space[-1] - 2 * inner)


def scan(text: str, dialect: Dialect, limits: Limits) -> Grid:
    parts: list[tuple[Array, ...]] = []
    spans, first_rows, cell_count = list(_pieces(text)), [0], 0
    for start, stop in spans:
        lines, comments = split_lines(text[start:stop], dialect.delimiter)
        widths = np.fromiter(map(len, lines), np.int32, len(lines))
        limits.check_cells(cell_count := cell_count + int(widths.sum()))
        kinds, values = parse_cells(list(chain.from_iterable(lines)), dialect.notation)
        rows = np.repeat(np.arange(len(lines), dtype=np.int32), widths)
        columns = (np.arange(rows.size) - (np.cumsum(widths) - widths)[rows]).astype(np.int32)
        widths[comments] = COMMENT
        filled = kinds != EMPTY
        parts.append((rows[filled] + first_rows[-1], columns[filled], kinds[filled], values[filled], widths))
        first_rows.append(first_rows[-1] + len(lines))
    rows, columns, kinds, values, widths = map(np.concatenate, zip(*parts, strict=True))

    @lru_cache(maxsize=4)
    def lines_of(piece: int) -> list[list[str]]:
        return split_lines(text[slice(*spans[piece])], dialect.delimiter)[0]

    def cell_text(cell: int) -> str:
        piece = bisect_right(first_rows, rows[cell]) - 1
        return str(lines_of(piece)[rows[cell] - first_rows[piece]][columns[cell]])

    return Grid(rows, columns, kinds, values, widths, cell_text)


def _pieces(text: str) -> Iterator[tuple[int, int]]:
    """Spans of whole lines, without the line end that closes each span."""
    start, end = 0, len(text) - text.endswith("\n")
    while (stop := text.find("\n", start + _PIECE_LETTERS, end)) >= 0:
        yield start, stop
        start = stop + 1
    yield start, end
