"""How far each solver of a large picture has come."""

import math
from collections import Counter
from typing import NamedTuple

import streamlit as st

from prlib.live.race import Moment
from prlib.live.recording import Entry
from prlib.solvers.automatic import Auto
from prlib.solvers.images.blend import Blend
from prlib.solvers.images.denoiser import Denoiser, LearnedDenoiser
from prlib.solvers.images.spaces import pattern_model
from prlib.solvers.images.total_variation import Tv

_LARGE = 100_000  # values, from which a run takes long enough for a progress bar


class _Stage(NamedTuple):
    words: str
    usual_steps: int
    cost: float  # beside the others


_STAGES = {
    Tv.name: _Stage("total variation", 40, 1),
    Denoiser.name: _Stage("filtering patches", 48, 3),
    LearnedDenoiser.name: _Stage("learning atoms and filtering patches", 48, 3),
    Blend.name: _Stage("trying other priors; Stop keeps the picture shown", 20, 2),
}
_PLANS = {
    Tv.name: [Tv.name],
    Denoiser.name: [Tv.name, Denoiser.name],
    LearnedDenoiser.name: [Tv.name, LearnedDenoiser.name],
    Blend.name: [Tv.name, LearnedDenoiser.name, Blend.name],
    Auto.name: [Tv.name, LearnedDenoiser.name, Blend.name],
}


def show_progress(moment: Moment) -> None:
    """A search on a pattern has no known length, so it gets no bar."""
    problem = moment.scenario.problem
    if problem.n < _LARGE or pattern_model(problem):
        return
    for entry in moment.entries:
        if entry.result is None and (found := progress(entry)):
            st.progress(found[0], f"{entry.solver.title}: {found[1]}")


def progress(entry: Entry) -> tuple[float, str] | None:
    """The share that is done, and what is going on."""
    solver, done = entry.solver, entry.frame.row.iteration
    if solver.name in _PLANS:
        return _through_stages(_PLANS[solver.name], Counter(row.stage for row in entry.rows))
    if solver.stops_itself:
        return None
    total = max(solver.iterations, done + 1)
    return done / total, f"step {done} of about {total}"


def _through_stages(plan: list[str], steps: Counter[str]) -> tuple[float, str]:
    """The picture decides how long a stage takes. So the bar slows as it nears a stage's end, and never reaches it."""
    reached = max((place for place, name in enumerate(plan) if steps[name]), default=0)
    stage, costs = _STAGES[plan[reached]], [_STAGES[name].cost for name in plan]
    within = math.tanh(steps[plan[reached]] / stage.usual_steps)
    return (sum(costs[:reached]) + within * stage.cost) / sum(costs), stage.words
