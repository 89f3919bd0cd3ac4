"""How few readings `auto` needs, what noise costs it, and how honest the warnings are.

python benchmarks/auto_accuracy.py [PART ...]     parts: fewest papers matrices noise verdict
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from timing import show_table

import prlib
from prlib.metrics import relative_error
from prlib.simulate import Signals

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.auto.cases import HARD_MATRICES, hard_case

TRIALS = 50
FIRST_SEED = 1000
REAL: dict[str, Any] = {"real": True, "model": "real-gaussian"}
Rows = Iterator[list[object]]


def outcomes(setup: Signals, solver: str = "auto", trials: int = TRIALS, **options: Any) -> tuple[Any, Any]:
    """Each trial's error, and whether it carried a warning."""
    found = []
    for seed in range(FIRST_SEED, FIRST_SEED + trials):
        scenario = setup.build(seed)
        result = prlib.solve(scenario.problem, solver, seed=seed, **options)
        found.append((scenario.score(result.x)["error"], bool(result.warnings)))
    errors, warned = np.array(found).T
    return errors, warned > 0


def success(setup: Signals, below: float, solver: str = "auto", trials: int = TRIALS, **options: Any) -> str:
    return f"{np.mean(outcomes(setup, solver, trials, **options)[0] < below):.0%}"


def fewest() -> Rows:
    for n, s in [(100, 10), (200, 20), (300, 30), (100, 5), (200, 10), (300, 15)]:
        snr = 10 * np.log10(2 * s / 1e-4)
        setup = Signals(n=n, sparsity=s, m=16 * s, tell_sparsity=False, noise="inside", snr_db=snr)
        yield [f"STELA's Table I, n = {n}, s = {s} not told", "error < 0.01", success(setup, 0.01)]
    for told in (True, False):
        setup = Signals(n=1000, sparsity=30, m=300, tell_sparsity=told, **REAL)
        yield [f"Real, n = 1000, s = 30 {'told' if told else 'not told'}, m = 300", "exact", success(setup, 1e-5)]
    yield ["Dense real, n = 500, m = 1.3n", "exact", success(Signals(n=500, m=650, sparse=False, **REAL), 1e-5)]
    yield ["Dense complex, n = 500, m = 2.3n", "exact", success(Signals(n=500, m=1150, sparse=False), 1e-5)]


def papers() -> Rows:
    for n in (100, 1000, 3000, 10000):
        m = int(25 * np.log(100 * n))
        setup = Signals(n=n, sparsity=10, m=m, noise="magnitudes", snr_db=50, **REAL)
        yield [f"StormSpar, n = {n}, s = 10, m = {m}", success(setup, 0.01), success(setup, 0.01, "stormspar")]
    for m, s in [(128, 16), (64, 8), (32, 4), (16, 4), (16, 2), (8, 2)]:
        setup = Signals(n=128, m=m, sparsity=s, model="partial-dft", tell_sparsity=False)
        yield [f"C-PRIME, M = {m}, K = {s}", success(setup, 0.01), success(setup, 0.01, "c-prime", restarts=50)]


def matrices() -> Rows:
    def exact(name: str, real: bool, seed: int) -> bool:
        A, x = hard_case(name, 64, real, seed)
        found = prlib.solve(prlib.Problem(A, magnitudes=np.abs(A @ x))).x
        return relative_error(found, x, None if A.imag.any() else prlib.operators.Matrix(A.real)) < 1e-5

    seeds = range(FIRST_SEED, FIRST_SEED + TRIALS)
    for name in HARD_MATRICES:
        yield [name, *(f"{np.mean([exact(name, real, seed) for seed in seeds]):.0%}" for real in (True, False))]


def noise() -> Rows:
    for kind in ("inside", "magnitudes", "intensities", "poisson"):
        row: list[object] = [kind]
        for snr in (10, 20, 40):
            setup = Signals(n=64, m=384, sparse=False, noise=kind, snr_db=snr)
            rivals = ("prgamp", "lbfgs", "ccd", "twf", "raf")
            errors = {name: outcomes(setup, name, max_iterations=200)[0].mean() for name in rivals}
            best = min(errors, key=errors.__getitem__)
            row.append(f"{outcomes(setup)[0].mean() / errors[best]:.2f} ({best})")
        yield row


def verdict() -> Rows:
    dense = [Signals(n=32, m=m, sparse=False) for m in (60, 72, 96, 128, 192)]
    dense += [Signals(n=32, m=m, sparse=False, **REAL) for m in (30, 40, 56, 80, 128)]
    sparse = [Signals(n=100, m=m, sparsity=6, tell_sparsity=m % 20 == 0) for m in (40, 70, 100, 210)]
    sparse += [Signals(n=100, m=m, sparsity=6, **REAL) for m in (30, 60, 120)]
    sparse += [Signals(n=64, m=m, sparsity=5, model="partial-dft") for m in (24, 48)]
    groups = {"auto": dense + sparse} | dict.fromkeys(("gs", "wf", "ccd", "sspr", "raf"), dense)
    groups |= dict.fromkeys(("stela", "c-prime", "l1-ccd"), sparse)
    for solver, setups in groups.items():
        options = {} if solver == "auto" else {"restarts": 1}
        errors, warned = np.hstack([outcomes(setup, solver, 5, **options) for setup in setups])
        noisy = [
            Signals(n=32, m=256, sparse=setups is sparse, sparsity=4, noise=kind, snr_db=20, **field)
            for kind in ("inside", "magnitudes", "intensities", "poisson")
            for field in ({}, REAL)
        ]
        noisy_errors, noisy_warned = np.hstack([outcomes(setup, solver, 3, **options) for setup in noisy])
        chosen = (warned[errors > 0.1], warned[errors < 1e-5], noisy_warned[noisy_errors < 0.15])
        yield [solver, *(f"{int(flags.sum())} of {len(flags)}" for flags in chosen)]


PARTS = {
    "fewest": (["Case", "Success means", "auto"], fewest),
    "papers": (["Cell", "auto", "The paper's solver"], papers),
    "matrices": (["Matrix, m = 8n", "Exact, real", "Exact, complex"], matrices),
    "noise": (["Noise: auto's error over the best other's", "10 dB", "20 dB", "40 dB"], noise),
    "verdict": (["Warned", "Wrong, clean", "Exact, clean", "Good, 20 dB"], verdict),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        show_table(PARTS[part][0], PARTS[part][1]())
