"""The one loop, its options, and what it gives back."""

from prlib.run.loop import Run, SolverLike, iterate, solve

__all__ = ["Run", "SolverLike", "iterate", "solve"]
