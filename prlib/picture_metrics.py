"""How near a picture in [0, 1] is to the original, by scikit-image's measures."""

import numpy as np

from prlib.arrays import Array, as_numbers, describe
from prlib.errors import InputError

_WINDOW = 11


def psnr(picture: Array, original: Array) -> float:
    """The peak signal-to-noise ratio in dB, with a peak of 1. An exact copy gets 320 dB, the limit of a float."""
    from skimage.metrics import peak_signal_noise_ratio

    picture, original = _pair(picture, original)
    with np.errstate(divide="ignore"):
        return min(float(peak_signal_noise_ratio(original, picture, data_range=1)), 320.0)


def ssim(picture: Array, original: Array) -> float:
    """The structural similarity, with the Gaussian window of Wang, Bovik, Sheikh and Simoncelli, 2004."""
    from skimage.metrics import structural_similarity

    picture, original = _pair(picture, original)
    if min(picture.shape[:2]) < _WINDOW:
        padding = [(0, max(_WINDOW - size, 0)) for size in picture.shape[:2]] + [(0, 0)] * (picture.ndim - 2)
        picture, original = np.pad(picture, padding, "symmetric"), np.pad(original, padding, "symmetric")
    colours = 2 if picture.ndim == 3 else None
    return float(
        structural_similarity(
            original, picture, data_range=1, channel_axis=colours, gaussian_weights=True, use_sample_covariance=False
        )
    )


def _pair(picture: Array, original: Array) -> tuple[Array, Array]:
    picture, original = as_numbers(picture, "The picture"), as_numbers(original, "The original")
    if picture.shape != original.shape or picture.ndim not in (2, 3) or np.result_type(picture, original).kind == "c":
        raise InputError(
            f"The picture is {describe(picture.shape)} and the original is {describe(original.shape)}. "
            "Give two real pictures of the same size."
        )
    return picture, original
