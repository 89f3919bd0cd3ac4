"""Studies as TOML."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from prlib.errors import InputError
from prlib.settings import Setting, unknown
from prlib.studies.labs import LABS, SCORES, Success
from prlib.studies.own_matrix import OwnMatrix
from prlib.studies.study import Axis, Entry, Study

VERSION = 2  # adds `matrix`. A study without one is still written as version 1, which every release reads
_MOST_BYTES = 1_000_000
_KEYS = ("version", "name", "lab", "trials", "seed", "keep", "matrix", "scenario", "axes", "solvers", "success")
_THRESHOLD = Setting("float", 0.0, "", "threshold", low=-1e9, high=1e9)
_OR_SUPPORT = Setting("switch", False, "", "or_support")


def read_study(path: str | os.PathLike[str], *, matrix: Any = None) -> Study:
    """The study in a TOML file. A `matrix`, as an array or a file's path, takes the place of any that it names."""
    path, given = Path(path), None if matrix is None else OwnMatrix.of(matrix)
    try:
        if not path.is_file():
            raise InputError("There is no such file. Name a study's TOML file.")
        with path.open("rb") as stream:
            content = stream.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise InputError("This is over 1 MB, too large for a study. Name a study's TOML file.")
        document = tomllib.loads(content.decode("utf-8-sig"))
        return from_document(document, matrix=given or _named_matrix(document, path.parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: This is not valid TOML in UTF-8 ({str(error)[:120]}). Correct it there.") from None
    except OSError as error:
        raise InputError(f"{path}: The file cannot be read ({error.strerror}). Check its permissions.") from None


def from_document(
    document: Mapping[str, Any], pictures: Mapping[str, str] | None = None, matrix: OwnMatrix | None = None
) -> Study:
    _refuse_unknown(document, _KEYS, "key of a study")
    if document.get("version") not in (1, VERSION):
        found = f"is of version {str(document['version'])[:20]}" if "version" in document else "has no version"
        raise InputError(f"The study {found}. This release reads those that begin with version = 1 or {VERSION}.")
    plain = {key: document[key] for key in ("name", "lab", "trials", "seed") if key in document}
    return Study(
        tuple(map(_entry, _of_type(document, "solvers", list))),
        scenario=_of_type(document, "scenario", dict),
        axes=_axes(document.get("axes", [])),
        success=_success(_of_type(document, "success", dict), str(document.get("lab", Study.lab))),
        keep=tuple(_of_type(document, "keep", list)),
        pictures=pictures or {},
        matrix=matrix,
        **plain,
    )


def to_document(study: Study) -> dict[str, Any]:
    if study.matrix and not study.matrix.file:
        raise InputError("TOML names a matrix by its file. Save the matrix, and give the study that file's path.")
    return {
        "version": VERSION if study.matrix else 1,
        "name": study.name,
        "lab": study.lab,
        "trials": study.trials,
        "seed": study.seed,
        **({"keep": list(study.keep)} if study.keep else {}),
        **({"matrix": study.matrix.file} if study.matrix else {}),
        "scenario": _without_none(study.scenario),
        "success": asdict(study.criterion),
        "axes": [{key: list(values) for key, values in axis.items()} for axis in study.axes],
        "solvers": [
            {"solver": entry.solver}
            | ({"label": entry.label} if entry.label != entry.solver else {})
            | _without_none(entry.settings)
            | ({"scenario": dict(entry.scenario)} if entry.scenario else {})
            for entry in study.solvers
        ],
    }


def study_toml(study: Study) -> str:
    """The text that `read_study` reads back as the same study."""
    return tomli_w.dumps(to_document(study))


def _without_none(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _refuse_unknown(table: Mapping[str, Any], known: Iterable[str], noun: str) -> None:
    for key in table:
        if key not in known:
            raise unknown(noun, key, known)


def _of_type(table: Mapping[str, Any], key: str, kind: type) -> Any:
    value = table.get(key, kind())
    if not isinstance(value, kind):
        example = f"a table, under [{key}]" if kind is dict else f"a list, as in {key} = [...]"
        raise InputError(f"{key} must be {example}.")
    return value


def _named_matrix(document: Mapping[str, Any], folder: Path) -> OwnMatrix | None:
    if "matrix" not in document:
        return None
    if document.get("version") == 1:
        raise InputError("A study with a matrix of your own begins with version = 2.")
    if not isinstance(file := document["matrix"], str) or not file:
        raise InputError('matrix names a file beside the study, as in matrix = "A.csv" or matrix = "data.mat:A".')
    return OwnMatrix.of(file, folder)


def _entry(written: Any) -> Entry:
    if not isinstance(written, dict):
        return Entry(written)
    if "solver" not in written:
        raise InputError('A table under [[solvers]] names its method, as in solver = "stela".')
    settings = {key: value for key, value in written.items() if key not in ("solver", "label", "scenario")}
    return Entry(written["solver"], settings, written.get("label", ""), _of_type(written, "scenario", dict))


def _axes(written: Any) -> tuple[Axis, ...]:
    """Under [axes] each key is an axis of its own. Under [[axes]] the keys of one table move together."""
    if isinstance(written, dict):
        return tuple({key: values} for key, values in _dotted(written).items())
    if not isinstance(written, list) or not all(isinstance(axis, dict) for axis in written):
        raise InputError("axes must be a table, as in [axes] and then m_per_n = [2, 4, 8].")
    return tuple(map(_dotted, written))


def _dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `stela.sparsity_weight` as a table within a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= {f"{key}.{name}": inner for name, inner in value.items()} if isinstance(value, dict) else {key: value}
    return flat


def _success(table: Mapping[str, Any], lab: str) -> Success | None:
    _refuse_unknown(table, ("score", "threshold", "or_support"), "key of [success]")
    if not table or lab not in LABS:
        return None
    score = str(table.get("score", LABS[lab].success.score))
    if score not in SCORES:
        raise unknown("score", score, LABS[lab].scores)
    if "threshold" not in table:
        raise InputError("[success] needs a threshold, as in threshold = 1e-5.")
    return Success(score, _THRESHOLD.checked(table["threshold"]), _OR_SUPPORT.checked(table.get("or_support", False)))
