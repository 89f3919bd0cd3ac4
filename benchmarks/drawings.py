"""Drawn pictures, with the flat ground, hard edges and pure black that photographs lack."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from prlib.arrays import Array


def _dots(size: int, rng: np.random.Generator) -> Array:
    """Discs with soft edges, as a camera would see them."""
    large = Image.new("L", (4 * size, 4 * size), 60)
    for x, y, radius in 4 * size * rng.uniform((0, 0, 0.02), (1, 1, 0.08), (14, 3)):
        ImageDraw.Draw(large).circle((x, y), radius, int(rng.integers(130, 256)))
    return np.asarray(large.reduce(4)) / 255


def drawings(size: int, seed: int) -> dict[str, Array]:
    rng = np.random.default_rng(seed)
    down, across = np.mgrid[:size, :size] / size
    nearest_centre = np.argmin([np.hypot(down - y, across - x) for y, x in rng.random((20, 2))], axis=0)
    heights = ndimage.gaussian_filter(rng.standard_normal((size, size)), size / 10)
    bar = (7 * across).astype(int)
    in_bar = (7 * across % 1 > 0.25) & (down > rng.uniform(0.1, 0.8, 7)[bar]) & (down < 0.92)
    bar_greys, code, greys = rng.uniform(0.1, 0.7, 7), rng.integers(2, size=(16, 16)), rng.random(20)
    sign = Image.new("L", (size, size), 40)
    ImageDraw.Draw(sign).text((size / 2, size / 2), "EXIT", 240, ImageFont.load_default(0.4 * size), anchor="mm")
    sky = 0.9 - 0.6 * down
    ridge = down > 0.65 + 0.1 * np.sin(9 * across + rng.uniform(0, 6))
    slices = np.searchsorted(np.sort(rng.uniform(-np.pi, np.pi, 5)), np.arctan2(down - 0.5, across - 0.5)) % 5
    walls = (rng.random((8, 8)) < 0.5)[(8 * down).astype(int), (8 * across).astype(int)]
    return {
        "bar-chart": np.where(in_bar, bar_greys[bar], 0.98),
        "dots": _dots(size, rng),
        "hills": (heights - heights.min()) / np.ptp(heights),
        "matrix-code": code[(16 * down).astype(int), (16 * across).astype(int)] * 1.0,
        "maze": np.where(np.where(walls, 8 * down % 1, 8 * across % 1) < 0.2, 0.1, 0.85),
        "mosaic": greys[nearest_centre],
        "pie-chart": np.where(np.hypot(down - 0.5, across - 0.5) < 0.42, 0.1 + 0.17 * slices, 1.0),
        "sign": np.asarray(sign) / 255,
        "stripes": 0.05 + 0.9 * (5 * (across + 2 * down) // 1 % 2),
        "sunset": np.where(ridge, 0.12, np.where(np.hypot(down - 0.4, across - 0.3) < 0.12, 1.0, sky)),
        "target": 0.15 + 0.7 * (9 * np.hypot(down - 0.5, across - 0.5) // 1 % 2),
    }
