"""Reasons to doubt equalized symbols, from the symbols alone."""

import numpy as np
from scipy import fft
from scipy.linalg import solve_toeplitz

from prlib.arrays import Array, energy, power
from prlib.radio.modulations import Modulation, margin, nearest
from prlib.radio.quality import decibels

_DEVIATIONS = 2.95  # of the noise that must fit in the margin; with fewer, over 0.3% of the decisions are wrong
_NULL = 0.2  # of the combined response's mean
_SYMBOLS_A_TAP = 4
_ENOUGH = 50_000  # symbols to estimate a response from


def is_tone(output: Array) -> bool:
    """A DC offset or a stray carrier has a perfect modulus too, and an equalizer can lock on to it."""
    return float(abs(np.vdot(output[1:], output[:-1]))) > 0.9 * energy(output)


def doubts(symbols: Array, modulation: Modulation, taps: int, samples_per_symbol: int, learned_from: int) -> list[str]:
    """Warnings for `symbols`, whose carrier is recovered. The equalizer was fitted to `learned_from` of them."""
    points, found = modulation.points, []
    labels = nearest(symbols, points)
    error = energy(symbols - points[labels]) / len(symbols)
    needed = 2 * (margin(points) / _DEVIATIONS) ** 2
    reach = min(taps // samples_per_symbol + 4, len(symbols) // 8 + 1)
    response = _lowest_response(symbols[:_ENOUGH], points[labels[:_ENOUGH]], reach)
    if error > needed:
        found.append(
            f"The eye stays closed: the EVM against the decisions is {decibels(error):.1f} dB, and {modulation.title} "
            f"needs {decibels(needed):.0f} dB or lower, so symbols will be wrong. Check the modulation and the samples "
            "a symbol, or try more taps. Noise, or a spectral null in the channel, can also be the cause."
        )
    elif response < _NULL:
        found.append(
            "The eye stays closed for some runs of symbols: the channel has a spectral null, or a notch too deep for "
            f"{taps} taps. No linear equalizer can undo a null. More taps, or two samples a symbol, may help."
        )
    used = np.count_nonzero(np.bincount(labels) > len(symbols) / (20 * len(points)))
    if is_tone(symbols):
        found.append(
            "The equalizer found a steady tone, not symbols. Filter out any DC offset or stray carrier, and check "
            "the samples a symbol."
        )
    elif len(symbols) >= 10 * len(points) and 2 * used <= len(points):
        found.append(f"Only {used} of the {len(points)} points of {modulation.title} are in use. Check the modulation.")
    if (count := min(learned_from, len(symbols))) < _SYMBOLS_A_TAP * taps:
        found.append(
            f"There are too few symbols ({count}) for {taps} taps, which can then make noise look like symbols. "
            "Use a longer recording, or fewer taps."
        )
    return found


def _lowest_response(symbols: Array, decided: Array, reach: int) -> float:
    """The least that channel and equalizer together pass at any frequency, estimated over ±`reach` symbols."""
    size = fft.next_fast_len(len(symbols) + 2 * reach + 1)
    spectrum, lags = fft.fft(decided, size), np.arange(2 * reach + 1)
    own = fft.ifft(power(spectrum))[lags]
    own[0] *= 1.01  # a preamble alone would leave the system singular
    cross = fft.ifft(fft.fft(symbols - decided, size) * spectrum.conj())[lags - reach]
    response = solve_toeplitz(own, cross) + (lags == reach)
    return float(np.abs(fft.fft(response, 32 * reach)).min())
