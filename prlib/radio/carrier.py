"""Carrier recovery: the gain, rotation and spin that an equalizer's output still has. Zeros count as missing."""

import numpy as np

from prlib.arrays import Array, energy, phase, power
from prlib.radio.modulations import decide, margin, symmetry
from prlib.radio.tones import strongest_tone

_WINDOWS = (2048, 256, 48)  # symbols over which a wandering phase is averaged
_CLEARLY_BETTER = 0.9  # of the error; a tracker can slip by a whole turn, so it must earn its place


def steady_carrier(output: Array, points: Array, spinning: bool = True) -> Array:
    """The c with output ≈ c·symbols, where c has one size and turns at one rate."""
    order, time = symmetry(points), np.arange(len(output))
    tone = _unmodulated(output, points)
    spin = 2 * np.pi * (strongest_tone(tone, surety=3)[0] if spinning else 0) * time
    carrier = _size(output) * np.exp(1j * (spin + np.angle(np.vdot(np.exp(1j * spin), tone))) / order)
    for _ in range(2):
        carrier = refined(carrier, output, decide(output / carrier, points))
    return carrier


def refined(carrier: Array, output: Array, symbols: Array) -> Array:
    """`carrier` with the gain, rotation and spin that fit `symbols` best."""
    weights = power(symbols) * (output != 0)
    turns = output / carrier * symbols.conj()
    if abs(turns.sum()) < 1e-100:  # silence has no carrier to fit
        return carrier
    time = np.arange(len(output), dtype=float)
    time -= time @ weights / weights.sum()
    gain = turns.sum() / weights.sum()
    return carrier * gain * np.exp(1j * time * (time @ (turns / gain).imag / (time**2 @ weights or 1)))


def tracked_carrier(output: Array, points: Array) -> Array:
    """The steady carrier, or one that follows phase noise and fading where that fits clearly better."""
    best = steady = steady_carrier(output, points)
    if _holds_still(output / steady, points):
        return steady
    order, lowest = symmetry(points), _error(output / steady, points)
    tone = _unmodulated(output / steady, points)
    for window in (window for window in _WINDOWS if 2 * window < len(output)):
        carrier = steady * np.exp(1j * np.unwrap(np.angle(_around(tone, window))) / order)
        symbols = output / carrier
        decided = decide(symbols, points) * (output != 0)
        carrier *= (_around(symbols * decided.conj(), window) + 1e-3) / (_around(power(decided), window) + 1e-3)
        carrier = refined(carrier, output, decide(output / carrier, points))
        if (error := _error(output / carrier, points)) < _CLEARLY_BETTER * lowest:
            best, lowest = carrier, error
    return best


def _holds_still(symbols: Array, points: Array) -> bool:
    """Whether the eye is open, and too little of the error varies slowly for a tracker to do clearly better."""
    symbols = symbols[symbols != 0]
    decided = decide(symbols, points)
    error = energy(symbols - decided)
    if not 0 < error < len(symbols) * (margin(points) / 2) ** 2:
        return False
    starts = np.arange(0, len(symbols), _WINDOWS[-1] // 2)
    drifts = np.add.reduceat((symbols - decided) * decided.conj(), starts)
    return bool((power(drifts) / np.add.reduceat(power(decided), starts)).sum() < (1 - _CLEARLY_BETTER) * error)


def _size(output: Array) -> float:
    return (energy(output) / max(int(np.count_nonzero(output)), 1)) ** 0.5 or 1.0


def _unmodulated(output: Array, points: Array) -> Array:
    """A power of the output that takes the symbols out, and leaves a tone. Outer points say the most about phase."""
    order = symmetry(points)
    weights = np.minimum(np.abs(output) / _size(output), np.abs(points).max()) ** 4
    return weights * phase(output) ** order * (points**order).mean().conj()


def _around(values: Array, window: int) -> Array:
    """The sum of each value's neighbours. Leaving the value itself out keeps a tracker from flattering the EVM."""
    sums = np.cumsum(np.pad(values, (window // 2 + 1, window // 2)))
    return sums[window + 1 :] - sums[: -window - 1] - values


def _error(symbols: Array, points: Array) -> float:
    return energy((symbols - decide(symbols, points))[symbols != 0])
