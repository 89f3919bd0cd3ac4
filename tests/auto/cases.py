"""Hard matrices, shared by the tests and the benchmarks."""

import numpy as np

from prlib.arrays import gaussian


def _with_singular_values(A, values):
    U, _, Vh = np.linalg.svd(A, full_matrices=False)
    return (U * values) @ Vh


def _quantized(A, rng):
    return np.sign(A) if np.isrealobj(A) else 1j ** rng.integers(4, size=A.shape)


# Each turns a Gaussian matrix into one that is far from it.
HARD_MATRICES = {
    "zeros and ones": lambda A, rng: (A.real > 0).astype(A.dtype),
    "quantized phases": _quantized,
    "common offset of 10": lambda A, rng: A + 10,
    "rows from 1e-3 to 1e3": lambda A, rng: A * 10 ** rng.uniform(-3, 3, (len(A), 1)),
    "columns from 1e-3 to 1e3": lambda A, rng: A * 10 ** rng.uniform(-3, 3, A.shape[1]),
    "condition number 1e8": lambda A, rng: _with_singular_values(A, np.logspace(0, -8, A.shape[1])),
    "three singular values of 1e-6": lambda A, rng: _with_singular_values(
        A, np.r_[np.ones(A.shape[1] - 3), [1e-6] * 3]
    ),
    "heavy tails": lambda A, rng: A * np.abs(rng.standard_cauchy(A.shape)),
    "nine entries in ten zero": lambda A, rng: A * (rng.random(A.shape) < 0.1),
    "units of 1e-12": lambda A, rng: A * 1e-12,
    "units of 1e12": lambda A, rng: A * 1e12,
}


def hard_case(name, n, real, seed):
    """A matrix with 8n rows, and a signal."""
    rng = np.random.default_rng(seed)
    return HARD_MATRICES[name](gaussian(rng, (8 * n, n), real), rng), gaussian(rng, n, real)
