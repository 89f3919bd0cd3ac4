"""What must be true of every loss."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prlib.arrays import gaussian, inner, phase, power
from prlib.losses import Amplitude, Huber, Intensity, Poisson, Stabilized
from prlib.losses.noise import likeliest_offset

PLAIN = {
    "amplitude": lambda y: Amplitude(y**0.5),
    "intensity": lambda y: Intensity(y, 2.0),
    "poisson": lambda y: Poisson(y, 0.01),
    "stabilized": lambda y: Stabilized(y, 0.3),
}
LOSSES = PLAIN | {f"huber of {name}": lambda y, make=make: Huber(make(y), 0.4) for name, make in PLAIN.items()}
every_loss = pytest.mark.parametrize("make", LOSSES.values(), ids=LOSSES)
SEEDS = st.integers(0, 1000)


def drawn(seed, real, size=6):
    rng = np.random.default_rng(seed)
    return rng.exponential(size=size), gaussian(rng, size, real), gaussian(rng, size, real)


@every_loss
@given(SEEDS, st.booleans())
def test_the_gradient_is_the_slope_of_the_value(make, seed, real):
    y, z, direction = drawn(seed, real)
    loss, h = make(y), 1e-6
    slope = (loss.value(z + h * direction) - loss.value(z - h * direction)) / (2 * h)
    assert inner(loss.gradient(z), direction) == pytest.approx(slope, rel=1e-4, abs=1e-6)


@every_loss
@given(SEEDS, st.booleans(), st.floats(0.01, 100))
def test_the_prox_equals_a_brute_force_search(make, seed, real, penalty):
    y, point, _ = drawn(seed, real, 1)
    found, side = make(y).prox(point, penalty), np.linspace(-4, 4, 201)
    grid = side if real else side + 1j * side[:, None]

    def cost(z):
        return make(y).terms(np.abs(z)) + penalty / 2 * power(z - point)

    assert cost(found) <= cost(grid).min() + 1e-9


@every_loss
@given(SEEDS, st.booleans(), st.floats(0.1, 10))
def test_the_linearized_prox_rests_at_the_exact_one(make, seed, real, penalty):
    y, point, _ = drawn(seed, real)
    exact = make(y).prox(point, penalty)
    np.testing.assert_allclose(point - make(y).prox_residual(point, penalty, near=exact), exact, atol=1e-7)


@every_loss
@given(SEEDS)
def test_a_perfect_fit_costs_nothing_and_curves_by_the_fisher_weight(make, seed):
    y, z, _ = drawn(seed, False)
    loss, size, h = make(y), y**0.5, 1e-4
    assert loss.value(size * phase(z)) == pytest.approx(0, abs=1e-12)
    curvature = (loss.terms(size + h) + loss.terms(size - h)) / h**2
    np.testing.assert_allclose(curvature, loss.fisher_weight(size * phase(z)), rtol=1e-3, atol=1e-6)


@given(SEEDS, st.floats(1e-9, 1e9))
def test_the_noise_level_withstands_outliers_in_any_units(seed, unit):
    rng = np.random.default_rng(seed)
    z = unit * (5 + rng.random(4000))
    b = z + 0.1 * unit * rng.standard_normal(4000)
    b[:80] *= 100
    assert Amplitude(b).noise_level(z) == pytest.approx(0.1 * unit, rel=0.12)


@given(SEEDS, st.booleans())
def test_the_kind_of_noise_is_told_among_outliers(seed, has_outliers):
    rng = np.random.default_rng(seed)
    z, noise = gaussian(rng, 3000, False), 0.05 * rng.standard_normal(3000)
    junk = has_outliers * 50 * (rng.random(3000) < 0.03)
    assert likeliest_offset((np.abs(z) + noise) ** 2 + junk, z) < 0.1
    assert likeliest_offset(power(z) + noise + junk, z) >= 1
