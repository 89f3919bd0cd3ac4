"""Cuts of a picture into flat regions."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from prlib.solvers.blend import segments
from prlib.solvers.blend.border_kernel import redraw_rows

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


@given(seeds, st.booleans())
def test_a_straight_border_moves_as_a_whole_where_kinks_are_costly(seed, upright):
    position = ACROSS if upright else DOWN
    truth, labels, rng = 1 * (position > 14), 1 * (position > 15), np.random.default_rng(seed)
    planes, precision = truth[None] * 1.0, np.full((1, *truth.shape), 3.0)  # one pixel alone would gain too little
    assert np.array_equal(segments.redrawn(labels, np.array([[0.0, 1.0]]), planes, precision, (9, -4), rng)[0], truth)


def first_row_by_brute_force(labels, levels, planes, precision, side, corner):
    """Its expected values, over every row that it could become."""
    beside = np.pad(labels[1], 1, "edge")
    rows = np.array(list(itertools.product(*({own, other} for own, other in labels.T))))
    log_odds = (side + corner) * (rows[:, 1:] == rows[:, :-1]).sum(axis=1) + side * (rows == labels[1]).sum(axis=1)
    log_odds += corner * ((rows == beside[2:]).sum(axis=1) + (rows == beside[:-2]).sum(axis=1))
    log_odds -= (precision[:, :1] * (planes[:, :1] - levels[:, rows]) ** 2).sum(axis=(0, 2)) / 2
    return special.softmax(log_odds) @ levels[:, rows]


@given(seeds, st.floats(0, 1.5), st.floats(-0.7, 0.5), st.sampled_from([1, 3]))
def test_a_row_is_drawn_with_the_odds_of_the_potts_prior(seed, side, corner, colours):
    rng = np.random.default_rng(seed)
    labels, levels = rng.integers(3, size=(2, 6)), rng.random((colours, 3))
    planes, total = rng.random((colours, 2, 6), np.float32), np.zeros((colours, 2, 6), np.float32)
    model = (levels, planes, 8 * rng.random(planes.shape, np.float32), side, corner)
    for draws in rng.random((2000, 2, 6)):
        redraw_rows(labels.copy(), *model, draws, total)
    np.testing.assert_allclose(total[:, 0] / 2000, first_row_by_brute_force(labels, *model), atol=0.02)


@pytest.mark.parametrize(("labels", "squareness"), [(ACROSS > 9, 2), (ACROSS > DOWN, 1)])
def test_squareness_tells_upright_borders_from_diagonal_ones(labels, squareness):
    assert segments.squareness(labels) == pytest.approx(squareness, abs=0.1)
