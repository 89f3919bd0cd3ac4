"""The part of a page that redraws by itself while work goes on.

The browser asks for each frame, and sends the values of all controls along. Such a request may be older than the page
that it meets, or carry a click that is about to be sent by itself. So controls outside the frame must ignore it.
"""

import time
from collections.abc import Callable
from contextvars import ContextVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from prlib.live.pool import POOL

_FRAME_SECONDS = 0.14
_MOST_FRAMES_A_SECOND = 15  # for all users together, so that a class's redrawing leaves time to solve
_LONGEST_REST = 1.0  # seconds
_is_drawing = ContextVar("is_drawing", default=False)


def frame_seconds() -> float:
    """The time between a live page's redraws."""
    return max(_FRAME_SECONDS, POOL.unfinished / _MOST_FRAMES_A_SECOND)


def live(draw: Callable[[], None], busy: Callable[[], bool], was_busy: bool) -> None:
    """Call `draw` now, and again several times a second while `busy`.

    `was_busy` is what `busy` said before the rest of the page was drawn. The whole page reruns when that changes.
    """
    rested_at: float | None = None

    def frame() -> None:
        nonlocal rested_at
        if rested_at is not None:
            time.sleep(max(rested_at - time.monotonic(), 0) * was_busy)
            if busy() != was_busy:
                st.rerun()
        rested_at = began = time.monotonic()
        token = _is_drawing.set(True)
        try:
            draw()
        finally:
            _is_drawing.reset(token)
        # Rest as long as the drawing took, or slow frames would follow each other and starve the solvers.
        rested_at = time.monotonic() + min(time.monotonic() - began, _LONGEST_REST)

    # Streamlit knows a frame by its function's name. Under a new name, a request from the timer before is refused;
    # otherwise it can cut off this drawing's last messages, and the new timer with them.
    st.session_state["timers"] = st.session_state.get("timers", 0) + was_busy
    frame.__qualname__ += str(st.session_state["timers"])
    st.fragment(frame, run_every=frame_seconds() if was_busy else None)()


def guarded(action: Callable[[], None], undo: Callable[[], None] = lambda: None) -> Callable[[], None]:
    """A callback for the control being drawn. Unless that is in the current frame, a frame's request calls `undo`."""
    timer = st.session_state["timers"] if _is_drawing.get() else None

    def callback() -> None:
        is_frame_request = getattr(get_script_run_ctx(), "fragment_ids_this_run", None)
        undo() if is_frame_request and timer != st.session_state.get("timers") else action()

    return callback
