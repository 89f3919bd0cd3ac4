"""The loops that vectors, columns and pictures share."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest

import prlib
from prlib.arrays import gaussian
from prlib.simulate import Pictures, Signals
from prlib.solvers import Gcd, Gs

A = gaussian(np.random.default_rng(0), (48, 6), False)
X = gaussian(np.random.default_rng(1), (6, 2), False) * [1, 50]
NOISY = np.abs(A @ X) * np.random.default_rng(2).uniform([0.8, 0.99], [1.2, 1.01], (48, 2))


@pytest.mark.parametrize(("options", "starts"), [({}, 3), ({"max_iterations": 5}, 1), ({"restarts": 2}, 2)])
def test_a_column_gets_the_starts_that_it_would_get_alone(options, starts):
    begun = []

    @dataclass(frozen=True)
    class Counted(Gs):
        def default_restarts(self, problem):
            return 3

        def steps(self, problem, x, rng):
            begun.append(x)
            return super().steps(problem, x, rng)

    prlib.solve(prlib.Problem(A, magnitudes=NOISY[:, 0]), Counted(), **options)
    assert len(begun) == starts
    prlib.solve(prlib.Problem(A, magnitudes=NOISY), Counted(), **options)
    assert len(begun) == 3 * starts


@pytest.mark.parametrize("solver", ["auto", "gs"])
def test_the_trace_of_columns_ends_at_the_results_residual(solver):
    result = prlib.solve(prlib.Problem(A, magnitudes=NOISY), solver)
    assert result.trace.residual[-1] == pytest.approx(result.residual)


@pytest.mark.parametrize("seed", range(4))
def test_readings_that_are_let_back_in_leave_no_dip_in_the_trace(seed):
    problem = Signals(n=16, m=128, sparse=False, noise="poisson", snr_db=12).build(seed).problem
    run = prlib.iterate(problem)
    exact = (step for step in run if step.stage != "kaczmarz")  # which gives a running estimate
    steps = [(step.residual, problem.residual(problem.operator @ problem.from_user(step.x))) for step in exact]
    assert (problem.readings == 0).any()
    assert run.result.notes == []
    np.testing.assert_allclose(*np.transpose(steps))


def test_the_trace_of_the_measured_array_never_falls_below_its_answer(shared_data):
    folder = shared_data / "measured" / "mmwave_60ghz"
    result = prlib.solve(prlib.Problem(prlib.load(folder / "A.csv"), magnitudes=prlib.load(folder / "y.csv")))
    assert result.trace.residual[-1] == pytest.approx(result.residual)
    assert result.trace.residual.min() > 0.99 * result.residual


@pytest.mark.parametrize("setup", [Signals(n=16, m=128, sparse=False), Pictures(size=24, rate=3)])
def test_the_trace_ends_at_the_residual_without_the_outliers(setup):
    noisy = type(setup)(**setup.changed() | {"noise": "magnitudes", "snr_db": 30, "outliers": 0.05})
    result = prlib.solve(noisy.build().problem)
    assert "left out" in result.notes[-1]
    assert result.trace.residual[-1] == pytest.approx(result.residual)


@pytest.mark.parametrize("solver", ["hio", "raar", "douglas-rachford", "whitening"])
def test_a_search_that_is_stopped_gives_its_best_point(solver):
    is_for_pictures = prlib.Image in prlib.SOLVERS[solver].priors
    setup = Pictures(size=16, model="fourier") if is_for_pictures else Signals(n=24, m=60, sparse=False)
    run = prlib.iterate(setup.build().problem, solver)
    residuals = [step.residual for step in itertools.islice(run, 40)]
    assert residuals[-1] > min(residuals)
    assert run.result.residual == pytest.approx(min(residuals))


@pytest.mark.parametrize("method", ["misfit", "refusal"])
def test_a_refusal_is_honoured_under_either_name(method):
    def picky(self, problem):
        return getattr(super(Picky, self), method)(problem) or "Not today."

    Picky = type("Picky", (Gcd,), {method: picky})
    with pytest.raises(prlib.InputError, match="Not today"):
        prlib.solve(prlib.Problem(A, magnitudes=NOISY), Picky())
    assert "would take seconds" in Picky().misfit(prlib.Problem(np.ones((2000, 1500)), magnitudes=np.ones(2000)))
