"""The methods beyond the five papers that `auto` is made of, each also a solver in its own right."""

from prlib.solvers.base import Solver

SOLVERS: tuple[type[Solver], ...] = ()
