"""HDF5, and MAT version 7.3, which is HDF5 with reversed axes. Nothing outside the file is ever opened."""

import math
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.files.limits import Limits
from prlib.files.loaded import OTHER, TEXT, Loaded, Request, Variable, choose, quote
from prlib.files.source import OpenFile
from prlib.files.sparse import dense_from_compressed

_COMPLEX_FIELDS = {("real", "imag"), ("r", "i"), ("re", "im"), ("i", "q")}
_MATLAB_NUMBERS = {"double": "float64", "single": "float32", "logical": "bool"}
_MATLAB_NUMBERS |= {f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_DEEPEST_GROUP = 64


def variables(file: OpenFile, limits: Limits) -> list[Variable]:
    with h5py.File(file.rewound(), "r") as root:
        return [variable for variable, _ in _entries(root, _is_matlab(file))]


def read(file: OpenFile, request: Request) -> Loaded:
    is_matlab = _is_matlab(file)
    with h5py.File(file.rewound(), "r") as root:
        entries = dict(_entries(root, is_matlab))
        variable = choose(list(entries), request.name)
        if is_matlab:
            return _matlab_variable(variable, entries[variable], request.limits)
        return Loaded(_values(entries[variable], request.limits), "HDF5")


def _is_matlab(file: OpenFile) -> bool:
    return file.head(6) == b"MATLAB"


def _members(group: h5py.Group) -> Iterator[tuple[str, Any]]:
    """What the group itself holds. Links, which may lead to other files, are passed over."""
    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            yield str(name), group[name]


def _entries(root: h5py.Group, is_matlab: bool) -> Iterator[tuple[Variable, Any]]:
    seen = {root.id}  # a group may contain its own ancestor

    def walk(group: h5py.Group, prefix: str, depth: int) -> Iterator[tuple[Variable, Any]]:
        for name, node in _members(group):
            if is_matlab and name.startswith("#"):
                continue
            if is_matlab and (isinstance(node, h5py.Dataset) or "MATLAB_sparse" in node.attrs):
                yield _describe_matlab(prefix + name, node), node
            elif isinstance(node, h5py.Dataset):
                yield Variable(prefix + name, (0,) if node.shape is None else node.shape, _number_type(node)), node
            elif isinstance(node, h5py.Group) and node.id not in seen and depth:
                seen.add(node.id)
                yield from walk(node, prefix + name + ("." if is_matlab else "/"), depth - 1)

    return walk(root, "", _DEEPEST_GROUP)


def _number_type(dataset: h5py.Dataset) -> str:
    try:
        dtype = dataset.dtype
    except TypeError:  # a type that NumPy lacks
        return OTHER
    if dtype.kind in "biufc":
        return str(dtype.name)
    fields = dtype.names or ()
    if tuple(map(str.lower, fields)) in _COMPLEX_FIELDS and all(dtype[field].kind in "iuf" for field in fields):
        return np.result_type(dtype[0], np.complex64).name
    return OTHER


def _values(dataset: h5py.Dataset, limits: Limits) -> Array:
    if dataset.external or dataset.is_virtual:
        raise InputError(
            f"The values of {quote(dataset.name)} lie in other files, which are never opened. "
            "Save a copy that holds the values itself."
        )
    if dataset.shape is None:
        return np.empty(0)
    dtype = np.dtype(_number_type(dataset))
    item_bytes = max(dtype.itemsize, dataset.dtype.itemsize)
    limits.check_array(dataset.shape, item_bytes)
    if dataset.chunks:
        limits.check_array(dataset.chunks, item_bytes)
        chunks = math.prod(-(-size // step) for size, step in zip(dataset.shape, dataset.chunks, strict=True))
        limits.check_decoded(chunks * 1024)  # the library's own bookkeeping for each chunk
    _check_filters(dataset)
    stored = np.asarray(dataset[()])
    if stored.dtype.names is None:
        return stored
    values = stored[stored.dtype.names[0]].astype(dtype)
    values.imag = stored[stored.dtype.names[1]]
    return values


def _check_filters(dataset: h5py.Dataset) -> None:
    properties = dataset.id.get_create_plist()
    for position in range(properties.get_nfilters()):
        if not h5py.h5z.filter_avail(properties.get_filter(position)[0]):
            raise InputError("The array is compressed with an HDF5 plug-in. Save it with gzip, or uncompressed.")


def _describe_matlab(name: str, node: Any) -> Variable:
    matlab_class = node.attrs.get("MATLAB_class", b"")
    matlab_class = matlab_class.decode(errors="replace") if isinstance(matlab_class, bytes) else str(matlab_class)
    dtype = TEXT if matlab_class == "char" else _MATLAB_NUMBERS.get(matlab_class, OTHER)
    if isinstance(node, h5py.Group):
        parts = dict(_members(node))
        shape, values = (int(node.attrs["MATLAB_sparse"]), parts["jc"].size - 1), parts.get("data")
    elif node.attrs.get("MATLAB_empty"):  # the values of an empty array are its shape
        shape, values = (0, 0), None
    else:
        shape, values = node.shape[::-1], node
    if values is not None and dtype not in (TEXT, OTHER, "bool"):
        stored = _number_type(values)
        dtype = stored if stored == OTHER or stored.startswith("complex") else dtype
    return Variable(name, shape, dtype)


def _matlab_variable(variable: Variable, node: Any, limits: Limits) -> Loaded:
    dtype = np.dtype("U1" if variable.dtype == TEXT else variable.dtype)
    limits.check_array(variable.shape, dtype.itemsize)
    if isinstance(node, h5py.Group):
        parts = {name: _values(part, limits).ravel() for name, part in _members(node)}
        values, rows = parts.get("data", np.empty(0)).astype(dtype), parts.get("ir", np.empty(0))
        dense = dense_from_compressed(values, rows, parts["jc"], variable.shape, limits)
        return Loaded(dense, "MAT v7.3", ("The sparse matrix was made dense.",))
    if 0 in variable.shape:
        return Loaded(np.empty(variable.shape, dtype), "MAT v7.3")
    values = _values(node, limits).T
    if variable.dtype == TEXT:
        return Loaded(np.array(["".join(map(chr, row)) for row in values]), "MAT v7.3")
    return Loaded(values.astype(dtype, copy=False), "MAT v7.3")
