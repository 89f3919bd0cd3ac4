import numpy as np
import pytest

import prlib
from prlib.arrays import gaussian
from prlib.simulate import Channel
from prlib.solvers.equalizers.adaptive_kernel import adapt

EQUALIZERS = ["auto", "super-exponential", "cma", "mma"]


def gap(setup, seed):
    """How far `auto`'s EVM is above the trained equalizer's."""
    link = setup.build(seed)
    return link.score(prlib.solve(link.problem).x)["evm_db"] - link.bound["evm_db"]


@pytest.mark.parametrize("gain", [1e-3, 1, 1e3])
def test_ccd_reaches_the_papers_isi_at_any_gain(gain):
    link = Channel(gain=gain).build(5)
    combined = abs(np.convolve(link.paths, prlib.equalize(link.received, "qpsk", solver="ccd").taps)) ** 2
    assert 10 * np.log10(combined.sum() / combined.max() - 1) <= -25


@pytest.mark.parametrize("solver", [*EQUALIZERS, "ccd", "rcd", "gcd", "wf", "wfos"])
def test_every_solver_opens_the_eye_despite_missing_readings(solver):
    link = Channel().build(1)
    problem = link.problem.without(np.random.default_rng(0).random(link.problem.m) < 0.1)
    score = link.score(prlib.solve(problem, solver).x)
    assert score["isi_db"] < -24
    assert score["symbol_error_rate"] == 0


@pytest.mark.parametrize("solver", EQUALIZERS)
def test_a_start_of_zeros_counts_as_none_and_runs_repeat(solver):
    problem = Channel(symbols=600).build().problem
    assert np.array_equal(prlib.solve(problem, solver, init="zero").x, prlib.solve(problem, solver).x)


@pytest.mark.parametrize("per_axis", [False, True])
def test_the_compiled_pass_equals_the_plain_update(per_axis):
    A, modulus = gaussian(np.random.default_rng(0), (50, 5), False), 0.7
    x, expected = np.eye(5, dtype=complex)[[2, 2]]
    adapt(A, x, 1e-3, modulus, per_axis)
    for row in A:
        q = row @ expected
        parts = q.real * (q.real**2 - modulus) + 1j * q.imag * (q.imag**2 - modulus)
        expected -= 1e-3 * (parts if per_axis else q * (abs(q) ** 2 - modulus)) * row.conj()
    assert np.allclose(x, expected)


def test_multimodulus_turns_qam_upright():
    link = Channel(modulation="16qam", channel="typed", channel_taps="0.9+0.4j, 0.3", snr_db=35).build()
    output = link.problem.model @ prlib.solve(link.problem, "mma").x
    assert abs(np.angle(-np.mean(output**4))) / 4 < 0.03


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam"])
def test_auto_matches_the_trained_equalizer_on_random_channels(modulation):
    setup = Channel(channel="random", modulation=modulation, samples_per_symbol=2 if modulation == "64qam" else 1)
    gaps = [gap(setup, seed) for seed in range(5)]
    assert np.median(gaps) < 0.2
    assert min(gaps) > -0.05  # it is a bound


@pytest.mark.parametrize("name", ["derived_6.npz", "derived_40.npz"])
def test_auto_matches_the_trained_equalizer_on_measured_channels(shared_data, name):
    with np.load(shared_data / "iq" / "uwb_cir" / name) as stored:
        channels = [
            cir[int(at) - 2 : int(at) + 22] for cir, at in zip(stored["cir"], stored["first_path"], strict=True)
        ]
    for seed, taps in enumerate(channels[::50]):
        typed = {"channel": "typed", "channel_taps": ",".join(map(str, taps))}
        assert gap(Channel("16qam", 3000, samples_per_symbol=2, shaped=False, taps=48, **typed), seed) < 1


def test_a_stray_carrier_is_filtered_out_or_reported():
    link, tone = Channel(samples_per_symbol=2, channel="echo", snr_db=18).build(), np.exp(2.5j * np.arange(4000))
    weak, strong = (prlib.equalize(link.received + size * tone, samples_per_symbol=2) for size in (0.2, 2))
    assert weak.score(link.sent)["symbol_error_rate"] == 0
    assert "steady tone" in strong.warnings[-1]
