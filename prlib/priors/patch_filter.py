"""Denoising by thresholding overlapping patches in an orthonormal dictionary."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, special

from prlib.arrays import Array
from prlib.priors.planes import colour_axes, mixed, picture_of, planes_of

SIDE = 8
USUAL_THRESHOLD = 2.55  # deviations of the noise
_PATCHES_AT_ONCE = 4096  # so that the work stays in the cache, whatever the picture's size
_TRAINING_PATCHES = 8000


def cosine_atoms(side: int) -> Array:
    """The 2-D DCT basis, one atom a column, with the constant first."""
    waves = fft.dct(np.eye(side), norm="ortho", axis=0).T
    return np.kron(waves, waves)


COSINES = cosine_atoms(SIDE).astype(np.float32)


def shifts(rng: Generator) -> Iterator[list[tuple[int, int]]]:
    """Sets of grid offsets, each spread evenly over a patch, which take turns to cover all offsets."""
    while True:
        for turn in rng.permutation(SIDE):
            yield [(row, (3 * row + turn) % SIDE) for row in range(SIDE)]


def filtered(plane: Array, atoms: Array, threshold: float, offsets: list[tuple[int, int]]) -> Array:
    """The mean over grids of patches, each without its small coefficients. Sparser patches count for more."""
    height, width = plane.shape
    down, across = -(-height // SIDE) + 1, -(-width // SIDE) + 1
    padded = np.pad(plane, ((SIDE, down * SIDE - height), (SIDE, across * SIDE - width)), "symmetric")
    total, weight = np.zeros_like(padded), np.zeros_like(padded)
    limits = np.full(SIDE * SIDE, threshold, np.float32)
    limits[0] = -1  # a patch keeps its mean
    band, ones = max(1, _PATCHES_AT_ONCE // across), np.ones(SIDE * SIDE, np.float32)
    for first in range(0, down, band):
        rows = min(band, down - first)
        for top, left in offsets:
            place = np.s_[top + first * SIDE : top + (first + rows) * SIDE, left : left + across * SIDE]
            patches = padded[place].reshape(rows, SIDE, across, SIDE).swapaxes(1, 2).reshape(-1, SIDE * SIDE)
            codes = patches @ atoms
            kept = (np.abs(codes) > limits).astype(np.float32)
            trust = 1 / (kept @ ones)
            codes *= kept
            codes *= trust[:, None]
            total[place] += (codes @ atoms.T).reshape(rows, across, SIDE, SIDE).swapaxes(1, 2).reshape(rows * SIDE, -1)
            weight[place] += trust.reshape(rows, across).repeat(SIDE, axis=1).repeat(SIDE, axis=0)
    inside = np.s_[SIDE : SIDE + height, SIDE : SIDE + width]
    return total[inside] / weight[inside]


def filtered_at_scales(
    plane: Array, atoms: Array, threshold: float, offsets: list[tuple[int, int]], halvings: int = 2
) -> Array:
    """`filtered`, with its broad shapes taken from smaller copies of the plane (Facciolo, Pierazzo and Morel, 2017).

    A patch keeps its mean, so noise that is wider than a patch passes the filter, and blotches smooth pictures.
    """
    fine = filtered(plane, atoms, threshold, offsets)
    if not halvings or min(plane.shape) < 2 * SIDE:
        return fine
    coarse = filtered_at_scales(_halved(plane), COSINES, threshold / 2, offsets, halvings - 1)
    # The small copy rings at its own finest scale, so only a blur of the correction is passed up.
    correction = ndimage.gaussian_filter(coarse - _halved(fine), 1.5, truncate=3)
    return fine + correction.repeat(2, axis=0).repeat(2, axis=1)[: plane.shape[0], : plane.shape[1]]


def _halved(plane: Array) -> Array:
    even = np.pad(plane, [(0, size % 2) for size in plane.shape], "edge")
    rows = even[::2] + even[1::2]
    return (rows[:, ::2] + rows[:, 1::2]) / 4


def random_codes(plane: Array, atoms: Array, rng: Generator) -> Array:
    """The coefficients of random patches, a row a patch, without their means."""
    padded = np.ascontiguousarray(np.pad(plane, SIDE // 2, "symmetric"))
    windows = np.lib.stride_tricks.sliding_window_view(padded, (SIDE, SIDE))
    places = tuple(rng.integers(size, size=min(_TRAINING_PATCHES, plane.size)) for size in windows.shape[:2])
    rows = windows.view(f"V{SIDE * plane.itemsize}")[..., 0]  # whole rows are gathered twice as fast as their pixels
    return rows[places].view(plane.dtype) @ atoms[:, 1:]


def faint_detail(codes: Array, threshold: float) -> float:
    """What halving the threshold adds to the log odds that a coefficient is kept. It is 0 if each is large or nil."""
    sizes = np.abs(codes)
    shares = [(np.count_nonzero(sizes > limit) + 1) / (sizes.size + 2) for limit in (threshold / 2, threshold)]
    return float(special.logit(shares[0]) - special.logit(shares[1]))


def _better_turn(codes: Array, threshold: float) -> Array:
    """The rotation of the atoms that best explains these patches with their present sparse codes."""
    agreement = codes.T @ (codes * (np.abs(codes) > threshold))
    # An atom that no patch uses stays as it is.
    left, _, right = np.linalg.svd(agreement + threshold**2 * np.eye(len(agreement)))
    return (left @ right).astype(np.float32)


def _turned(atoms: Array, turn: Array) -> Array:
    return np.column_stack([atoms[:, 0], atoms[:, 1:] @ turn])


def relearned(plane: Array, atoms: Array, threshold: float, rng: Generator) -> Array:
    """Orthonormal atoms in which random patches are sparser. The first, the constant, stays."""
    return _turned(atoms, _better_turn(random_codes(plane, atoms, rng), threshold))


def first_atoms(plane: Array, threshold: float, rng: Generator) -> Array:
    """At a low threshold the cosines hardly move. So learn the boldest edges first, and then ever fainter ones."""
    codes, turn = random_codes(plane, COSINES, rng), np.eye(SIDE * SIDE - 1, dtype=np.float32)
    sizes, levels = np.linalg.norm(codes, axis=1), 2.5 * plane.std() * 0.97 ** np.arange(120)
    for level in levels[levels > threshold].tolist():
        turn = turn @ _better_turn(codes[sizes > level] @ turn, level)  # no smaller patch has a coefficient to keep
    return _turned(COSINES, turn)


class PatchFilter:
    """A denoiser that drops coefficients below `threshold`·σ. It moves its grids, and may learn, from call to call.

    It works along the colour axes of the picture `like`, or else of each that it is given.
    """

    def __init__(
        self, rng: Generator, learns: bool = False, threshold: float = USUAL_THRESHOLD, like: Array | None = None
    ) -> None:
        self.rng, self.learns, self.threshold = rng, learns, threshold
        self.axes = None if like is None else colour_axes(planes_of(like))
        self.atoms, self.offsets = COSINES, shifts(rng)

    def __call__(self, x: Array, sigma: float) -> Array:
        planes, limit = planes_of(x), self.threshold * sigma
        axes = colour_axes(planes) if self.axes is None else self.axes
        planes = mixed(planes, axes)
        if self.learns:
            if self.atoms is COSINES:
                self.atoms = first_atoms(planes[0], limit, self.rng)
            self.atoms = relearned(planes[0], self.atoms, limit, self.rng)
        grids = next(self.offsets)
        planes = np.stack([filtered_at_scales(plane, self.atoms, limit, grids) for plane in planes])
        return picture_of(mixed(planes, axes.T))
