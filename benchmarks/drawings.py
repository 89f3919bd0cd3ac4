"""Drawn pictures, with the flat ground, hard edges and pure black that photographs lack."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from prlib.arrays import Array


def drawings(size: int, seed: int) -> dict[str, Array]:
    rng = np.random.default_rng(seed)
    down, across = np.mgrid[:size, :size] / size
    nearest_centre = np.argmin([np.hypot(down - y, across - x) for y, x in rng.random((20, 2))], axis=0)
    heights = ndimage.gaussian_filter(rng.standard_normal((size, size)), size / 10)
    bar = (7 * across).astype(int)
    in_bar = (7 * across % 1 > 0.25) & (down > rng.uniform(0.1, 0.8, 7)[bar]) & (down < 0.92)
    sign = Image.new("L", (size, size), 40)
    ImageDraw.Draw(sign).text((size / 2, size / 2), "EXIT", 240, ImageFont.load_default(0.4 * size), anchor="mm")
    return {
        "bar-chart": np.where(in_bar, rng.uniform(0.1, 0.7, 7)[bar], 0.98),
        "hills": (heights - heights.min()) / np.ptp(heights),
        "matrix-code": rng.integers(2, size=(16, 16))[(16 * down).astype(int), (16 * across).astype(int)] * 1.0,
        "mosaic": rng.random(20)[nearest_centre],
        "sign": np.asarray(sign) / 255,
        "stripes": 0.05 + 0.9 * (5 * (across + 2 * down) // 1 % 2),
        "target": 0.15 + 0.7 * (9 * np.hypot(down - 0.5, across - 0.5) // 1 % 2),
    }
