"""Solvers for blind equalization."""
