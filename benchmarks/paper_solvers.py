"""Accuracy of the papers' vector solvers with default settings, on problems built as the papers build them.

The figures do not depend on the machine's load. A run takes a few minutes; name some parts to run only those.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from timing import show_table

import prlib
from prlib.simulate import Scenario, Signals

EXACT = 1e-5
# (n, nonzeros): the mean error in Table I of Yang, Pesavento, Eldar and Ottersten.
STELA_TABLE = {
    (100, 10): 0.1184, (200, 20): 0.4369, (300, 30): 0.8392, (100, 5): 0.2614, (200, 10): 0.6413, (300, 15): 0.8975,
}  # fmt: skip

Row = tuple[str, int, str, str]  # experiment, trials, target, measured


def errors(solver: str, setup: Signals, trials: int, **options: Any) -> np.ndarray:
    scenarios = (setup.build(seed) for seed in range(trials))
    return np.array([error(solver, scenario, seed, **options) for seed, scenario in enumerate(scenarios)])


def error(solver: str, scenario: Scenario, seed: int, **options: Any) -> float:
    return scenario.score(prlib.solve(scenario.problem, solver, seed=seed, **options).x)["error"]


def disturbed(setup: Signals, seed: int, inside: bool) -> Scenario:
    """The setup with real noise of deviation 0.01, inside the modulus or on the magnitudes."""
    clean = setup.build(seed)
    A, noise = clean.problem.model, 0.01 * np.random.default_rng([seed, 1]).standard_normal(setup.m)
    u = A @ clean.truth
    b = np.abs(u + noise) if inside else np.abs(u) + noise
    return Scenario(prlib.Problem(A, magnitudes=b, prior=clean.problem.prior), clean.truth)


def stela(trials: int = 20) -> Iterator[Row]:
    means = []
    for (n, s), published in STELA_TABLE.items():
        setup = Signals(n=n, sparsity=s, m=16 * s, tell_sparsity=False)
        means.append(np.mean([error("stela", disturbed(setup, k, True), k, restarts=10) for k in range(trials)]))
        yield f"STELA, 10 starts, n = {n}, s = {s}: mean error", trials, f"paper: {published}", f"{means[-1]:.3f}"
    limit = np.mean(list(STELA_TABLE.values())) + 0.1
    yield "STELA: mean of the six rows", 6 * trials, f"at most {limit:.3f}", f"{np.mean(means):.3f}"


def stormspar(trials: int = 40) -> Iterator[Row]:
    for n, s in (100, 10), (1000, 10), (2000, 25):
        setup = Signals(n=n, sparsity=s, m=int(2.5 * s * np.log(100 * n)), real=True, model="real-gaussian")
        found = np.array([error("stormspar", disturbed(setup, k, False), k) for k in range(trials)])
        yield f"StormSpar, n = {n}, s = {s}: error under 1e-2", trials, "at least 90%", f"{np.mean(found <= 1e-2):.0%}"


def c_prime(trials: int = 50) -> Iterator[Row]:
    for m, s in (128, 8), (64, 4):
        setup = Signals(n=128, sparsity=s, m=m, model="partial-dft", tell_sparsity=False)
        share = np.mean(errors("c-prime", setup, trials, restarts=50) ** 2 < 1e-4)
        yield f"C-PRIME, 50 starts, M = {m}, K = {s}: squared error under 1e-4", trials, "at least 80%", f"{share:.0%}"


def coordinate(trials: int = 100) -> Iterator[Row]:
    dense = Signals(n=64, m=384, sparse=False)
    sparse = Signals(n=64, m=128, sparsity=5, amplitudes="uniform", tell_sparsity=False)
    for solver in "ccd", "rcd", "gcd":
        share = np.mean(errors(solver, dense, trials) < EXACT)
        yield f"{prlib.SOLVERS[solver].title}, N = 64, M = 6N: exact", trials, "all", f"{share:.0%}"
    for solver in "l1-ccd", "l1-rcd":
        share = np.mean(errors(solver, sparse, trials) < EXACT)
        yield f"{prlib.SOLVERS[solver].title}, K = 5, M = 2N: exact", trials, "at least 50%", f"{share:.0%}"


def sspr(trials: int = 20) -> Iterator[Row]:
    for field, m in ("real", 2200), ("complex", 3500):
        shared: dict[str, Any] = {"n": 1000, "sparse": False, "real": field == "real", "model": f"{field}-gaussian"}
        share = np.mean(errors("sspr", Signals(m=m, **shared), trials) < EXACT)
        yield f"SSPR, {field}, n = 1000, m = {m / 1000}n: exact", trials, "at least 90%", f"{share:.0%}"
        worst = errors("sspr", Signals(m=8000, **shared), 3, tolerance=1e-14).max()
        yield f"SSPR, {field}, m = 8n, tolerance 1e-14: worst error", 3, "at most 1e-14", f"{worst:.1e}"


PARTS = {part.__name__: part for part in (stela, stormspar, c_prime, coordinate, sspr)}

if __name__ == "__main__":
    with threadpool_limits(1):
        rows = (row for name in sys.argv[1:] or PARTS for row in PARTS[name]())
        show_table(("Experiment", "Trials", "Target", "Measured"), rows)
