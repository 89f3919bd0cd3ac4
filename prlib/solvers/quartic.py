"""Exact line search on the intensity loss, which is a quartic along any line."""

import math

from prlib.compiled import compiled


@compiled
def _polished(t: float, c3: float, c2: float, c1: float, c0: float) -> float:
    """Newton steps, kept only while they help, win back the digits that the closed form loses."""
    value = ((c3 * t + c2) * t + c1) * t + c0
    for _ in range(3):
        better = t - value / ((3 * c3 * t + 2 * c2) * t + c1)
        smaller = ((c3 * better + c2) * better + c1) * better + c0
        if not abs(smaller) < abs(value):
            break
        t, value = better, smaller
    return t


@compiled
def _quadratic_roots(c2: float, c1: float, c0: float) -> tuple[float, float]:
    if c2 == 0:
        return (-c0 / c1 if c1 != 0 else math.nan), math.nan
    discriminant = c1 * c1 - 4 * c2 * c0
    if discriminant < 0:
        return math.nan, math.nan
    half = -0.5 * (c1 + math.copysign(math.sqrt(discriminant), c1))
    return half / c2, (c0 / half if half != 0 else 0.0)


@compiled
def cubic_roots(c3: float, c2: float, c1: float, c0: float) -> tuple[float, float, float]:
    """The real roots of c3·t³ + c2·t² + c1·t + c0, with NaN in the places of the others."""
    size = max(abs(c2 / c3), math.sqrt(abs(c1 / c3)), abs(c0 / c3) ** (1 / 3)) if c3 != 0 else math.inf
    if size == 0:
        return 0.0, math.nan, math.nan
    if size > 1e90:
        second, third = _quadratic_roots(c2, c1, c0)
        return second, third, math.nan
    a, b, c = c2 / c3 / size, c1 / c3 / size**2, c0 / c3 / size**3  # scaled so that the roots are near 1
    q, r = (a * a - 3 * b) / 9, (2 * a**3 - 9 * a * b + 27 * c) / 54
    if r * r < q**3:
        angle = math.acos(max(-1.0, min(1.0, r / math.sqrt(q**3))))
        low = -2 * math.sqrt(q) * math.cos(angle / 3) - a / 3
        high = -2 * math.sqrt(q) * math.cos((angle + 2 * math.pi) / 3) - a / 3
        first = low if abs(low) > abs(high) else high
    else:
        cube_root = -math.copysign((abs(r) + math.sqrt(max(r * r - q**3, 0.0))) ** (1 / 3), r)
        first = cube_root + (q / cube_root if cube_root != 0 else 0.0) - a / 3
    first = _polished(first, 1.0, a, b, c)
    # Divide the first root out from the end that is stable for its size.
    if abs(first) ** 3 > abs(c):
        second, third = _quadratic_roots(1.0, (-c / first - b) / first, -c / first)
    else:
        second, third = _quadratic_roots(1.0, a + first, b + first * (a + first))
    return first * size, _polished(second, 1.0, a, b, c) * size, _polished(third, 1.0, a, b, c) * size


@compiled
def best_step(d4: float, d3: float, d2: float, d1: float, at: float = 0.0, weight: float = 0.0) -> float:
    """The t that minimizes d4·t⁴ + d3·t³ + d2·t² + d1·t + weight·|at + t|.

    With a weight this is fourth-order soft-thresholding: the answer is a stationary point on either side, or the kink.
    """
    best, lowest = 0.0, 0.0
    for side in range(2 if weight > 0 else 1):
        roots = cubic_roots(4 * d4, 3 * d3, 2 * d2, d1 + (weight if side else -weight))
        for t in (roots[0], roots[1], roots[2], -at):
            value = (((d4 * t + d3) * t + d2) * t + d1) * t + weight * (abs(at + t) - abs(at))
            if value < lowest:
                best, lowest = t, value
    return best
