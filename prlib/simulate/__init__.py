"""Simulated experiments. A setup's `build(seed)` gives a Scenario: a Problem, and beside it the truth."""

from prlib.simulate.scenario import Scenario, Setup
from prlib.simulate.signals import Signals

__all__ = ["Scenario", "Setup", "Signals"]
