"""The methods that the five papers compare against."""

from prlib.solvers.base import Solver

SOLVERS: tuple[type[Solver], ...] = ()
