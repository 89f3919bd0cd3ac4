"""How far a solver of a picture has come."""

import math
from collections import Counter

from prlib.live.recording import Entry
from prlib.solvers.base import Stage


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
