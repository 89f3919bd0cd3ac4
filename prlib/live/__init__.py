"""Solvers at work in the background, for someone to watch. No Streamlit here."""
