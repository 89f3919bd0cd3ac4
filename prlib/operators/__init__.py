"""Measurement models."""

from prlib.operators.base import Operator
from prlib.operators.fourier import CodedDiffraction, Fourier, PartialFourier
from prlib.operators.matrix import Matrix
from prlib.operators.repeated import ColumnWise

__all__ = ["CodedDiffraction", "ColumnWise", "Fourier", "Matrix", "Operator", "PartialFourier"]
