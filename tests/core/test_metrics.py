import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prlib import InputError
from prlib.arrays import gaussian
from prlib.metrics import align, relative_error
from prlib.operators import Fourier, Matrix, PartialFourier

seeds = st.integers(0, 2**32 - 1)


@given(seeds)
def test_the_error_is_the_least_over_all_phases(seed):
    x, truth = gaussian(np.random.default_rng(seed), (2, 6), False)
    turns = np.exp(2j * np.pi * np.linspace(0, 1, 5000))[:, None]
    least = np.linalg.norm(turns * x - truth, axis=1).min() / np.linalg.norm(truth)
    assert relative_error(x, truth) == pytest.approx(least, rel=1e-4)


def test_a_tiny_error_keeps_its_digits():
    assert relative_error(1j * np.array([1, 1e-14]), np.array([1, 0])) == pytest.approx(1e-14, rel=1e-3, abs=0)


def test_scale_is_not_an_ambiguity():
    assert relative_error(-2 * np.ones(3), np.ones(3)) == pytest.approx(1)
    assert relative_error(np.zeros(3), np.ones(3)) == 1
    assert align(-np.ones(3), np.ones(3)).removed == ("global sign",)


@given(seeds, st.sampled_from([Fourier((5, 6)), Fourier(9), PartialFourier(8, [0, 1, 5])]), st.booleans())
def test_what_fourier_magnitudes_hide_is_removed_and_named(seed, A, flipped):
    rng = np.random.default_rng(seed)
    truth = gaussian(rng, A.input_shape, False)
    x = 1j * np.roll(np.flip(truth).conj() if flipped else truth, rng.integers(1, 5), axis=0)
    np.testing.assert_allclose(np.abs(A @ x), np.abs(A @ truth))
    aligned = align(x, truth, A)
    np.testing.assert_allclose(aligned.x, truth)
    assert set(aligned.removed) == {"shift", "global phase", *["conjugate reversal"] * flipped}
    assert relative_error(x, truth) > 0.1


def test_oversampling_forgives_a_shift_only_within_the_frame():
    truth, A = np.array([1.0, 2, 5, 0]), Fourier(8, 4)
    assert relative_error(np.roll(truth, 1), truth, A) < 1e-12
    assert relative_error(np.roll(truth, 2), truth, A) > 0.1


def test_only_a_real_matrix_hides_conjugation():
    rng = np.random.default_rng(0)
    A, truth = gaussian(rng, (9, 6), False), gaussian(rng, 6, False)
    assert align(truth.conj(), truth, Matrix(A.real)).removed == ("conjugation",)
    assert relative_error(truth.conj(), truth, Matrix(A)) > 0.1


def test_each_column_has_its_own_phase():
    rng = np.random.default_rng(0)
    A, truth = Matrix(gaussian(rng, (9, 4), False)), gaussian(rng, (4, 3), False)
    assert relative_error(truth * [1, 1j, -1], truth, A) < 1e-12


def test_sizes_must_agree():
    with pytest.raises(InputError, match="truth is 4, but the estimate is 3"):
        relative_error(np.ones(3), np.ones(4))
