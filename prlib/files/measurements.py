"""A Problem from a user's files. The pages and the command line both come through here."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from prlib import files
from prlib.arrays import Array
from prlib.errors import InputError
from prlib.files.source import display_name
from prlib.operators import CodedDiffraction, Fourier
from prlib.priors import Prior, Support
from prlib.problem import Problem


@dataclass(frozen=True)
class Input:
    """A file, and the variable in it where it has several."""

    source: files.Source
    name: str | None = None
    limits: files.Limits = files.LOCAL_LIMITS

    def read(self, expected_rows: Collection[int] | None = None) -> files.Loaded:
        return self._labelled(files.read(self.source, self.name, limits=self.limits, expected_rows=expected_rows))

    def read_truth(self, problem: Problem) -> Array:
        """The true signal, in the problem's shape."""
        if problem.prior.has_unit_range:
            truth = files.read_picture(self.source, self.name, limits=self.limits).array
        else:
            truth = self.read(problem.shape[:1]).array
        return fitted_truth(truth, problem)

    def _labelled(self, loaded: files.Loaded) -> files.Loaded:
        return replace(loaded, notes=tuple(f"{display_name(self.source)}: {note}" for note in loaded.notes))


@dataclass(frozen=True)
class Measurements:
    """The files of one problem. With neither a matrix nor masks, the readings are a Fourier pattern."""

    readings: Input
    kind: str  # "magnitudes", "intensities" or "decibels"
    matrix: Input | None = None
    masks: Input | None = None
    support: Input | None = None


def read_problem(
    sources: Measurements, prior: Prior | None = None, real: bool | None = None
) -> tuple[Problem, list[str]]:
    """The problem, and notes on how its files were read."""
    loaded = {name: source.read() for name in ("matrix", "masks", "support") if (source := getattr(sources, name))}
    rows = loaded["matrix"].array.shape[:2] if "matrix" in loaded else None
    loaded["readings"] = sources.readings.read(rows)
    problem = assemble({name: part.array for name, part in loaded.items()}, sources.kind, prior, real)
    return problem, [note for part in loaded.values() for note in part.notes]


def assemble(arrays: dict[str, Array], kind: str, prior: Prior | None, real: bool | None) -> Problem:
    """The problem made of `readings` and any of `matrix`, `masks` and `support`."""
    readings = arrays["readings"]
    if "support" in arrays:
        mask = arrays["support"]
        prior = Support(mask.any(axis=2) if mask.shape[2:] == (3,) and readings.ndim == 2 else mask)
    if "matrix" in arrays:
        return Problem(arrays["matrix"], prior=prior, real=real, **{kind: readings})
    if "masks" in arrays:
        return Problem(CodedDiffraction(arrays["masks"]), prior=prior, real=real, **{kind: readings})
    readings = np.atleast_1d(readings.squeeze())
    if readings.ndim > 3:
        raise InputError("A Fourier pattern has one, two or three axes. Save a single pattern by itself.")
    in_colour = prior is not None and prior.is_picture and readings.shape[2:] == (3,)
    return Problem(Fourier(readings.shape[: 2 if in_colour else 3]), prior=prior, real=real, **{kind: readings})


def fitted_truth(truth: Array, problem: Problem) -> Array:
    """A user's true signal, checked and in the problem's shape."""
    if truth.ndim == 2 and truth.shape != problem.shape and truth.T.shape == problem.shape:
        truth = truth.T
    problem.from_user(truth, "The truth")
    return truth.reshape(problem.shape).astype(np.result_type(truth, float))
