"""Symbols sent through a multipath channel."""

import cmath
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from prlib.arrays import Array, gaussian, norm, power
from prlib.errors import InputError
from prlib.radio.front_end import Receiver
from prlib.radio.modulations import MODULATIONS
from prlib.radio.pulses import root_raised_cosine
from prlib.settings import choice, setting, switch, text
from prlib.simulate.link import Link, Message
from prlib.simulate.scenario import Setup

CHANNELS: dict[str, tuple[str, tuple[complex, ...]]] = {
    "paper": ("Zeng and So's", (0.4, 1, -0.7, 0.6, 0.3, -0.4, 0.1)),
    "echo": ("One strong echo", (1, 0, 0, 0.5 + 0.4j)),
    "telephone": ("Telephone line (Proakis A)", (0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0, 0.21, 0.03, 0.07)),
    "quadrature": ("Echo in quadrature", (1, 0.8j)),
    "null": ("Spectral null", (1, 1)),
    "flat": ("No distortion", (1,)),
    "random": ("Random multipath", ()),
    "typed": ("Your own taps", ()),
}


def parse_taps(written: str) -> Array:
    """Taps such as `1, 0.5-0.2j` or `[1 0.8i]`."""
    plain = re.sub(r"[\[\](){}]", " ", written.replace("−", "-").lower()).strip(" ,;\n")
    if re.search("[,;]", plain):
        cells = [re.sub(r"\s*([+-])\s*", r"\1", cell.strip()) for cell in re.split("[,;]", plain)]
    else:
        cells = re.sub(r"\s+([+-])\s+", r"\1", plain).split()
    taps = np.array([_tap(cell, place) for place, cell in enumerate(cells, 1)], complex)
    if not taps.any():
        raise InputError("The channel needs at least one tap that is not zero, such as 1, 0.5-0.2j.")
    return taps


def written_taps(taps: tuple[complex, ...]) -> str:
    return ", ".join(str(tap).strip("()") for tap in taps)


def _tap(cell: str, place: int) -> complex:
    try:
        if cmath.isfinite(tap := complex(cell.replace("i", "j").replace("+-", "-"))):
            return tap
    except ValueError:
        pass
    raise InputError(
        f"Channel tap {place}, {cell[:20]!r}, is not a number. "
        "Write the taps with commas between them and decimal points, such as 1, 0.5-0.2j."
    )


def through(sent: Array, response: Array, samples_per_symbol: int, snr_db: float, rng: Generator, quiet: int) -> Array:
    """Equation 80, with `quiet` samples before and after. Without any, the recording stops with the last symbol."""
    spaced = np.zeros(len(sent) * samples_per_symbol, complex)
    spaced[::samples_per_symbol] = sent
    clean = np.convolve(spaced, response)
    deviation = np.sqrt(power(clean).sum() / len(spaced) * 10 ** (-snr_db / 10))
    clean = np.pad(clean, quiet) if quiet else clean[: len(spaced)]
    return clean + deviation * gaussian(rng, len(clean), False)


def _as_in_receiver(name: str, **changes: Any) -> Any:
    spec = replace(Receiver.settings()[name], **changes)
    return field(default=spec.default, metadata={"setting": spec})


@dataclass(frozen=True)
class Channel(Setup):
    """Random symbols that carry a message, a multipath channel, and noise. The defaults are Zeng and So's."""

    lab = "equalizer"

    modulation: str = _as_in_receiver("modulation")
    symbols: int = setting(
        2000, 100, 100_000, log=True, symbol="N", group="Signal", help="How many are sent. More give better taps."
    )
    message: str = text(
        "No training symbols were needed to read this message.", 120, group="Signal",
        help="Sent in the middle of the symbols, scrambled as in any modem.",
    )  # fmt: skip
    samples_per_symbol: int = _as_in_receiver("samples_per_symbol", high=8, rare=True)
    shaped: bool = switch(
        True, label="Shape the pulses", group="Signal", rare=True, when=lambda s: s.samples_per_symbol > 1,
        help="Send root-raised-cosine pulses, and receive with the matched filter.",
    )  # fmt: skip
    rolloff: float = _as_in_receiver(
        "rolloff", default=0.35, rare=True, when=lambda s: s.samples_per_symbol > 1 and s.shaped,
        help="The pulse's bandwidth beyond the symbol rate.",
    )  # fmt: skip
    channel: str = choice(
        "paper", {name: title for name, (title, _) in CHANNELS.items()}, symbol="h", group="Channel",
        help="The echoes that smear each symbol over its neighbours. Taps are one sample apart.",
    )  # fmt: skip
    channel_taps: str = text(
        "0.4, 1, -0.7, 0.6, 0.3, -0.4, 0.1", 2000, group="Channel", when=lambda s: s.channel == "typed",
        help="Real or complex, with commas between them: 1, 0.5-0.2j.",
    )  # fmt: skip
    paths: int = setting(
        5, 1, 30, group="Channel", when=lambda s: s.channel == "random", help="Complex Gaussian taps of equal power."
    )
    snr_db: float = setting(
        25.0, 0, 100, label="Signal to noise, dB", symbol="SNR", group="Channel",
        help="The power of the received signal over that of the noise, in each sample.",
    )  # fmt: skip
    gain: float = setting(
        1.0, 1e-3, 1e3, log=True, group="Channel", rare=True, help="Scales the recording. The result stays the same."
    )
    carrier_offset: float = setting(
        0.0, -0.02, 0.02, group="Channel", rare=True, help="In cycles a symbol. It spins the constellation."
    )
    silence: int = setting(0, 0, 2000, group="Channel", rare=True, help="Symbols of noise alone, before and after.")
    taps: int = _as_in_receiver("taps", high=128)

    @property
    def receiver(self) -> Receiver:
        shaped = self.shaped and self.samples_per_symbol > 1
        return Receiver(self.modulation, self.samples_per_symbol, self.rolloff if shaped else None, self.taps)

    def working_bytes(self) -> int:
        return self.receiver.working_bytes((self.symbols + 2 * self.silence) * self.samples_per_symbol)

    def build(self, seed: int = 0) -> Link:
        # Separate streams, so that changing the noise or the channel leaves the symbols as they are.
        symbol_rng, channel_rng, noise_rng = np.random.default_rng(seed).spawn(3)
        receiver, modulation, step = self.receiver, MODULATIONS[self.modulation], self.samples_per_symbol
        message = Message.among(self.symbols, self.message, modulation, symbol_rng)
        sent = modulation.modulate(message.bits)
        paths = self._paths(channel_rng)
        pulse = np.ones(1) if receiver.rolloff is None else root_raised_cosine(receiver.rolloff, step)
        response, quiet, spin = np.convolve(paths, pulse), self.silence * step, self.carrier_offset / step
        received = through(sent, response, step, self.snr_db, noise_rng, quiet)
        received *= self.gain * np.exp(2j * np.pi * spin * np.arange(len(received)))
        reception = receiver.receive(received)
        return Link(
            reception.problem, reception=reception, received=received, sent=sent, message=message, paths=paths,
            response=self.gain * response, delay=quiet, spin=spin,
        )  # fmt: skip

    def _paths(self, rng: Generator) -> Array:
        if self.channel == "random":
            taps = gaussian(rng, self.paths, False)
            return taps / norm(taps)
        if self.channel == "typed":
            taps = parse_taps(self.channel_taps)
            return taps / np.abs(taps).max()
        return np.array(CHANNELS[self.channel][1], complex)
