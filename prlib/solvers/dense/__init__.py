"""Solvers that need no prior."""

from prlib.solvers.base import Solver
from prlib.solvers.dense.coordinate import Ccd, Gcd, L1Ccd, L1Rcd, Rcd
from prlib.solvers.dense.gs import Gs
from prlib.solvers.dense.sspr import Sspr
from prlib.solvers.dense.wf import Wf, Wfos

SOLVERS: tuple[type[Solver], ...] = (Ccd, Rcd, Gcd, L1Ccd, L1Rcd, Sspr, Gs, Wf, Wfos)
