"""Priors for plain pictures, which need far fewer numbers than the patch filter spends on them."""

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from prlib.arrays import Array
from prlib.priors.planes import colour_axes, grey_of, main_plane, mixed
from prlib.priors.total_variation import boldness
from prlib.solvers.blend import segments
from prlib.solvers.blend.grid_lines import row_bands
from prlib.solvers.plug_and_play.adaptive_admm import AdaptiveAdmm

_BOLD = 5.0  # below which most pictures are photographs, where flat regions only cost time
_LOUD = 0.17  # noise, over the contrast, that leaves a drawing as soft as a photograph
_STARK = 0.3  # a deviation of grey levels that marks a drawing, even where few noisy readings blur its edges
_SQUARE = 1.8  # the squareness of borders that run along the pixel grid, as noise leaves them
_LONGEST_SIDE = 2048  # beyond which the search for lines takes too long
_PER_REGION = 4.0  # the log odds against one more region
_ANY_BORDERS, _SQUARE_BORDERS = (1.2, 0.5), (9, -4)  # a negative bond across corners makes a kink costly


def _even_hold(state: AdaptiveAdmm) -> Array:
    state.even_out(fully=True)
    return state.as_planes(state.pixel_hold())


class FlatRegions:
    """Regions of one level each, with short borders (Potts, 1952). Borders are sampled, so doubtful ones blur."""

    rounds, averaged = 32, 16
    caution = 0.1  # since two samples differ anyway

    def __init__(self, state: AdaptiveAdmm, planes: Array, noise: float, rng: Generator) -> None:
        self.hold, self.rng = _even_hold(state), rng
        self.labels, self.count = self._first_cut(planes, self.hold, noise), 0
        self.is_square = False

    @classmethod
    def may_suit(cls, planes: Array, noise: float, contrast: float) -> bool:
        grey = grey_of(planes)
        is_drawn = boldness(grey) >= _BOLD or grey.std() >= _STARK or segments.squareness(grey > grey.mean()) >= _SQUARE
        if not is_drawn and noise < _LOUD * contrast:
            return False
        borders = segments.border_length(cls._first_cut(planes, np.ones_like(planes), noise))
        return borders < (0.7 if is_drawn else 0.15) * grey.size

    @staticmethod
    def _first_cut(planes: Array, hold: Array, noise: float) -> Array:
        steps = (planes // (noise / 2) % 2**20).astype(np.int64)
        labels = segments.connected(np.tensordot(2 ** (20 * np.arange(len(steps))), steps, 1), across_corners=False)
        for per_length in (0.01, 0.04, 0.2):
            labels = segments.merged(labels, planes, hold / noise**2, per_length, 0)
        return labels

    def __call__(self, planes: Array, noise: float) -> Array:
        precision = self.hold / noise**2
        if self.count <= 12:
            self.is_square = segments.squareness(self.labels) > _SQUARE
        levels = segments.levels_of(self.labels, planes, precision).clip(0, 1)
        bonds = _SQUARE_BORDERS if self.is_square else _ANY_BORDERS
        self.labels, expected = segments.redrawn(self.labels, levels, planes, precision, bonds, self.rng)
        if self.count % 4 == 0:
            per_length = (0.3 if self.is_square else 0.5) * min((self.count + 4) / 16, 1)
            self.labels = segments.merged(segments.connected(self.labels), planes, precision, per_length, _PER_REGION)
            if self.count >= 12:
                self.labels = segments.pooled(self.labels, planes, precision, _PER_REGION)
        self.count += 1
        return expected


class Cells:
    """Cells of one level each, between lines that cross the whole picture, as in a code, a maze or a bar chart.

    Equal columns share their readings too, so they can be trapped together at wrong phases. The other columns' lines
    free them: at first only bold lines count, and slack penalties shake the levels loose. Then the fainter lines join.
    """

    rounds = 16
    caution = 0.1

    def __init__(self, state: AdaptiveAdmm, planes: Array, noise: float) -> None:
        self.state, self.least_noise, self.hold = state, noise, _even_hold(state)
        self.rows, self.columns = np.arange(planes.shape[1]), np.arange(planes.shape[2])
        self.count, self.tones = 0, planes[0].size
        bold = max(1.5 * float(grey_of(planes).std()), noise)
        jolt = np.geomspace(min(max(2 * noise / bold, 0.3), 1), 1, 16).tolist()  # under loud noise it only does harm
        jolts = ([1.0] * 8 + jolt) * (8 if state.problem.m < 0.75 * state.problem.n else 0)
        self.jolted, self.first_penalties = len(jolts), jolts + [1.0] * 40
        self.first_noises = [bold] * len(jolts) + np.geomspace(bold, noise, 24).tolist()

    @staticmethod
    def may_suit(planes: Array, noise: float, contrast: float) -> bool:
        grey = grey_of(planes)
        least = 1.5 if grey.std() >= _STARK or noise >= _LOUD * contrast else _SQUARE  # noise rounds small corners
        return max(grey.shape) <= _LONGEST_SIDE and segments.squareness(grey > grey.mean()) >= least

    def __call__(self, planes: Array) -> Array:
        state, is_settled = self.state, self.count >= len(self.first_noises)
        noise = self.least_noise if is_settled else self.first_noises[self.count]
        state.loss.leeway = 0 if is_settled else noise * state.curvature**0.5
        precision = self.hold / max(noise, state.noise) ** 2
        if self.count % 4 == 0 and state.penalties[0] == 1:
            self.rows = row_bands(planes, precision, self.columns)
            self.columns = row_bands(planes.swapaxes(1, 2), precision.swapaxes(1, 2), self.rows)
        labels = self.rows[:, None] * (self.columns[-1] + 1) + self.columns
        if self.count >= self.jolted:
            labels = segments.merged(labels, planes, precision, 0.3, _PER_REGION)
            labels = segments.pooled(labels, planes, precision, _PER_REGION)
        self.count, self.tones = self.count + 1, labels.max() + 1
        return segments.levels_of(labels, planes, precision).clip(0, 1)[:, labels]


class Waves:
    """A Wiener filter on the cosines of the whole picture, with the spectrum that the picture shows so far."""

    rounds, averaged = 24, 1
    caution = 0.0  # since it makes no discrete choice

    def __init__(self, state: AdaptiveAdmm, planes: Array, noise: float, rng: Generator) -> None:
        state.emphasis, self.axes = 1.0, colour_axes(planes)
        self.spectrum, self.count = self._spectrum(self._cosines(mixed(planes, self.axes))), 0

    @classmethod
    def may_suit(cls, planes: Array, noise: float, contrast: float) -> bool:
        main = main_plane(planes)
        passed = float(cls._gains(cls._spectrum(cls._cosines(main[None])), noise).mean())
        return passed < (0.4 if boldness(main) < 1.7 else 0.1 if grey_of(planes).std() > _STARK else 0.015)

    @staticmethod
    def _cosines(planes: Array) -> Array:
        return fft.dctn(planes, axes=(1, 2), norm="ortho")

    @staticmethod
    def _spectrum(cosines: Array) -> Array:
        power = cosines**2
        power[:, 0, 0] = 0
        return ndimage.gaussian_filter(power, (0, 0.8, 0.8), mode="mirror")

    @staticmethod
    def _gains(spectrum: Array, noise: float) -> Array:
        gains = spectrum / (spectrum + 1.5 * noise**2)
        gains[:, 0, 0] = 1
        return gains

    def __call__(self, planes: Array, noise: float) -> Array:
        cosines = self._gains(self.spectrum, noise) * self._cosines(mixed(planes, self.axes))
        self.count += 1
        if self.count % 3 == 0 and self.count < self.rounds - 4:
            self.spectrum = self._spectrum(cosines)
        return mixed(fft.idctn(cosines, axes=(1, 2), norm="ortho"), self.axes.T)
