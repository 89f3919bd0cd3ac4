"""Solvers that learn a dictionary for a picture's patches."""
