"""The script that Streamlit runs: the frame around every page.

It lives here and not in app.py because a `pages` folder beside the navigation script breaks links into a fresh server.
"""

import streamlit as st

from prlib.locations import ASSETS
from prlib.registry import FAILURES
from prlib.ui import links, navigation, stage, widgets
from prlib.ui.server import STATIC
from prlib.ui.text import plain

widgets.take_moves()
st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=340)
st.logo(str(ASSETS / "icon.svg"))
st.html(STATIC / "app.css")
page = st.navigation([navigation.page(name) for name in navigation.PAGES], position="top")
st.set_page_config(page_title=f"{page.title} · Phase Retrieval Lab")
with stage.connected() as tab:
    if tab.page != page.title:
        links.forget_published()
    tab.enter(page.title)
    for failure in FAILURES:
        st.warning(plain(failure))
    page.run()
