"""Every solver by name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from prlib import solvers
from prlib.errors import InputError
from prlib.settings import unknown
from prlib.solvers.base import Solver

SOLVERS: dict[str, type[Solver]] = {
    solver.name: solver for solver in (getattr(solvers, name) for name in solvers.__all__) if hasattr(solver, "name")
}


def make_solver(solver: str | Solver | type[Solver], settings: Mapping[str, Any] | None = None) -> Solver:
    """A solver object from a name, a class or another object, with `settings` applied."""
    if isinstance(solver, str):
        if solver not in SOLVERS:
            raise unknown("solver", solver, SOLVERS)
        solver = SOLVERS[solver]
    if isinstance(solver, type) and issubclass(solver, Solver):
        return solver.from_values(settings or {})
    if not isinstance(solver, Solver):
        raise InputError(f"The solver must be a name such as 'auto', or a solver object, not {str(solver)[:40]!r}.")
    if not settings:
        return solver
    solver.from_values(settings)  # refuses unknown names
    return replace(solver, **settings)
