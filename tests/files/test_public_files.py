"""Ordinary files written by other programs read as their own readers say."""

import hashlib
import json

import numpy as np
import pytest

from prlib.files import load, read, read_picture, read_recording, variables


def expectations(shared_data, folder):
    files = json.loads((shared_data / "formats/expected.json").read_text())["files"]
    found = [(shared_data / "formats" / name, entry) for name, entry in files.items() if name.startswith(folder)]
    assert found
    return found


def assert_as_expected(array, entry, path):
    if entry["dtype"] == "char":
        assert array.tolist() == [entry["text"]], path
        return
    assert (list(array.shape), array.dtype.name) == (entry["shape"], entry["dtype"]), path
    assert hashlib.sha256(array.tobytes()).hexdigest() == entry["array_sha256"], path


def test_mat_files(shared_data):
    for path, entry in expectations(shared_data, "mat"):
        for name, variable in entry["variables"].items():
            assert_as_expected(load(path, name), variable, path)


def test_mat_listings(shared_data):
    for path, entry in expectations(shared_data, "mat/test"):
        listed = {found.name: (list(found.shape), found.dtype) for found in variables(path)}
        assert listed == {name: (stored["shape"], stored["dtype"]) for name, stored in entry["variables"].items()}


@pytest.mark.parametrize("folder", ["png", "tiff", "sigmf"])
def test_lossless_files(shared_data, folder):
    for path, entry in expectations(shared_data, folder):
        assert_as_expected(load(path), entry, path)


def test_jpeg_files_are_upright_and_rgb(shared_data):
    for path, entry in expectations(shared_data, "jpeg"):
        picture = load(path)
        assert list(picture.shape) == entry["shape"]
        corner = picture[: picture.shape[0] // 2, : picture.shape[1] // 2].mean(axis=(0, 1))
        np.testing.assert_allclose(corner, entry["quadrant_mean_rgb"]["top_left"], atol=entry["tolerance_on_means"])


@pytest.mark.parametrize("folder", ["png", "tiff"])
def test_every_picture_can_be_shown(shared_data, folder):
    for path, entry in expectations(shared_data, folder):
        picture = read_picture(path).array
        assert list(picture.shape) in (entry["shape"][:2], [*entry["shape"][:2], 3])
        assert 0 <= picture.min() < picture.max() <= 1


def test_sigmf_sample_rates(shared_data):
    for path, entry in expectations(shared_data, "sigmf"):
        recording = read_recording(path.with_suffix(".sigmf-meta"))
        assert (recording.sample_rate, recording.array.shape) == (entry["sample_rate"], (entry["shape"][0],))


def test_one_measurement_in_three_formats(shared_data):
    folder = shared_data / "measured/mmwave_60ghz"
    for name in ("A.csv", "A.mat"):
        np.testing.assert_array_equal(load(folder / name), load(folder / "derived.npz", "A"))
    np.testing.assert_array_equal(read(folder / "y.csv").array, load(folder / "derived.npz", "Y")[50])


def test_raw_recording(shared_data):
    path = shared_data / "iq/powder_qpsk_2025/QPSK_signal_IH3_2025_v2.iq"
    np.testing.assert_array_equal(load(path), np.fromfile(path, np.complex64))


def test_every_expected_file_is_covered(shared_data):
    folders = {path.parent.name for path, _ in expectations(shared_data, "")}
    assert folders == {"mat", "png", "tiff", "sigmf", "jpeg"}
