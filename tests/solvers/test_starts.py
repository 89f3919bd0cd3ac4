import numpy as np
import pytest

from prlib.metrics import relative_error
from prlib.simulate import Signals
from prlib.solvers.starts import STARTS

DENSE = ["spectral", "truncated", "reshaped", "orthogonal", "null", "optimal", "max-correlation"]
SPARSE = ["sparse", "sparse-orthogonal", "thresholded"]


def start(name, problem):
    return STARTS[name].make(problem, np.random.default_rng(0))


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("name", DENSE + SPARSE)
def test_a_spectral_start_is_near_the_signal(name, real):
    model = "real-gaussian" if real else "complex-gaussian"
    sizes = {"n": 20, "m": 1000, "sparse": False} if name in DENSE else {"n": 500, "m": 1000, "sparsity": 2}
    scenario = Signals(real=real, model=model, amplitudes="unit", **sizes).build()
    x = start(name, scenario.problem)
    assert x.dtype == scenario.problem.dtype
    assert relative_error(scenario.problem.to_user(x), scenario.truth) < 0.4


@pytest.mark.parametrize("name", ["spectral", "truncated", "orthogonal", "null", "optimal"])
def test_a_spectral_start_is_the_eigenvector_of_its_formula(name):
    problem = Signals(n=8, m=96, sparse=False).build().problem
    A, y = problem.operator.matrix, problem.intensities
    lengths = np.sum(np.abs(A) ** 2, axis=1)
    t = y / lengths / np.mean(y / lengths)
    weights = {
        "spectral": y,
        "truncated": y * (y <= 9),
        "orthogonal": (t >= np.sort(t)[-16]) / lengths,
        "null": -1.0 * (y < np.median(y)),
        "optimal": (t - 1) / (t + np.sqrt(12) - 1) / lengths,
    }[name]
    expected, x = np.linalg.eigh((A.conj().T * weights) @ A)[1][:, -1], start(name, problem)
    assert relative_error(x / np.linalg.norm(x), expected) < 1e-2
