"""Plotly figures that update in place. `st.plotly_chart` remounts on each change: it flickers and loses the zoom."""

from pathlib import Path
from typing import Any

import streamlit as st

from prlib.plots.style import Figure, to_json
from prlib.ui.server import PLOTLY_ADDRESS

_SCRIPT = (Path(__file__).with_name("static") / "chart.js").read_text(encoding="utf-8")


@st.cache_resource(scope="session", show_spinner=False)
def _component() -> Any:
    return st.components.v2.component("prlib_chart", js=_SCRIPT, isolate_styles=False)


def chart(figure: Figure, key: str, description: str, height: int = 380, clickable: bool = False) -> Any:
    """Draw `figure`. `description` is for screen readers. A click on a point gives its x, y and `data` (customdata).

    In the browser the plot is `[data-chart=KEY]`, and its `data-frames` counts the figures drawn.
    """
    data = {
        "id": key,
        "figure": to_json(figure),
        "height": height,
        "description": description,
        "clickable": clickable,
        "script": PLOTLY_ADDRESS,
    }
    room = "content" if "narrow" in figure["layout"].get("meta", ()) else height
    return _component()(key=f"chart-{key}", data=data, height=room, on_click_change=lambda: None).click
