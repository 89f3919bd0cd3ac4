"""Delimited text."""

import numpy as np

from prlib.files.loaded import Loaded, Request
from prlib.files.source import OpenFile
from prlib.files.text.decoding import decode


def read(file: OpenFile, request: Request) -> Loaded:
    text = decode(file.contents())
    dtype = complex if "j" in text else float
    return Loaded(np.loadtxt(text.splitlines(), dtype, delimiter="," if "," in text else None, ndmin=1), "text")
