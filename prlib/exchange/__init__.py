"""Whole problems and whole runs, to and from files."""
