"""Each user's one piece of background work. It ends when they change it, leave the page or close the tab."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import streamlit as st

from prlib.live.pool import Job


class _Cancellable(Protocol):
    def cancel(self) -> None: ...


Work = TypeVar("Work", bound=_Cancellable)


class _Desk:
    def __init__(self) -> None:
        self.page = ""
        self.key: object = None
        self.work: Any = None

    def clear(self) -> None:
        if self.work is not None:
            self.work.cancel()
        self.key = self.work = None


@st.cache_resource(scope="session", on_release=_Desk.clear, show_spinner=False)
def _desk() -> _Desk:
    return _Desk()


def current(key: object, start: Callable[[], Work]) -> Work:
    """This user's work for `key`. Work for another key is cancelled first, and `start` makes the new."""
    desk = _desk()
    if desk.work is None or desk.key != key:
        desk.clear()
        desk.work, desk.key = start(), key
    work: Work = desk.work
    return work


def stop() -> None:
    _desk().clear()


def enter_page(name: str) -> bool:
    """End the work of the page before. Gives whether the user has just arrived."""
    is_new = _desk().page != name
    if is_new:
        stop()
        _desk().page = name
    return is_new


def waiting_words(job: Job) -> str | None:
    """What to tell a user whose job is held up."""
    if job.compiling:
        return "Compiling a solver for its first use, which takes some seconds."
    return "Waiting for a turn: other users' runs share this server." if job.waiting else None
