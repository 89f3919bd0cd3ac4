"""Fewer readings than pixels: the noise that they hide, and the traps that they set."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import prlib
from prlib.losses.noise import noise_from_negatives
from prlib.metrics import psnr
from prlib.simulate import Pictures
from prlib.simulate.gallery import sample_picture
from prlib.solvers import Tv
from prlib.solvers.plug_and_play.adaptive_admm import AdaptiveAdmm

SEEDS, UNITS = st.integers(0, 999), st.floats(1e-9, 1e9)


def stars(seed):
    rng, sky = np.random.default_rng(seed), np.zeros((64, 64))
    sky[tuple(rng.integers(64, size=(2, 40)))] = rng.pareto(1.5, 40) + 0.5
    return (0.03 + 1.5 * ndimage.gaussian_filter(sky, 1)).clip(0, 1)


@given(SEEDS, st.floats(0.03, 0.5), UNITS)
def test_negative_intensities_show_the_noise(seed, deviation, unit):
    rng = np.random.default_rng(seed)
    intensities = rng.exponential(size=20_000) + deviation * rng.standard_normal(20_000)
    assert noise_from_negatives(unit * intensities) == pytest.approx(unit * deviation, rel=0.3)


@given(SEEDS, st.floats(1, 1e6))
def test_a_few_negative_flags_of_any_size_are_no_loud_noise(seed, flag):
    intensities = np.random.default_rng(seed).exponential(size=5000)
    assert noise_from_negatives(intensities) == 0
    intensities[:50] = -flag
    assert noise_from_negatives(intensities) < 0.05


def test_the_noise_is_not_forgotten_where_it_could_be_fitted():
    scenario = Pictures(rate=0.25, snr_db=30).measure(sample_picture("coins", 64))
    state = AdaptiveAdmm(scenario.problem, np.zeros(scenario.problem.n))
    list(Tv(smoothing=0.3).smooth(state))
    true_errors = state.loss.errors(np.abs(scenario.problem.operator @ scenario.truth.ravel()))
    assert 0.4 < state.loss.deviation / true_errors.std() < 1.2


def repeats(result):
    """The steps at which `tv` shows its settled picture again, while it roams."""
    return np.flatnonzero(np.diff(result.trace.objective) == 0) + 1


@pytest.mark.parametrize(("picture", "snr_db"), [(sample_picture("camera", 64), 30), (stars(0), 10)])
def test_no_time_goes_on_roaming_for_a_bright_picture_or_under_loud_noise(picture, snr_db):
    assert not len(repeats(prlib.solve(Pictures(rate=0.5, snr_db=snr_db).measure(picture).problem, "tv")))


def test_a_run_cut_short_while_roaming_gives_the_settled_picture():
    problem = Pictures(rate=0.35, snr_db=30).measure(stars(0)).problem
    settled = int(repeats(prlib.solve(problem, "tv"))[0])
    first, later = (prlib.solve(problem, "tv", max_iterations=count).x for count in (settled, settled + 9))
    np.testing.assert_array_equal(later, first)


def test_readings_flagged_with_a_negative_value_are_left_out():
    scenario = Pictures(rate=0.5, snr_db=60).measure(sample_picture("camera", 64))
    readings = scenario.problem.readings.clip(0)
    clean = psnr(prlib.solve(scenario.problem.with_readings(readings.copy())).x, scenario.truth)
    readings.flat[::101] = -1
    result = prlib.solve(scenario.problem.with_readings(readings))
    assert psnr(result.x, scenario.truth) > clean - 1
    assert "left out" in result.notes[-1]
