"""SSPR."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array, energy, power
from prlib.operators.working import meter
from prlib.problem import Problem
from prlib.settings import setting
from prlib.solvers.base import Family, Iterate, Need, Solver


@dataclass(frozen=True)
class Sspr(Solver):
    """Stochastic gradient descent on a smoothed magnitude loss, mean(√(|Ax|² + μ²) − b)², with μ shrinking."""

    name = "sspr"
    title = "SSPR"
    family = Family.ROW
    citation = "Pinilla, Bacca and Arguello, 2018"
    departures = (
        "μ shrinks on the gradient of the sampled row; with the full gradient it never does. μ₀ is relative to ‖x‖."
    )
    needs = (Need.ENTRIES,)
    start = "max-correlation"
    iterations = 500
    unit = "passes"

    step: float = setting(1.6, 0.1, 2.5, symbol="α", help="The step, times n. Above 2 it diverges.")
    # The paper's μ₀ = 6e4/m, for its real signals with n = ‖x‖² = 1000.
    smoothing: float = setting(1.9, 1e-3, 100, log=True, symbol="μ₀", help="The first smoothing, in units of ‖x‖·n/m.")
    trigger: float = setting(
        0.01, 1e-4, 1, log=True, symbol="γ", rare=True, help="μ shrinks when a row's gradient is below γμ."
    )
    shrink: float = setting(0.9, 0.1, 0.999, symbol="γ₁", rare=True, help="The factor by which μ shrinks.")

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        from prlib.solvers.dense.sspr_kernel import smoothed_pass

        A, b, m, n = problem.operator, problem.magnitudes, problem.m, problem.n
        entries, gain = A.rows
        row_norms, mu = np.sqrt(A.row_power), self.smoothing * n / m
        keep_real = problem.real and not A.real
        z = x.astype(float if A.real else complex)
        while True:
            rows = rng.integers(m, size=m)
            mu = smoothed_pass(
                entries, gain, row_norms, b, z, rows, self.step / n, mu, self.trigger, self.shrink, keep_real
            )
            meter.passes += 1
            x = z.real.copy() if problem.real else z.copy()
            Ax = A @ x
            objective = energy(np.sqrt(power(Ax) + mu**2) - b) / m
            yield Iterate(x, Ax, objective, extras={"smoothing": np.array(mu)})
