"""Solvers for pictures and for objects with a known support."""

from prlib.solvers.base import Solver
from prlib.solvers.images.blend import Blend
from prlib.solvers.images.denoiser import Denoiser, LearnedDenoiser
from prlib.solvers.images.dictionary import Dolphin, ScPrime
from prlib.solvers.images.projections import ErrorReduction, Hio, Raar
from prlib.solvers.images.total_variation import Tv

SOLVERS: tuple[type[Solver], ...] = (ScPrime, Dolphin, Tv, Denoiser, LearnedDenoiser, Hio, Raar, ErrorReduction, Blend)
