"""Results read back as they were written, and files are whole or untouched."""

import csv
import io
import os

import numpy as np
import pytest

from prlib.errors import InputError
from prlib.files import array_bytes, check_output, load, save_array, table_csv, write_whole

X = np.random.default_rng(0).random((4, 5))


@pytest.mark.parametrize("extension", ["npy", "mat", "csv"])
@pytest.mark.parametrize(
    "array", [X, X * (1 - 3j), np.arange(12.0).reshape(1, 12).T + np.arange(2), X * [np.nan, 1, 1, 1, 1]]
)
def test_arrays_keep_every_digit(tmp_path, extension, array):
    save_array(path := tmp_path / f"x.{extension}", array)
    np.testing.assert_array_equal(load(path), array, strict=True)


def test_pictures(tmp_path):
    save_array(tmp_path / "x.PNG", X)
    save_array(tmp_path / "x.tif", X)
    np.testing.assert_array_equal(load(tmp_path / "x.PNG"), np.round(255 * X))
    np.testing.assert_array_equal(load(tmp_path / "x.tif"), X.astype(np.float32))


@pytest.mark.parametrize(
    ("array", "format", "cause"),
    [(X * 1j, "png", "complex"), (X[0], "tiff", "a picture"), (X[None], "csv", "a matrix"), (X, "pdf", "Choose one")],
)
def test_what_a_format_cannot_hold(array, format, cause):
    with pytest.raises(InputError, match=cause):
        array_bytes(array, format)


@pytest.mark.parametrize(("name", "cause"), [("x.pdf", "extension"), ("absent/x.npy", "not exist"), (".", "a folder")])
def test_bad_outputs_are_known_beforehand(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    write_whole(path := tmp_path / "x.npy", b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_whole(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_names_in_a_table_stay_text():
    text = table_csv([{"name": "=1+1", "error": -0.1}, {"name": 'a,"b"\rc', "steps": np.int64(3)}])
    rows = list(csv.reader(io.StringIO(text, newline="")))
    assert rows == [["name", "error", "steps"], ["'=1+1", "-0.1", ""], ['a,"b"\rc', "", "3"]]
