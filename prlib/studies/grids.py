"""Which values of a setting to try, and in which order."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from prlib.errors import InputError
from prlib.settings import Setting


def spread_over_range(spec: Setting, present: Any, count: int) -> list[Any]:
    """About `count` round values, evenly spaced on the setting's slider. The present one is among them."""
    if spec.kind == "text":
        raise InputError(f"{spec.name} is text, so it has no range. Give the values to try.")
    automatic = [None] if present is None else []
    if spec.kind in ("choice", "switch"):
        return [*automatic, *(spec.options or (False, True))]
    spaced = np.geomspace if spec.log else np.linspace
    even = spaced(spec.low, spec.high, count)
    if present is not None and spec.low < present < spec.high:  # the nearest inner value moves onto it
        place = 1 + int(np.argmin(np.abs(np.log(even / present) if spec.log else even - present)[1:-1]))
        even = np.r_[spaced(spec.low, present, place + 1)[:-1], spaced(present, spec.high, count - place)[1:]]
    decimals = 1 - math.floor(math.log10((spec.high - spec.low) / count or 1))
    values = [float(f"{value:.2g}") if spec.log else round(value, decimals) for value in even.tolist()]
    values = [min(max(round(value) if spec.kind == "int" else value, spec.low), spec.high) for value in values]
    return [*automatic, *sorted({spec.checked(value) for value in (*values, present) if value is not None})]


def coarse_to_fine(shape: Sequence[int], first: Sequence[int]) -> list[int]:
    """The flat indices of a grid, from the point `first` on. Each is the farthest from all those before it."""
    places = np.indices(shape).reshape(len(shape), -1).T
    order, distance = [int(np.ravel_multi_index(tuple(first), shape))], np.full(len(places), np.inf)
    while len(order) < len(places):
        distance = np.minimum(distance, np.linalg.norm(places - places[order[-1]], axis=1))
        order.append(int(distance.argmax()))
    return order
