"""Pickles, and files that are or claim to be too large, are refused before anything runs or is allocated."""

import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.sparse
from scipy.io import savemat

from prlib.errors import InputError
from prlib.files import PAGE_LIMITS, Limits, Upload, array_bytes, load, read

SMALL = Limits(file_bytes=100_000, decoded_bytes=40_000, pixels=100)


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_pickles_are_never_opened(tmp_path):
    objects = np.array([Touch(tmp_path / "ran")])
    np.save(tmp_path / "x.npy", objects)
    np.savez(tmp_path / "x.npz", x=objects)
    (tmp_path / "x.pkl").write_bytes(pickle.dumps(objects))
    for name in ("x.npy", "x.npz", "x.pkl"):
        with pytest.raises(InputError, match="pickled"):
            load(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def huge_npy(stream):
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)})


def huge_npz(stream):
    with zipfile.ZipFile(stream, "w") as archive, archive.open("x.npy", "w") as member:
        huge_npy(member)


def huge_sparse(stream):
    scipy.sparse.save_npz(stream, scipy.sparse.coo_array(([1.0], ([0], [0])), shape=(10**5, 10**5)))


def huge_hdf5(stream):
    with h5py.File(stream, "w") as file:
        file.create_dataset("x", (10**5, 10**5), float, chunks=(100, 100))


def huge_mat(stream):
    stream.write(
        array_bytes(np.ones((3, 7)), "mat").replace(struct.pack("<2i", 3, 7), struct.pack("<2i", 10**5, 10**5))
    )


def huge_png(stream):
    header = b"IHDR" + struct.pack(">IIBBBBB", 10**5, 10**5, 8, 0, 0, 0, 0)
    stream.write(b"\x89PNG\r\n\x1a\n" + struct.pack(">I", 13) + header + struct.pack(">I", zlib.crc32(header)))


def huge_xlsx(stream):
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.getinfo("xl/workbook.xml").file_size = 2 * 10**9


@pytest.mark.parametrize("write", [huge_npy, huge_npz, huge_sparse, huge_hdf5, huge_mat, huge_png, huge_xlsx])
def test_huge_claims_allocate_nothing(write):
    write(stream := io.BytesIO())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"over the limit|more than the file's size allows"):
            read(Upload("file", stream.getvalue()), limits=PAGE_LIMITS)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def far_apart_cells(stream):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD2"] = 1.5
    book.save(stream)


@pytest.mark.parametrize(
    "write",
    [
        lambda stream: stream.write(b"1" * 100_001),
        *(lambda stream, gap=gap: stream.write((b"1.5" + gap) * 1100) for gap in (b",", b" ", b"\n", b"\r", b"|")),
        lambda stream: np.savez_compressed(stream, x=np.zeros(6000)),
        lambda stream: savemat(stream, {"x": np.zeros(6000)}, do_compression=True),
        lambda stream: stream.write(array_bytes(np.zeros((11, 10)), "tiff")),
        far_apart_cells,
    ],
)
def test_the_command_line_is_offered_where_it_goes_further(write):
    write(stream := io.BytesIO())
    with pytest.raises(InputError, match=r"over the limit .* command line can go further"):
        read(Upload("file", stream.getvalue()), limits=SMALL)


def test_the_page_takes_8000_by_1000_complex_numbers_in_any_spelling():
    PAGE_LIMITS.check_file(8000 * 1000 * len(" (-1.000000000000000000e+00+-1.000000000000000000e+00j),"))
    PAGE_LIMITS.check_cells(8000 * 1000 * 3)


def test_hdf5_never_reads_other_files(tmp_path):
    (tmp_path / "other").write_bytes(bytes(8))
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", (1,), float, external=[(str(tmp_path / "other"), 0, 8)])
        file["link"] = h5py.ExternalLink(str(tmp_path / "other"), "/")
    with pytest.raises(InputError, match="other files"):
        load(tmp_path / "x.h5")
