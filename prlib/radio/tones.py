"""Finding a tone in noise, for the carrier and for the symbol clock."""

import numpy as np
from scipy import fft

from prlib.arrays import Array, energy


def strongest_tone(values: Array, surety: float) -> tuple[float, float]:
    """Its frequency in cycles an entry, and that frequency's standard deviation.

    The frequency is 0 where no tone stands out. Noise alone passes for one about once in exp(`surety`) times.
    """
    size = fft.next_fast_len(4 * len(values))
    spectrum = np.abs(fft.fft(values, size))
    peak = int(spectrum.argmax())
    before, at, after = spectrum[[peak - 1, peak, (peak + 1) % size]]
    if at**2 <= energy(values) * (np.log(size) + surety):
        return 0.0, np.inf
    between = 0.5 * (before - after) / (before - 2 * at + after or 1)
    noise = max(energy(values) - at**2 / len(values), 0)
    deviation = np.sqrt(6 * noise) / (2 * np.pi * at * len(values))  # the Cramér-Rao bound
    return float(((peak + between) / size + 0.5) % 1 - 0.5), float(deviation)
