"""SSPR."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array, energy, power
from prlib.problem import Problem
from prlib.settings import setting
from prlib.solvers.attempt import measured
from prlib.solvers.base import Iterate
from prlib.solvers.row_action.rows import RowAction, sweep

_LAST_DIGITS = 1e-14


@dataclass(frozen=True)
class Sspr(RowAction):
    """Stochastic gradient descent on a smoothed magnitude loss, mean(√(|Ax|² + μ²) − b)², with μ shrinking."""

    name = "sspr"
    title = "SSPR"
    citation = "Pinilla, Bacca and Arguello, 2018"
    departures = (
        "μ shrinks on the gradient of the sampled row; with the full gradient it never does. μ₀ is relative to ‖x‖."
    )
    start = "max-correlation"
    iterations = 500
    extras = ("smoothing",)
    equations = (
        r"z = (Ax)_i \text{ for a random row } i",
        r"x \gets x - \frac{\alpha}{n} \Bigl(1 - \frac{b_i}{\sqrt{|z|^2 + \mu^2}}\Bigr) z\, A_i^H",
    )

    step: float = setting(1.6, 0.1, 2.5, symbol="α", help="The step, times n. Above 2 it diverges.")
    # The paper's μ₀ = 6e4/m, for its real signals with n = ‖x‖² = 1000.
    smoothing: float = setting(1.9, 1e-3, 100, log=True, symbol="μ₀", help="The first smoothing, in units of ‖x‖·n/m.")
    trigger: float = setting(
        0.01, 1e-4, 1, log=True, symbol="γ", rare=True, help="μ shrinks when a row's gradient is below γμ."
    )
    shrink: float = setting(0.9, 0.1, 0.999, symbol="γ₁", rare=True, help="The factor by which μ shrinks.")

    def steps(self, problem: Problem, x: Array, rng: Generator) -> Iterator[Iterate]:
        A, b, m, n = problem.operator, problem.magnitudes, problem.m, problem.n
        mu = self.first_smoothing(problem)
        while True:
            rows = rng.integers(m, size=m)
            x, mu = sweep(problem, x, rows, self.step / n, smoothing=mu, trigger=self.trigger, shrink=self.shrink)
            Ax = A @ x
            objective = energy(np.sqrt(power(Ax) + mu**2) - b) / m
            yield Iterate(x, Ax, objective, extras={"smoothing": np.array(mu)})

    def first_smoothing(self, problem: Problem) -> float:
        return self.smoothing * problem.n / problem.m

    def finish(self, problem: Problem, best: Iterate) -> Iterate | None:
        """The error trails the residual by a small factor, so a run for the last digits gets a closing pass."""
        if measured(problem, best) > _LAST_DIGITS:
            return None
        x, _ = sweep(problem, best.x, np.arange(problem.m), 1 / problem.n)
        Ax = problem.operator @ x
        closed = Iterate(x, Ax, energy(np.abs(Ax) - problem.magnitudes) / problem.m, extras=best.extras)
        return closed if measured(problem, closed) < measured(problem, best) else None
