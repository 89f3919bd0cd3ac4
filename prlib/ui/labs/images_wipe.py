"""Two pictures, one over the other, with an edge that the user drags. The browser moves it, without the server."""

from pathlib import Path
from typing import Any

import streamlit as st

from prlib.plots.images import Panel
from prlib.plots.images_pixels import png_shape

_STATIC = Path(__file__).parents[1] / "static"


@st.cache_resource(scope="session", show_spinner=False)
def _component() -> Any:
    script, look = ((_STATIC / f"wipe.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))
    return st.components.v2.component("prlib_wipe", js=script, css=look, isolate_styles=False)


def wipe(left: Panel, right: Panel, height: int) -> None:
    down, across = png_shape(left.source)
    sides = [{"title": panel.title, "source": panel.source} for panel in (left, right)]
    _component()(key="images-wipe", data={"sides": sides, "ratio": across / down, "height": height})
