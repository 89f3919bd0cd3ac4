"""How near an estimate is to the truth, once what no measurement can tell is removed."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from prlib.arrays import Array, Shape, describe, norm, phase
from prlib.errors import InputError
from prlib.operators import Operator
from prlib.picture_metrics import psnr, ssim

__all__ = ["Alignment", "align", "psnr", "relative_error", "ssim"]


@dataclass(frozen=True, eq=False)
class Alignment:
    x: Array  # the estimate, moved onto the truth
    error: float  # ‖x − truth‖ / ‖truth‖
    removed: tuple[str, ...]  # the ambiguities that were undone, in words


def align(x: Array, truth: Array, operator: Operator | None = None) -> Alignment:
    """Remove the global phase, and whatever else `operator` cannot see.

    Fourier magnitudes also hide a circular shift and a conjugate reversal. A real matrix hides conjugation.
    """
    x, truth = np.asarray(x), np.asarray(truth)
    if x.size != truth.size:
        raise InputError(f"The truth is {describe(truth.shape)}, but the estimate is {describe(x.shape)}.")
    truth = truth.reshape(x.shape)
    if operator is not None and x.shape[: x.ndim - 1] == operator.input_shape:
        return _align_each(x, truth, operator)
    if operator is not None and operator.fourier_grid is not None:
        return _align_on_grid(
            x.reshape(operator.input_shape), truth.reshape(operator.input_shape), operator.fourier_grid
        )
    candidates = [_rotated(x, truth, ())]
    if operator is not None and operator.real and np.iscomplexobj(x):
        candidates.append(_rotated(x.conj(), truth, ("conjugation",)))
    return min(candidates, key=lambda candidate: candidate.error)


def relative_error(x: Array, truth: Array, operator: Operator | None = None) -> float:
    """‖x − truth‖ / ‖truth‖ after `align`."""
    return align(x, truth, operator).error


def _rotated(x: Array, truth: Array, removed: tuple[str, ...]) -> Alignment:
    turn = phase(np.array([np.vdot(x, truth)]))[0]
    if abs(turn - 1) > 1e-9:
        removed = (*removed, "global phase" if np.iscomplexobj(turn) else "global sign")
    return Alignment(x * turn, norm(x * turn - truth) / (norm(truth) or 1.0), removed)


def _align_each(x: Array, truth: Array, operator: Operator) -> Alignment:
    """Columns and colour channels each have their own ambiguities."""
    parts = [align(x[..., k], truth[..., k], operator) for k in range(x.shape[-1])]
    error = np.linalg.norm([part.error * (norm(truth[..., k]) or 1.0) for k, part in enumerate(parts)])
    removed = tuple(dict.fromkeys(name for part in parts for name in part.removed))
    return Alignment(np.stack([part.x for part in parts], axis=-1), float(error) / (norm(truth) or 1.0), removed)


def _align_on_grid(x: Array, truth: Array, grid: Shape) -> Alignment:
    padding = [(0, whole - size) for whole, size in zip(grid, x.shape, strict=True)]
    padded, target = np.pad(x, padding), np.pad(truth, padding)
    spectrum = fft.fftn(target)
    candidates = []
    for twin, removed in ((padded, ()), (np.pad(np.flip(x).conj(), padding), ("conjugate reversal",))):
        correlation = np.abs(fft.ifftn(spectrum * fft.fftn(twin).conj()))
        shift = np.unravel_index(correlation.argmax(), grid)
        moved = np.roll(twin, shift, axis=tuple(range(len(grid))))
        candidates.append(_rotated(moved, target, (*removed, "shift") if any(shift) else removed))
    best = min(candidates, key=lambda candidate: candidate.error)
    return Alignment(best.x[tuple(slice(size) for size in x.shape)], best.error, best.removed)
