"""Cuts of a picture into flat regions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prlib.solvers.images import segments

DOWN, ACROSS = np.mgrid[:24, :30]
CHECKS = (DOWN // 6 + ACROSS // 6) % 2
seeds = st.integers(0, 1000)


def noisy(picture, seed, deviation=0.05):
    planes = picture[None] + deviation * np.random.default_rng(seed).standard_normal(picture.shape)
    return planes, np.full_like(planes, deviation**-2)


def same_cut(one, other):
    return len(np.unique([one.ravel(), other.ravel()], axis=1).T) == one.max() + 1 == other.max() + 1


@given(seeds)
def test_merging_single_pixels_finds_the_regions(seed):
    truth = (DOWN > 9) + 2 * (ACROSS > 13)
    pixels = np.arange(truth.size).reshape(truth.shape)
    assert same_cut(segments.merged(pixels, *noisy(truth / 3, seed, 0.01), 3, 12), truth)


@given(seeds, st.floats(0.01, 5), st.sampled_from([1, 3]))
def test_merging_only_joins_and_counts_its_labels_from_zero(seed, per_length, colours):
    rng = np.random.default_rng(seed)
    before, planes = segments.connected(rng.integers(3, size=(9, 7))), rng.random((colours, 9, 7))
    after = segments.merged(before, planes, np.full_like(planes, 30), per_length, 0)
    assert np.array_equal(np.unique(after), np.arange(after.max() + 1))
    assert all(np.ptp(after[before == label]) == 0 for label in np.unique(before))


@given(seeds)
def test_pooling_gives_a_checkerboard_two_labels(seed):
    squares = segments.connected(CHECKS, across_corners=False)
    assert squares.max() + 1 == 20
    assert same_cut(segments.pooled(squares, *noisy(CHECKS, seed), 8), CHECKS)


@given(seeds)
def test_redrawing_moves_a_border_to_where_the_picture_has_it(seed):
    truth, labels, rng = 1 * (ACROSS > 12), 1 * (ACROSS > 15), np.random.default_rng(seed)
    for _ in range(4):
        labels, expected = segments.redrawn(labels, np.array([[0.0, 1.0]]), *noisy(truth, seed), (1.2, 0.5), rng)
    assert np.array_equal(labels, truth)
    np.testing.assert_allclose(expected[0], truth, atol=1e-6)


def test_a_border_that_the_picture_leaves_open_is_expected_between_the_levels():
    planes, labels = np.full((1, *DOWN.shape), 0.5), 1 * (ACROSS > 15)
    levels, rng = np.array([[0.0, 1.0]]), np.random.default_rng(0)
    expected = segments.redrawn(labels, levels, planes, np.ones_like(planes), (0, 0), rng)[1]
    np.testing.assert_allclose(expected[0, ::2, 16], 0.5)


@pytest.mark.parametrize(("labels", "squareness"), [(ACROSS > 9, 2), (ACROSS > DOWN, 1)])
def test_squareness_tells_upright_borders_from_diagonal_ones(labels, squareness):
    assert segments.squareness(labels) == pytest.approx(squareness, abs=0.1)
