"""How inner loops are compiled."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums use vector instructions. NaN and infinity keep their meaning, so divergence stays visible.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache the result wherever a folder can be written."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package nor the home folder can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))


class _Compiler(event.Listener, threading.local):
    """Each thread's time in the compiler, which also covers loading from the cache and waiting for another thread."""

    seconds = 0.0
    _depth = 0

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            _COMPILING_SINCE[threading.get_ident()] = time.perf_counter()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - _COMPILING_SINCE.pop(threading.get_ident())


_COMPILING_SINCE: dict[int, float] = {}
_COMPILER = _Compiler()
event.register("numba:compiler_lock", _COMPILER)


def working_clock() -> float:
    """Seconds on a clock that stands still while this thread compiles, so that a first run is timed like any other."""
    return time.perf_counter() - _COMPILER.seconds


def is_compiling(thread: threading.Thread) -> bool:
    return thread.ident in _COMPILING_SINCE
