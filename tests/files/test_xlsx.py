"""Sheets are read as tables of text are."""

import datetime
import io

import numpy as np
import openpyxl
import pytest

from prlib.errors import InputError
from prlib.files import Upload, load, read, variables

MATRIX = [[1.5, -2.25, 3000.5], [4, 5.5, -6.125]]


def workbook(hidden=(), **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return Upload("book.xlsx", stream.getvalue())


@pytest.mark.parametrize(
    "rows",
    [
        MATRIX,
        [["Report", datetime.date(2024, 3, 1)], [], ["a", "b", "c"], MATRIX[0], [], MATRIX[1], [], ["End"]],
        [[], [None, *MATRIX[0]], [None, *MATRIX[1]]],
        [[None, 0, 1, 2], [0, *MATRIX[0]], [1, *MATRIX[1]]],
        [["1.5", "−2.25", "3,000.5"], [4, " 5.5", "-6.125"]],
        [["1,5", "-2,25", "3\xa0000,5"], [4, 5.5, "-6,125"]],
        [*MATRIX, ["Total", 3.25, 2994.375]],
    ],
)
def test_a_matrix_however_laid_out(rows):
    np.testing.assert_array_equal(load(workbook(data=rows)), MATRIX, strict=True)


def test_complex_and_missing_cells():
    rows = [["1+2i", 3, None], ["#N/A", "-i", 0.5]]
    np.testing.assert_array_equal(load(workbook(data=rows)), [[1 + 2j, 3, np.nan], [np.nan, -1j, 0.5]])


def test_an_empty_cell_in_a_column():
    book = workbook(data=[["y"], [1.5], [], [2.5], [3.5]])
    np.testing.assert_array_equal(read(book, expected_rows=4).array, [1.5, np.nan, 2.5, 3.5])
    np.testing.assert_array_equal(read(book, expected_rows=3).array, [1.5, 2.5, 3.5])
    with pytest.raises(InputError, match=r"missing readings .* or spacing"):
        load(book)


def test_several_sheets_are_a_choice():
    book = workbook(notes=[["Measured in March"]], A=MATRIX, y=[[0.5], [1.5]])
    assert [(sheet.name, sheet.shape) for sheet in variables(book)] == [("A", (2, 3)), ("y", (2,))]
    assert load(book, "y").tolist() == [0.5, 1.5]
    for name, cause in ((None, "several arrays"), ("b", 'Nothing is called "b"')):
        with pytest.raises(InputError, match=rf"{cause}.* A \(2 x 3"):
            load(book, name)


def test_notes_and_hidden_sheets_are_passed_over():
    book = workbook(["old"], notes=[["Settings"], ["Gain", 3]], data=MATRIX, empty=[], old=[[7, 8]])
    assert read(book).array.tolist() == MATRIX
    assert 'Only sheet "data"' in read(book).notes[0]
    assert load(book, "old").tolist() == [7, 8]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("oops", '"oops"'), (datetime.date(2024, 5, 1), '"2024-05-01'), ("=A1*2", "a formula without its result")],
)
def test_a_cell_that_is_no_number(cell, message):
    with pytest.raises(InputError, match=f"Row 2, column 2 holds {message}"):
        load(workbook(data=[MATRIX[0], [4, cell, 6], MATRIX[1]]))


def test_an_empty_workbook():
    with pytest.raises(InputError, match="no numbers"):
        load(workbook(data=[]))
