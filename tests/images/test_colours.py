"""The denoisers work on a picture's own mixes of colours, so a change of hue counts as much as one of brightness."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prlib
from prlib.metrics import psnr
from prlib.priors.planes import colour_axes, grey_of, main_plane, mixed, picture_of, planes_of
from prlib.simulate import Pictures

SEEDS, SIDES = st.integers(0, 1000), st.integers(1, 9)
RED, GREEN = np.array([0.9, 0.15, 0.15]), np.array([0.1, 0.8, 0.3])  # equally bright


def in_two_colours(grey, first=RED, second=GREEN):
    return first + grey[..., None] * (second - first)


@given(SEEDS, SIDES, SIDES, st.sampled_from([(), (3,)]), st.sampled_from([0, 1e-6, 1]))
def test_mixing_the_colours_loses_nothing(seed, height, width, colours, unit):
    picture = unit * np.random.default_rng(seed).random((height, width, *colours))
    planes = planes_of(picture)
    axes = colour_axes(planes)
    np.testing.assert_allclose(picture_of(mixed(mixed(planes, axes), axes.T)), picture, atol=1e-5 * unit)


@given(SEEDS)
def test_the_main_plane_holds_all_of_a_picture_in_two_colours(seed):
    rng = np.random.default_rng(seed)
    planes = planes_of(in_two_colours(rng.random((6, 7)), *rng.random((2, 3))))
    assert main_plane(planes).var() == pytest.approx(planes.var(axis=(1, 2)).sum(), rel=1e-3)


@given(SEEDS)
def test_a_grey_picture_in_three_colours_has_the_same_grey(seed):
    grey = np.random.default_rng(seed).random((6, 7))
    np.testing.assert_allclose(np.abs(grey_of(planes_of(np.dstack([grey] * 3)))), grey, atol=1e-5)


def test_a_drawing_in_hues_of_equal_brightness_is_recovered():
    down, across = np.mgrid[:56, :61]
    rings = in_two_colours(np.hypot(down - 25, across - 33) // 9 % 2)
    assert psnr(prlib.solve(Pictures(rate=0.5, snr_db=20).measure(rings).problem).x, rings) > 40
