"""The script that Streamlit runs: the frame around every page.

It lives here and not in app.py because a `pages` folder beside the navigation script breaks links into a fresh server.
"""

from pathlib import Path

import streamlit as st

from prlib.locations import ASSETS
from prlib.ui import links, navigation, worker

st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
st.logo(str(ASSETS / "icon.svg"))
st.html(Path(__file__).with_name("static") / "app.css")
page = st.navigation([navigation.page(name) for name in navigation.PAGES], position="top")
st.set_page_config(page_title=f"{page.title} · Phase Retrieval Lab")
if worker.enter_page(page.title):
    links.forget_published()
page.run()
