"""Solvers for sparse vectors."""
