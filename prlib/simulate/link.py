"""A simulated transmission, with all that the receiver is not told."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator

from prlib.arrays import Array, power
from prlib.radio.front_end import MOST_TRAINING_SYMBOLS
from prlib.radio.modulations import Modulation
from prlib.radio.quality import Comparison, compare, isi_db
from prlib.radio.whitening import Whitened
from prlib.run.result import Result
from prlib.simulate.capture import Capture


@dataclass(frozen=True, eq=False)
class Message:
    """Text in the middle of a stream of bits. Scrambling makes them look random, as blind equalizers need."""

    bits: Array  # the whole stream, scrambled
    scrambler: Array
    place: slice  # of the text, in bits

    @classmethod
    def among(cls, symbols: int, text: str, modulation: Modulation, rng: Generator) -> "Message":
        """Text beyond half of the stream is cut off."""
        scrambler = rng.integers(2, size=symbols * modulation.bits, dtype=np.uint8)
        room = min(symbols, MOST_TRAINING_SYMBOLS) * modulation.bits
        plain = np.unpackbits(np.frombuffer(text.encode(errors="replace")[: room // 16], np.uint8))
        place = slice((room - len(plain)) // 2, (room + len(plain)) // 2)
        bits = scrambler.copy()
        bits[place] ^= plain
        return cls(bits, scrambler, place)

    @property
    def text(self) -> str:
        return self.read(self.bits)

    def read(self, bits: Array, first: int = 0) -> str:
        """The text in a copy of the stream that begins at its bit `first`. What cannot be printed becomes a dot."""
        whole = self.scrambler.copy()
        whole[first : first + len(bits)] = bits
        text = np.packbits((whole ^ self.scrambler)[self.place]).tobytes().decode(errors="replace")
        return "".join(letter if letter.isprintable() and letter != "\ufffd" else "·" for letter in text)


@dataclass(frozen=True, eq=False, kw_only=True)
class Link(Capture):
    """A capture whose channel and carrier are known too."""

    refits = False  # a simulation shows what each solver does by itself

    received: Array
    sent: Array = field()  # no longer optional
    message: Message
    paths: Array  # the channel's taps
    response: Array  # of the pulse and the channel together
    delay: int  # samples before the first symbol
    spin: float  # the carrier offset, in cycles a sample

    def score(self, x: Array) -> dict[str, float]:
        return {"isi_db": self.isi_db(x), **self.compared(x).scores()}

    def final_score(self, result: Result) -> dict[str, float]:
        return self.score(result.x)

    def output(self, x: Array | None) -> Array:
        return self.compared(x).symbols

    def isi_db(self, x: Array) -> float:
        return isi_db(self.combined(x))

    def combined(self, x: Array) -> Array:
        """The response of the whole link to one symbol, one entry a symbol."""
        taps, step = self.reception.whole_filter(x), self.reception.samples_per_symbol
        taps = taps * np.exp(-2j * np.pi * self.spin * np.arange(len(taps)))
        return np.convolve(self.response, taps)[(self.reception.first_output - self.delay) % step :: step]

    def compared(self, x: Array | None) -> Comparison:
        """The output of the equalizer x, or of none, beside the sent symbols."""
        output = self.reception.unequalized if x is None else self.problem.model @ x
        return compare(output / self._carrier, self.sent[: self._latest + len(output)], self.reception.modulation)

    def text(self, x: Array | None) -> str:
        """The message as it reads after the equalizer x, or without one."""
        found, modulation = self.compared(x), self.reception.modulation
        return self.message.read(modulation.demodulate(found.symbols), found.first * modulation.bits)

    @cached_property
    def trained(self) -> Array:
        """The least-squares equalizer at its best delay, given the sent symbols: the bound for any blind one."""
        white, rows = Whitened(self.problem.model.matrix / self._carrier[:, None]), self.problem.model.shape[0]
        reach = len(self.combined(np.ones(self.problem.n)))
        padded = np.pad(self.sent, (reach, rows + max(self._latest, 0)))[max(self._latest + 1, 0) :]
        delays = [wanted for wanted in sliding_window_view(padded, rows)[:reach] if wanted.any()]
        best = max(delays, key=lambda wanted: power(white.fit(wanted)).sum() / power(wanted).mean())
        return white.taps(white.fit(best))

    @cached_property
    def bound(self) -> dict[str, float]:
        """The trained equalizer's score."""
        return self.score(self.trained)

    @property
    def _latest(self) -> int:
        """The last symbol that can have reached the first output."""
        return (self.reception.first_output - self.delay) // self.reception.samples_per_symbol

    @cached_property
    def _carrier(self) -> Array:
        outputs = np.arange(self.problem.model.shape[0])
        return np.exp(2j * np.pi * self.spin * self.reception.samples_per_symbol * outputs)
