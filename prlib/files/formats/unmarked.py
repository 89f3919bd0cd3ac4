"""Binary files whose extension says nothing. Their type and shape cannot be known."""

from prlib.errors import InputError
from prlib.files.loaded import Loaded, Request
from prlib.files.source import OpenFile


def read(file: OpenFile, request: Request) -> Loaded:
    raise InputError(
        "The file is binary, in no format that states its type and shape. Save the numbers as NPY, MAT or CSV. "
        "If it holds raw I/Q samples, give it the extension .cf32 (complex64) or .sc16 (int16)."
    )
