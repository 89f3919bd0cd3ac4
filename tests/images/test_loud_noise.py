"""Pictures from few photons, and under noise as loud as the readings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prlib
from prlib.losses.adaptive import AdaptiveLoss
from prlib.losses.noise import photons_in
from prlib.metrics import psnr
from prlib.simulate import Pictures
from prlib.simulate.gallery import sample_picture

CAMERA = sample_picture("camera", 64)
BRIGHTNESS = np.random.default_rng(0).exponential(size=4000)


@pytest.mark.parametrize(
    "setup",
    [
        Pictures(rate=4, snr_db=-5),
        Pictures(model="coded-diffraction", rate=4, noise="poisson", snr_db=-5),
        Pictures(rate=2, noise="poisson", snr_db=3, outliers=0.02, missing=0.1),
    ],
    ids=["intensities", "a sixth of a photon", "one photon, damaged"],
)
def test_loud_noise_does_not_darken_the_picture(setup):
    x = prlib.solve(setup.measure(CAMERA).problem).x
    assert x.mean() == pytest.approx(CAMERA.mean(), rel=0.07)
    assert psnr(x, CAMERA) > psnr(np.full_like(x, CAMERA.mean()), CAMERA) + 6


def test_stray_photons_are_not_taken_for_damage():
    problem = Pictures(rate=2, noise="poisson", snr_db=-5).measure(CAMERA[::2, ::2]).problem
    assert not prlib.solve(problem).notes


def test_few_photons_are_named_as_the_cause_of_a_poor_fit():
    problem = Pictures(model="coded-diffraction", rate=4, noise="poisson", snr_db=-5).measure(CAMERA).problem
    (warning,) = prlib.solve(problem, "er", max_iterations=5).warnings
    assert warning.startswith("Few photons: 0.1")


@given(st.integers(0, 1000), st.floats(0.02, 20), st.floats(1e-9, 1e9), st.booleans())
def test_a_photon_is_found_in_any_units(seed, mean, unit, has_junk):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(mean * BRIGHTNESS).astype(float)
    counts[:10] += has_junk * rng.random(10)
    assert photons_in(unit * counts).unit == pytest.approx(unit)


@pytest.mark.parametrize(
    "intensities",
    [BRIGHTNESS, (BRIGHTNESS - 0.3).clip(0), (BRIGHTNESS - 0.3).clip(0, 2), BRIGHTNESS.round() - 1, 0 * BRIGHTNESS],
    ids=["clean", "clipped", "saturated", "negative", "dark"],
)
def test_other_readings_are_no_counts(intensities):
    assert photons_in(intensities) is None


@pytest.mark.parametrize("are_counted", [True, False])
def test_counts_are_told_from_rounded_intensities(are_counted):
    scenario = Pictures(rate=2, noise="none").measure(CAMERA)
    unit = np.mean(scenario.problem.readings**2) / 10
    y = scenario.problem.readings**2 / unit
    whole = np.random.default_rng(0).poisson(y) if are_counted else y.round()
    problem = scenario.problem.with_readings(unit * whole, "intensities")
    loss = AdaptiveLoss(problem.operator, problem.magnitudes, problem.intensities)
    loss.classify_noise(problem.operator @ CAMERA.ravel())
    assert loss.on_intensities != are_counted
