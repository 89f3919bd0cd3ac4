"""Every registered solver's class is an attribute here, such as `prlib.solvers.Stela`."""

from typing import Any

from prlib.solvers.base import Iterate, Solver

__all__ = ["Iterate", "Solver"]


def _classes() -> dict[str, type[Solver]]:
    from prlib.solvers.registry import SOLVERS

    return {solver.__name__: solver for solver in SOLVERS.values()}


def __getattr__(name: str) -> Any:
    if name[:1].isupper() and name in _classes():
        return _classes()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_classes()]
