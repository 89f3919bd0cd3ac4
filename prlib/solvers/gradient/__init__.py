"""Gradient and quasi-Newton descent."""
