"""NPY, NPZ, MAT and HDF5, and how files are named."""

import h5py
import numpy as np
import pytest
import scipy.sparse
from scipy.io import savemat

from prlib.errors import InputError
from prlib.files import Upload, load, read, split_name, variables

A = np.arange(6.0).reshape(2, 3) * (1 - 2j)
Y = np.array([[0.5], [1.5]])


def write_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


WRITERS = {
    "data.npz": lambda path, arrays: np.savez(path, **arrays),
    "v4.mat": lambda path, arrays: savemat(path, arrays, format="4"),
    "v5.mat": savemat,
    "v7.mat": lambda path, arrays: savemat(path, arrays, do_compression=True),
    "data.h5": write_hdf5,
}


@pytest.mark.parametrize("name", WRITERS)
def test_one_variable_needs_no_name(tmp_path, name):
    WRITERS[name](tmp_path / name, {"A": A})
    np.testing.assert_array_equal(load(tmp_path / name), A, strict=True)
    np.testing.assert_array_equal(load(Upload("misnamed.csv", (tmp_path / name).read_bytes())), A)


@pytest.mark.parametrize("name", WRITERS)
def test_several_variables_are_a_choice(tmp_path, name):
    WRITERS[name](path := tmp_path / name, {"A": A, "y": Y})
    assert [(found.name, found.shape) for found in variables(path)] == [("A", (2, 3)), ("y", (2, 1))]
    np.testing.assert_array_equal(load(path, "y"), Y, strict=True)
    for wanted in (None, "b"):
        with pytest.raises(InputError, match=r"A \(2 x 3, complex128\), y \(2 x 1, float64\).*FILE:NAME"):
            load(path, wanted)


@pytest.mark.parametrize("name", WRITERS)
def test_cut_off_files_are_refused(tmp_path, name):
    WRITERS[name](path := tmp_path / name, {"A": A})
    with pytest.raises(InputError, match="cut off"):
        load(Upload(name, path.read_bytes()[:-20]))


def test_npy_arrives_in_native_order(tmp_path):
    np.save(tmp_path / "A.npy", np.asfortranarray(A).astype(">c16"))
    np.testing.assert_array_equal(load(tmp_path / "A.npy"), A, strict=True)
    with pytest.raises(InputError, match="without a name"):
        load(tmp_path / "A.npy", "A")


def test_mat_7_3_is_transposed_back(tmp_path):
    path = tmp_path / "A.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["A"] = np.ascontiguousarray(A.T).view([("real", float), ("imag", float)])
        file["A"].attrs["MATLAB_class"] = np.bytes_("double")
    path.write_bytes(b"MATLAB 7.3" + path.read_bytes()[10:])
    np.testing.assert_array_equal(load(path), A, strict=True)


def test_fields_of_a_structure(tmp_path):
    savemat(tmp_path / "run.mat", {"run": {"A": A, "operator": "Ada"}})
    assert [found.name for found in variables(tmp_path / "run.mat")] == ["run.A"]
    with pytest.raises(InputError, match="text, not numbers"):
        read(tmp_path / "run.mat", "run.operator")


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_sparse_matrices_become_dense(tmp_path, layout):
    matrix = scipy.sparse.coo_array(A).asformat(layout)
    scipy.sparse.save_npz(tmp_path / "A.npz", matrix)
    savemat(tmp_path / "A.mat", {"A": matrix})
    for name in ("A.npz", "A.mat"):
        np.testing.assert_array_equal(load(tmp_path / name), A)


def test_paths_that_are_no_file(tmp_path):
    for path, cause in ((tmp_path / "absent.npy", "no such file"), (tmp_path, "a folder"), (A, "Give its path")):
        with pytest.raises(InputError, match=cause):
            load(path)


def test_file_colon_name(tmp_path):
    (odd := tmp_path / "12:30.mat").touch()
    assert split_name(odd) == (odd, None)
    assert split_name(f"{odd}:A") == (odd, "A")
    assert split_name(r"C:\data.mat")[1] is None
