"""Any file as one run of complex samples."""

from dataclasses import replace

import numpy as np

from prlib.arrays import describe
from prlib.errors import InputError
from prlib.files.detection import detect
from prlib.files.formats.raw import combine
from prlib.files.limits import LOCAL_LIMITS, Limits
from prlib.files.loaded import Loaded, Request
from prlib.files.reading import opened, read_numbers
from prlib.files.source import OpenFile, Source


def read_recording(
    source: Source, name: str | None = None, *, limits: Limits = LOCAL_LIMITS, sample_format: str | None = None
) -> Loaded:
    """One-dimensional complex samples, unscaled. `sample_format`, one of `RAW_FORMATS`, describes a headerless file."""
    with opened(source, limits) as file:
        kind = _recording_kind(file, sample_format)
        loaded = read_numbers(file, kind, Request(name, limits, sample_format=sample_format))
        if sample_format is not None and kind != "raw":
            loaded = replace(
                loaded, notes=(*loaded.notes, f"The file states its format, so {sample_format} is unused.")
            )
        return _as_samples(loaded, limits)


def _recording_kind(file: OpenFile, sample_format: str | None) -> str:
    if sample_format is not None and file.extension == "sigmf-data":
        has_metadata = file.companion(file.name[: -len("data")] + "meta") is not None
        return "sigmf" if has_metadata else "raw"
    try:
        kind = detect(file)
    except InputError:
        if sample_format is None:
            raise
        return "raw"
    if kind in ("png", "tiff", "photo"):
        raise InputError("This is a picture, not a recording. Use SigMF, raw I/Q, WAV or a vector of samples.")
    is_8_bit = sample_format in ("int8", "uint8")  # such samples can look like letters
    return "raw" if kind == "unmarked" or (kind == "delimited" and is_8_bit) else kind


def _as_samples(loaded: Loaded, limits: Limits) -> Loaded:
    array, notes = np.atleast_1d(loaded.array.squeeze()), loaded.notes
    is_real = not np.iscomplexobj(array)
    limits.check_array((max(array.shape),), 8)
    if is_real and array.ndim == 2 and 2 in array.shape:
        in_columns = array.shape[1] == 2
        array = combine(array if in_columns else array.T)
        notes += (f"The two {'columns' if in_columns else 'rows'} were taken as I and Q.",)
    elif array.ndim > 1:
        raise InputError(
            f"The array is {describe(array.shape)}, but a recording is one complex vector, or two real columns "
            "(I and Q). Save one capture or channel by itself."
        )
    elif is_real:
        array = array.astype(np.result_type(array.dtype, np.complex64))
        notes += ("The samples are real, so Q is zero.",)
    return replace(loaded, array=array, notes=notes)
