"""Blind equalizers against the trained one, on simulated and measured channels and on real recordings.

The measured parts need the outside data: give its folder as the argument, or keep it in ../shared/data.
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from timing import show_table

import prlib
from prlib.radio.pulses import root_raised_cosine
from prlib.simulate import Channel

TEXT = "I worked all week on digital communications and all I got was this sequence of ones and zeros."
# Symbol errors on each capture's best packet, with its timing known and one complex gain fitted to the sent symbols.
REFERENCE_ERRORS = {("fm", "bes"): (0, 0, 0, 0), ("bes", "fm"): (2, 11, 50, 0)}
RADIO = {"samples_per_symbol": 8, "rolloff": 0.5}


def paper_rows() -> Iterator[tuple[object, ...]]:
    others = ("rcd", "gcd", "wf", "wfos", "super-exponential", "cma", "mma", "auto")
    for solver, gain in [("ccd", 1e-3), ("ccd", 1), ("ccd", 1e3), *((name, 1) for name in others)]:
        links = (Channel(gain=gain).build(seed) for seed in range(20))
        scores = [link.score(prlib.solve(link.problem, solver).x) for link in links]
        isi, evm = ([score[name] for score in scores] for name in ("isi_db", "evm_db"))
        yield solver, f"{gain:g}", np.median(isi), max(isi), np.median(evm)


def gap_row(title: str, setups: Iterable[Channel]) -> tuple[object, ...]:
    bounds, gaps = [], []
    for seed, setup in enumerate(setups):
        link = setup.build(seed)
        bounds.append(link.bound["evm_db"])
        gaps.append(link.score(prlib.solve(link.problem).x)["evm_db"] - bounds[-1])
    levels = (f"{gap:.2f}" for gap in np.quantile(gaps, [0.5, 0.95]))
    return title, len(gaps), np.median(bounds), *levels, f"{np.mean(np.array(gaps) <= 2):.1%}"


def measured_channels(folder: Path, modulation: str) -> Iterator[Channel]:
    for path in sorted(folder.glob("*.npz")):
        for response, first in zip(prlib.load(path, "cir"), prlib.load(path, "first_path").astype(int), strict=True):
            typed = {"channel": "typed", "channel_taps": ",".join(map(str, response[first - 2 : first + 22]))}
            yield Channel(modulation, 3000, samples_per_symbol=2, shaped=False, taps=48, **typed)


def gap_rows(data: Path) -> Iterator[tuple[object, ...]]:
    for modulation in ("qpsk", "16qam"):
        yield gap_row(f"Random 5-tap, {modulation}", [Channel(modulation, channel="random")] * 100)
        if data.is_dir():
            yield gap_row(f"Measured UWB, {modulation}", measured_channels(data / "uwb_cir", modulation))


def packet_row(folder: Path) -> tuple[object, ...]:
    out = prlib.equalize(prlib.load(next(folder.glob("*.mat"))), **RADIO)
    turned = out.decisions * (-1 - 1j) / out.decisions[0]  # the preamble begins with the bits 11
    letters = out.modulation.demodulate(turned)[80 : 80 + 7 * len(TEXT)].reshape(-1, 7) @ 2 ** np.arange(7)[::-1]
    return len(out.symbols), out.evm_db, sum(chr(code) != letter for code, letter in zip(letters, TEXT, strict=True))


def capture_rows(folder: Path) -> Iterator[tuple[object, ...]]:
    transmitted = prlib.load(folder / "QPSK_signal_IH3_2025_v2.iq")
    sent = np.convolve(transmitted, root_raised_cosine(0.5, 8), "same")[1079::8][:257]
    for (sender, receiver), reference in REFERENCE_ERRORS.items():
        name = f"saveiq_w_tx/1737329800/cbrssdr1-{sender}-comp/27.0/30.0/cbrssdr1-{receiver}-comp/rxsamples"
        for index, capture in enumerate(prlib.load(folder / "measurements.hdf5", name)):
            out = prlib.equalize(capture, **RADIO)
            score = out.score(sent)
            errors = f"{round(score['symbol_error_rate'] * score['compared'])} of {score['compared']}"
            yield f"{sender} to {receiver}, {index}", score["evm_db"], errors, reference[index], bool(out.warnings)


def main() -> None:
    data = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared" / "data", "iq")
    show_table(
        ("Paper's channel, 20 trials", "Gain", "Median ISI, dB", "Worst ISI, dB", "Median EVM, dB"), paper_rows()
    )
    header = ("Channels", "Count", "Trained EVM, dB", "auto above it: median", "95th percentile", "Within 2 dB")
    show_table(header, gap_rows(data))
    if data.is_dir():
        show_table(("2024 recording: symbols", "EVM, dB", "Wrong letters"), [packet_row(data / "powder_qpsk_2024")])
        header = ("2025 capture", "EVM, dB", "Symbol errors", "With known timing and gain", "Warned")
        show_table(header, capture_rows(data / "powder_qpsk_2025"))


if __name__ == "__main__":
    main()
