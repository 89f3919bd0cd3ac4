"""What the server holds for one browser tab. It outlives a dropped connection, and a visit to another page."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from prlib.live.pool import Job


class _Work(Protocol):
    job: Job


Work = TypeVar("Work", bound=_Work)


@dataclass(frozen=True)
class _Slot:
    key: object
    work: Any
    in_background: bool


class Tab:
    """The work of each page, and the regions that show it. Any thread may call it."""

    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(24)  # whoever has it can see the tab's frames and files
        self.origin: str | None = None  # of the page that was given the token
        self.page = ""
        self.regions: dict[str, Any] = {}  # replaced whole, never changed
        self.handled = self.answered = 0  # the last command that was carried out, and the last that `regions` show
        self.viewer: Any = None  # the connection that frames go to; it has `notice()`
        self.last_seen = time.monotonic()
        self._slots: dict[tuple[str, str], _Slot] = {}  # by page and part
        self._is_away = False
        self._lock = threading.RLock()

    def work(self, key: object, start: Callable[[], Work], in_background: bool = False, part: str = "") -> Work:
        """This page's work for `key`. Its work for another key is cancelled first, and `start` makes the new.

        Work rests while its page is out of sight, unless it goes on `in_background`. A second piece of work on
        one page is named by its `part`.
        """
        with self._lock:
            slot = self._slots.get((self.page, part))
            if slot is None or slot.key != key or slot.work.job.evicted:
                self.drop_work(part)
                slot = self._slots[self.page, part] = _Slot(key, start(), in_background)
                slot.work.job.watcher = self._notice
            work: Work = slot.work
            return work

    def present_work(self, key: object = None, part: str = "") -> Any:
        """This page's work, if it has any; given a `key`, only if it is for that."""
        slot = self._slots.get((self.page, part))
        return slot.work if slot and key in (None, slot.key) else None

    def drop_work(self, part: str = "") -> None:
        with self._lock:
            if slot := self._slots.pop((self.page, part), None):
                slot.work.job.cancel()

    def enter(self, page: str) -> None:
        with self._lock:
            is_new, self.page, self.last_seen = page != self.page, page, time.monotonic()
            if is_new:
                self.show({})
                self._park()

    def show(self, regions: dict[str, Any]) -> None:
        self.regions, self.answered = regions, self.handled
        self._notice()

    def set_away(self, is_away: bool) -> None:
        """All work rests in a tab that seems to have been closed."""
        with self._lock:
            self._is_away = is_away
            self._park()

    def close(self) -> None:
        with self._lock:
            slots, self._slots, self.regions = self._slots, {}, {}
        for slot in slots.values():
            slot.work.job.cancel()

    def _park(self) -> None:
        for (page, _), slot in list(self._slots.items()):
            is_wanted = not self._is_away and (page == self.page or slot.in_background)
            slot.work.job.park(not is_wanted)

    def _notice(self) -> None:
        for place, slot in list(self._slots.items()):
            if slot.work.job.evicted:
                self._slots.pop(place, None)
        if viewer := self.viewer:
            viewer.notice()


class Tabs:
    """All tabs, by token."""

    def __init__(self) -> None:
        self._tabs: dict[str, Tab] = {}

    def open(self) -> Tab:
        tab = Tab()
        self._tabs[tab.token] = tab
        return tab

    def find(self, token: str) -> Tab | None:
        return self._tabs.get(token)

    def close_abandoned(self, seconds: float) -> None:
        """Free the tabs that nobody has been connected to for so long."""
        for tab in list(self._tabs.values()):
            if tab.viewer is None and time.monotonic() - tab.last_seen > seconds:
                del self._tabs[tab.token]
                tab.close()


TABS = Tabs()
