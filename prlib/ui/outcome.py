"""The lines at the top of a lab: how each solver stands."""

from html import escape

import streamlit as st

from prlib.live.race import Moment, Race
from prlib.live.recording import Entry
from prlib.plots import style
from prlib.solvers.attempt import Status
from prlib.ui import worker
from prlib.ui.lab import Lab
from prlib.ui.text import duration


def show_outcomes(lab: Lab, race: Race, moment: Moment | None) -> None:
    entries = {} if moment is None else {entry.solver.name: entry for entry in moment.entries}
    solvers = [entry.solver for entry in entries.values()] if race.experiment.stored else []
    lines = []
    for solver in solvers or [one.solver for one in race.contestants]:
        if solver.name in race.refusals:
            words = f"Does not fit this problem.<p>{escape(race.refusals[solver.name])}</p>"
        elif moment is not None and solver.name in entries:
            words = _standing(lab, race, moment, entries[solver.name])
        else:
            words = escape(_awaited(race))
        lines.append(f'<div style="--solver:{style.colour(solver.name)}"><b>{escape(solver.title)}</b> · {words}</div>')
    st.html(f'<div class="prlib-outcome">{"".join(lines)}</div>')


def _awaited(race: Race) -> str:
    if race.job.done:
        return "Stopped before its first step."
    return worker.waiting_words(race.job) or ("Setting up the problem…" if race.scenario is None else "Starting…")


def _standing(lab: Lab, race: Race, moment: Moment, entry: Entry) -> str:
    outcome, row, result = lab.outcome(moment.scenario, entry), entry.frame.row, entry.result
    unit = (
        entry.solver.unit if row.iteration != 1 else "pass" if entry.solver.unit == "passes" else entry.solver.unit[:-1]
    )
    count, asides = f"{row.iteration:,} {unit}", [duration(row.seconds)]
    if result is None:
        is_replay = race.recordings[entry.solver.name].result is not None
        state = "Replay" if is_replay else "Paused" if race.paused else "Running"
        asides += filter(
            None, [row.stage, f"start {row.start + 1}" if row.start else "", worker.waiting_words(race.job)]
        )
        return f"{state}: {escape(outcome.numbers)} after {count}{_aside(asides)}"
    if starts := int(result.trace.start.max(initial=0)):
        asides.append(f"{starts + 1} starts")
    if result.methods not in ([], [result.solver]):
        others = ", ".join(name for name in result.methods if name != result.solver)
        if result.trace.stage[0] in ("", result.solver):
            asides.append(f"then {others}")
        else:
            asides.append(f"after {others}" if result.solver in result.methods else f"ran {others}")
    if result.status is not Status.CONVERGED:
        asides.append(str(result.status))
    warnings = [*result.warnings, *outcome.warnings]
    remarks = [f"⚠ {warning}" for warning in warnings or filter(None, [outcome.advice])]
    said_above = () if entry is moment.entries[0] else moment.scenario.problem.notes
    remarks += [note for note in (*result.notes, *outcome.notes) if note not in said_above]
    return (
        f"<b>{'✓' if outcome.good else '✗'} {escape(outcome.verdict)}</b>: {escape(outcome.numbers)} in {count}"
        f"{_aside(asides)}{''.join(f'<p>{escape(remark)}</p>' for remark in remarks)}"
    )


def _aside(parts: list[str]) -> str:
    return f' <span class="aside">({escape("; ".join(parts))})</span>'
