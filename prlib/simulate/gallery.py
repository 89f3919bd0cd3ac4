"""The pictures that ship inside scikit-image."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from prlib.arrays import Array, Shape

_LUMINANCE = np.array([0.2125, 0.7154, 0.0721])


@dataclass(frozen=True)
class Sample:
    title: str
    credit: str
    loader: str  # in skimage.data
    in_colour: bool = False


GALLERY = {
    "camera": Sample("Camera", "Lav Varshney, CC0", "camera"),
    "astronaut": Sample("Astronaut", "NASA, public domain", "astronaut", True),
    "cat": Sample("Cat", "Stefan van der Walt, CC0", "chelsea", True),
    "coffee": Sample("Coffee", "Rachel Michetti, CC0", "coffee", True),
    "rocket": Sample("Rocket", "SpaceX, public domain", "rocket", True),
    "coins": Sample("Coins", "Brooklyn Museum, no known copyright restrictions", "coins"),
    "brick": Sample("Bricks", "CC0Textures, CC0", "brick"),
    "text": Sample("Handwriting", "Wikipedia, public domain", "text"),
    "galaxies": Sample("Galaxies", "NASA's Hubble telescope, public domain", "hubble_deep_field", True),
    "phantom": Sample("Phantom", "after Shepp and Logan", "shepp_logan_phantom"),
}


@lru_cache(maxsize=4)
def _stored(name: str) -> Array:
    from skimage import data, util

    return util.img_as_float64(getattr(data, GALLERY[name].loader)())


def sample_picture(name: str, size: int, colour: bool = False) -> Array:
    """The central square of a built-in picture, `size` pixels wide, in [0, 1]."""
    whole = _stored(name)
    side = min(whole.shape[:2])
    top, left = (whole.shape[0] - side) // 2, (whole.shape[1] - side) // 2
    square = whole[top : top + side, left : left + side]
    return resized(square if colour else in_grey(square), size)


def in_grey(picture: Array) -> Array:
    return (picture @ _LUMINANCE).clip(0, 1) if picture.ndim == 3 else picture


def resized_shape(shape: Shape, longer_side: int) -> tuple[int, int]:
    height, width = (max(1, round(size * longer_side / max(shape[:2]))) for size in shape[:2])
    return height, width


def resized(picture: Array, longer_side: int) -> Array:
    """A copy with the same proportions."""
    from PIL import Image

    height, width = resized_shape(picture.shape, longer_side)
    if (height, width) == picture.shape[:2]:
        return picture.copy()
    planes = [
        np.asarray(Image.fromarray(plane.astype(np.float32)).resize((width, height), Image.Resampling.BICUBIC), float)
        for plane in np.moveaxis(np.atleast_3d(picture), 2, 0)
    ]
    return np.stack(planes, axis=-1).reshape(height, width, *picture.shape[2:]).clip(0, 1)
