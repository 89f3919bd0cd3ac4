"""SigMF: a pair of files, or the tar archive of one. The sigmf package needs files on disk and rescales integers."""

import hashlib
import json
import math
import re
import tarfile
from pathlib import PurePath
from typing import Any

import numpy as np

from prlib.errors import InputError
from prlib.files.formats.raw import combine
from prlib.files.limits import Limits
from prlib.files.loaded import Loaded, Request, quote
from prlib.files.source import OpenFile, open_source

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = re.compile(r"([cr])([fiu])(8|16|32|64)(?:_([lb])e)?")


def read(file: OpenFile, request: Request) -> Loaded:
    limits, stem = request.limits, PurePath(file.name).stem
    if file.extension == "sigmf-data":
        return _decode(_parse(_companion(file, stem + _META, limits)), file.contents(), limits)
    if file.head(262)[257:] == b"ustar":
        return _read_archive(file, limits)
    metadata = _parse(file.contents())
    return _decode(metadata, _companion(file, metadata["global"].get("core:dataset", stem + _DATA), limits), limits)


def _companion(file: OpenFile, name: str, limits: Limits) -> bytes:
    source = file.companion(name)
    if source is None:
        raise InputError(
            f"A SigMF recording is two files, and {quote(name)} is missing. "
            "Keep both in one folder, or upload them together."
        )
    with open_source(source, limits) as other:
        return other.contents()


def _read_archive(file: OpenFile, limits: Limits) -> Loaded:
    with tarfile.open(fileobj=file.rewound(), mode="r:") as archive:
        members = {member.name: member for member in archive if member.isreg() and not member.issparse()}
        stems = [name.removesuffix(_DATA) for name in members if name.endswith(_DATA)]
        stems = [stem for stem in stems if stem + _META in members and not PurePath(stem).name.startswith("._")]
    if len(stems) != 1:
        raise InputError(
            f"The archive holds {len(stems)} whole SigMF recordings, not one. Unpack it and choose a pair."
        )

    def contents(member: tarfile.TarInfo) -> bytes:
        if not 0 <= member.size <= file.size - member.offset_data:
            raise ValueError("the archive ends early")
        file.stream.seek(member.offset_data)
        return file.stream.read(member.size)

    return _decode(_parse(contents(members[stems[0] + _META])), contents(members[stems[0] + _DATA]), limits)


def _parse(text: bytes) -> dict[str, Any]:
    try:
        metadata: dict[str, Any] = json.loads(text)
        str(metadata["global"]["core:datatype"])
    except (ValueError, KeyError, TypeError):
        raise InputError("The SigMF metadata is not JSON with a core:datatype. Export the recording again.") from None
    return metadata


def _decode(metadata: dict[str, Any], data: bytes, limits: Limits) -> Loaded:
    fields = metadata["global"]
    datatype = _DATATYPE.fullmatch(str(fields["core:datatype"]))
    if datatype is None:
        raise InputError(f"{quote(str(fields['core:datatype']))} is not a SigMF datatype. Correct it, as in cf32_le.")
    domain, kind, bits, order = datatype.groups()
    component = np.dtype(f"{'>' if order == 'b' else '<'}{kind}{int(bits) // 8}")
    channels = int(fields.get("core:num_channels", 1))
    frame = (channels, 2) if domain == "c" else (channels,)
    frame_bytes = math.prod(frame) * component.itemsize
    widened = np.result_type(component, np.float32) if domain == "c" else component
    limits.check_array((len(data) // component.itemsize,), widened.itemsize)
    if "core:sha512" in fields and hashlib.sha512(data).hexdigest() != str(fields["core:sha512"]).lower():
        raise InputError("The samples do not match their checksum, so they are cut off or changed. Copy both again.")
    data = _without_headers(data, metadata, frame_bytes)
    if channels < 1 or len(data) % frame_bytes:
        raise ValueError(f"it does not hold a whole number of {datatype[0]} samples")
    samples = np.frombuffer(data, component).reshape(-1, *frame)
    notes: tuple[str, ...] = ()
    if domain == "c":
        samples = combine(samples)
    if domain == "c" and kind == "u":
        offset = (2 ** int(bits) - 1) / 2
        samples -= complex(offset, offset)
        notes = (f"The offset of {offset} was taken off the unsigned samples.",)
    rate = fields.get("core:sample_rate")
    rate = float(rate) if isinstance(rate, int | float) and 0 < rate < math.inf else None
    return Loaded(samples[:, 0] if channels == 1 else samples, "SigMF", notes, rate)


def _without_headers(data: bytes, metadata: dict[str, Any], frame_bytes: int) -> bytes:
    """The samples alone: each capture may follow a header, and the file may end in a trailer."""
    pieces, position, skipped = [], 0, 0
    for capture in metadata.get("captures", ()):
        if header_bytes := int(capture.get("core:header_bytes", 0)):
            start = int(capture.get("core:sample_start", 0)) * frame_bytes + skipped
            if header_bytes < 0 or start < position:
                raise ValueError("the captures are out of order")
            pieces.append(data[position:start])
            position, skipped = start + header_bytes, skipped + header_bytes
    return b"".join([*pieces, data[position : len(data) - int(metadata["global"].get("core:trailing_bytes", 0))]])
