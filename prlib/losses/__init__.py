"""How far measurements z = Ax are from the readings. Each loss is the right one for a kind of noise."""

from prlib.losses.base import Loss
from prlib.losses.models import Amplitude, Huber, Intensity, Poisson, Stabilized

__all__ = ["Amplitude", "Huber", "Intensity", "Loss", "Poisson", "Stabilized"]
