"""Plotly figures, as plain dictionaries: a live page makes several a second, and Plotly's classes are too slow."""
