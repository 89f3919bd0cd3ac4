"""Measurements as users bring them."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import prlib
from prlib import InputError, Problem
from prlib.arrays import gaussian
from prlib.metrics import relative_error
from prlib.operators import CodedDiffraction, Fourier
from prlib.simulate.signals import random_masks

rng = np.random.default_rng(0)
A, X = gaussian(rng, (80, 8), False), gaussian(rng, 8, False)
B = np.abs(A @ X)


def assert_solved(problem, truth=X, note=None):
    result = prlib.solve(problem, "gs", init="optimal")
    assert relative_error(result.x, truth, problem.model) < 1e-8
    assert any(note in line for line in result.notes) if note else not problem.notes


@pytest.mark.parametrize("readings", [{"magnitudes": B}, {"intensities": B**2}, {"decibels": 20 * np.log10(B)}])
def test_each_kind_of_reading_gives_the_signal(readings):
    assert_solved(Problem(A, **readings))


@pytest.mark.parametrize("form", [np.ndarray.tolist, np.asfortranarray, sparse.csr_matrix, aslinearoperator])
def test_each_form_of_matrix_gives_the_signal(form):
    assert_solved(Problem(form(A), magnitudes=B.tolist()))
    assert_solved(Problem(form(A.T), magnitudes=B), note="transposed to 80 x 8")


def test_a_column_or_a_row_of_readings_is_a_vector():
    assert_solved(Problem(A, magnitudes=B[:, None]))
    assert_solved(Problem(A, magnitudes=B[None, :]), note="stored in rows")
    assert Problem(A, magnitudes=B[None, :]).shape == (8,)


def test_small_integers_do_not_overflow():
    matrix, truth = np.random.default_rng(0).integers(-100, 100, (80, 4), np.int8), np.array([1, -2, 0, 3])
    assert_solved(Problem(matrix, magnitudes=np.abs(matrix @ truth).astype(np.uint16)), truth)


@pytest.mark.parametrize("matrix_unit", [1e-12, 1e12])
@pytest.mark.parametrize("signal_unit", [1e-12, 1e12])
def test_units_leave_the_working_problem_as_it_is(matrix_unit, signal_unit):
    problem = Problem(A * matrix_unit, intensities=(B * matrix_unit * signal_unit) ** 2)
    np.testing.assert_allclose(problem.magnitudes, B / np.sqrt(np.mean(B**2)))
    np.testing.assert_allclose(problem.to_user(problem.from_user(X)), X)
    assert_solved(problem, X * signal_unit)


@pytest.mark.parametrize("gap", [np.nan, np.inf, None, np.ma.masked])
def test_missing_readings_are_left_out_and_counted(gap):
    readings = np.ma.array(B, copy=True) if gap is np.ma.masked else B.astype(object if gap is None else float)
    readings[[3, 40, 79]] = gap
    problem = Problem(A, magnitudes=readings)
    assert problem.m == 77
    assert_solved(problem, note="3 of the 80 readings are missing")


def test_negative_intensities_are_kept_and_counted():
    y = B**2 - np.sort(B**2)[5]
    problem = Problem(A, intensities=y)
    assert np.count_nonzero(problem.intensities < 0) == 5
    assert problem.magnitudes.min() == 0
    assert "5 intensities are negative" in problem.notes[0]


def test_a_few_negative_magnitudes_are_clipped_and_counted():
    problem = Problem(A, magnitudes=B - np.sort(B)[4])
    assert problem.magnitudes.min() == 0
    assert "4 negative magnitudes" in problem.notes[0]


def test_silence_in_decibels_is_a_zero_reading():
    assert Problem(A, decibels=np.append(-np.inf, np.zeros(79))).magnitudes[0] == 0


def test_the_signal_is_real_when_the_matrix_is_unless_told():
    assert Problem(A.real, magnitudes=B).real
    assert not Problem(A, magnitudes=B).real
    assert not Problem(A.real, magnitudes=B, real=False).real
    assert_solved(Problem(A, magnitudes=np.abs(A @ X.real), real=True), X.real)


def test_each_column_of_readings_has_its_own_units_and_gaps():
    truths = np.stack([X, 1e-9 * X[::-1], 0 * X], axis=1)
    readings = np.abs(A @ truths)
    readings[7, 1] = np.nan
    x = prlib.solve(Problem(A, magnitudes=readings), "gs").x
    assert max(relative_error(x[:, k], truths[:, k]) for k in range(3)) < 1e-8


@pytest.mark.parametrize("flat", [False, True])
def test_coded_diffraction_answers_in_the_signals_shape(flat):
    rng = np.random.default_rng(0)
    masks, truth = random_masks(8, (4, 5), rng), gaussian(rng, (4, 5), False)
    readings = np.abs(np.fft.fft2(masks * truth, norm="ortho"))
    problem = Problem(CodedDiffraction(masks), magnitudes=readings.ravel() if flat else readings)
    assert problem.shape == (4, 5)
    assert_solved(problem, truth)


@pytest.mark.parametrize("beam_stop", [False, True])
@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("shape", [(24, 24), (23, 25), (24, 23)])
def test_a_centred_pattern_is_shifted_with_a_note(shape, centred, beam_stop):
    mask = np.zeros(shape, bool)
    mask[:8, :9] = True
    pattern = np.abs(np.fft.fft2(mask * np.random.default_rng(0).random(shape)))
    if beam_stop:
        pattern[np.ix_([-1, 0, 1], [-1, 0, 1])] = np.nan
    given = np.fft.fftshift(pattern) if centred else pattern
    problem = Problem(Fourier(shape), magnitudes=given, prior=prlib.Support(mask))
    np.testing.assert_array_equal(problem.readings, pattern)
    assert any("centre" in note for note in problem.notes) == centred


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Problem(A), "exactly one"),
        (lambda: Problem(A, magnitudes=B, intensities=B**2), "exactly one"),
        (lambda: Problem(A, magnitudes=B[:50]), "80 x 8 and the readings are 50"),
        (lambda: Problem(A, magnitudes=np.ones((8, 8, 2))), "vector or columns"),
        (lambda: Problem(A, magnitudes=np.ones((8, 80))), "more than one way"),
        (lambda: Problem(A, magnitudes=A @ X), "complex"),
        (lambda: Problem(A, magnitudes=20 * np.log10(B / B.max())), "decibels"),
        (lambda: Problem(A, decibels=1e4 * B), "cannot be decibels"),
        (lambda: Problem(A, magnitudes=B * np.nan), "missing"),
        (lambda: Problem(A, magnitudes=[]), "one reading for each"),
        (lambda: Problem(A, magnitudes=3.0), "one reading for each"),
        (lambda: Problem(A, magnitudes=["loud"] * 80), "numbers"),
        (lambda: Problem(A * np.inf, magnitudes=B), "not finite"),
        (lambda: Problem(A, magnitudes=B, prior="sparse"), "The prior must be"),
        (lambda: Problem(A, magnitudes=B, prior=prlib.Sparse(9)), "above the signal's length"),
        (lambda: Problem(A, magnitudes=B, prior=prlib.Image()), "height x width"),
        (lambda: Problem(A, magnitudes=np.ones(80), prior=np.abs), "subclass of prlib.priors.Prior"),
        (lambda: Problem(Fourier((4, 4)), magnitudes=np.ones((4, 5))), "4 x 4, but the readings are 4 x 5"),
        (lambda: Problem(Fourier((4, 4)), magnitudes=np.eye(4), prior=prlib.Support(np.eye(3))), "support is 3 x 3"),
        (lambda: prlib.Sparse(0), "at least 1"),
        (lambda: prlib.Sparse(2.5), "whole number"),
        (lambda: prlib.Support(np.zeros((4, 4))), "empty"),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_bad_input_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
