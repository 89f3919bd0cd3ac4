"""How well `prlib.tune` chooses without a truth, and how long it takes. Name the parts to run: choice, time."""

import itertools
import sys
from collections.abc import Iterator
from functools import partial
from timeit import timeit
from typing import Any, NamedTuple

import numpy as np
from timing import best_seconds, show_table

import prlib
from prlib.simulate import Pictures, Setup, Signals
from prlib.simulate.gallery import GALLERY
from prlib.studies.pool import default_workers

NOISES = ("inside", "magnitudes", "intensities", "poisson")
FOR_VECTORS = (
    ("stela", "sparsity_weight", {}),
    ("stela", "sparsity_weight", {"refit": False}),
    ("c-prime", "sparsity_weight", {}),
    ("thwf", "sparsity_weight", {}),
    ("lbfgs", "offset", {}),
    ("taf", "truncation", {}),
)
FOR_PICTURES = (
    ("tv", "smoothing", {}),
    ("sc-prime", "sparsity_weight", {}),
    ("sc-prime", "patch_weight", {}),
    ("dolphin", "sparsity_weight", {}),
    ("denoiser", "threshold", {}),
    ("denoiser", "prior_weight", {}),
)
TIMED = (("tv", "smoothing", 128), ("sc-prime", "sparsity_weight", 128), ("tv", "smoothing", 512))


class Case(NamedTuple):
    setup: Setup
    solver: str
    setting: str
    others: dict[str, Any]


def vector_cases() -> Iterator[Case]:
    """Every solver meets every noise. Models and levels take turns, and every seventh case has outliers."""
    for k, (tuned, noise) in enumerate(itertools.product(FOR_VECTORS, NOISES)):
        model = ("complex-gaussian", "real-gaussian", "coded-diffraction")[k % 3]
        is_sparse = tuned[1] == "sparsity_weight"
        yield Case(
            Signals(
                n=64, m=256 if is_sparse else 512, sparse=is_sparse, sparsity=6, tell_sparsity=False, model=model,
                real=model == "real-gaussian", noise=noise, snr_db=(10, 15, 20, 25, 30)[k % 5],
                outliers=0.02 * (k % 7 == 6),
            ),
            *tuned,
        )  # fmt: skip


def picture_cases() -> Iterator[Case]:
    for k, (tuned, noise) in enumerate(itertools.product(FOR_PICTURES, NOISES)):
        model, rate = (("columns", 0.5), ("patches", 1), ("coded-diffraction", 2))[k % 3]
        yield Case(
            Pictures(
                list(GALLERY)[k % len(GALLERY)], 64, model=model, rate=rate, noise=noise,
                snr_db=(10, 15, 20, 25, 30)[k // 2 % 5], outliers=0.02 * (k % 7 == 6),
            ),
            *tuned,
        )  # fmt: skip


def losses(case: Case, seed: int) -> list[float]:
    """Behind the best of the same values, in dB or in percent of error: the tuned, the default, the best fitting."""
    scenario = case.setup.build(seed)
    tuned = prlib.tune(scenario.problem, case.solver, case.setting, workers=0, **case.others)
    values = [row[case.setting] for row in tuned.table()]
    results = [prlib.solve(scenario.problem, case.solver, **case.others, **{case.setting: value}) for value in values]
    scores = [scenario.score(result.x) for result in results]
    if "psnr" in scores[0]:
        behind = [max(score["psnr"] for score in scores) - score["psnr"] for score in scores]
    else:
        behind = [100 * (score["error"] / min(score["error"] for score in scores) - 1) for score in scores]
    default = prlib.SOLVERS[case.solver].settings()[case.setting].default
    closest = np.argmin([result.residual for result in results])
    return [behind[values.index(tuned.best[case.setting])], behind[values.index(default)], behind[closest]]


def choice() -> None:
    for title, cases in (("Vectors, % (target 15)", vector_cases()), ("Pictures, dB (target 0.3)", picture_cases())):
        found: dict[str, list[list[float]]] = {}
        for seed, case in enumerate(cases):
            found.setdefault(case.solver, []).append(losses(case, seed))
        found["all"] = [row for rows in found.values() for row in rows]
        show_table(
            (title, "Cases", "Tuned", "Its worst case", "The default", "The lowest residual"),
            (
                (name, len(rows), np.mean(rows, axis=0)[0], np.max(rows, axis=0)[0], *np.mean(rows, axis=0)[1:])
                for name, rows in found.items()
            ),
        )


def time() -> None:
    """Nine values, starting the workers and the last run on all the readings included. Run it on an idle machine."""

    def row(solver: str, setting: str, size: int) -> tuple[Any, ...]:
        problem = Pictures(size=size).build().problem
        one = best_seconds(lambda: prlib.solve(problem, solver), 2)
        alone, shared = (timeit(partial(prlib.tune, problem, solver, setting, workers=n), number=1) for n in (0, None))
        return f"{solver}, {size} px", one, shared, shared / one, alone / one, alone / shared

    show_table(
        ("Picture", "One run, s", f"Tuning on {default_workers(0)} cores, s", "In runs", "On one core", "Speed-up"),
        itertools.starmap(row, TIMED),
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("choice", "time"):
        {"choice": choice, "time": time}[part]()
