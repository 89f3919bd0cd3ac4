"""Solvers for blind equalization."""

from prlib.solvers.base import Solver
from prlib.solvers.equalizers.adaptive import Cma, Mma
from prlib.solvers.equalizers.super_exponential import SuperExponential

SOLVERS: tuple[type[Solver], ...] = (SuperExponential, Cma, Mma)
