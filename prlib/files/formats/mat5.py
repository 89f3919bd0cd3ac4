"""MATLAB's MAT versions 5 to 7. Fields of a structure are named `structure.field`.

SciPy's reader unpacks whatever size an element claims, and a damaged type code crashes the interpreter.
The format is a plain sequence of tagged elements, so it is read here with every size checked first.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prlib.arrays import Array
from prlib.files.limits import Limits
from prlib.files.loaded import OTHER, TEXT, Loaded, Request, Variable, choose
from prlib.files.source import OpenFile
from prlib.files.sparse import dense_from_compressed

_HEADER_BYTES = 128
_PREVIEW_BYTES = 1024  # enough for a variable's flags, shape and name
_DEEPEST_STRUCTURE = 8
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_STRUCTURE, _CHARACTERS, _SPARSE, _OPAQUE = 2, 4, 5, 17
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STORED_TYPES |= {16: "u1", 17: "u2", 18: "u4"}
_CLASSES = {5: "f8", 6: "f8", 7: "f4", 8: "i1", 9: "u1", 10: "i2", 11: "u2", 12: "i4", 13: "u4", 14: "i8", 15: "u8"}


@dataclass(frozen=True)
class _Element:
    type: int
    data: memoryview
    order: str

    def numbers(self) -> Array:
        return np.frombuffer(self.data, self.order + _STORED_TYPES[self.type])

    def children(self, start: int = 0) -> Iterator["_Element"]:
        while start + 8 <= len(self.data):
            code, size = struct.unpack_from(self.order + "II", self.data, start)
            if code >> 16:  # up to four bytes share a word with their tag
                code, size, begin, start = code & 0xFFFF, code >> 16, start + 4, start + 8
            else:
                begin, start = start + 8, start + 8 + size + (0 if code == _COMPRESSED else -size % 8)
            if code == 0 or begin + size > len(self.data):
                raise ValueError("a variable ends early")
            yield _Element(code, self.data[begin : begin + size], self.order)

    def preview(self) -> "_Element":
        if self.type != _COMPRESSED:
            return self
        start = zlib.decompressobj().decompress(self.data[: 64 * _PREVIEW_BYTES], _PREVIEW_BYTES)
        return _Element(_MATRIX, memoryview(start)[8:], self.order)

    def unpacked_size(self) -> int:
        if self.type != _COMPRESSED:
            return 0
        return int(struct.unpack(self.order + "II", zlib.decompressobj().decompress(self.data[:65536], 8))[1])

    def unpacked(self, limits: Limits) -> "_Element":
        if self.type != _COMPRESSED:
            return self
        limits.check_decoded(size := self.unpacked_size())
        inflater = zlib.decompressobj()
        data = inflater.decompress(self.data, size + 64)
        if not inflater.eof:
            raise ValueError("a compressed variable is not the size that it states")
        return _Element(_MATRIX, memoryview(data)[8:], self.order)


@dataclass(frozen=True)
class _Matrix:
    """The header of a variable, and the elements that follow it."""

    variable: Variable
    matlab_class: int
    is_complex: bool
    contents: Iterator[_Element]


def variables(file: OpenFile, limits: Limits) -> list[Variable]:
    return [variable for variable, _ in _entries(file, limits)]


def read(file: OpenFile, request: Request) -> Loaded:
    entries = dict(_entries(file, request.limits))
    variable = choose(list(entries), request.name)
    request.limits.check_array(variable.shape, 4 if variable.dtype == TEXT else np.dtype(variable.dtype).itemsize)
    matrix = _open_matrix(entries[variable].unpacked(request.limits))
    if matrix.matlab_class == _CHARACTERS:
        return Loaded(_text(matrix), "MAT v5")
    if matrix.matlab_class == _SPARSE:
        rows, starts = next(matrix.contents).numbers(), next(matrix.contents).numbers()
        # MATLAB mislabels the type of a logical matrix's entries, which are all true anyway.
        values = np.ones(rows.size, bool) if variable.dtype == "bool" else _values(matrix)
        dense = dense_from_compressed(values, rows, starts, variable.shape, request.limits)
        return Loaded(dense, "MAT v5", ("The sparse matrix was made dense.",))
    return Loaded(_values(matrix, math.prod(variable.shape)).reshape(variable.shape, order="F"), "MAT v5")


def _entries(file: OpenFile, limits: Limits) -> Iterator[tuple[Variable, _Element]]:
    data = file.contents()
    if len(data) < _HEADER_BYTES:
        raise ValueError("the header ends early")
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    unpacked_bytes = 0
    for element in _Element(0, memoryview(data), order).children(_HEADER_BYTES):
        matrix = _open_matrix(element.preview())
        if _is_single_structure(matrix):
            limits.check_decoded(unpacked_bytes := unpacked_bytes + element.unpacked_size())
            yield from _fields(element.unpacked(limits), matrix.variable.name, _DEEPEST_STRUCTURE)
        elif matrix.variable.name:  # the nameless one is MATLAB's own workspace for objects
            yield matrix.variable, element


def _fields(structure: _Element, name: str, depth: int) -> Iterator[tuple[Variable, _Element]]:
    contents = _open_matrix(structure).contents
    name_length, names = int(next(contents).numbers()[0]), bytes(next(contents).data)
    for start, element in zip(range(0, len(names), max(name_length, 1)), contents, strict=False):
        if not element.data:
            continue
        field = name + "." + names[start : start + name_length].split(b"\0")[0].decode(errors="replace")
        matrix = _open_matrix(element)
        if depth and _is_single_structure(matrix):
            yield from _fields(element, field, depth - 1)
        else:
            yield Variable(field, matrix.variable.shape, matrix.variable.dtype), element


def _is_single_structure(matrix: _Matrix) -> bool:
    return matrix.matlab_class == _STRUCTURE and matrix.variable.shape == (1, 1)


def _open_matrix(element: _Element) -> _Matrix:
    if element.type != _MATRIX:
        raise ValueError("a variable has an unknown type")
    contents = element.children()
    flags = int(_following(contents).numbers()[0])
    matlab_class, is_complex = flags & 0xFF, bool(flags & _COMPLEX_FLAG)
    shape = () if matlab_class == _OPAQUE else tuple(map(int, _following(contents).numbers()[:64]))
    name = bytes(_following(contents).data).decode(errors="replace")
    if matlab_class not in _CLASSES:
        dtype = TEXT if matlab_class == _CHARACTERS else OTHER
    elif is_complex:
        dtype = np.result_type(_CLASSES[matlab_class], np.complex64).name
    else:
        dtype = "bool" if flags & _LOGICAL_FLAG else np.dtype(_CLASSES[matlab_class]).name
    return _Matrix(Variable(name, shape, dtype), matlab_class, is_complex, contents)


def _following(contents: Iterator[_Element]) -> _Element:
    if (element := next(contents, None)) is None:
        raise ValueError("a variable ends early")
    return element


def _values(matrix: _Matrix, count: int | None = None) -> Array:
    parts = [_following(matrix.contents).numbers() for _ in range(1 + matrix.is_complex)]
    if any(part.size != (parts[0].size if count is None else count) for part in parts):
        raise ValueError("a variable's values do not fit its shape")
    values = parts[0].astype(matrix.variable.dtype)
    if matrix.is_complex:
        values.imag = parts[1]
    return values


def _text(matrix: _Matrix) -> Array:
    element = _following(matrix.contents)
    letters = bytes(element.data).decode() if element.type == _UTF8 else "".join(map(chr, element.numbers()))
    rows = min(matrix.variable.shape[0], len(letters))
    return np.array([letters[row::rows] for row in range(rows)], dtype=str)
