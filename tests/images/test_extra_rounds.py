"""The patch filter goes on while the picture drifts, and no longer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prlib.priors.patch_filter import COSINES
from prlib.simulate import Pictures
from prlib.solvers.plug_and_play.adaptive_admm import AdaptiveAdmm
from prlib.solvers.plug_and_play.filter_weights import FilterWeights
from prlib.solvers.plug_and_play.recent_rounds import AVERAGED, RecentRounds


def after(pictures):
    recent = RecentRounds()
    for picture in pictures:
        recent.add(picture)
    return recent


def jitter(rounds, pixels):
    return np.random.default_rng(0).random((rounds, pixels))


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


@given(st.sampled_from([0.3, 1, 4]), st.sampled_from([10, 40]))
def test_a_picture_that_never_settles_gets_more_rounds_and_still_ends(rate, snr_db):
    problem = Pictures(size=16, rate=rate, snr_db=snr_db).build().problem
    weights = FilterWeights(AdaptiveAdmm(problem, np.zeros(problem.n)), COSINES, np.random.default_rng(0))
    drift = jitter(2 * AVERAGED, 100).cumsum(axis=0)
    resting, drifting = (list(weights.schedule(after(pictures))) for pictures in (0 * drift, drift))
    assert len(resting) + 3 * AVERAGED <= len(drifting) < 1000
    assert drifting == sorted(drifting, reverse=True)
    assert drifting[-1] == resting[-1]
