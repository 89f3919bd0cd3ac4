"""Delimited text: CSV, TSV and columns between spaces."""

from prlib.files.loaded import Loaded, Request
from prlib.files.source import OpenFile
from prlib.files.text.decoding import decode
from prlib.files.text.dialect import find_dialect
from prlib.files.text.ending import check_ending
from prlib.files.text.scanning import check_cell_count, scan
from prlib.files.text.table import interpret


def read(file: OpenFile, request: Request) -> Loaded:
    check_cell_count(file.rewound(), request.limits)
    text = decode(file.contents())
    dialect = find_dialect(text)
    grid = scan(text, dialect, request.limits)
    loaded = interpret(grid, dialect.notation, request, "text")
    if not text.endswith("\n"):
        check_ending(grid)
    return loaded
