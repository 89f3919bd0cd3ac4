"""Turning an exception in a user's code into a message that names the file and the line."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prlib.errors import InputError

_OURS = str(Path(__file__).parent / "_")[:-1]
_LIBRARIES = ("<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))


class PluginError(InputError):
    """A user's solver, denoiser or plugin failed. The exception that it raised is the cause."""


@contextmanager
def blaming(what: str, function: Any = None) -> Iterator[None]:
    """`function` is blamed where the exception passed through no code of the user's, as when it gave a wrong shape."""
    try:
        yield
    except (PluginError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        words = error.msg if isinstance(error, SyntaxError) else str(error)
        cause = words if isinstance(error, InputError) else f"{type(error).__name__}: {words}"[:400]
        raise PluginError(f"{what} failed{_place(error, function)}: {cause}") from error


def is_installed(file: str) -> bool:
    return file.startswith(_LIBRARIES)


def _place(error: BaseException, function: Any) -> str:
    frames = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        frames.append((error.filename, error.lineno))
    if code := getattr(function, "__code__", None):
        frames.insert(0, (code.co_filename, code.co_firstlineno))
    foreign = [(file, line) for file, line in frames if not file.startswith((_OURS, "<frozen", "<string>"))]
    # The deepest line that the user wrote: in a file of their own, or else in the package that was called first.
    own = [frame for frame in foreign if not is_installed(frame[0])]
    packaged = [frame for frame in foreign if "-packages" in frame[0]]
    own = own or [frame for frame in packaged if frame[0] == packaged[0][0]]
    return f" in {own[-1][0]}, line {own[-1][1]}" if own else ""
