"""How reading time grows with the size of a table, and how soon a file past a limit is refused.

Run `python benchmarks/reading.py`. With `--full` it also reads an 8000 x 1000 complex CSV, which takes about 2 GB.
"""

import argparse
import io
import time
from collections.abc import Callable, Iterator

import h5py
import numpy as np
import openpyxl

from prlib.arrays import Array, gaussian
from prlib.errors import InputError
from prlib.files import PAGE_LIMITS, Upload, array_bytes, read

ROWS = gaussian(np.random.default_rng(0), (20, 1000), real=False)
REPEATS = 3


def spelled(values: Array, spell: Callable[[complex], str], delimiter: str) -> bytes:
    return "".join(delimiter.join(map(spell, row)) + "\n" for row in values.tolist()).encode()


def workbook(values: Array) -> bytes:
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in values.tolist():
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def seconds_to_read(data: bytes) -> float:
    start = time.perf_counter()
    read(Upload("table", data), limits=PAGE_LIMITS)
    return time.perf_counter() - start


def tables() -> Iterator[tuple[str, bytes, bytes]]:
    """A table, and one ten times as large."""
    texts = {
        "real CSV": array_bytes(ROWS.real, "csv"),
        "complex CSV": array_bytes(ROWS, "csv"),
        "one column": array_bytes(ROWS.real.ravel(), "csv"),
        "one row": array_bytes(ROWS.real.reshape(1, -1), "csv").replace(b"\n", b","),
        "decimal commas": spelled(ROWS.real, lambda x: repr(x).replace(".", ","), ";"),
        "1 + 2i between spaces": spelled(ROWS, lambda z: f"{z.real} + {z.imag}i", " "),
        "(1,2) between spaces": spelled(ROWS, lambda z: f"({z.real},{z.imag})", " "),
    }
    for name, text in texts.items():
        yield name, text * 5, text * 50
    yield "xlsx", workbook(ROWS.real), workbook(np.tile(ROWS.real, (10, 1)))


def oversized() -> Iterator[tuple[str, bytes]]:
    size = PAGE_LIMITS.file_bytes
    yield "file size", bytes(size + 1)
    yield "short cells", b"1," * (size // 2)
    for name, gap in (("commas", b","), ("spaces", b" "), ("CR LF", b"\r\n")):
        cell = b"1" * (size // (PAGE_LIMITS.cells + 1) - len(gap)) + gap
        yield f"one cell too many, {name}", cell * (PAGE_LIMITS.cells + 1)
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file.create_dataset("x", (10**5, 10**5), float, chunks=(100, 100))
    yield "HDF5 that claims 80 GB", stream.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="also read an 8000 x 1000 complex CSV")
    arguments = parser.parse_args()
    print(f"{'Table':30}{'MB':>8}{'seconds':>9}{'for a tenth':>13}{'ratio':>7}")
    for name, small, large in tables():
        short, long = (min(seconds_to_read(data) for _ in range(REPEATS)) for data in (small, large))
        print(f"{name:30}{len(large) / 2**20:8.1f}{long:9.2f}{short:13.3f}{long / short:7.1f}")
    if arguments.full:
        data = array_bytes(ROWS, "csv") * 400
        print(f"{'8000 x 1000 complex CSV':30}{len(data) / 2**20:8.1f}{seconds_to_read(data):9.2f}")
    print(f"\n{'Refusal':30}{'MB':>8}{'seconds':>9}")
    for name, data in oversized():
        start = time.perf_counter()
        try:
            read(Upload("table", data), limits=PAGE_LIMITS)
        except InputError as error:
            print(f"{name:30}{len(data) / 2**20:8.1f}{time.perf_counter() - start:9.2f}  {error}")
        else:
            raise SystemExit(f"{name}: not refused")


if __name__ == "__main__":
    main()
