"""Phase retrieval: recover a signal from the magnitudes of its linear measurements."""

from prlib import metrics, operators, simulate, solvers
from prlib.errors import InputError
from prlib.exchange.saved_run import open_run, save_run
from prlib.files import load
from prlib.priors import Image, Sparse, Support
from prlib.problem import Problem
from prlib.receiver import equalize
from prlib.result import Result
from prlib.run import iterate, solve
from prlib.solvers.attempt import Status
from prlib.solvers.registry import SOLVERS

__all__ = [
    "SOLVERS",
    "Image",
    "InputError",
    "Problem",
    "Result",
    "Sparse",
    "Status",
    "Support",
    "equalize",
    "iterate",
    "load",
    "metrics",
    "open_run",
    "operators",
    "save_run",
    "simulate",
    "solve",
    "solvers",
]
