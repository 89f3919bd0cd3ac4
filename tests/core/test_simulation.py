import numpy as np
import pytest

from prlib import InputError
from prlib.arrays import gaussian
from prlib.simulate import Signals
from prlib.simulate.noise import noisy_readings
from prlib.simulate.signals import AMPLITUDES, MODELS

U = 7 * gaussian(np.random.default_rng(0), 20_000, False)


@pytest.mark.parametrize(
    ("noise", "kind", "seen"),
    [
        ("inside", "magnitudes", 0.5),  # the modulus hides the half of the noise that turns the phase
        ("magnitudes", "magnitudes", 1),
        ("intensities", "intensities", 1),
        ("poisson", "intensities", 1),
    ],
)
def test_noise_has_the_stated_power(noise, kind, seen):
    readings = noisy_readings(U, noise, 20, np.random.default_rng(1))[kind]
    clean = np.abs(U) ** (2 if kind == "intensities" else 1)
    assert np.mean((readings - clean) ** 2) / np.mean(clean**2) == pytest.approx(0.01 * seen, rel=0.05)
    assert readings.min() >= 0 or noise == "intensities"


def test_outliers_replace_the_stated_share():
    readings = noisy_readings(U, "none", 0, np.random.default_rng(1), outliers=0.05)["magnitudes"]
    assert np.count_nonzero(readings != np.abs(U)) == 1000


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("model", MODELS)
def test_the_truth_fits_its_clean_readings(model, real):
    setup = Signals(n=32, m=32 if model == "partial-dft" else 96, sparsity=3, model=model, real=real)
    scenario = setup.build(5)
    problem = scenario.problem
    assert (problem.m, problem.n, problem.sparsity, problem.real) == (setup.m, 32, 3, real)
    assert problem.residual(problem.operator @ problem.from_user(scenario.truth)) < 1e-14
    assert np.array_equal(setup.build(5).problem.readings, problem.readings)
    assert not np.array_equal(setup.build(6).problem.readings, problem.readings)


@pytest.mark.parametrize("amplitudes", AMPLITUDES)
def test_the_signal_stays_when_the_measurements_change(amplitudes):
    truth = Signals(amplitudes=amplitudes).build().truth
    assert np.count_nonzero(truth) == 10
    assert np.array_equal(Signals(amplitudes=amplitudes, m=50, noise="poisson").build().truth, truth)


def test_a_partial_dft_includes_the_zero_frequency():
    assert Signals(m=5, model="partial-dft").build().problem.model.rows[0] == 0


def test_the_factored_model_compresses_to_its_inner_size():
    assert np.linalg.matrix_rank(Signals(model="factored", inner_size=17).build().problem.model.matrix) == 17


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sparsity": 101}, "above the signal's length"),
        ({"model": "partial-dft"}, "at most n = 100 rows"),
        ({"model": "fourier", "m": 50}, "at least n = 100"),
        ({"model": "factored", "inner_size": 101}, "inner size"),
    ],
)
def test_an_impossible_setup_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Signals(**settings).build()
