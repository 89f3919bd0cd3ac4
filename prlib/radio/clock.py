"""The drift between the sender's symbol clock and the recording's sample clock."""

import numpy as np

from prlib.arrays import Array, power
from prlib.radio.tones import strongest_tone

_BLOCK = 32  # symbols
_HARMLESS = 0.02  # symbols of drift over a whole packet
_LARGEST = 1e-3  # no working oscillator is further off


def clock_error(packet: Array, samples_per_symbol: int) -> float:
    """The share by which symbols come faster than stated; 0 unless that is both sure and harmful.

    The power of a pulse train ripples at the symbol rate. Products of neighbouring samples
    stand for the power between them, without which two samples a symbol could not tell fast from slow.
    """
    step = samples_per_symbol
    blocks = (len(packet) - 1) // (_BLOCK * step)
    if step == 1 or blocks < 2:
        return 0.0
    now, following = packet[: blocks * _BLOCK * step], packet[1 : blocks * _BLOCK * step + 1]
    ripple = sum(
        level.reshape(blocks, _BLOCK, step).sum(axis=1) @ np.exp(-2j * np.pi * (np.arange(step) + late) / step)
        for level, late in ((power(now), 0), ((now * following.conj()).real, 0.5))
    )
    frequency, deviation = strongest_tone(np.asarray(ripple), surety=12)
    matters = max(5 * deviation, _HARMLESS / blocks) < abs(frequency) < _LARGEST * _BLOCK
    return frequency / _BLOCK if matters else 0.0


def resampled(samples: Array, error: float) -> Array:
    """The samples that a clock without that error would have taken."""
    from scipy.ndimage import map_coordinates

    instants = np.arange(int(len(samples) * (1 + error))) / (1 + error)
    return map_coordinates(samples, [instants], order=5, mode="grid-constant")
