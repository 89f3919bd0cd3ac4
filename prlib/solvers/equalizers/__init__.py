"""Solvers for blind equalization."""

from prlib.solvers.base import Solver

SOLVERS: tuple[type[Solver], ...] = ()
