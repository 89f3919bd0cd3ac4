"""How far a picture's measurements are from the readings, weighed by the noise that the readings show."""

import numpy as np

from prlib.arrays import Array, phase, power
from prlib.losses.photons import photons_in
from prlib.operators.blocks import block_spreads
from prlib.problem import Problem

_HUBER = 3.5  # deviations, beyond which a reading pulls no harder
_UNFITTED = 0.6  # the share of the noise's deviation that a good fit leaves, at the least
_STRAY_NEGATIVES = 4  # so few may be junk
_TINY = 1e-30
_SAMPLE = 200_000  # readings, which is enough for any statistic here


def sampled(values: Array) -> Array:
    """A fixed, scattered subset of a long array."""
    if len(values) <= _SAMPLE:
        return values
    return values[np.random.default_rng(0).integers(len(values), size=_SAMPLE)]


def spread(errors: Array) -> float:
    """The deviation of normal errors, which a few wild ones do not move."""
    return float(np.quantile(np.abs(sampled(errors)), 0.8)) / 1.2816


def noise_from_negatives(intensities: Array) -> float:
    """The deviation of the noise that made these intensities negative, or 0 if too few are to tell.

    Both their size and their number show it. Junk inflates only one of the two, so the smaller counts.
    """
    below = intensities[intensities < 0]
    if len(below) <= _STRAY_NEGATIVES:
        return 0.0
    by_number = np.quantile(np.abs(intensities), min(3 * len(below) / len(intensities), 1))
    return float(min(-2 * np.median(below), by_number))


def stuck_at_top(readings: Array) -> Array:
    """The readings that share the largest value, as saturated ones do. A real object's pattern has it twice anyway."""
    top = readings == readings.max()
    return top & (top.sum() > 2)


def _typical(size: Array) -> float:
    return float(np.sqrt(np.mean(size**2))) or 1.0


class AdaptiveLoss:
    """½ Σ weight·(|Ax| − target)², with a weight that follows the noise and fades for wild readings.

    Noise added to intensities matters less to a bright reading's magnitude, so that reading weighs more.
    Counts of few photons are weighed by their Poisson likelihood.
    """

    def __init__(self, problem: Problem, precision: type = np.float64) -> None:
        self.magnitudes, self.intensities = (
            values if values.dtype == precision else values.clip(-1e25, 1e25).astype(precision)
            for values in (problem.magnitudes, problem.intensities)
        )
        self.problem, self.on_intensities = problem, False
        self.deviation = np.inf  # of the weighted errors
        self.leeway = 0.0  # the deviation that the prior itself causes, which makes no reading wild
        # Only noise that is added to intensities makes some of them negative.
        self.has_negatives = bool(np.count_nonzero(problem.intensities < 0) > _STRAY_NEGATIVES)
        self.photons = photons_in(sampled(problem.intensities))
        # Few readings can be fitted exactly, noise and all. What is left then says nothing of the noise.
        self.least_gap = _UNFITTED * noise_from_negatives(sampled(problem.intensities))
        # Readings at the ends of the scale may be stuck, and those far beyond a white picture's are junk.
        stuck = (problem.intensities == 0) | stuck_at_top(problem.magnitudes) | stuck_at_top(-problem.intensities)
        self.plausible = ~stuck & (problem.magnitudes < 3 * np.sqrt(problem.operator.row_power))

    @property
    def _is_squared(self) -> bool:
        return self.on_intensities or self.photons is not None

    @property
    def _wild_beyond(self) -> float:
        return _HUBER * max(self.deviation, self.leeway)

    def classify_noise(self, Ax: Array) -> None:
        """Without negative readings, the errors tell: on intensities, noise leaves bright magnitudes the cleaner."""
        size, b = np.abs(sampled(Ax)), sampled(self.magnitudes)
        dim, bright = np.quantile(size, [1 / 3, 2 / 3])
        most = 0.6 * spread((size - b)[size <= dim])
        if self.photons:  # whole numbers that fit far better than counts could were only rounded
            most = min(most, 0.25 * self.photons.deviation)
        self.weigh_as(self.has_negatives or spread((size - b)[size >= bright]) < most, Ax)

    def weigh_as(self, on_intensities: bool, Ax: Array) -> None:
        if on_intensities != self.on_intensities:
            self.on_intensities, self.deviation = on_intensities, np.inf
            self.measure(Ax)

    def errors(self, size: Array) -> tuple[Array, Array | float]:
        """The errors of measurements of this size, and the scale that was divided out to make all equally noisy."""
        if not self._is_squared:
            return size - self.magnitudes, 1.0
        scale = self.photons.scale(size) if self.photons and not self.on_intensities else 2 * _typical(size)
        return (size**2 - self.intensities) / scale, scale

    def chance(self, scale: Array | float) -> Array | float:
        """The error that stray photons add to that of normal noise."""
        return self.photons.stray / scale if self.photons else 0.0

    def shared_error(self, errors: Array) -> Array:
        """How far most readings of each one's column or patch are off. That is the picture's fault, and no damage."""
        return block_spreads(self.problem, errors * self.plausible)

    def concavity(self, Ax: Array) -> float:
        """The negative curvature that noise on intensities typically gives the loss, where a clean reading has +1."""
        return self.deviation / _typical(np.abs(Ax)) if self._is_squared else 0.0

    def gaps(self, Ax: Array) -> Array:
        """The readings less these measurements, in the form that holds the noise."""
        return self.intensities - power(Ax) if self._is_squared else self.magnitudes - np.abs(Ax)

    def shift_readings(self, by: Array) -> None:
        """Add to the `gaps`."""
        if self._is_squared:
            self.intensities = self.intensities + by.astype(self.intensities.dtype)
        else:
            self.magnitudes = self.magnitudes + by.astype(self.magnitudes.dtype)

    def measure(self, Ax: Array) -> float:
        """Update the deviation from these measurements, and give their loss."""
        errors, scale = self.errors(np.abs(Ax))
        limit = _HUBER * spread(errors) if self.deviation == np.inf else self._wild_beyond
        most = limit + self.chance(scale)
        clipped = np.clip(errors, -most, most) if limit > 0 else errors
        tame = errors[clipped == errors]
        self.deviation = float(np.sqrt(np.mean(tame**2))) if len(tame) else 2 * limit
        if self.on_intensities:
            self.deviation = max(self.deviation, self.least_gap / float(scale))
        return float(clipped @ errors - 0.5 * clipped @ clipped)

    def pull(self, Ax: Array, point: Array, stiffness: Array | float) -> Array:
        """point − z, where z minimizes the loss plus stiffness/2·|z − point|².

        The loss is taken to second order at Ax, less any negative curvature, so that no phase is thrown over.
        """
        size, direction = np.abs(Ax), phase(Ax)
        errors, scale = self.errors(size)
        slope = 2 * size / scale if self._is_squared else 1.0
        limit = np.maximum(self._wild_beyond + _TINY, _HUBER * self.shared_error(errors)) + self.chance(scale)
        weight = slope * (limit / np.maximum(np.abs(errors), limit)) ** 2
        gradient, curvature = weight * errors, weight * slope
        offset = point * direction.conj()
        along = (gradient + curvature * (offset.real - size)) / (curvature + stiffness)
        if not np.iscomplexobj(offset):
            return along * direction
        bending = np.maximum(gradient, 0)
        offset.imag *= bending / (bending + stiffness * size + _TINY)
        offset.real = along
        offset *= direction
        return offset
