"""Any array survives any dialect, and any bytes give an array or our own error."""

import io
from contextlib import suppress

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from scipy.io import savemat, wavfile

from prlib.errors import InputError
from prlib.files import Limits, Upload, array_bytes, load, read, read_picture, read_recording, variables

SMALL_LIMITS = Limits(file_bytes=2**20, decoded_bytes=2**22, pixels=2**18)
SHAPES = st.tuples(st.integers(1, 6), st.integers(1, 5))
FLOATS = st.floats(allow_nan=False)
REAL = arrays(float, SHAPES, elements=FLOATS)
COMPLEX = arrays(complex, SHAPES, elements=st.builds(complex, FLOATS, FLOATS))
COMPLEX_SPELLINGS = {
    "python": lambda z: f"({z.real}{z.imag:+}j)",
    "numpy": lambda z: f" ({z.real:.18e}+{z.imag:.18e}j)",
    "matlab": lambda z: f"{z.real:.17g}{z.imag:+.17g}i",
    "sprintf": lambda z: f"{z.real} + {z.imag}i",
    "julia": lambda z: f"{z.real} {'-' if z.imag < 0 else '+'} {abs(z.imag)}im",
    "mathematica": lambda z: f"{z.real} + {z.imag}*I".replace("e", "*^"),
    "pair": lambda z: f"({z.real},{z.imag})",
}
SAVING = st.fixed_dictionaries(
    {
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "title": st.sampled_from(["", "Größe in µW", "# saved 2024-03-01"]),
        "has_header": st.booleans(),
        "has_index": st.booleans(),
        "is_quoted": st.booleans(),
        "has_trailing_delimiter": st.booleans(),
    }
)


def saved(cells, delimiter, line_end, encoding, title, has_header, has_index, is_quoted, has_trailing_delimiter):
    rows = [[f"c{column}" for column in range(len(cells[0]))]] * (has_header or has_index) + cells
    if has_index:
        rows = [[str(position - 1) if position else "index", *row] for position, row in enumerate(rows)]
    lines = [delimiter.join(f'"{cell}"' if is_quoted else cell for cell in row) for row in rows]
    lines = [title] * bool(title) + [line + delimiter * has_trailing_delimiter for line in lines]
    return Upload("table.txt", (line_end.join(lines) + line_end).encode(encoding))


def assert_same_table(found, table):
    np.testing.assert_array_equal(found, table.ravel() if 1 in table.shape else table, strict=True)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@given(table=REAL, spell=st.sampled_from([repr, "{:.17e}".format]), saving=SAVING)
def test_real_tables(delimiter, table, spell, saving):
    cells = [list(map(spell, row)) for row in table.tolist()]
    assert_same_table(load(saved(cells, delimiter, **saving)), table)


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
@given(table=REAL, saving=SAVING)
def test_decimal_commas(delimiter, table, saving):
    cells = [[f"{value:.17e}".replace(".", ",") for value in row] for row in table.tolist()]
    assert_same_table(load(saved(cells, delimiter, **saving)), table)


@pytest.mark.parametrize("spelling", COMPLEX_SPELLINGS)
@given(table=COMPLEX, delimiter=st.sampled_from(",;\t "), saving=SAVING)
def test_complex_tables(spelling, table, delimiter, saving):
    cells = [list(map(COMPLEX_SPELLINGS[spelling], row)) for row in table.tolist()]
    assert_same_table(load(saved(cells, delimiter, **saving)), table)


@given(table=REAL | COMPLEX)
def test_our_own_csv(table):
    assert_same_table(load(Upload("x.csv", array_bytes(table, "csv"))), table)


@settings(max_examples=200)
@given(
    table=arrays(int, st.tuples(st.integers(1, 14), st.integers(1, 5)), elements=st.integers(-1, 3)),
    scale=st.sampled_from([1, 0.37, 0.37 + 1j]),
    has_header=st.booleans(),
    has_index=st.booleans(),
)
def test_what_pandas_adds_is_left_out_or_named(table, scale, has_header, has_index):
    table = table * scale
    text = pd.DataFrame(table).to_csv(header=has_header, index=has_index, sep=";")
    with suppress(InputError):
        loaded = read(Upload("table.csv", text.encode()))
        assert loaded.notes or np.array_equal(loaded.array, table.ravel() if 1 in table.shape else table)
        assert loaded.array.size <= table.size or any("kept as data" in note for note in loaded.notes)


def read_in_every_way(upload):
    for reader in (read, read_picture, read_recording):
        with suppress(InputError):
            assert reader(upload, limits=SMALL_LIMITS).array.dtype.kind in "biufc"
    with suppress(InputError):
        variables(upload, SMALL_LIMITS)


@given(data=st.binary(max_size=300), extension=st.sampled_from(["csv", "mat", "iq", "bin", "sigmf-meta"]))
def test_arbitrary_bytes(data, extension):
    read_in_every_way(Upload(f"file.{extension}", data))


@settings(max_examples=300)
@given(
    pieces=st.lists(st.sampled_from([*'0011257,,;\t  \n\n\n.-+eij()"#x', "NA", "1.5", "000", "sum"]), max_size=40),
    rows=st.none() | st.integers(1, 5),
)
def test_arbitrary_text_is_understood_or_explained(pieces, rows):
    try:
        read(Upload("table.csv", "".join(pieces).encode()), expected_rows=rows)
    except InputError as error:
        assert error.__cause__ is None  # not the catch-all for a decoder's exception


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def write_hdf5(stream):
    with h5py.File(stream, "w") as file:
        file["x"] = TABLE


def write_xlsx(stream):
    book = openpyxl.Workbook()
    book.active.append([1.5, "2+3i"])
    book.save(stream)


TABLE = np.linspace(0, 1, 48).reshape(6, 8)
VALID_FILES = {
    **{format: array_bytes(TABLE, format) for format in ("npy", "mat", "csv", "png", "tiff")},
    "npz": written(lambda stream: np.savez_compressed(stream, x=TABLE)),
    "v4.mat": written(lambda stream: savemat(stream, {"x": TABLE}, format="4")),
    "v7.mat": written(lambda stream: savemat(stream, {"s": {"x": TABLE * 1j}}, do_compression=True)),
    "h5": written(write_hdf5),
    "xlsx": written(write_xlsx),
    "jpg": written(lambda stream: Image.new("RGB", (8, 6)).save(stream, "JPEG")),
    "wav": written(lambda stream: wavfile.write(stream, 8000, TABLE.reshape(-1, 2))),
}


@pytest.mark.parametrize("extension", VALID_FILES)
@given(changes=st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), max_size=4), kept=st.floats(0.1, 3))
def test_damaged_files(extension, changes, kept):
    data = bytearray(VALID_FILES[extension])
    for share, byte in changes:
        data[int(share * len(data))] = byte
    read_in_every_way(Upload(f"file.{extension}", bytes(data[: int(kept * len(data))])))
