"""Codes, mazes and charts: pictures whose lines cross from side to side."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prlib
from prlib.metrics import psnr
from prlib.simulate import Pictures
from prlib.simulate.gallery import sample_picture
from prlib.solvers.blend.grid_lines import bands, row_bands
from prlib.solvers.blend.plain_priors import Cells

SEEDS = st.integers(0, 1000)


def matrix_code(seed):
    return np.kron(np.random.default_rng(seed).integers(2, size=(10, 11)), np.ones((7, 6)))


def cost(labels, rows, weights, price):
    def misfit(inside):
        mean = np.average(rows[inside], axis=0, weights=weights[inside])
        return weights[inside] @ ((rows[inside] - mean) ** 2).sum(axis=1) / 2

    return sum(price + misfit(labels == band) for band in set(labels))


@given(SEEDS, st.integers(1, 6), st.floats(0.01, 3))
def test_the_bands_are_the_best_of_all_cuts(seed, count, price):
    rng = np.random.default_rng(seed)
    given = rng.standard_normal((count, 2)), rng.uniform(0.1, 3, count), price
    every_cut = (np.cumsum([0, *lines]) for lines in itertools.product((0, 1), repeat=count - 1))
    assert cost(bands(*given), *given) == pytest.approx(min(cost(cut, *given) for cut in every_cut))


@given(SEEDS, st.sampled_from([1, 3]), st.floats(1e-6, 1e6))
def test_bands_of_columns_show_lines_that_noise_hides_in_single_pixels(seed, colours, unit):
    down, across = np.mgrid[:24, :400]
    checks = (down // 8 + across // 200) % 2
    planes = unit * (checks + np.random.default_rng(seed).standard_normal((colours, *checks.shape)))
    found = row_bands(planes, np.full_like(planes, (1.3 * unit) ** -2), across[0] // 200)
    np.testing.assert_array_equal(found, down[:, 0] // 8)


def test_a_code_whose_columns_were_trapped_is_freed():
    code = matrix_code(5)
    problem = Pictures(rate=0.5, snr_db=25, missing=0.1).measure(code, 1).problem
    last = {step.stage: psnr(step.x, code) for step in prlib.iterate(problem)}
    assert last["learned-denoiser"] < 20
    assert last["blend"] > 45


def test_a_code_under_loud_noise_has_no_wrong_pixel():
    code = matrix_code(0)
    found = prlib.solve(Pictures(rate=1, snr_db=10).measure(code).problem).x
    assert np.abs(found - code).max() < 0.05


@pytest.mark.parametrize("name", ["camera", "astronaut", "coins", "cat"])
def test_no_time_goes_on_cells_for_a_photograph(name):
    assert not Cells.may_suit(sample_picture(name, 128)[None], noise=0.05, contrast=1)


def test_no_time_goes_on_cells_for_a_very_long_strip():
    strip = np.tile(matrix_code(0), 32)[None]
    assert Cells.may_suit(strip[..., :2048], noise=0.05, contrast=1)
    assert not Cells.may_suit(strip, noise=0.05, contrast=1)
