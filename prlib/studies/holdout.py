"""Cross-validation: solve without some of the readings, and see how well the answer predicts them."""

import math

import numpy as np

from prlib.arrays import Array, mirrored
from prlib.losses.models import Stabilized
from prlib.losses.noise import noise_from_negatives, spread
from prlib.problem import Problem

FOLDS = 10
_ENOUGH_HELD_OUT = 400  # readings
_WILD = 4  # deviations, beyond which an error counts no more
_OFFSET = 4  # deviations of the noise on intensities. Below that, the noise outweighs any error of the prediction


def fewest_readings(problem: Problem) -> int:
    """A fold needs two readings, and one from each column."""
    return FOLDS * max(problem.columns, 2)


def folds_needed(problem: Problem) -> int:
    """How many of the tenths to hold out in turn: one where readings are many, and 0 where they are too few."""
    if problem.m < fewest_readings(problem):
        return 0
    return min(math.ceil(_ENOUGH_HELD_OUT * FOLDS / problem.m), FOLDS)


def fold_numbers(problem: Problem, seed: int) -> Array:
    """Each reading's fold, at random, laid out like `problem.magnitudes`. Every column gives each fold its share."""
    places = np.arange(problem.readings.size).reshape(problem.readings.shape)
    if problem.pattern and problem.real:  # a reading's mirror image would give it away
        axes = tuple(range(len(problem.pattern.output_shape)))
        places = np.minimum(places, mirrored(places, axes))
    distinct, back = np.unique(problem.operator.gather(places), return_inverse=True)
    columns = distinct % (places.size // problem.model.shape[0])
    order = np.lexsort((np.random.default_rng([seed, FOLDS]).random(len(distinct)), columns))
    return (np.argsort(order) % FOLDS)[back]


def held_out_error(intensities: Array, predicted: Array, held: Array) -> float:
    """How far the `predicted` measurements are from the `held` readings, relative to the size of the readings.

    The scale is √(y + κ), on which noise is even. κ comes from the readings alone, so it is the same for every run.
    """
    loss = Stabilized(intensities[held], _OFFSET * noise_from_negatives(intensities))
    errors = loss.errors(np.abs(predicted[held]))
    readings = -loss.errors(np.zeros_like(errors))
    step = float(readings[readings > 0].min(initial=max(readings.max(), 0)))
    return _tame_rms(errors, step) / (_tame_rms(readings, step) or 1.0)


def error_of_a_guess(intensities: Array) -> float:
    """The `held_out_error` of predicting the typical magnitude for every reading."""
    typical = np.median(np.sqrt(np.maximum(intensities, 0)))
    return held_out_error(intensities, np.full(len(intensities), typical), np.ones(len(intensities), bool))


def _tame_rms(values: Array, step: float) -> float:
    """No answer can predict an outlier, so a few must not decide. The least `step`, such as a photon, is never one."""
    return float(np.sqrt(np.mean(np.minimum(np.abs(values), max(_WILD * spread(values), step)) ** 2)))
