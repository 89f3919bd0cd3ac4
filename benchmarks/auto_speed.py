"""`auto` beside solvephase, from NumPy arrays in to an error under 1e-5. Then its memory, growth and many columns.

python benchmarks/auto_speed.py [FILE.npz]     FILE holds a matrix `A` and many problems' readings `Y`
"""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import solvephase
from timing import best_seconds, peak_bytes, show_table

import prlib
from prlib.arrays import gaussian
from prlib.metrics import relative_error
from prlib.simulate.signals import random_masks

Rows = Iterator[list[object]]


def case(n: int, m: int) -> tuple[Any, Any, Any]:
    rng = np.random.default_rng(n + m)
    A, x = gaussian(rng, (m, n), False), gaussian(rng, n, False)
    return A, x, np.abs(A @ x)


def ours(A: Any, b: Any) -> prlib.Result:
    return prlib.solve(prlib.Problem(A, magnitudes=b), tolerance=1e-6)


def peer(operator: Callable[[], Any], b: Any, x: Any, repeats: int) -> tuple[float, str]:
    """The time and name of solvephase's fastest method among those that reach the error."""
    times = {}
    for method in ("lbfgs", "taf", "raf"):
        for _ in range(repeats):
            began = time.perf_counter()
            found = solvephase.wirtinger(operator(), b, magnitudes=True, method=method, tol=1e-6).x
            seconds = time.perf_counter() - began
            if relative_error(found, x) < 1e-5:
                times[method] = min(seconds, times.get(method, seconds))
    best = min(times, key=times.__getitem__)
    return times[best], best


def gaussian_row(n: int, m: int) -> list[object]:
    A, x, b = case(n, m)
    result = ours(A, b)
    assert relative_error(result.x, x) < 1e-5
    theirs, method = peer(lambda: solvephase.MatrixOperator(A), b, x, 2 if n > 500 else 7)
    time.sleep(0.5)  # BLAS threads spin for a while after their last work
    seconds = best_seconds(lambda: ours(A, b), 7)
    reading = best_seconds(lambda: A @ x) * result.trace.passes[-1]
    return [f"({n}, {m})", 1000 * seconds, f"{1000 * theirs:.0f} ({method})", theirs / seconds, seconds / reading]


def speed() -> Rows:
    for n, m in [(64, 384), (256, 1536), (1000, 4000), (1000, 8000)]:
        yield gaussian_row(n, m)
    rng = np.random.default_rng(0)
    masks, x = random_masks(6, (256, 256), rng), gaussian(rng, (256, 256), False)
    b = np.abs(np.fft.fft2(masks * x, norm="ortho"))
    assert relative_error(ours(prlib.operators.CodedDiffraction(masks), b).x, x) < 1e-5
    seconds = best_seconds(lambda: ours(prlib.operators.CodedDiffraction(masks), b))
    theirs, method = peer(lambda: solvephase.CodedDiffractionOperator(masks), b, x, 2)
    yield ["256 x 256, 6 masks", 1000 * seconds, f"{1000 * theirs:.0f} ({method})", theirs / seconds, ""]


def resources() -> Rows:
    A, x, b = case(1000, 4000)
    yield ["Extra memory over the size of A, (1000, 4000)", peak_bytes(lambda: ours(A, b)) / A.nbytes]
    A, x, b = case(1000, 8000)
    yield ["Extra memory over the size of A, (1000, 8000)", peak_bytes(lambda: ours(A, b)) / A.nbytes]
    seconds = best_seconds(lambda: ours(A, b))
    A *= np.logspace(-3, 3, 1000)
    b = np.abs(A @ x)
    yield ["The same with badly scaled columns, so whitened", peak_bytes(lambda: ours(A, b)) / A.nbytes]
    A, x, b = case(316, 2530)
    yield ["Time at (1000, 8000) over time at (316, 2530)", seconds / best_seconds(lambda: ours(A, b))]


def columns(path: str, sample: int = 20) -> Rows:
    A, B = prlib.load(path, "A"), prlib.load(path, "Y").T
    began = time.perf_counter()
    X = prlib.solve(prlib.Problem(A, magnitudes=B)).x
    residuals = np.linalg.norm(np.abs(A @ X) - B, axis=0) / np.linalg.norm(B, axis=0)
    yield [f"{B.shape[1]} columns together", time.perf_counter() - began, float(np.median(residuals))]
    chosen, began = np.linspace(0, B.shape[1] - 1, sample, dtype=int), time.perf_counter()
    singly = [prlib.solve(prlib.Problem(A, magnitudes=B[:, k])).residual for k in chosen]
    seconds = (time.perf_counter() - began) * B.shape[1] / sample
    yield [f"One by one, scaled up from {sample} columns", round(seconds), float(np.median(singly))]


if __name__ == "__main__":
    show_table(["Case", "auto, ms", "solvephase, ms", "Times faster", "Over reading A once a pass"], speed())
    show_table(["Measure", "Ratio"], resources())
    if sys.argv[1:]:
        show_table(["How", "Seconds", "Median residual"], columns(sys.argv[1]))
