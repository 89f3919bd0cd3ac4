import numpy as np
import pytest

import prlib
from prlib.simulate import Signals

REAL = {"real": True, "model": "real-gaussian"}


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize("solver", ["auto", "gs"])
@pytest.mark.parametrize("setup", [Signals(n=20, m=40, sparse=False), Signals(n=20, m=20, sparse=False, **REAL)])
def test_too_few_readings_even_when_the_fit_is_perfect(setup, solver):
    assert "Too few readings" in said(prlib.solve(setup.build().problem, solver))


def test_a_prior_lowers_the_number_of_unknowns():
    assert prlib.solve(Signals(n=100, m=60, sparsity=3).build().problem).warnings == []
    assert "Too few readings" in said(prlib.solve(Signals(n=100, m=12, sparsity=6).build().problem, "stela"))


@pytest.mark.parametrize("solver", ["auto", "gs", "ccd"])
@pytest.mark.parametrize("field", [{}, REAL], ids=["complex", "real"])
@pytest.mark.parametrize(
    ("kind", "exponent", "other"), [("magnitudes", 2, "intensities"), ("intensities", 1, "magnitudes")]
)
def test_swapped_readings(kind, exponent, other, field, solver):
    sound = Signals(n=24, m=192, sparse=False, **field).build().problem
    result = prlib.solve(prlib.Problem(sound.model, **{kind: sound.readings**exponent}), solver)
    assert f"Give them as {other}" in said(result)


@pytest.mark.parametrize(("kind", "exponent"), [("magnitudes", 2), ("intensities", 1)])
def test_swapped_readings_of_a_sparse_signal(kind, exponent):
    sound = Signals(n=60, m=150, sparsity=4).build().problem
    assert "swapped" in said(
        prlib.solve(prlib.Problem(sound.model, prior=prlib.Sparse(), **{kind: sound.readings**exponent}))
    )


@pytest.mark.parametrize("solver", ["gs", "wf", "lbfgs"])
def test_wrong_answers_are_doubted_and_exact_ones_are_not(solver):
    doubts = {"wrong": [], "exact": []}
    for seed, m in enumerate([70, 80, 90, 100, 110, 200, 260] * 2):
        scenario = Signals(n=32, m=m, sparse=False).build(seed)
        result = prlib.solve(scenario.problem, solver)
        error = scenario.score(result.x)["error"]
        doubts.setdefault("wrong" if error > 0.1 else "exact" if error < 1e-5 else "", []).append(bool(result.warnings))
    assert np.mean(doubts["wrong"]) >= 0.85
    assert doubts["exact"] and not any(doubts["exact"])


@pytest.mark.parametrize("noise", ["inside", "magnitudes", "intensities", "poisson"])
@pytest.mark.parametrize("sparse", [True, False])
def test_good_answers_at_20_db_are_not_doubted(noise, sparse):
    setup = Signals(n=40, m=240, sparse=sparse, sparsity=5, noise=noise, snr_db=20)
    assert prlib.solve(setup.build().problem).warnings == []


def test_restarts_that_disagree():
    # Two halves that no reading joins: each fits with either sign.
    rng = np.random.default_rng(0)
    A = np.kron(np.eye(2), rng.standard_normal((40, 4)))
    b = np.abs(A @ np.tile(rng.standard_normal(4), 2)) + 0.01 * rng.random(80)
    assert "Restarts disagree" in said(prlib.solve(prlib.Problem(A, magnitudes=b), "gs", restarts=12))


def test_one_dimensional_fourier_data_is_never_trusted_without_a_prior():
    assert "no unique answer" in said(prlib.solve(Signals(n=8, m=32, sparse=False, model="fourier").build().problem))


def test_a_run_cut_short_says_so():
    assert "still improving" in said(prlib.solve(Signals(sparse=False, m=800).build().problem, "wf", max_iterations=30))


def test_an_entry_that_nothing_measures_is_reported():
    scenario = Signals(n=10, m=80, sparse=False).build()
    A = scenario.problem.model.matrix * (np.arange(10) != 6)
    result = prlib.solve(prlib.Problem(A, magnitudes=np.abs(A @ scenario.truth)))
    assert result.x[6] == 0 and result.residual < 1e-11
    assert "Nothing measures 1 of the entries" in said(result)
    assert result.notes[0].endswith(": 7.")
