"""The operator, the modulations and the measures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prlib
from prlib.arrays import gaussian
from prlib.operators import Convolution
from prlib.radio.carrier import steady_carrier
from prlib.radio.modulations import MODULATIONS, decide, margin, symmetry
from prlib.radio.pulses import root_raised_cosine
from prlib.radio.quality import compare, isi_db
from prlib.simulate import Channel
from prlib.simulate.channels import CHANNELS, parse_taps, written_taps

seeds = st.integers(0, 2**16)
modulations = st.sampled_from(list(MODULATIONS.values()))


@given(seeds, st.integers(1, 12), st.integers(1, 5), st.integers(0, 40), st.booleans(), st.booleans())
def test_convolution_is_numpys_and_passes_the_dot_test(seed, taps, step, extra, real, stored):
    rng = np.random.default_rng(seed)
    samples, x = gaussian(rng, taps + extra, real), gaussian(rng, taps, False)
    A = type("Sized", (Convolution,), {"_is_small": stored})(samples, taps, step)
    u = gaussian(rng, A.shape[0], False)
    assert np.allclose(A @ x, np.convolve(samples, x, "valid")[::step])
    assert np.isclose(np.vdot(u, A @ x), np.vdot(A.H @ u, x))
    assert np.allclose(A.row_power, (abs(A.matrix) ** 2).sum(axis=1))
    assert np.allclose(A.column_power, (abs(A.matrix) ** 2).sum(axis=0))


def test_an_equalizer_run_is_saved_and_opened(tmp_path):
    run = prlib.iterate(Channel(symbols=400, samples_per_symbol=2).build().problem, "super-exponential")
    prlib.save_run(tmp_path / "run.prlab", run)
    saved = prlib.open_run(tmp_path / "run.prlab")
    assert np.allclose(prlib.solve(saved.problem, saved.solver, **saved.options).x, run.result.x)
    assert prlib.simulate.Capture.around(saved.problem).final_score(saved.result)["evm_db"] < -15


@pytest.mark.parametrize(("name", "order"), [("bpsk", 2), ("qpsk", 4), ("8psk", 8), ("16qam", 4), ("64qam", 4)])
def test_constellations_have_unit_power_and_gray_labels(name, order):
    points = MODULATIONS[name].points
    assert np.isclose(np.mean(abs(points) ** 2), 1)
    assert symmetry(points) == order
    neighbours = np.argwhere(np.isclose(abs(points - points[:, None]), 2 * margin(points)))
    assert {int(one ^ other).bit_count() for one, other in neighbours} == {1}


@given(seeds, modulations)
def test_bits_survive_any_error_within_the_margin(seed, modulation):
    rng = np.random.default_rng(seed)
    bits = rng.integers(2, size=60 * modulation.bits)
    strayed = modulation.modulate(bits) + 0.99 * margin(modulation.points) * np.exp(2j * np.pi * rng.random(60))
    assert np.array_equal(modulation.demodulate(strayed), bits)


@given(st.floats(0.1, 1), st.integers(2, 8))
def test_two_root_raised_cosines_leave_no_isi(rolloff, step):
    pulse = root_raised_cosine(rolloff, step)
    assert isi_db(np.convolve(pulse, pulse)[::step]) < -40


@given(seeds, modulations, st.floats(-0.05, 0.05), st.floats(-3, 3))
def test_the_carrier_is_recovered_up_to_the_constellations_symmetry(seed, modulation, offset, turn):
    sent = np.random.default_rng(seed).choice(modulation.points, 1500)
    output = 7 * sent * np.exp(1j * (turn + 2 * np.pi * offset * np.arange(1500)))
    ratios = decide(output / steady_carrier(output, modulation.points), modulation.points) / sent
    assert np.allclose(ratios, ratios[0])


@given(seeds, modulations, st.integers(-40, 40), st.floats(-3, 3))
def test_delay_and_rotation_are_aligned_before_errors_are_counted(seed, modulation, delay, turn):
    sent = np.random.default_rng(seed).choice(modulation.points, 500)
    symbols = sent.copy()
    symbols[250] *= -1
    symbols = (np.pad(symbols, (delay, 0)) if delay >= 0 else symbols[-delay:]) * 3 * np.exp(1j * turn)
    assert compare(symbols, sent, modulation).scores()["symbol_error_rate"] == 1 / (500 + min(delay, 0))


def test_isi_is_the_papers():
    assert isi_db(np.array([0.1, -2j, 0.1j])) == pytest.approx(10 * np.log10(0.02 / 4))


@pytest.mark.parametrize("written", ["1, 0.5-0.2j", "[1 0.5-0.2i]", "1; 0.5 − 0.2J", "1 0.5 - 0.2j", "1, (.5+-.2j),"])
def test_taps_parse_in_the_usual_spellings(written):
    assert parse_taps(written).tolist() == [1, 0.5 - 0.2j]


@given(st.text("0123456789.,;+-eijnaf() x", max_size=12))
def test_any_text_gives_usable_taps_or_our_error(written):
    try:
        taps = parse_taps(written)
    except prlib.InputError as error:
        assert "such as 1, 0.5-0.2j" in str(error)
    else:
        assert np.isfinite(taps).all()
        assert taps.any()


def test_a_named_channels_taps_read_back():
    for _, taps in CHANNELS.values():
        assert not taps or tuple(parse_taps(written_taps(taps))) == taps


def test_a_message_is_garbled_by_the_channel_and_mended_by_the_equalizer():
    link = Channel(message="Grüße, class! Can you read this?").build(3)
    assert link.text(link.trained) == "Grüße, class! Can you read this?" != link.text(None)


def test_isi_agrees_with_evm_where_there_is_no_noise():
    link = Channel(snr_db=100, taps=9, samples_per_symbol=3, carrier_offset=0.02, silence=77).build()
    score = link.score(np.eye(9)[4])
    assert score["isi_db"] == pytest.approx(score["evm_db"], abs=0.5)
