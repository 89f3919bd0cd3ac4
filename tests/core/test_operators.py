import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from prlib import InputError, Problem
from prlib.arrays import gaussian, phase
from prlib.operators import (
    CodedDiffraction,
    ColumnWise,
    Diagonal,
    Factored,
    Fourier,
    Matrix,
    PartialFourier,
    Product,
    Stack,
)
from prlib.operators.matrix import as_operator
from prlib.operators.spectrum import leading_eigenpair
from prlib.operators.working import Working


def dft(size):
    return np.exp(-2j * np.pi * np.outer(np.arange(size), np.arange(size)) / size)


def examples():
    """Each operator beside the matrix that defines it."""
    rng = np.random.default_rng(0)
    R, C, masks = gaussian(rng, (9, 4), True), gaussian(rng, (9, 4), False), gaussian(rng, (3, 2, 3), False)
    inner, thin = gaussian(rng, (4, 12), False), C * (rng.random(C.shape) < 0.6)
    grid = np.kron(dft(2), dft(3)) / np.sqrt(6)
    propagation = Fourier((2, 3)).H @ Diagonal(phase(masks[1])) @ Fourier((2, 3))
    return {
        "real": (Matrix(R), R),
        "complex": (Matrix(C), C),
        "by columns": (Matrix(np.asfortranarray(C)), C),
        "strided": (Matrix(C[::2, ::-1]), C[::2, ::-1]),
        "sparse": (as_operator(sparse.coo_matrix(thin)), thin),
        "real sparse": (as_operator(sparse.csc_array(thin.real)), thin.real),
        "implicit": (as_operator(aslinearoperator(C)), C),
        "real implicit": (as_operator(aslinearoperator(R)), R),
        "fourier": (Fourier((3, 4)), np.kron(dft(3), dft(4))),
        "oversampled": (Fourier(7, 3), dft(7)[:, :3]),
        "partial": (PartialFourier(8, [0, 3, 5]), dft(8)[[0, 3, 5]] / np.sqrt(8)),
        "coded": (CodedDiffraction(masks), np.vstack([grid * mask.ravel() for mask in masks])),
        "factored": (Factored(R, inner), R @ inner),
        "real factored": (Factored(R, inner.real), R @ inner.real),
        "diagonal": (Diagonal(masks[0]), np.diag(masks[0].ravel())),
        "adjoint": (Fourier(7, 3).H, dft(7)[:, :3].conj().T),
        "product": (Product(C, inner) @ Matrix(inner.T), C @ inner @ inner.T),
        "masked": (Fourier((2, 3)) @ Diagonal(masks[0]), 6**0.5 * grid * masks[0].ravel()),
        "weighted rows": (Diagonal(C[:, 0]) @ Matrix(R), C[:, :1] * R),
        "propagation": (propagation, 6 * grid.conj().T @ (phase(masks[1]).reshape(-1, 1) * grid)),
        "stack": (Stack([R, Fourier(5, 4)]), np.vstack([R, dft(5)[:, :4]])),
        "stack of pictures": (
            Stack([Diagonal(masks[0]), Fourier((2, 3))]),
            np.vstack([np.diag(masks[0].ravel()), 6**0.5 * grid]),
        ),
        "columns": (ColumnWise(C, 3), np.kron(C, np.eye(3))),
        "fourier columns": (ColumnWise(Fourier(5, 2), 3), np.kron(dft(5)[:, :2], np.eye(3))),
    }


EXAMPLES = examples()
every_operator = pytest.mark.parametrize(("A", "matrix"), EXAMPLES.values(), ids=EXAMPLES)


@given(st.sampled_from(list(EXAMPLES)), st.integers(0, 1000), st.booleans(), st.booleans())
def test_adjoints_pass_the_dot_test(name, seed, real_x, real_u):
    rng, A = np.random.default_rng(seed), EXAMPLES[name][0]
    x, u = gaussian(rng, A.input_shape, real_x), gaussian(rng, A.output_shape, real_u)
    assert np.vdot(u, A @ x) == pytest.approx(np.vdot(A.H @ u, x))


@every_operator
def test_an_operator_equals_its_matrix(A, matrix):
    rng = np.random.default_rng(0)
    x, u = gaussian(rng, A.shape[1], False), gaussian(rng, A.shape[0], False)
    np.testing.assert_allclose(A @ x, matrix @ x)
    np.testing.assert_allclose(A.H @ u, matrix.conj().T @ u)
    np.testing.assert_allclose(A.matrix, matrix, atol=1e-12)
    np.testing.assert_allclose(A.columns(np.array([2, 0])), matrix[:, [2, 0]], atol=1e-12)
    assert A.real == np.isrealobj(matrix)


@every_operator
def test_norms_equal_those_of_the_matrix(A, matrix):
    squares = np.abs(matrix) ** 2
    np.testing.assert_allclose(A.row_power, squares.sum(axis=1))
    np.testing.assert_allclose(A.column_power, squares.sum(axis=0))
    assert A.mean_power == pytest.approx(squares.mean())
    assert 1 - 1e-12 <= A.norm_squared / np.linalg.norm(matrix, 2) ** 2 < 1.01


@pytest.mark.parametrize("name", [name for name in EXAMPLES if "implicit" not in name])
def test_arguments_make_the_operator_again(name):
    A, matrix = EXAMPLES[name]
    np.testing.assert_allclose(type(A)(**A.arguments()).matrix, matrix, atol=1e-12)


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("real_signal", [False, True])
@every_operator
def test_the_working_operator_scales_masks_and_inverts(A, matrix, real_signal, masked):
    rng, kept = np.random.default_rng(0), np.arange(1, len(matrix)) if masked else None
    working, matrix = Working(A, 0.5, real_signal, kept), 0.5 * matrix[int(masked) :]
    x, u = gaussian(rng, A.shape[1], real_signal), gaussian(rng, len(matrix), working.real)
    np.testing.assert_allclose(working @ x, matrix @ x)
    assert np.vdot(u, working @ x).real == pytest.approx(np.vdot(working.H @ u, x).real)
    stacked, target = working.as_real(matrix), working.as_real(u)
    lowest = np.linalg.norm(stacked @ np.linalg.lstsq(stacked, target)[0] - target)
    assert np.linalg.norm(matrix @ working.pseudo_inverse(u) - u) == pytest.approx(lowest, abs=1e-9)


@pytest.mark.parametrize("size", [1, 2, 40])
def test_lanczos_finds_the_top_of_an_indefinite_spectrum(size):
    rng = np.random.default_rng(0)
    basis, values = np.linalg.qr(gaussian(rng, (size, size), False))[0], np.linspace(1, -50, size)
    matrix = (basis * values) @ basis.conj().T
    value, vector = leading_eigenpair(lambda v: matrix @ v, gaussian(rng, size, False), tolerance=1e-9)
    assert value == pytest.approx(1)
    assert abs(np.vdot(vector, basis[:, 0])) == pytest.approx(1)


COMPLEX = EXAMPLES["complex"][1]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: LinearOperator((9, 4), matvec=COMPLEX.dot, dtype=complex), "no adjoint"),
        (lambda: LinearOperator((9, 4), COMPLEX.dot, COMPLEX.T.dot, dtype=complex), "adjoint check"),
        (lambda: LinearOperator((9, 4), COMPLEX.dot, COMPLEX.conj().T.dot, dtype=float), "real dtype"),
        (lambda: aslinearoperator(np.zeros((3, 2))), "zeros"),
        (lambda: sparse.csr_array([[1, np.inf]]), "not finite"),
        (lambda: [[1, 2], [3, np.nan]], "row 2, column 2"),
        (lambda: np.zeros((3, 2)), "all zeros"),
        (lambda: np.full((3, 2), 1e200), "Rescale"),
        (lambda: np.ones(3), "rows and columns"),
        (lambda: [[1, 2], [3]], "equal length"),
        (lambda: "A.csv", "array of numbers"),
        (lambda: Fourier((4, 0)), "positive whole numbers"),
        (lambda: Fourier(4, 5), "does not fit"),
        (lambda: PartialFourier(4, [0, 0]), "different whole numbers"),
        (lambda: PartialFourier(4, [4]), "from 0 to 3"),
        (lambda: CodedDiffraction(np.zeros((2, 3))), "all zero"),
        (lambda: Factored(np.ones((5, 3)), np.ones((2, 7))), "5 x 3 and 2 x 7"),
        (lambda: Factored([[1, 1]], [[1], [-1]]), "product of the factors is zero"),
        (lambda: Fourier(4) @ np.ones(5), "signal of 4, not 5"),
    ],
)
def test_a_bad_operator_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        as_operator(make())


@every_operator
@pytest.mark.parametrize("real", [False, True])
def test_the_gram_solve_inverts_the_normal_equations(A, matrix, real):
    working, x = Working(A, 0.5, real), gaussian(np.random.default_rng(0), A.shape[1], real)
    np.testing.assert_allclose(working.gram.solve(working.H @ (working @ x) + 0.3 * x, 0.3), x, atol=1e-9)


def test_a_large_stack_of_propagations_needs_no_matrix():
    F = Fourier((200, 300))
    planes = Stack([F.H @ Diagonal(phase(gaussian(np.random.default_rng(k), (200, 300), False))) @ F for k in range(2)])
    assert planes.is_isometry
    assert planes.output_shape == (2, 200, 300)
    np.testing.assert_allclose(planes.row_power, 60_000**2)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Fourier((2, 3)) @ Fourier((3, 2)), "gives 3 x 2, but the outer one takes 2 x 3"),
        (lambda: Stack([Fourier(4), Fourier(5)]), "Part 2 of the stack"),
        (lambda: Stack([]), "at least one"),
        (lambda: Diagonal([0, np.nan]), "finite"),
        (lambda: Problem(Diagonal([0, 1]) @ Diagonal([1, 0]), magnitudes=[1, 1]), "only zeros"),
    ],
)
def test_parts_that_do_not_combine_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
