"""The server's side of the push: a WebSocket of frames for each tab, and its files.

A frame is JSON. Its `parts` are the regions' HTML and the charts' figures, but only those that changed. The browser
answers each once it has drawn it, so a slow or hidden tab gets fewer frames, and no queue grows.
"""

import asyncio
import json
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.websockets import WebSocket, WebSocketDisconnect

from prlib.errors import InputError
from prlib.live.pool import POOL
from prlib.live.tab import TABS, Tab
from prlib.plots.style import to_json
from prlib.ui.markup import Markup, joined, notice

PROTOCOL = "prlib"
TOKEN_HEADER = "X-Prlib-Token"
_SHORTEST_REST = 0.02  # seconds between one tab's frames
_LONGEST_REST = 3.0
_RESTS_A_DRAWING = 3  # so that drawing takes at most a quarter of a core, however many tabs are watching
_GLANCE = 0.3  # seconds; busy work is drawn this often even without news, since it may have begun to wait
_HEARTBEAT = 5.0
_MOST_UNANSWERED = 2  # frames; the server draws one while the browser draws the other
_GOING_AWAY = 1001  # how a browser closes the socket of a tab that is closing
_PAINTERS = ThreadPoolExecutor(4, "prlib frames")


@dataclass(frozen=True, eq=False)
class Region:
    """`draw` runs on another thread, so it must not call Streamlit. It gives None to leave the last frame standing."""

    draw: Callable[[], Markup | None]
    busy: Callable[[], bool]
    basis: Callable[[], object]  # what the script's own elements depend on; when that changes, the script runs again
    drawn_on: object
    rest: float  # seconds between frames, at least


class _Viewer:
    """One connection to a tab."""

    def __init__(self, socket: WebSocket, tab: Tab) -> None:
        self.socket, self.tab = socket, tab
        self.shown = Markup()
        self._loop, self._wake = asyncio.get_running_loop(), asyncio.Event()
        self._has_news, self._unanswered = True, 0
        self._regions: object = None  # those last drawn in full
        self._parts: dict[str, str] = {}
        self._state: dict[str, Any] = {}
        self._drawn_at = self._sent_at = self._rested_at = time.monotonic()
        self._noticed: object = None

    def notice(self) -> None:
        """There may be something new to draw. Any thread may call this."""
        if not self._has_news or self._noticed is not self.tab.regions:
            self._has_news, self._noticed = True, self.tab.regions
            with suppress(RuntimeError):  # the server is shutting down
                self._loop.call_soon_threadsafe(self._wake.set)

    async def push(self) -> None:
        while self.tab.viewer is self:
            now, due, beat = time.monotonic(), self._due(), self._sent_at + _HEARTBEAT
            if now >= due:
                self._has_news = False
                if frame := await self._loop.run_in_executor(_PAINTERS, self._frame):
                    self._unanswered += 1
                    await self._send(frame)
            elif now >= beat:
                await self._send("{}")
            else:
                self._wake.clear()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), min(due, beat) - now)

    async def listen(self) -> None:
        while True:
            match await self.socket.receive_json():
                case "drawn":
                    self._unanswered = max(self._unanswered - 1, 0)
                    self._wake.set()
                case {"probe": [str(key), int(trace), int(x) | float(x), int(y) | float(y)]}:
                    probe, words = self.shown.probes.get(key), ""
                    with suppress(LookupError, ValueError, OverflowError):
                        words = await self._loop.run_in_executor(_PAINTERS, probe, trace, x, y) if probe else ""
                    await self._send(json.dumps({"probed": words}))

    async def _send(self, text: str) -> None:
        self._sent_at = time.monotonic()
        await self.socket.send_text(text)

    def _due(self) -> float:
        regions = self.tab.regions
        if self._unanswered >= _MOST_UNANSWERED:
            return math.inf
        if self._has_news:  # what the user has just asked for waits for no rest
            return self._rested_at if regions is self._regions else self._drawn_at + _SHORTEST_REST / 4
        is_busy = regions is not self._regions or any(region.busy() for region in regions.values())
        return max(self._drawn_at + _GLANCE, self._rested_at) if is_busy else math.inf

    def _frame(self) -> str | None:
        began, answered, regions = time.thread_time(), self.tab.answered, self.tab.regions
        drawn = {name: markup for name, region in regions.items() if (markup := _drawn(region)) is not None}
        self._drawn_at = time.monotonic()
        if len(drawn) < len(regions):
            return None
        self.shown, self._regions = joined(*drawn.values()), regions
        parts = {f"region:{name}": markup.html for name, markup in drawn.items()}
        parts |= {f"chart:{key}": to_json(figure) for key, figure in self.shown.figures.items()}
        changed = {key: parts.get(key) for key in parts | self._parts if parts.get(key) != self._parts.get(key)}
        bases = [str(basis) for region in regions.values() if (basis := region.basis()) != region.drawn_on]
        state = {"answered": answered, "outdated": hash((id(regions), *bases)) % 2**31 + 1 if bases else 0}
        frame = json.dumps({"parts": changed, **state}) if changed or state != self._state else None
        self._parts, self._state = parts, state
        share = (time.thread_time() - began) * _RESTS_A_DRAWING * max(POOL.unfinished, 1)
        rests = [_SHORTEST_REST, min(share, _LONGEST_REST), *(one.rest for one in regions.values() if one.busy())]
        self._rested_at = self._drawn_at + max(rests)
        return frame


def _drawn(region: Region) -> Markup | None:
    try:
        return region.draw()
    except Exception as error:
        logging.getLogger(__name__).exception("A frame failed")
        return notice(f"Drawing failed ({type(error).__name__}). The server's log has the details.", "error")


async def frames(socket: WebSocket) -> None:
    """The token comes as the second subprotocol, since a proxy would log an address."""
    tab = TABS.find([*socket.scope["subprotocols"], "", ""][1])
    # Streamlit has admitted the tab's own origin, so this holds behind any proxy that Streamlit works behind.
    if tab is None or socket.headers.get("origin") != tab.origin:
        await socket.close()
        return
    await socket.accept(PROTOCOL)
    viewer = tab.viewer = _Viewer(socket, tab)
    tab.set_away(False)
    tasks, code = [asyncio.create_task(viewer.push()), asyncio.create_task(viewer.listen())], None
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for error in filter(None, [task.exception() for task in done]):
            if isinstance(error, WebSocketDisconnect):
                code = error.code
            elif not isinstance(error, json.JSONDecodeError | KeyError | RuntimeError):  # no JSON text; already closed
                raise error
    finally:
        for task in tasks:
            task.cancel()
        if tab.viewer is viewer:
            tab.viewer, tab.last_seen = None, time.monotonic()
            tab.set_away(code == _GOING_AWAY)


def file(request: Request) -> Response:
    """One of the files that the tab's last frame offered."""
    tab = TABS.find(request.headers.get(TOKEN_HEADER, ""))
    viewer = tab and tab.viewer
    contents = viewer and viewer.shown.files.get(request.query_params.get("name"))
    if not contents:
        return PlainTextResponse("This file is no longer on offer.", 404)
    try:
        return Response(contents(), headers={"Cache-Control": "no-store"}, media_type="application/octet-stream")
    except InputError as error:
        return PlainTextResponse(str(error), 422)
