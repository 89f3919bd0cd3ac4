import sys
from pathlib import Path

import pytest

from prlib import plugins, registry


@pytest.fixture(autouse=True)
def unregister(monkeypatch):
    """Takes back what a test registered. A test may call it sooner."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield (undo := registry.checkpoint())
    undo()
    registry.FAILURES.clear()


@pytest.fixture
def plugin_file():
    return Path(__file__).with_name("example_plugin.py")


@pytest.fixture
def plugin(plugin_file):
    assert plugins.load_file(plugin_file) is None


@pytest.fixture
def place(plugin_file):
    """Where the line with these words is, as a message names it."""
    lines = plugin_file.read_text().splitlines()
    return lambda words: f"{plugin_file}, line {next(n for n, line in enumerate(lines, 1) if words in line)}:"
