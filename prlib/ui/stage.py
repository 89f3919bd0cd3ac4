"""A page's side of the push: regions that are redrawn while work goes on, and the commands that come from them.

The script runs only when the user does something. It starts work, and says how to draw it; `prlib.ui.stream` does so.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from prlib.live.tab import TABS, Tab
from prlib.ui.markup import Markup, tag
from prlib.ui.stream import Region

_SCRIPT = """export default async function (component) {
  (await import(`${location.origin}/prlib/static/stage.js`)).default(component);
}"""
_MOST_COMMANDS = 1000


@dataclass(frozen=True)
class Command:
    """What the user did in a region. The browser sent it, so check a `key` and a `value` before using them."""

    number: int
    region: str
    action: str
    key: str
    value: Any


@dataclass
class _Drawing:
    """One run of the script."""

    tab: Tab
    commands: list[Command]
    regions: dict[str, Region] = field(default_factory=dict)


@st.cache_resource(scope="session", show_spinner=False)
def _component() -> Any:
    return st.components.v2.component("prlib_stage", js=_SCRIPT, isolate_styles=False)


def _drawing() -> _Drawing:
    drawing: _Drawing = st.session_state["drawing"]
    return drawing


def tab() -> Tab:
    return _drawing().tab


@contextmanager
def connected() -> Iterator[Tab]:
    """Around a page. It gives the browser its token, and takes in the commands."""
    own = ("drawing" in st.session_state and TABS.find(tab().token)) or TABS.open()
    own.origin = st.context.headers.get("Origin")
    st.session_state["drawing"] = drawing = _Drawing(own, [])
    # Commands are numbered, and stay in this state until a frame answers them. So Streamlit carries them in order with
    # the widgets' moves, and none is lost or doubled when it merges or cuts short the script's runs.
    log = _component()(key="prlib-link", data={"token": own.token}, on_log_change=lambda: None).log
    with suppress(TypeError, KeyError, ValueError):
        if log["token"] == own.token:
            sent = log["commands"][:_MOST_COMMANDS]
            drawing.commands = [Command(int(n), str(r), str(a), str(key), value) for n, r, a, key, value in sent]
    yield own
    own.handled = max([own.handled, *(command.number for command in drawing.commands)])
    own.show(drawing.regions)


def commands(region: str) -> Iterator[Command]:
    """A region's new ones, in order. Streamlit can end a run at any call to it, so make none while acting on one."""
    drawing = _drawing()
    for command in drawing.commands:
        if command.number > drawing.tab.handled and command.region == region:
            drawing.tab.handled = command.number
            yield command


def publish(
    name: str,
    draw: Callable[[], Markup | None],
    busy: Callable[[], bool] = lambda: False,
    basis: Callable[[], object] = lambda: None,
    rest: float = 0.0,
) -> None:
    """Draw a region now, and whenever the tab's work advances; see `Region`. Call it early, for an early frame."""
    drawing = _drawing()
    drawing.regions = drawing.regions | {name: Region(draw, busy, basis, basis(), rest)}
    drawing.tab.show(drawing.tab.regions | drawing.regions)


def outpost(region: str, buttons: Markup) -> None:
    """Buttons among Streamlit's own elements, whose clicks are commands of a region. Streamlit's could lose one."""
    st.html(tag("div.prlib-stage", buttons, data_outpost=region).html, width="content")


def place(name: str, width: str = "stretch") -> None:
    """Where a region stands on the page."""
    _component()(key=f"prlib-{name}", data={"region": name, "width": width}, width=width)
