"""The methods beyond the five papers that `auto` is made of, each also a solver in its own right."""

from prlib.solvers.base import Solver
from prlib.solvers.modern.douglas_rachford import DouglasRachford
from prlib.solvers.modern.kaczmarz import Kaczmarz
from prlib.solvers.modern.lbfgs import Lbfgs
from prlib.solvers.modern.prgamp import PrGamp
from prlib.solvers.modern.vamp import Vamp
from prlib.solvers.modern.whitening import Whitening

SOLVERS: tuple[type[Solver], ...] = (PrGamp, Vamp, Kaczmarz, Whitening, DouglasRachford, Lbfgs)
