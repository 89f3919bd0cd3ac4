"""From an equalizer to symbols: over the whole recording, a packet at a time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from prlib.arrays import Array, energy, power
from prlib.radio.carrier import refined, tracked_carrier
from prlib.radio.front_end import Reception
from prlib.radio.modulations import decide, margin
from prlib.radio.packets import BLOCK

_SLACK = 3 * BLOCK  # symbols by which a packet's edge may have been misjudged
_TIMING_SYMBOLS = 1000
SHORTEST = 64  # symbols; a lesser fragment cannot show its own timing and carrier


@dataclass(frozen=True, eq=False)
class Packet:
    symbols: Array  # with the gain and the carrier removed
    carrier_offset: float  # in cycles a symbol


def detect(reception: Reception, x: Array) -> list[Packet]:
    step, found = reception.samples_per_symbol, reception.packets
    fences = [0, *((one.stop + other.start) // 2 for one, other in pairwise(found))]
    fences.append(len(reception.samples))
    packets = [
        _packet(reception, x, max(packet.start - _SLACK * step, low), min(packet.stop + _SLACK * step, high))
        for packet, low, high in zip(found, fences, fences[1:], strict=False)
    ]
    longest = max(len(packet.symbols) for packet in packets)
    return [packet for packet in packets if len(packet.symbols) >= min(SHORTEST, longest)]


def _packet(reception: Reception, x: Array, start: int, stop: int) -> Packet:
    step, points, training = reception.samples_per_symbol, reception.modulation.points, reception.training
    output = np.convolve(reception.samples[start:stop], x)
    if step == 1 or start <= (training.start + training.stop) // 2 < stop:
        output = output[(training.start + len(x) - 1 - start) % step :: step]
    else:
        output = _retimed(output, step)
    heard = np.where(power(output) > 0.1 * power(output).mean(), output, 0)
    carrier = tracked_carrier(heard, points)
    overhang = (len(x) - 1 + len(reception.prefilter) // 2) // step  # outputs that need samples from beyond the ends
    cut = (start == 0, stop == len(reception.samples))
    inside = _extent(output / carrier, points, overhang, cut)
    output, carrier = output[inside], carrier[inside]
    carrier = refined(carrier, output, decide(output / carrier, points))
    return Packet(output / carrier, float(np.angle(np.vdot(carrier[:-1], carrier[1:])) / (2 * np.pi)))


def _retimed(output: Array, step: int) -> Array:
    """One sample a symbol, at the instants where the modulus varies least. Each packet has its own timing."""

    def sampled(values: Array, advance: float) -> Array:
        size = fft.next_fast_len(len(values) + 4 * step)
        turned = fft.fft(values, size) * np.exp(2j * np.pi * fft.fftfreq(size) * advance)
        return fft.ifft(turned)[: len(values) : step]

    def kurtosis(advance: float) -> float:
        intensities = power(sampled(output[: _TIMING_SYMBOLS * step], advance))
        intensities = np.minimum(intensities, 4 * intensities.mean())  # a burst must not set the timing
        return energy(intensities) / (intensities.sum() ** 2 or 1.0)

    best = 0.0
    for spacing in (step / 8, step / 48):
        best = min(best + spacing * np.arange(-4, 4), key=kurtosis)
    return sampled(output, best)


def _extent(symbols: Array, points: Array, overhang: int, cut: tuple[bool, bool]) -> slice:
    """From the first symbol to the last: each end lies where silence becomes the likelier explanation.

    Where the recording itself is `cut`, outputs that lacked samples must also be as good as the others.
    """
    errors = power(symbols - decide(symbols, points))
    noise = float(np.median(errors)) / np.log(2)
    evidence = power(symbols) - errors - min(noise * np.log(len(points)), power(points).min() / 2)
    quality = max(8 * noise, (margin(points) / 10) ** 2) - errors
    reach = min(overhang + 3 * _SLACK, (len(symbols) - 1) // 2)
    dropped = []
    for way, is_cut in zip((1, -1), cut, strict=True):
        inward = evidence[::way][:reach].copy()
        doubtful = min(overhang, reach) * is_cut
        inward[:doubtful] = np.minimum(inward[:doubtful], quality[::way][:doubtful])
        dropped.append(int(np.cumsum(np.r_[0, inward]).argmin()))
    return slice(dropped[0], len(symbols) - dropped[1])
