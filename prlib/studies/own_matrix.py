"""A real instrument's matrix, in place of a study's random one."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import numpy as np

from prlib import files
from prlib.errors import InputError
from prlib.operators.matrix import as_operator
from prlib.simulate.signals import Signals
from prlib.studies.labs import LABS
from prlib.studies.parcel import Parcel

FIXED_BY_MATRIX = ("n", "model", "inner_size")
_COPIES = 6  # on the way to a worker


@dataclass(frozen=True)
class OwnMatrix:
    entries: Parcel  # named after its numbers, so that a changed file never resumes an old study
    file: str = field(default="", compare=False)  # as a study's TOML names it: FILE or FILE:NAME

    @classmethod
    def of(cls, given: Any, folder: Path = Path()) -> "OwnMatrix":
        """From a matrix, an operator, or the name of a file as seen from `folder`."""
        if isinstance(given, OwnMatrix):
            return given
        file = os.fspath(given) if isinstance(given, str | os.PathLike) else ""
        matrix = files.load(*files.split_name(str(folder / file))) if file else given
        entries = np.ascontiguousarray(as_operator(matrix).matrix)
        if min(entries.shape) < 2:
            raise InputError("The matrix needs at least two rows and two columns: a row for each reading.")
        digest = hashlib.sha256(f"{entries.shape} {entries.dtype}".encode())
        digest.update(entries.data)
        return cls(Parcel(entries, digest.hexdigest()[:24]), file)

    @property
    def working_bytes(self) -> int:
        return _COPIES * self.entries.content.nbytes

    @property
    def defaults(self) -> dict[str, Any]:
        """All the rows, and a signal that is real when the matrix is."""
        m, n = self.entries.content.shape
        return {"m": m, "n": n, "real": not np.iscomplexobj(self.entries.content)}

    def setup(self, *layers: Mapping[str, Any]) -> Signals:
        """The setup with these settings, of which a later layer wins."""
        for name in (name for layer in layers for name in layer if name in FIXED_BY_MATRIX):
            raise InputError(f"The matrix already settles {name}. Remove it from the scenario and the axes.")
        lab, rows = LABS["signals"], self.defaults["m"]
        setup = cast(Signals, lab.configured(lab.overlaid(self.defaults, *layers)))
        if setup.m > rows:
            raise InputError(f"The matrix has {rows} rows, so it cannot give {setup.m} readings. Ask for fewer.")
        return setup
