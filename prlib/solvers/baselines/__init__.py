"""The methods that the five papers compare against, reimplemented."""

from prlib.solvers.base import Solver
from prlib.solvers.baselines.alternating import Copram, SparseGs
from prlib.solvers.baselines.flows import Raf, Sparta, Taf, Thwf, Twf
from prlib.solvers.baselines.gespar import Gespar
from prlib.solvers.baselines.incremental import Irwf, Staf
from prlib.solvers.baselines.phasecut import PhaseCut
from prlib.solvers.baselines.phaselift import PhaseLift, PhaseLiftBp
from prlib.solvers.baselines.uprwo import Uprwo

SOLVERS: tuple[type[Solver], ...] = (
    *(Twf, Taf, Raf, Irwf, Staf),
    *(PhaseLift, PhaseCut, PhaseLiftBp),
    *(Sparta, Copram, Thwf, SparseGs, Gespar, Uprwo),
)
