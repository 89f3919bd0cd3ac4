"""A saved run: one file with the problem, the settings, the seed and the result.

It is an NPZ archive. `run.npy` holds UTF-8 JSON, in which {"array": NAME} stands for another member. Nothing in it is
pickled, and only the operators and priors named here are ever built.
"""

import io
import json
import math
import os
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from prlib import files, operators, priors
from prlib.arrays import Array
from prlib.errors import InputError
from prlib.files.reading import opened
from prlib.operators.matrix import Implicit, SparseMatrix
from prlib.problem import Problem
from prlib.result import Result, Trace
from prlib.run import Run
from prlib.solvers.attempt import Status
from prlib.solvers.base import Solver
from prlib.solvers.registry import make_solver

EXTENSION = ".prlab"
VERSION = 1
_FORMAT = "prlib run"
_PRIORS = (priors.Dense, priors.Sparse, priors.Image, priors.Support, priors.Symbols)


@dataclass(frozen=True, eq=False)
class SavedRun:
    """`prlib.solve(run.problem, run.solver, **run.options)` repeats it."""

    problem: Problem
    solver: Solver
    options: Mapping[str, Any]  # the keyword arguments of `solve`, with the seed
    result: Result
    truth: Array | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)  # of the simulation, where there was one

    @classmethod
    def of(cls, run: Run, truth: Array | None = None, settings: Mapping[str, Any] | None = None) -> "SavedRun":
        options = {"seed": run.seed, **run.options.changed()}
        if run.start is not None:
            options["init"] = np.asarray(run.start)
        if math.isfinite(run.max_seconds):
            options["max_seconds"] = run.max_seconds
        return cls(run.problem, run.solver, options, run.result, truth, settings or {})


def save_run(path: str | os.PathLike[str], run: Run | SavedRun) -> None:
    """Write a run, as `prlib.iterate` or `open_run` gives it, whole or not at all. One not yet begun is run first."""
    if isinstance(run, Run):
        for _ in run:
            pass
        run = SavedRun.of(run)
    if not isinstance(run, SavedRun):
        raise InputError("Save the run that prlib.iterate gives: a result alone does not hold its problem.")
    files.write_whole(path, run_bytes(run))


def run_bytes(run: SavedRun) -> bytes:
    problem, result = run.problem, run.result
    arrays: dict[str, Any] = {}
    description = {
        "format": _FORMAT,
        "version": VERSION,
        "problem": {"A": problem.model, problem.kind: problem.readings, "prior": problem.prior, "real": problem.real},
        "problem_notes": problem.notes,
        "solver": run.solver.name,
        "solver_settings": asdict(run.solver),
        "options": run.options,
        "result": {**vars(result), "trace": vars(result.trace)},
        "truth": run.truth,
        "settings": run.settings,
    }
    text = json.dumps(description, default=lambda value: _encoded(value, arrays))
    stream = io.BytesIO()
    np.savez(stream, run=np.frombuffer(text.encode(), np.uint8), **arrays)
    return stream.getvalue()


def _encoded(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        name = f"array_{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, Implicit):  # code cannot be stored, but its entries can
        value = operators.Matrix(value.matrix)
    if isinstance(value, operators.Operator):
        if type(value).__name__ not in _buildable():
            value = operators.Matrix(value.matrix)
        return {"class": type(value).__name__, "arguments": value.arguments()}
    if isinstance(value, priors.Prior):
        return {"class": type(value).__name__, "arguments": {f.name: getattr(value, f.name) for f in fields(value)}}
    return value.item() if isinstance(value, np.generic) else dict(value)


def _buildable() -> dict[str, Any]:
    listed = [getattr(operators, name) for name in operators.__all__ if name != "Operator"]
    return {kind.__name__: kind for kind in (*listed, SparseMatrix, *_PRIORS)}


def open_run(path: files.Source, limits: files.Limits = files.LOCAL_LIMITS) -> SavedRun:
    """The run in a file that `save_run`, the app or the command line wrote."""
    with opened(path, limits) as file:
        is_archive = zipfile.is_zipfile(file.rewound())
        members = zipfile.ZipFile(file.rewound()).infolist() if is_archive else []
        if "run.npy" not in (member.filename for member in members):
            raise InputError(f"This is not a saved run, or it is cut off. Open a {EXTENSION} file that prlib wrote.")
        limits.check_decoded(sum(member.file_size for member in members))
        with np.load(file.rewound(), allow_pickle=False) as archive:
            text = archive["run"].tobytes()
            header = json.loads(text)
            if header["format"] != _FORMAT or header["version"] != VERSION:
                raise InputError(
                    f"This run has format version {str(header['version'])[:20]}, and this prlib reads version "
                    f"{VERSION}. Upgrade prlib."
                )
            return _rebuilt(json.loads(text, object_hook=lambda item: _decoded(item, archive, limits)))


def _decoded(item: dict[str, Any], archive: Any, limits: files.Limits) -> Any:
    if item.keys() == {"array"}:
        return archive[item["array"]]
    if item.keys() != {"class", "arguments"}:
        return item
    arguments = {name: tuple(value) if isinstance(value, list) else value for name, value in item["arguments"].items()}
    for value in arguments.values():
        if isinstance(value, tuple | int):  # sizes, which a constructor may allocate
            limits.check_array(
                tuple(np.atleast_1d(value)[-1:] if item["class"] == "SparseMatrix" else np.ravel(value)), 8
            )
    return _buildable()[item["class"]](**arguments)


def _rebuilt(stored: dict[str, Any]) -> SavedRun:
    problem = Problem(**stored["problem"])
    problem.notes = tuple(stored["problem_notes"])
    found = stored["result"]
    result = Result(**{**found, "status": Status(found["status"]), "trace": Trace(**found["trace"])})
    problem.from_user(result.x, "The stored estimate")
    solver = make_solver(stored["solver"], stored["solver_settings"])
    return SavedRun(problem, solver, stored["options"], result, stored["truth"], stored["settings"])
