"""WAV. Two channels are I and Q."""

import io
import struct

import numpy as np
from scipy.io import wavfile

from prlib.files.formats.raw import combine
from prlib.files.loaded import Loaded, Request
from prlib.files.source import OpenFile

_UNKNOWN_LENGTH = 0x7FFF0000  # recorders that stream write this or more, since they cannot go back


def read(file: OpenFile, request: Request) -> Loaded:
    data = file.contents()
    sample_bytes = _checked_sample_bytes(data)
    request.limits.check_array((file.size // sample_bytes,), 4 if sample_bytes <= 2 else 8)
    rate, samples = wavfile.read(io.BytesIO(data))
    notes: tuple[str, ...] = ()
    if samples.dtype == np.uint8:
        samples, notes = samples.astype(np.int16) - 128, ("The offset of 128 was taken off the 8-bit samples.",)
    elif samples.dtype.kind == "i":
        samples = samples >> 8 * (samples.itemsize - sample_bytes)  # SciPy shifts 24-bit samples up to 32
    if samples.shape[1:] == (2,):
        samples, notes = combine(samples), (*notes, "The two channels were taken as I and Q.")
    return Loaded(samples, "WAV", notes, float(rate) or None)


def _checked_sample_bytes(data: bytes) -> int:
    """The size of one stored number. SciPy does not report it, and only warns of a cut-off file."""
    order = ">" if data.startswith(b"RIFX") else "<"
    position, sample_bytes = 12, 0
    while True:
        chunk, size = struct.unpack_from(order + "4sI", data, position)
        if chunk == b"fmt ":
            channels, frame_bytes = struct.unpack_from(order + "2xH8xH", data, position + 8)
            sample_bytes = frame_bytes // max(channels, 1)
        if not chunk.strip(b"\0") or (chunk == b"data" and not sample_bytes):
            raise ValueError("the header makes no sense")
        if chunk == b"data":
            if len(data) - position - 8 < size < _UNKNOWN_LENGTH:
                raise ValueError("it holds fewer samples than its header states")
            return int(sample_bytes)
        position += 8 + size + size % 2
