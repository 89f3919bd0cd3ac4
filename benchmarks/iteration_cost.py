"""What one iteration costs on one thread, in forward-plus-adjoint products, at n = 1000 and m = 6n."""

import time
from collections.abc import Iterator

from threadpoolctl import threadpool_limits
from timing import show_table

import prlib
from prlib.simulate import Signals

TARGETS = {"stela": ("STELA iteration", 1.2), "ccd": ("CCD cycle", 2.0), "sspr": ("SSPR pass", 2.0)}
ROUNDS, STEPS = 5, 4


def rows() -> Iterator[tuple[object, ...]]:
    for field in "real", "complex":
        scenario = Signals(n=1000, m=6000, sparse=False, real=field == "real", model=f"{field}-gaussian").build()
        A, x = scenario.problem.model.matrix, scenario.truth
        for solver, (label, target) in TARGETS.items():
            run = prlib.iterate(scenario.problem, solver, init="random", tolerance=0, restarts=10)
            next(run)  # the start, the set-up and any compiling
            products, steps = [], []
            for _ in range(ROUNDS):  # in turns, so that both meet the same load
                for times, work in (products, lambda: (A @ x).conj() @ A), (steps, run.__next__):  # noqa: B023
                    for _ in range(STEPS):
                        began = time.perf_counter()
                        work()
                        times.append(time.perf_counter() - began)
            product, step = min(products), min(steps)
            yield label, field, 1e3 * step, 1e3 * product, step / product, f"at most {target:g}"


if __name__ == "__main__":
    with threadpool_limits(1):
        show_table(("Step, with the run loop", "Data", "ms", "Products, ms", "Ratio", "Target"), rows())
