"""Approximate message passing."""
