"""Solvers for sparse vectors."""

from prlib.solvers.base import Solver
from prlib.solvers.sparse.c_prime import CPrime
from prlib.solvers.sparse.stela import Mm, Stela
from prlib.solvers.sparse.stormspar import StormSpar

SOLVERS: tuple[type[Solver], ...] = (Stela, Mm, StormSpar, CPrime)
