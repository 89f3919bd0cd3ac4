"""What must hold of the parts, for any size."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.restoration import denoise_tv_chambolle

import prlib
from prlib.operators.blocks import block_means, block_spreads
from prlib.operators.patches import from_patches, to_patches
from prlib.operators.single import quickest
from prlib.priors.patch_filter import (
    COSINES,
    faint_detail,
    filtered,
    filtered_at_scales,
    first_atoms,
    relearned,
    shifts,
)
from prlib.priors.total_variation import TotalVariation, typical_slope
from prlib.simulate import Pictures
from prlib.simulate.gallery import GALLERY, sample_picture

SHAPES = st.tuples(st.integers(1, 21), st.integers(1, 21), st.sampled_from([(), (3,)])).map(lambda s: s[:2] + s[2])
MODELS = st.sampled_from(["columns", "patches", "coded-diffraction", "fourier"])


def noise(shape):
    return np.random.default_rng(0).random(shape)


@given(SHAPES, st.integers(1, 9))
def test_patches_go_back_together(shape, side):
    picture, patch = noise(shape), (side, side)
    np.testing.assert_array_equal(from_patches(to_patches(picture, patch), shape, patch), picture)


@given(SHAPES, MODELS, st.sampled_from([0.3, 2]))
def test_the_gram_solve_inverts_the_operator(shape, model, rate):
    problem = Pictures(model=model, rate=rate).measure(noise(shape)).problem
    A, x = problem.operator, noise(problem.n)
    np.testing.assert_allclose(A.gram.solve(A.H @ (A @ x) + 0.5 * x, 0.5), x, atol=1e-8)


@given(SHAPES, MODELS)
def test_block_means_keep_the_total_and_are_their_own_means(shape, model):
    problem = Pictures(model=model, rate=2, missing=0.2).measure(noise(shape)).problem
    means = block_means(problem.operator, noise(problem.m))
    assert means.sum() == pytest.approx(noise(problem.m).sum())
    np.testing.assert_allclose(block_means(problem.operator, means), means)


@given(st.integers(0, 1000), st.floats(1e-6, 1e6))
def test_each_columns_spread_withstands_some_wild_errors(seed, unit):
    problem, deviations = Pictures(rate=8).measure(noise((64, 3))).problem, unit * np.array([1, 10, 100])
    errors = deviations * np.random.default_rng(seed).standard_normal((512, 3))
    errors[:25] *= 1e6
    np.testing.assert_allclose(block_spreads(problem.operator, errors.ravel()), np.tile(deviations, 512), rtol=0.3)


@pytest.mark.parametrize("model", ["columns", "patches"])
def test_block_means_are_zero_just_where_a_black_part_is_read(model):
    picture = np.hstack([np.zeros((16, 8)), np.ones((16, 16))])
    problem = Pictures(model=model, noise="none", missing=0.1).measure(picture).problem
    np.testing.assert_array_equal(block_means(problem.operator, problem.magnitudes) == 0, problem.magnitudes == 0)


@given(SHAPES, MODELS, st.integers(2, 9), st.sampled_from(["identity-dct", "dct", "random"]), st.booleans())
def test_sc_prime_never_raises_its_objective(shape, model, side, first, free_mean):
    problem = Pictures(model=model, missing=0.1).measure(noise(shape)).problem
    settings = {"patch_size": side, "atoms": 20, "dictionary": first, "hold": 2, "free_mean": free_mean}
    objective = prlib.solve(problem, "sc-prime", max_iterations=12, **settings).trace.objective
    assert (np.diff(objective) <= 1e-12 * objective[0]).all()


@given(SHAPES)
def test_a_filter_that_drops_nothing_changes_nothing_in_learned_atoms_too(shape):
    plane, rng = noise(shape[:2]).astype(np.float32), np.random.default_rng(0)
    atoms = relearned(plane, first_atoms(plane, 0.2, rng), 0.2, rng)
    np.testing.assert_allclose(filtered(plane, atoms, 0, next(shifts(rng))), plane, atol=1e-5)


@given(st.integers(1, 70), st.integers(1, 70))
def test_smaller_copies_correct_nothing_where_nothing_is_dropped(height, width):
    plane, offsets = noise((height, width)).astype(np.float32), next(shifts(np.random.default_rng(0)))
    np.testing.assert_allclose(filtered_at_scales(plane, COSINES, 0, offsets), plane, atol=1e-5)


def test_smaller_copies_remove_noise_that_is_wider_than_a_patch():
    rng = np.random.default_rng(0)
    plane, offsets = rng.standard_normal((99, 128), np.float32), next(shifts(rng))
    assert filtered_at_scales(plane, COSINES, 4, offsets).std() < 0.7 * filtered(plane, COSINES, 4, offsets).std()


@given(SHAPES, st.floats(0.01, 100), st.floats(-1, 1))
def test_the_typical_slope_follows_contrast_and_ignores_brightness(shape, gain, level):
    plane = noise(shape[:2])
    assert typical_slope(gain * plane + level) == pytest.approx(gain * typical_slope(plane))


def test_faint_texture_has_a_higher_typical_slope_than_one_strong_edge():
    assert typical_slope(0.02 * noise((32, 32))) > 5 * typical_slope(np.eye(2).repeat(16, axis=1)[[0] * 32])


def test_only_coefficients_just_below_the_threshold_are_faint_detail():
    bold = np.r_[np.zeros(900), np.full(100, -5.0)]
    assert faint_detail(bold, 1) == faint_detail(bold + 0.4, 1) == 0
    assert faint_detail(np.r_[np.full(100, 0.7), bold[100:]], 1) == pytest.approx(np.log(9 / 4), abs=0.01)


def test_the_smoother_agrees_with_scikit_images():
    picture, smoother = sample_picture("coins", 24), TotalVariation()
    for _ in range(150):
        smooth = smoother(picture, 0.1)
    np.testing.assert_allclose(smooth, denoise_tv_chambolle(picture, 0.1, 0, 3000), atol=3e-3)


@pytest.mark.parametrize("is_complex", [False, True])
def test_single_precision_products_equal_the_plain_ones(is_complex):
    G = noise((20, 300)).view(complex) if is_complex else noise((20, 150))
    Y = np.where(noise((20, 151, 3)) < 0.1, np.nan, 1)
    problem = prlib.Problem(G, intensities=Y, prior=prlib.Image())
    (quick, precision), plain, x = quickest(problem.operator), problem.operator, noise(problem.n)
    assert precision is np.float32
    np.testing.assert_allclose(quick @ x, plain @ x, rtol=1e-4)
    np.testing.assert_allclose(quick.H @ (plain @ x), plain.H @ (plain @ x), rtol=1e-4)


@pytest.mark.parametrize("name", GALLERY)
def test_each_sample_loads_without_a_download(name):
    picture = sample_picture(name, 33, colour=True)
    assert picture.shape == (33, 33, 3)[: 2 + GALLERY[name].in_colour]
    assert 0 <= picture.min() < picture.max() <= 1
