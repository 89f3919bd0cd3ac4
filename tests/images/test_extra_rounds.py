"""The patch filter goes on while the picture drifts, and no longer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prlib
from prlib.metrics import psnr
from prlib.simulate import Pictures
from prlib.simulate.gallery import sample_picture
from prlib.solvers.plug_and_play import filter_weights
from prlib.solvers.plug_and_play.recent_rounds import AVERAGED, RecentRounds


def after(pictures):
    recent = RecentRounds()
    for picture in pictures:
        recent.add(picture)
    return recent


def jitter(rounds, pixels):
    return np.random.default_rng(0).random((rounds, pixels))


def with_and_without_extra_rounds(monkeypatch, scenario):
    extended = prlib.solve(scenario.problem, "learned-denoiser")
    monkeypatch.setattr(filter_weights, "_MOST_EXTENSIONS", 0)
    return extended, prlib.solve(scenario.problem, "learned-denoiser")


@given(st.integers(2, 6), st.integers(1, 30))
def test_the_answer_is_the_mean_of_the_last_rounds(answers, pixels):
    pictures = jitter(answers * AVERAGED, pixels)
    np.testing.assert_allclose(after(pictures).mean, pictures[-AVERAGED:].mean(axis=0))


@given(st.floats(1e-6, 1e6))
def test_persistence_tells_drift_from_jitter_and_rest_at_any_scale(scale):
    pictures = scale * jitter(2 * AVERAGED, 4000)
    assert after(pictures.cumsum(axis=0)).persistence > 0.95
    assert after(pictures).persistence == pytest.approx(-0.5, abs=0.05)
    assert after(np.full_like(pictures, scale)).persistence == -1


def test_a_drawing_that_settles_slowly_gets_the_rounds_it_needs(monkeypatch):
    down, across = np.mgrid[:64, :64]
    scenario = Pictures(rate=1, snr_db=30).measure(1.0 * (np.hypot(down - 30, across - 34) < 19))
    extended, planned = with_and_without_extra_rounds(monkeypatch, scenario)
    assert psnr(extended.x, scenario.truth) > psnr(planned.x, scenario.truth) + 1.5


def test_a_photograph_that_has_settled_gets_none(monkeypatch):
    scenario = Pictures(rate=4, snr_db=30).measure(sample_picture("cat", 64))
    extended, planned = with_and_without_extra_rounds(monkeypatch, scenario)
    np.testing.assert_array_equal(extended.x, planned.x)


def test_a_picture_that_never_settles_still_ends(monkeypatch):
    monkeypatch.setattr(RecentRounds, "persistence", np.inf)
    extended, planned = with_and_without_extra_rounds(monkeypatch, Pictures().measure(sample_picture("cat", 24)))
    assert extended.iterations == planned.iterations + 3 * AVERAGED
