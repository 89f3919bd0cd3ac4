"""How far each solver of a large picture has come."""

import math
from collections import Counter

import streamlit as st

from prlib.live.race import Moment
from prlib.live.recording import Entry
from prlib.solvers.base import Stage

_LARGE = 100_000  # values, from which a run takes long enough for a progress bar


def show_progress(moment: Moment) -> None:
    """A search on a pattern has no known length, so it gets no bar."""
    problem = moment.scenario.problem
    if problem.n < _LARGE or problem.pattern:
        return
    for entry in moment.entries:
        if entry.result is None and (found := progress(entry)):
            st.progress(found[0], f"{entry.solver.title}: {found[1]}")


def progress(entry: Entry) -> tuple[float, str] | None:
    """The share that is done, and what is going on."""
    solver, done = entry.solver, entry.frame.row.iteration
    if solver.stages:
        return _through_stages(solver.stages, Counter(row.stage for row in entry.rows))
    if solver.stops_itself:
        return None
    total = max(solver.iterations, done + 1)
    return done / total, f"step {done} of about {total}"


def _through_stages(plan: tuple[Stage, ...], steps: Counter[str]) -> tuple[float, str]:
    """The picture decides how long a stage takes. So the bar slows as it nears a stage's end, and never reaches it."""
    reached = max((place for place, stage in enumerate(plan) if steps[stage.name]), default=0)
    stage, costs = plan[reached], [stage.cost for stage in plan]
    within = math.tanh(steps[stage.name] / stage.usual_steps)
    return (sum(costs[:reached]) + within * stage.cost) / sum(costs), stage.words
