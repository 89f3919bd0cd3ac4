"""Phase Retrieval Lab. Start it with `streamlit run app.py` or `prlib app`."""

import streamlit as st

from prlib.ui.server import ROUTES, SHELL, lifespan

app = st.App(SHELL, routes=ROUTES, lifespan=lifespan)
