import numpy as np
import pytest

from prlib.cli import main
from prlib.simulate import Channel

TEXT = "I worked all week on digital communications and all I got was this sequence of ones and zeros."


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["equalize", *map(str, arguments)])
    return ended.value.code


def test_a_real_recording_decodes(shared_data, tmp_path):
    (file,) = (shared_data / "iq" / "powder_qpsk_2024").glob("*.mat")
    out = tmp_path / "s.npy"
    assert run(file, "--modulation", "qpsk", "--samples-per-symbol", 8, "--rolloff", 0.5, "--out", out) == 0
    symbols = np.load(out)
    decided = (np.sign(symbols.real) + 1j * np.sign(symbols.imag)) / 2**0.5
    assert 10 * np.log10(np.mean(abs(symbols - decided) ** 2)) <= -24.5
    turned = symbols * (-1 - 1j) / symbols[0]  # the preamble begins with the bits 11
    bits = np.column_stack([turned.imag < 0, turned.real < 0]).ravel()[80:]
    assert "".join(map(chr, bits.reshape(-1, 7) @ 2 ** np.arange(7)[::-1])) == TEXT


def test_errors_are_counted_and_a_closed_eye_is_reported(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    link = Channel(channel="null").build()
    link.received.astype("<c8").tofile("r.bin")
    np.save("sent.npy", link.sent)
    options = "--sample-format complex64 --solver cma --set step=0.1 --sent sent.npy --taps-out w.npy --out s.csv"
    assert run("r.bin", "--modulation", "QPSK", *options.split()) == 0
    said = capsys.readouterr()
    assert "symbol error rate 0" in said.out
    assert "Warning: The eye stays closed" in said.err
    assert np.load("w.npy").shape == (31,)


@pytest.mark.parametrize(
    ("samples", "out", "message"),
    [(np.zeros(99), "s.npy", "all zeros"), (np.ones(9), "s.npy", "shorter than"), (np.ones(99), "s.png", "picture")],
)
def test_bad_input_exits_2_and_touches_no_output(tmp_path, capsys, samples, out, message):
    np.save(tmp_path / "r.npy", samples)
    (tmp_path / out).write_text("kept")
    assert run(tmp_path / "r.npy", "--modulation", "qpsk", "--out", tmp_path / out) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / out).read_text() == "kept"
