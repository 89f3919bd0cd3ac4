"""Projections and reflections between the readings and a constraint."""
