"""NumPy's NPZ, including the sparse matrices that `scipy.sparse.save_npz` writes."""

from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.files.formats import npy
from prlib.files.limits import Limits
from prlib.files.loaded import Loaded, Request, Variable, choose
from prlib.files.source import OpenFile
from prlib.files.sparse import dense_from_compressed, dense_from_entries

_SPARSE_MEMBERS = {"format.npy", "shape.npy", "data.npy"}


def variables(file: OpenFile, limits: Limits) -> list[Variable]:
    with open_archive(file) as archive:
        return [] if _is_sparse(archive) else _listing(archive)


def read(file: OpenFile, request: Request) -> Loaded:
    with open_archive(file) as archive:
        if _is_sparse(archive) and request.name is None:
            return Loaded(_sparse(archive, request.limits), "NPZ", ("The sparse matrix was made dense.",))
        return Loaded(_member(archive, choose(_listing(archive), request.name).name, request.limits), "NPZ")


def open_archive(file: OpenFile) -> ZipFile:
    archive = ZipFile(file.rewound())
    # Other methods are unpacked without a bound, whatever size the archive states.
    if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in archive.infolist()):
        raise InputError("The archive is packed in an unusual way. Save it again from the program that made it.")
    return archive


def _listing(archive: ZipFile) -> list[Variable]:
    found = []
    for member in archive.namelist():
        if member.endswith(".npy") and not member.startswith("__MACOSX/"):
            with archive.open(member) as stream:
                shape, dtype = npy.read_header(stream)
            found.append((member.removesuffix(".npy"), shape, dtype))
    # With nothing better on offer, other arrays stay listed so that reading one explains what is wrong with it.
    numeric = [entry for entry in found if entry[2].kind in "biufc"]
    return [Variable(name, shape, dtype.name) for name, shape, dtype in numeric or found[:1]]


def _member(archive: ZipFile, name: str, limits: Limits) -> Array:
    member = archive.getinfo(name + ".npy")
    with archive.open(member) as stream:
        return npy.read_array(stream, member.file_size, limits)


def _is_sparse(archive: ZipFile) -> bool:
    names = set(archive.namelist())
    return names >= _SPARSE_MEMBERS and bool(names & {"indptr.npy", "row.npy", "offsets.npy"})


def _sparse(archive: ZipFile, limits: Limits) -> Array:
    def part(name: str) -> Array:
        return _member(archive, name, limits)

    with archive.open("format.npy") as stream:
        layout = stream.read(256)[-12:].replace(b"\0", b"")[-3:]
    rows, columns = map(int, part("shape"))
    if layout == b"csr":
        return dense_from_compressed(part("data"), part("indices"), part("indptr"), (columns, rows), limits).T
    if layout == b"csc":
        return dense_from_compressed(part("data"), part("indices"), part("indptr"), (rows, columns), limits)
    if layout == b"coo":
        return dense_from_entries(part("data"), part("row"), part("col"), (rows, columns), limits)
    raise InputError("The sparse matrix is not in CSR, CSC or COO form. Convert it with .tocsr() before saving.")
