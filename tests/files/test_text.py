"""Each way of saving a table gives the clean table, or a message that names the cause."""

import numpy as np
import pytest

from prlib.errors import InputError
from prlib.files import Upload, load, read, variables

NAN = np.nan
MATRIX = [[1.5, -2.25, 3000.5], [4.0, 5.5, -6.125]]
CLEAN = "1.5,-2.25,3000.5\n4.0,5.5,-6.125\n"
COMPLEX = [[1 + 2j, 8.4 - 4.9j], [-0.005 + 0j, 3 - 1j]]
VECTOR = [0.5, 1.25, 7.5, 2.75, 0.125]


def upload(text):
    return Upload("table.csv", text if isinstance(text, bytes) else text.encode())


def assert_reads(text, expected, **options):
    np.testing.assert_array_equal(read(upload(text), **options).array, np.array(expected) * 1.0, strict=True)


def lines(template, values=VECTOR, start=0):
    return "".join(template.format(value, index=index) + "\n" for index, value in enumerate(values, start))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n", "\n,,\n", "\n  \n")),
        *(CLEAN.replace(",", gap) for gap in (";", "\t", " ", "    ", ", ", " | ", "\xa0", "\t\t", ",,")),
        *(CLEAN.replace(",", gap).replace(".", ",") for gap in (";", "\t", " ")),
        *(("Größe µ\n" + CLEAN).encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("測定\n" + CLEAN).encode("shift_jis"),
        CLEAN.replace("-", "−"),
        CLEAN.replace("1.5", "１．５"),
        CLEAN.replace("1.5", "0.15D+01"),
        CLEAN.replace("3000.5", '"3,000.5"'),
        CLEAN.replace("3000.5", "3'000.5"),
        "1,5;-2,25;3.000,5\n4;5,5;-6,125\n",
        "1,5;-2,25;3 000,5\n4;5,5;-6,125\n",
        "1,5 -2,25 3\u202f000,5\n4 5,5 -6,125\n",
        '"1,5","-2,25","3000,5"\n"4","5,5","-6,125"\n',
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Run 12, 2024-03-01\n\na,b,c\nV,V,V\n" + CLEAN + "\nEnd of data\n",
        "Gain,3\nDate,2024-03-01\n\n" + CLEAN,
        "Run 12 at 60 GHz\nleft mid right\n" + CLEAN.replace(",", " "),
        "Version 1.2;;\n" + CLEAN.replace(",", ";").replace(".", ","),
        pytest.param("the_name_of_a_setting," * 200 + "\n" + CLEAN, id="long title"),
        "a,b,c\n-,-,-\n" + CLEAN,
        '"Power\n(dBm)",b,c\n' + CLEAN,
        "60GHz,61GHz,62GHz\n" + CLEAN,
        "# 1,2,3\n% more\n1.5,-2.25,3000.5 # first\n// between\n4.0,5.5,-6.125\n",
        "```csv\n" + CLEAN + "```\n",
        "| a | b | c |\n|---|---|---|\n| 1.5 | -2.25 | 3000.5 |\n| 4.0 | 5.5 | -6.125 |\n",
        ",0,1,2\n0,1.5,-2.25,3000.5\n1,4.0,5.5,-6.125\n",
        ",a,b,c\n7,1.5,-2.25,3000.5\n3,4.0,5.5,-6.125\n",
        ",0,1,2\nx,1.5,-2.25,3000.5\ny,4.0,5.5,-6.125\n",
        "0,1,2\n" + CLEAN,
        '"V1" "V2" "V3"\n"1" 1.5 -2.25 3000.5\n"2" 4 5.5 -6.125\n',
        "Gain,3\n\nbeam,a,b,c\nb1,1.5,-2.25,3000.5\nb2,4.0,5.5,-6.125\nTotal,5.5,3.25,2994.375\n",
        "time,a,b,c,remark\n2024-03-01 10:00,1.5,-2.25,3000.5,\n2024-03-01 10:01,4.0,5.5,-6.125,checked\n",
        ",,,\n,1.5,-2.25,3000.5\n,4.0,5.5,-6.125\n",
    ],
)
def test_a_matrix_however_saved(text):
    assert_reads(text, MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        "1+2i,8.4-4.9i\n-0.005+0i,3-1i\n",
        "1+2i,8.4-4.9i\n-0.005,3-i\n",
        "1 + 2i, 8.4 + -4.9i\n-5e-3 + 0i, 3 + -1i\n",
        "   1.0000 + 2.0000i   8.4000 - 4.9000i\n  -0.0050 + 0.0000i   3.0000 - 1.0000i\n",
        " (1+2j)  (8.4+-4.9j)\n (-5e-3+0j)  (3+-1j)\n",
        ",0,1\n0,(1+2j),(8.4-4.9j)\n1,(-0.005+0j),(3-1j)\n",
        "0,1\n(1+2j),(8.4-4.9j)\n(-0.005+0j),(3-1j)\n",
        "1.0 + 2.0im\t8.4 - 4.9im\n-0.005 + 0.0im\t3.0 - 1.0im\n",
        "1. + 2.*I,8.4 - 4.9*I\n-5.*^-3,3 - I\n",
        "(1,2) (8.4,-4.9)\n(-0.005,0) (3,-1)\n",
        "(1,2),(8.4,-4.9)\n(-0.005,0),(3,-1)\n",
        "( 1, 2) ( 8.4, -4.9)\n( -0.005, 0) ( 3, -1)\n",
        '"(1,2)","(8.4,-4.9)"\n"(-0.005,0)","(3,-1)"\n',
        "i;j\n1+2i;8,4-4,9i\n-0,005;3-i\n",
    ],
)
def test_complex_spellings(text):
    assert_reads(text, COMPLEX)


@pytest.mark.parametrize(
    "text",
    [
        lines("{}"),
        ",".join(map(str, VECTOR)),
        "y," + ",".join(map(str, VECTOR)) + ",\n",
        lines("{},"),
        lines('"{}"'),
        lines("{}\n"),
        lines("{} mV"),
        lines("{};").replace(".", ","),
        lines("{:.3e}").replace(".", ","),
        "sep=;\n" + lines("{}").replace(".", ","),
        "Run 12\n\nsignal in mV\n" + lines("{}") + "\n5 readings\n",
        "60 GHz run\n" + lines("{}"),
        "Gain,3\n" + lines("{}"),
        "i\n" + lines("{}"),
        "0.5\n1.25\n\n7.5\n2.75\n\n0.125\n",
        "0.5\n   \n1.25\n7.5\n2.75\n0.125\n",
        ",0\n" + lines("{index},{}"),
        lines("{index}\t{}", start=1),
        lines("beam {index},{}"),
    ],
)
def test_a_vector_however_saved(text):
    assert_reads(text, VECTOR)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7", [7]),
        ("1+0j\n2+0j\n", [1 + 0j, 2 + 0j]),
        ("(1,234)\n(5,6)\n", [1 + 234j, 5 + 6j]),
        ("inf,-Inf\n1e3,+.5\n", [[np.inf, -np.inf], [1000, 0.5]]),
        ("True,False\nFALSE,TRUE\n", [[1, 0], [0, 1]]),
        ("0,1,2\n3,4,5\n", [[0, 1, 2], [3, 4, 5]]),
        ("1,2,3\n4.5,5.5,6.5\n", [[1, 2, 3], [4.5, 5.5, 6.5]]),
        ("0\n0.5\n0\n1.5\n", [0, 0.5, 0, 1.5]),
        ("100,200,300\n400,500,600\n", [[100, 200, 300], [400, 500, 600]]),
        ("1,5+2,5i\n3,5-1,25i\n", [1.5 + 2.5j, 3.5 - 1.25j]),
        (",0\n0,27\n1,26\n", [27, 26]),
        ("1,-2\n3,4\n", [[1, -2], [3, 4]]),
        ("a,b\n1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("sep=,\n1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("1,5\n3,05\n", [1.5, 3.05]),
        ("1,5\n3\n2,25\n", [1.5, 3, 2.25]),
        ("1,234.5\n567.25\n2,000.5\n", [1234.5, 567.25, 2000.5]),
        ("1 234,5\n567,25\n", [1234.5, 567.25]),
        ("\t100 200\n\t300 400\n", [[100, 200], [300, 400]]),
        ("188,595 198,15\n100,5 200,5\n", [[188.595, 198.15], [100.5, 200.5]]),
        (lines("{index:.1f},{}"), list(enumerate(VECTOR))),
    ],
)
def test_lookalikes_are_told_apart(text, expected):
    assert_reads(text, expected)


@pytest.mark.parametrize("mark", ["", "NaN", "nan", "NA", "n/a", "null", "-", "#N/A", "#DIV/0!", '""'])
def test_missing_cells_become_nan(mark):
    assert_reads(f"{mark},2.5,3\n4,{mark},6\n7,8,{mark}\n", [[NAN, 2.5, 3], [4, NAN, 6], [7, 8, NAN]])
    assert_reads(f"1.5,{mark},3,4\n", [1.5, NAN, 3, 4])
    if mark.strip('"'):
        assert_reads(f"{mark}\n1.5\n{mark}\n3\n{mark}\n", [NAN, 1.5, NAN, 3, NAN])


@pytest.mark.parametrize(
    ("text", "rows", "expected"),
    [
        ("1.5\n\n2.5\n3.5\n", 3, [1.5, 2.5, 3.5]),
        ("1.5\n\n2.5\n3.5\n", 4, [1.5, NAN, 2.5, 3.5]),
        ("1.5\n\n2.5\n3.5\n\n\n", (4, 36), [1.5, NAN, 2.5, 3.5]),
        ("y\n\n2.5\n3.5\n", 3, [NAN, 2.5, 3.5]),
        ("2.5\n3.5\n\n", 3, [2.5, 3.5, NAN]),
        ("1.5\n# remark\n2.5\n", 3, [1.5, 2.5]),
        ("1.5,2\n,\n3.5,4\n", 3, [[1.5, 2], [NAN, NAN], [3.5, 4]]),
        ("0\n0.5\n1.5\n2.5\n", 3, [0.5, 1.5, 2.5]),
        ("0\n0.5\n1.5\n2.5\n", 4, [0, 0.5, 1.5, 2.5]),
        ("1.5,,2.5,3.5\n", 3, [1.5, 2.5, 3.5]),
        ("1.5,2.5,\n", 3, [1.5, 2.5, NAN]),
    ],
)
def test_the_expected_count_settles_what_is_open(text, rows, expected):
    assert_reads(text, expected, expected_rows=rows)


@pytest.mark.parametrize("rows", [None, 9, (3, 4)])
def test_blank_lines_that_nothing_settles(rows):
    with pytest.raises(InputError, match=r"Row 2 is blank.*missing readings \(4 values\) or spacing \(3 values\)"):
        read(upload("1.5\n\n2.5\n3.5\n"), expected_rows=rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5\n2,25\n", "one number, with a decimal or thousands comma, or separate columns"),
        ("1,234\t5,678\n2,345\t6,789\n", r"1\.234 \(a decimal mark\) or 1234"),
        ("1.234\n987\n2.345\n", r"1\.234 \(a decimal mark\) or 1234"),
        ("0,1\n0,0\n0,1\n", "or separate columns"),
        ("1.500,2\n2.250,3\n", "or separate columns"),
        ("1O.5\n2.5\n3.5\n", "Row 1, column 1"),
        ("1.5,2.5\n3.5,4.5\n5.5 V,6.5 V\n", "Row 3, column 1"),
        ("(1,2) (3,4)\n(5) (7,8)\n", "Row 2, column 1"),
        ("1 234,5\n2 345,5\n", "space between thousands, or two columns"),
        ("0\n" + lines("{}"), "could be a header, as pandas writes it, or data"),
        (lines("{index},7,9"), "could be an index or data"),
        ("1.5;2.5\n3,5;4.5\n", "Row 2, column 1 .* decimal mark differs"),
        ("1.5,2,3\n4,oops,6\n7,8,9\n", 'Row 2, column 2 holds "oops"'),
        ("oops,2.5,3\n4,5,6\n7,8,9\n", 'Row 1, column 1 holds "oops"'),
        ("1.5,2,3\n4,5,6\n7,8,oops\n", 'Row 3, column 3 holds "oops"'),
        ("oops,2.5\n4.5,5.5\n7.5,8.5\n", 'Row 1, column 1 holds "oops"'),
        ("# title\n1.5\noops\n2.5\n", 'Row 3, column 1 holds "oops"'),
        ("about 1.5\n2.5\n3.5\n", "Row 1, column 1"),
        ("1.5\n2.5\n3.5x\n", "Row 3, column 1"),
        ("1.5,2.5,oops\n", "Row 1, column 3"),
        ("1.5,2\n3.5,4\nx,y\n5.5,6\n", "Row 3, column 1"),
        ("1.5,20%\n2.5,30%\n", "Row 1, column 2"),
        ("1.5\n1_0\n2.5\n", "Row 2, column 1"),
        ("1.5\n10³\n2.5\n", "Row 2, column 1"),
        ("1+2j\nj\n3+4j\n", "Row 2, column 1"),
        ("1.5,(2.5)\n3.5,4.5\n", "minus sign in front"),
        ("1,5;(2,5)\n3,5;4,5\n", "minus sign in front"),
        ("[[1.5, 2, 3],\n [4, 5, 6]]\n", "Row 1, column 1"),
        ("1.0e+03 *\n\n1.5 2.5 3.5\n4.5 5.5 6.5\n", "factor for all the numbers"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5\n", "Matrix Market"),
        ("1.5,2,3\n4,5\n7,8,9\n", "Row 2 has 2 cells where the others have 3, so column 3"),
        ("1.5,2\n4,5,6\n7,8\n", "Row 2 has 3 cells where the others have 2"),
        ("1.5,2,3\n4,5,6\n7,8", "Row 3 .* cut off at column 3"),
        ("1,-2\n3,4\n555", "Row 3 .* cut off"),
        ("a,1.5,2\nb,4,5\nc,7", "Row 3 .* cut off"),
        ("1.5,2,3\n4,5,", "Row 2 ends before column 3"),
        ("1.5,2,3\n4,5,6\n7.5e", "Row 3, column 1 .* cut off"),
        ("(1+2j)\n(3+4j)\n(5+", "Row 3, column 1 .* cut off"),
        ("1+2j\n3+4j\n5+6j\n7.2", "Row 4, column 1 .* cut off"),
        ("1.25e-05\n2.5e-05\n3.75e-05\n4.2", "Row 4, column 1 .* cut off"),
        ("1.25e-05\n2.5e-05\n3.75e-05\n4.25e-0", "Row 4, column 1 .* cut off"),
        ("a,b\n", "no numbers"),
        ("\n\n", "no numbers"),
        ("", "empty"),
    ],
)
def test_messages_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        load(upload(text))


def test_notes_name_what_was_left_out():
    assert read(upload(CLEAN)).notes == ()
    notes = " ".join(read(upload("# by hand\nTitle\n;a;b;c\n0;1,5;;ok\n\n1;2,5;3;ok\nEnd\n")).notes)
    for part in ('rows 2, 3, from "Title"', '"End"', "1 comment", "column 4", "index", "1 blank row", "Commas", "NaN"):
        assert part in notes


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("0,1,2\n7,3,5\n", "Row 1 holds 0 to 2, and was kept as data"),
        ("0\n" + "3\n0\n8\n" * 70, "Row 1 holds 0, and was kept as data"),
        ("0,1.5,2.5\n1,3.5,4.5\n", "Column 1 holds 0 to 1, and was kept as data"),
    ],
)
def test_a_count_that_is_kept_is_never_kept_in_silence(text, doubt):
    assert doubt in read(upload(text)).notes[0]
    with pytest.warns(UserWarning, match=f"table.csv: {doubt}"):
        load(upload(text))


def test_a_count_that_is_surely_data_raises_no_doubt():
    assert read(upload("0\n3\n0\n8\n"), expected_rows=4).notes == ()
    assert read(upload("0.0,1.0\n1.0,0.0\n")).notes == ()


def test_places_are_right_far_into_a_file():
    rows = ["1.5,2.5,3.5"] * 30_000
    rows[25_000] = "1.5,2.5,oops"
    with pytest.raises(InputError, match='Row 25001, column 3 holds "oops"'):
        load(upload("\n".join(rows)))


@pytest.mark.parametrize(("rare", "value"), [("2,5", 2.5), ("2+3i", 2 + 3j)])
def test_one_unusual_cell_far_into_a_file(rare, value):
    rows = ["7;8"] * 30_000
    rows[20_011] = f"7;{rare}"
    assert load(upload("\n".join(rows)))[20_011, 1] == value


OCTAVE = """# Created by Octave 9.2.0
# name: A
# type: complex matrix
# rows: 2
# columns: 2
 (1,2) (8.4,-4.9)
 (-0.005,0) (3,-1)


"""


def test_octave_variables():
    assert_reads(OCTAVE, COMPLEX)
    both = upload(
        OCTAVE + "# name: s\n# type: string\n# elements: 1\n# length: 2\nhi\n\n"
        "# name: k\n# type: int32 matrix\n# ndims: 2\n 2 2\n 1\n 2\n 3\n 4\n"
    )
    assert [variable.name for variable in variables(both)] == ["A", "k"]
    assert load(both, "k").tolist() == [[1, 3], [2, 4]]
    with pytest.raises(InputError, match="several arrays"):
        load(both)
    with pytest.raises(InputError, match="should have 4 values but has 2"):
        load(upload(OCTAVE[: OCTAVE.index(" (-0.005")]))
