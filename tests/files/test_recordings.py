"""Recordings arrive as complex samples, unscaled, with their rate."""

import io
import json
import tarfile

import numpy as np
import pytest
from scipy.io import wavfile

from prlib.errors import InputError
from prlib.files import Upload, array_bytes, read_recording

PAIRS = np.random.default_rng(0).integers(-3000, 3000, (200, 2)).astype("<i2")
SAMPLES = PAIRS[:, 0] + 1j * PAIRS[:, 1]
METADATA = json.dumps({"global": {"core:datatype": "ci16_le", "core:sample_rate": 250e3}}).encode()


def assert_samples(upload, rate=None, **options):
    loaded = read_recording(upload, **options)
    np.testing.assert_array_equal(loaded.array, SAMPLES)
    assert loaded.sample_rate == rate


@pytest.mark.parametrize(
    ("name", "dtype"), [("x.cf32", "<f4"), ("x.sc16", "<i2"), ("x.iq", "<f4"), ("x.bin", "<i2"), ("x.dat", "<f8")]
)
def test_raw_samples(name, dtype):
    assert_samples(Upload(name, PAIRS.astype(dtype).tobytes()))


def test_a_stated_sample_format_wins():
    assert_samples(Upload("x.cf32", PAIRS.tobytes()), sample_format="int16")


def test_half_a_sample_is_refused():
    with pytest.raises(InputError, match="not a whole number of int16 samples"):
        read_recording(Upload("x.sc16", PAIRS.tobytes()[:-2]))


def test_two_channel_wav():
    wavfile.write(stream := io.BytesIO(), 48_000, PAIRS)
    assert_samples(Upload("x.wav", stream.getvalue()), 48_000)
    with pytest.raises(InputError, match="cut off"):
        read_recording(Upload("x.wav", stream.getvalue()[:-40]))


def test_sigmf_from_either_half():
    meta, data = Upload("x.sigmf-meta", METADATA), Upload("x.sigmf-data", PAIRS.tobytes())
    for half, other in ((meta, data), (data, meta)):
        assert_samples(Upload(half.name, half.data, (other,)), 250e3)
        with pytest.raises(InputError, match=f'"{other.name}" is missing'):
            read_recording(half)


def test_a_sigmf_archive():
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, data in (("x/x.sigmf-meta", METADATA), ("x/x.sigmf-data", PAIRS.tobytes())):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    assert_samples(Upload("x.sigmf", stream.getvalue()), 250e3)


@pytest.mark.parametrize("format", ["npy", "mat", "csv"])
@pytest.mark.parametrize("array", [SAMPLES, PAIRS, PAIRS.T])
def test_arrays_as_recordings(format, array):
    assert_samples(Upload("x", array_bytes(array, format)))


@pytest.mark.parametrize(("format", "cause"), [("npy", "one complex vector"), ("png", "a picture")])
def test_what_is_no_recording(format, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(Upload("x", array_bytes(np.ones((3, 4)), format)))
