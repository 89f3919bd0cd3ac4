"""Which format a file is in: by its content, and by its extension only where the content cannot say."""

import re
import struct
from importlib import import_module
from types import ModuleType

from prlib.errors import InputError
from prlib.files.formats.raw import RAW_EXTENSIONS, UNMARKED_EXTENSIONS
from prlib.files.source import OpenFile
from prlib.files.text.decoding import looks_like_text

READABLE_EXTENSIONS = (
    *("npy", "npz", "mat", "h5", "hdf5", "hdf", "csv", "tsv", "txt", "asc", "prn", "xlsx", "xlsm"),
    *("png", "tif", "tiff", "jpg", "jpeg", "bmp", "gif", "webp", "wav", "sigmf", "sigmf-meta", "sigmf-data"),
    *RAW_EXTENSIONS,
    *UNMARKED_EXTENSIONS,
)
HEAD_BYTES = 4096

_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "png": rb"\x89PNG\r\n\x1a\n",
    "tiff": rb"II[*+]\x00|MM\x00[*+]",
    "photo": rb"\xff\xd8\xff[\xc0-\xfe]|GIF8[79]a|RIFF....WEBP|BM....\x00{4}...\x00[\x0c-\x7c]\x00{3}",
    "wav": rb"(RIFF|RIFX|RF64)....WAVE",
    "hdf5": rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n",
    "mat5": rb"MATLAB 5|[^\x00]{4}.{120}(\x00\x01IM|\x01\x00MI)",
    "sigmf": rb".{257}ustar(\x00|  \x00)",
}
_UNREADABLE = {
    rb"\x80[\x02-\x05]": "pickled Python objects, which are never opened because they can run code",
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Office document",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "a compressed archive, which must be unpacked first",
    rb"%PDF-": "a PDF document",
    rb"%%MatrixMarket": "a Matrix Market listing",
    rb"PAR1": "a Parquet table",
    rb"MATLAB 7": "only the start of a MAT file, so it is cut off",
}
_REMEDY = "Save the numbers as NPY, MAT, HDF5, CSV or xlsx, or a picture as PNG, TIFF or JPEG."


def reader(kind: str) -> ModuleType:
    """The module that reads `kind`. It is imported on first use, and its libraries with it."""
    return import_module(f"prlib.files.formats.{kind}")


def detect(file: OpenFile) -> str:
    """The name of the module in `formats` that reads this file."""
    if file.extension in ("sigmf-data", "sigmf-meta"):
        return "sigmf"  # bare samples can begin with any bytes
    head = file.head(HEAD_BYTES)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_kind(file)
    is_text = looks_like_text(head)
    if file.extension in RAW_EXTENSIONS and not is_text and not _has_long_signature(head):
        return "raw"
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    if _is_mat4(head):
        return "mat4"
    for signature, content in _UNREADABLE.items():
        if re.match(signature, head) and file.extension not in UNMARKED_EXTENSIONS:
            raise InputError(f"The file holds {content}. {_REMEDY}")
    if is_text:
        return _text_kind(head)
    if file.extension in UNMARKED_EXTENSIONS:
        return "unmarked"
    raise InputError(f"The file is damaged, or in a format that cannot be read. {_REMEDY}")


def _text_kind(head: bytes) -> str:
    if b'"core:datatype"' in head:
        return "sigmf"
    return "octave" if re.search(rb"# name: .*\s+# type: ", head.replace(b"\0", b"")) else "delimited"


def _has_long_signature(head: bytes) -> bool:
    """Whether the file begins in a way that raw samples will not match by chance."""
    return any(re.match(_SIGNATURES[kind], head, re.DOTALL) for kind in ("npy", "wav", "hdf5", "mat5", "sigmf"))


def _zip_kind(file: OpenFile) -> str:
    import zipfile

    with zipfile.ZipFile(file.rewound()) as archive:
        names = archive.namelist()
    if any(name.startswith("xl/") and name.endswith(".xml") for name in names):
        return "xlsx"
    if not names or any(name.endswith(".npy") for name in names):
        return "npz"
    raise InputError(f"The file is a zip archive, but neither NPZ nor xlsx. Unpack it first. {_REMEDY}")


def _is_mat4(head: bytes) -> bool:
    """Version 4 has no signature, so the first header must make sense as a whole."""
    if len(head) < 22:
        return False
    for order, thousands in (("<", 0), (">", 1)):
        code, rows, columns, imaginary, name_length = struct.unpack_from(order + "5i", head)
        known_type = code // 100 == 10 * thousands and code % 100 // 10 <= 5 and code % 10 <= 2
        named = 1 < name_length < 256 and re.fullmatch(rb"[ -~]+\x00+", head[20 : 20 + name_length])
        if known_type and named and min(rows, columns) >= 0 and imaginary in (0, 1):
            return True
    return False
