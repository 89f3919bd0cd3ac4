"""Solvers for pictures and for objects with a known support."""

from prlib.solvers.base import Solver

SOLVERS: tuple[type[Solver], ...] = ()
