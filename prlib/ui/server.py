"""What the web server adds to Streamlit: Plotly's script, so that the app works offline, and housekeeping."""

import asyncio
import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast

from starlette.requests import Request
from starlette.responses import FileResponse, RedirectResponse
from starlette.routing import Route
from streamlit.runtime import Runtime
from threadpoolctl import threadpool_limits

from prlib.live.pool import POOL

SHELL = Path(__file__).with_name("shell.py")
PLOTLY_ADDRESS = "/prlib/plotly.min.js"
_SECONDS_BETWEEN_TIDYINGS = 10
_MOST_UNSENT_MESSAGES = 60  # about one page


async def _plotly(request: Request) -> FileResponse:
    package = find_spec("plotly")
    assert package is not None and package.origin is not None
    script = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return FileResponse(script, media_type="text/javascript", headers={"Cache-Control": "max-age=86400"})


async def _to_first_page(request: Request) -> RedirectResponse:
    return RedirectResponse(f"./?{request.url.query}".removesuffix("?"))


# Streamlit knows its first page only as "/", but the other pages' addresses suggest "/signals".
ROUTES = [Route(PLOTLY_ADDRESS, _plotly), Route("/signals", _to_first_page)]


def _is_behind() -> bool:
    with suppress(AttributeError):  # there is no public way to ask
        tabs = cast(Any, Runtime.instance())._session_mgr.list_active_sessions()
        return sum(len(tab.session._browser_queue) for tab in tabs) > _MOST_UNSENT_MESSAGES
    return False


async def _tidy() -> None:
    """Give back what closed tabs and cancelled runs hold. Streamlit would wait until the next tab closes."""
    while True:
        await asyncio.sleep(_SECONDS_BETWEEN_TIDYINGS)
        with suppress(AttributeError):  # there is no public way, so a later Streamlit may leave this undone
            for _, closed in cast(Any, Runtime.instance())._session_mgr._session_storage._cache.expire():
                closed.session.shutdown()
                closed.session.session_state.clear()
        gc.collect()


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    import_module("prlib.compiled")  # now, or the first run to need numba would be timed with its import
    sys.setswitchinterval(0.001)  # a page must get the interpreter back quickly from a running solver
    gc.freeze()  # the libraries stay, so collections need not visit them
    POOL.is_behind = _is_behind
    tidying = asyncio.create_task(_tidy())
    with threadpool_limits(1):  # the pool of runs is the parallelism; more BLAS threads would only spin
        yield
    tidying.cancel()
