"""From a recording to a Problem: gain, matched filter, packets and timing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from prlib.arrays import Array, as_numbers, describe, power
from prlib.errors import InputError
from prlib.operators import Convolution
from prlib.priors import Symbols
from prlib.problem import Problem
from prlib.radio.clock import clock_error, resampled
from prlib.radio.modulations import MODULATIONS, Modulation, dispersion
from prlib.radio.packets import BLOCK, bursts, find_packets
from prlib.radio.pulses import root_raised_cosine
from prlib.settings import Configurable, choice, setting

MOST_TAPS = 512
MOST_TRAINING_SYMBOLS = 20_000  # more would improve the taps by under 0.1 dB
_SPIKE = 8.0  # times the power that the loudest few samples reach
_FAINTEST = 1e-280  # weaker samples count as zeros: the taps that would lift them overflow


@dataclass(frozen=True)
class Receiver(Configurable):
    """What must be known about a recording to equalize it."""

    modulation: str = choice(
        "qpsk", {name: modulation.title for name, modulation in MODULATIONS.items()}, group="Signal",
        help="The constellation that the symbols come from.",
    )  # fmt: skip
    samples_per_symbol: int = setting(
        1, 1, 256, label="Samples a symbol", group="Signal", help="The sample rate over the symbol rate."
    )
    rolloff: float | None = setting(
        None, 0.0, 1.0, label="Roll-off", symbol="β", group="Signal", when=lambda s: s.samples_per_symbol > 1,
        help="Of the root-raised-cosine pulse. Without it there is no matched filter.",
    )  # fmt: skip
    taps: int = setting(
        31, 1, MOST_TAPS, label="Equalizer taps", symbol="P", group="Equalizer",
        help="The equalizer's length in samples. A longer one undoes more, but needs more symbols to learn from.",
    )  # fmt: skip

    def working_bytes(self, samples: int) -> int:
        """Roughly the memory that a recording of that many samples takes to equalize."""
        symbols = samples // self.samples_per_symbol
        return 16 * (5 * samples + 16 * symbols + 8 * min(symbols, MOST_TRAINING_SYMBOLS) * max(self.taps, 64))

    def receive(self, recording: Any) -> "Reception":
        if self.rolloff is not None and self.samples_per_symbol == 1:
            raise InputError(
                "A matched filter needs at least 2 samples a symbol. Give the samples a symbol, or no roll-off."
            )
        notes: list[str] = []
        step = self.samples_per_symbol
        samples, damaged = _cleaned(_checked(recording, self.taps), notes)
        prefilter = np.ones(1) if self.rolloff is None else root_raised_cosine(self.rolloff, step)
        peak = np.abs(samples).max()
        filtered = np.convolve(samples / peak, prefilter)[len(prefilter) // 2 :][: len(samples)]
        packets = find_packets(filtered, step, shortest=max(4 * BLOCK, 2 * self.taps // step))
        filtered = _without_dc(filtered, packets, step, notes)
        longest = max(packets, key=len)
        if error := clock_error(filtered[longest.start : longest.stop], step):
            notes.append(f"The symbol clock is off by {error * 1e6:+.3g} ppm, so the recording was resampled first.")
            filtered, damaged = resampled(filtered, error), resampled(damaged * 1.0, error) > 0.2
            packets = [range(int(one.start * (1 + error)), int(one.stop * (1 + error))) for one in packets]
        training = _training_span(filtered, packets, self.taps, step)
        gain = power(filtered[training.start : training.stop]).mean() ** -0.5
        filtered *= gain
        _describe(packets, training, len(filtered), step, notes)
        section = slice(training.start, training.stop)
        problem = self._problem(filtered[section], damaged[section], notes)
        modulation = MODULATIONS[self.modulation]
        return Reception(problem, modulation, step, filtered, prefilter * (gain / peak), packets, training, notes)

    def _problem(self, samples: Array, damaged: Array, notes: list[str]) -> Problem:
        """Equation 82: every output should have the intensity κ. Outputs that see bad samples have no reading."""
        step, points = self.samples_per_symbol, MODULATIONS[self.modulation].points
        loud = bursts(samples, step)
        seen = np.cumsum(np.r_[0, damaged | loud])
        spoiled = (seen[self.taps :] > seen[: -self.taps])[::step]
        if np.count_nonzero(~spoiled) < min(4 * self.taps, len(spoiled)):
            spoiled[:] = False  # too little would be left
        elif loud.any():
            notes.append(f"{np.count_nonzero(loud)} samples in bursts of power were not learned from.")
        readings = np.where(spoiled, np.nan, dispersion(points))
        problem = Problem(Convolution(samples, self.taps, step), intensities=readings, prior=Symbols(points))
        problem.notes = ()  # they speak of readings, and those above of samples
        return problem


@dataclass(frozen=True, eq=False)
class Reception:
    """A recording made ready. The solution x of `problem` is an equalizer for `samples`."""

    problem: Problem
    modulation: Modulation
    samples_per_symbol: int
    samples: Array  # after the matched filter, with unit power in the packet
    prefilter: Array  # that filter and gain
    packets: list[range]
    training: range  # the samples that `problem` holds
    notes: list[str]

    def whole_filter(self, x: Array) -> Array:
        """The front end and the equalizer x as one filter, for the recording as it came."""
        return np.convolve(self.prefilter, x)

    @property
    def first_output(self) -> int:
        """Where the first entry of Ax lies in the recording's convolution with `whole_filter`."""
        return self.training.start + self.problem.n - 1 + len(self.prefilter) // 2

    @property
    def unequalized(self) -> Array:
        """One sample a symbol, as a receiver without an equalizer would take them."""
        return self.problem.model.columns(np.array([self.problem.n // 2]))[:, 0]


def _checked(recording: Any, taps: int) -> Array:
    samples = np.atleast_1d(as_numbers(recording, "The recording").squeeze())
    if samples.ndim != 1:
        raise InputError(
            f"The recording is {describe(samples.shape)}, but it must be one vector of complex samples. "
            "Combine I and Q as I + 1j * Q, or pick one capture."
        )
    if len(samples) < taps:
        raise InputError(
            f"The recording has {len(samples)} samples, which is shorter than the equalizer's {taps} taps. "
            "Use a longer recording, or fewer taps."
        )
    return samples.astype(complex, copy=False)


def _cleaned(samples: Array, notes: list[str]) -> tuple[Array, Array]:
    """The samples with zeros in place of missing and wild ones, and where those are."""
    size = np.abs(samples)
    damaged = ~np.isfinite(size)
    sounding = size[~damaged & (size > _FAINTEST)]
    if not len(sounding):
        cause = "missing (NaN or infinite)" if damaged.all() else "zeros"
        raise InputError(f"The recording is all {cause}, so there is no signal to equalize. Check the file.")
    rank = len(sounding) - 1 - min(len(sounding) // 100, 32)  # even a short packet has this many samples
    damaged |= size > _SPIKE**0.5 * np.partition(sounding, rank)[rank]
    if damaged.any():
        notes.append(f"{np.count_nonzero(damaged)} missing or wild samples were set to zero, and not learned from.")
        samples = np.where(damaged, 0, samples)
    return samples, damaged


def _without_dc(samples: Array, packets: list[range], step: int, notes: list[str]) -> Array:
    """Many radios add a constant. Only silence shows it, as the symbols may have a mean of their own."""
    is_quiet = np.ones(len(samples), bool)
    for packet in packets:
        is_quiet[max(packet.start - 2 * BLOCK * step, 0) : packet.stop + 2 * BLOCK * step] = False
    quiet = samples[is_quiet]
    if len(quiet) < 4 * BLOCK * step or abs(quiet.mean()) ** 2 <= quiet.var() * max(30 * step / len(quiet), 0.1):
        return samples
    notes.append("A constant (DC) offset, seen in the silence, was taken off before equalizing.")
    return samples - quiet.mean()


def _training_span(samples: Array, packets: list[range], taps: int, step: int) -> range:
    """The inside of the longest packet, placed so that the centre tap meets the symbols at their strongest."""
    start, stop = (longest := max(packets, key=len)).start, longest.stop
    blur = min(2 * BLOCK * step, len(longest) // 8)  # how far a packet's edge may lie out in the silence
    start, stop = start + blur * (start > 0), stop - blur * (stop < len(samples))
    stop = min(stop, start + taps + MOST_TRAINING_SYMBOLS * step - 1)
    if stop - start < taps + step or not samples[start:stop].any():
        return range(len(samples))
    centre = start + taps - 1 - taps // 2
    strength = [power(samples[centre + shift : stop : step]).mean() for shift in range(step)]
    return range(start + int(np.argmax(strength)), stop)


def _describe(packets: list[range], training: range, length: int, step: int, notes: list[str]) -> None:
    if len(packets) == 1 and len(packets[0]) < length:
        notes.append(f"The packet lies near samples {packets[0].start} to {packets[0].stop}. The rest is silence.")
    if len(packets) > 1 or len(training) > (MOST_TRAINING_SYMBOLS - 1) * step:
        notes.append(f"The taps were learned on samples {training.start} to {training.stop}, and applied to all.")
