"""Closed forms against brute force, and compiled kernels against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import prlib
from prlib.arrays import gaussian, phase, soft_threshold
from prlib.solvers.convex.phasecut_kernel import align_rows
from prlib.solvers.coordinate.descent_kernel import cycle
from prlib.solvers.quartic import best_step, cubic_roots
from prlib.solvers.row_action.rows import sweep
from prlib.solvers.sparse.stela import majorized_step
from prlib.solvers.sparse.uprwo import bound, bound_prox

seeds = st.integers(0, 2**32 - 1)
fields = pytest.mark.parametrize(
    ("real_matrix", "real_signal"), [(True, True), (False, False), (False, True), (True, False)]
)


def small_problem(rng, real_matrix=False, real_signal=False):
    """A problem in its own working units, its matrix, and a start."""
    A = gaussian(rng, (30, 5), real_matrix)
    A /= np.sqrt(np.mean(np.abs(A) ** 2))
    b = np.abs(A @ gaussian(rng, 5, real_signal))
    problem = prlib.Problem(A, magnitudes=b / np.sqrt(np.mean(b**2)), real=real_signal)
    return problem, A, gaussian(rng, 5, real_signal) / 2


def real_roots(*coefficients):
    roots = np.array(cubic_roots(*map(float, coefficients)))
    return np.sort(roots[~np.isnan(roots)])


@given(seeds)
def test_cubic_roots_equal_numpys(seed):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        coefficients = rng.standard_normal(4) * 10 ** rng.uniform(-4, 4, 4)
        expected = np.roots(coefficients)
        np.testing.assert_allclose(real_roots(*coefficients), np.sort(expected[expected.imag == 0].real), rtol=1e-6)


@pytest.mark.parametrize(
    "roots", [(1, 1 + 1e-6, -3), (1e-9, 1, 1e9), (-2e-20, 1e-20, 3e-20), (0, 2, 5), (1e30, 2e30, 7)]
)
def test_cubic_roots_keep_their_digits(roots):
    np.testing.assert_allclose(real_roots(*np.poly(roots)), np.sort(roots), rtol=1e-8)


def test_a_cubic_may_be_degenerate():
    np.testing.assert_allclose(real_roots(0, 1, -3, 2), [1, 2])
    np.testing.assert_allclose(real_roots(1e-200, 1, -3, 2), [1, 2])
    np.testing.assert_allclose(real_roots(0, 0, 2, 1), [-0.5])
    np.testing.assert_allclose(real_roots(1, -3, 3, -1), 1, rtol=1e-5)
    assert best_step(0.0, 0.0, 0.0, 0.0, 0.0, 0.0) == 0


@given(seeds, st.sampled_from([0.0, 0.1, 1.0, 10.0]))
def test_the_quartic_step_is_the_lowest_point(seed, weight):
    rng = np.random.default_rng(seed)
    d4, (d3, d2, d1, at) = rng.uniform(0.3, 2), rng.standard_normal(4)

    def value(t):
        return np.polyval([d4, d3, d2, d1, 0], t) + weight * np.abs(at + t)

    assert value(best_step(d4, d3, d2, d1, at, weight)) <= value(np.linspace(-15, 15, 30_001)).min() + 1e-12


@fields
@pytest.mark.parametrize(("greedy", "weight"), [(False, 0.0), (False, 3.0), (True, 0.0)])
def test_a_coordinate_cycle_equals_numpy(real_matrix, real_signal, greedy, weight):
    rng = np.random.default_rng(0)
    problem, A, x = small_problem(rng, real_matrix, real_signal)
    y, columns = problem.intensities, A if real_signal else np.hstack([A, 1j * A])
    start = x if real_signal else np.concatenate([x.real, x.imag])
    order = np.full(8, -1) if greedy else rng.integers(len(start), size=8)

    expected = start.copy()
    for k in order:
        u = columns @ expected
        r = np.abs(u) ** 2 - y
        k = np.abs((columns.conj().T @ (r * u)).real).argmax() if greedy else k
        line = np.linspace(-2, 2, 5)
        quartic = np.polyfit(line, [np.sum((np.abs(u + t * columns[:, k]) ** 2 - y) ** 2) for t in line], 4)
        sides = [np.roots(np.polyadd(np.polyder(quartic), side * weight)).real for side in (-1, 1)]
        candidates = np.concatenate([*sides, [-expected[k]]])
        expected[k] += candidates[
            (np.polyval(quartic, candidates) + weight * np.abs(expected[k] + candidates)).argmin()
        ]

    found, u = start.copy(), A @ x
    u_re, u_im = u.real.copy(), np.empty(0) if problem.operator.real else u.imag.copy()
    cycle(*problem.operator.split_columns, u_re, u_im, y, found, order, weight)
    np.testing.assert_allclose(found, expected, atol=1e-9)
    np.testing.assert_allclose(u_re + 1j * u_im if len(u_im) else u_re, columns @ found, atol=1e-12)


@fields
@pytest.mark.parametrize(("floor", "smoothing"), [(0.0, 0.0), (0.6, 0.0), (0.0, 0.5)])
def test_a_row_pass_equals_numpy(real_matrix, real_signal, floor, smoothing):
    rng = np.random.default_rng(0)
    problem, A, x = small_problem(rng, real_matrix, real_signal)
    b, rows, steps = problem.magnitudes, rng.integers(30, size=40), rng.uniform(0.05, 0.2, 30)
    found, found_mu = sweep(problem, x, rows, steps, floor=floor, smoothing=smoothing, trigger=1.0, shrink=0.9)

    mu = smoothing
    for i in rows:
        u = A[i] @ x
        size = np.hypot(abs(u), mu)
        gradient = (u - b[i] * u / size) * A[i].conj()
        if size >= floor * b[i]:
            x = x - steps[i] * (gradient.real if real_signal else gradient)
        mu *= 0.9 if np.linalg.norm(gradient) < mu else 1
    np.testing.assert_allclose(found, x, atol=1e-12)
    assert found_mu == pytest.approx(mu)
    assert mu < smoothing or not smoothing


@pytest.mark.parametrize("real", [True, False])
def test_a_phasecut_sweep_equals_numpy(real):
    rng = np.random.default_rng(0)
    B, V = gaussian(rng, (20, 4), real).copy(), gaussian(rng, (20, 3), real).copy()
    expected, coupling = V.copy(), B @ B.conj().T
    np.fill_diagonal(coupling, 0)
    for i in range(20):
        expected[i] = coupling[i] @ expected / np.linalg.norm(coupling[i] @ expected)
    align_rows(B, V, B.conj().T @ V)
    np.testing.assert_allclose(V, expected, atol=1e-12)


@given(seeds)
def test_uprwos_entrywise_step_is_the_lowest_point(seed):
    rng = np.random.default_rng(seed)
    y, rho, d = rng.uniform(0, 2, 8), rng.uniform(0.3, 3), 2 * gaussian(rng, 8, False)
    centre = np.sqrt(y) * rng.random(8) * phase(gaussian(rng, 8, False))
    axis = np.linspace(-5, 5, 101)
    grid = (axis[:, None] + 1j * axis).reshape(-1, 1)

    def value(u):
        return bound(u, centre, y) + rho / 2 * np.abs(u - d) ** 2

    assert np.all(bound(grid, centre, y) >= np.abs(np.abs(grid) ** 2 - y) - 1e-12)
    assert np.all(value(bound_prox(d, centre, y, rho)) <= value(grid).min(axis=0) + 1e-12)


@given(seeds)
def test_stelas_step_minimizes_its_bound_along_the_best_response(seed):
    problem, A, x = small_problem(np.random.default_rng(seed))
    b, curvature = problem.magnitudes, np.sum(np.abs(A) ** 2, axis=0)
    mu, target = 0.05 * np.abs(b @ A).max(), b * phase(A @ x)
    response = soft_threshold(x - A.conj().T @ (A @ x - target) / curvature, mu / curvature)
    gamma = np.linspace(0, 1, 2001)[:, None]
    line = x + gamma * (response - x)
    penalty = mu * gamma[:, 0] * (np.abs(response).sum() - np.abs(x).sum())
    expected = line[(0.5 * np.sum(np.abs(line @ A.T - target) ** 2, axis=1) + penalty).argmin()]
    np.testing.assert_allclose(next(prlib.iterate(problem, "stela", init=x)).x, expected, atol=1e-3)


def test_the_majorized_step_minimizes_its_bound():
    problem, A, x = small_problem(np.random.default_rng(0), True, True)
    gradient, curvature = A.T @ (A @ x - problem.magnitudes * np.sign(A @ x)), problem.operator.norm_squared
    assert 1 <= curvature / np.linalg.norm(A, 2) ** 2 < 1.01

    def value(z):
        return gradient @ (z - x) + curvature / 2 * np.sum((z - x) ** 2) + 8 * np.abs(z).sum()

    assert value(majorized_step(problem, x, A @ x, 8.0)) <= minimize(value, x, method="Powell").fun + 1e-12


@given(seeds)
def test_wfos_takes_the_best_step_along_the_gradient(seed):
    problem, A, x = small_problem(np.random.default_rng(seed))
    gradient = A.conj().T @ ((np.abs(A @ x) ** 2 - problem.intensities) * (A @ x))
    line = x - np.linspace(-3, 3, 4001)[:, None] * gradient / np.linalg.norm(gradient)
    lowest = np.sum((np.abs(line @ A.T) ** 2 - problem.intensities) ** 2, axis=1).min()
    assert next(prlib.iterate(problem, "wfos", init=x)).objective == pytest.approx(lowest, rel=1e-3)


@pytest.mark.parametrize("solver", ["ccd", "gcd"])
@pytest.mark.parametrize(("real_samples", "real"), [(True, True), (True, False), (False, True), (False, False)])
def test_coordinate_descent_on_a_recording_takes_the_steps_of_its_matrix(solver, real_samples, real):
    rng = np.random.default_rng(0)
    recording, start = prlib.operators.Convolution(gaussian(rng, 60, real_samples), 5), gaussian(rng, 5, real)
    problems = (prlib.Problem(A, magnitudes=np.ones(56), real=real) for A in (recording, recording.matrix))
    shared, written_out = (prlib.solve(problem, solver, init=start, max_iterations=2).x for problem in problems)
    np.testing.assert_allclose(shared, written_out, atol=1e-9)
