"""A clock that leaves out compiling, so that a first run is timed like any other. It loads no compiler itself."""

import threading
import time


class _Compiling(threading.local):
    """Each thread's time in the compiler, which also covers loading from the cache and waiting for another thread."""

    seconds = 0.0
    _depth = 0

    def begin(self) -> None:
        self._depth += 1
        if self._depth == 1:
            _SINCE[threading.get_ident()] = time.perf_counter()

    def end(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - _SINCE.pop(threading.get_ident())


_SINCE: dict[int, float] = {}
compiling = _Compiling()


def working_clock() -> float:
    """Seconds on a clock that stands still while this thread compiles."""
    return time.perf_counter() - compiling.seconds


def is_compiling(thread: threading.Thread) -> bool:
    return thread.ident in _SINCE
