"""Ways to take a run elsewhere: files, a script, or a study."""

import textwrap
from collections.abc import Sequence

import streamlit as st

from prlib import files
from prlib.files.saved_run import EXTENSION, SavedRun, run_bytes
from prlib.live.race import Contestant, Experiment, Race
from prlib.live.recording import Entry
from prlib.plots import style
from prlib.simulate import Setup
from prlib.solvers.attempt import Status
from prlib.ui import navigation
from prlib.ui.lab import Downloads, Lab, View
from prlib.ui.links import Address

_CUT_SHORT = (Status.CANCELLED, Status.TIME_LIMIT)


def download_buttons(downloads: Downloads, key: str) -> None:
    with st.container(horizontal=True, gap="small"):
        for name, contents in downloads.items():
            kind = "text/html" if name.endswith(".html") else "application/octet-stream"
            st.download_button(name, contents, name, kind, key=f"{key}:{name}", on_click="ignore")


def show_downloads(race: Race, view: View | None) -> None:
    finished = [] if view is None else [entry for entry in view.moment.entries if entry.result is not None]
    with st.popover("Download", icon=":material/download:", disabled=not finished):
        if view is None or not finished:
            return
        for entry in finished:
            st.markdown(f"**{entry.solver.title}**")
            download_buttons(_files_of(race, view, entry), f"download:{entry.solver.name}")
        st.markdown("**All solvers**")
        title = f"Phase Retrieval Lab: {view.lab.key}"
        download_buttons({"figures.html": lambda: style.to_html(_figures(view), title)}, "download")


def _figures(view: View) -> list[style.Figure]:
    return [*(view.trace(name) for name in view.measures()), *view.lab.figures(view)]


def _files_of(race: Race, view: View, entry: Entry) -> Downloads:
    def trace() -> str:
        scores = {frame.row.iteration: frame.scores for frame in entry.frames}
        return files.table_csv([{**row._asdict(), **scores.get(row.iteration, {})} for row in entry.rows])

    def saved() -> bytes:
        experiment, truth = race.experiment, view.moment.scenario.truth
        return run_bytes(experiment.stored or SavedRun.of(race.runs[entry.solver.name], truth, experiment.settings))

    return view.lab.downloads(view.moment.scenario, entry) | {"trace.csv": trace, f"run{EXTENSION}": saved}


def script(lab: Lab, experiment: Experiment, contestants: Sequence[Contestant], seed: int) -> str:
    """Python that gives the numbers on the page."""
    parts = ["import prlib", experiment.code]
    for one in contestants:
        settings = ", ".join(f"{name}={value!r}" for name, value in one.solver.changed().items())
        options = "".join(f", {name}={value!r}" for name, value in one.options.changed().items())
        solver = f"prlib.solvers.{type(one.solver).__name__}({settings})"
        parts.append(f"result = prlib.solve(scenario.problem, {solver}, seed={seed}{options})\n{lab.report_code()}")
    if experiment.stored:
        parts.append(f"result = saved.result\n{lab.report_code()}")
    return "\n\n".join(map(textwrap.dedent, parts)) + "\n"


def show_code(lab: Lab, race: Race) -> None:
    fitting = [one for one in race.contestants if one.solver.name not in race.refusals]
    results = [recording.result for recording in race.recordings.values()]
    with st.expander("Show the code", icon=":material/code:"):
        st.code(script(lab, race.experiment, fitting, race.seed), wrap_lines=True)
        if race.contestants and any(result and result.status in _CUT_SHORT for result in results):
            st.caption("A run was cut short here. The script takes it to its end, so its numbers will differ.")


def show_sweep(lab: Lab, address: Address, setup: Setup, contestants: Sequence[Contestant]) -> None:
    owners = [("", "", setup), *((f"{c.solver.name}.", f"{c.solver.title}: ", c.solver) for c in contestants)]
    axes = {
        prefix + name: title + spec.label
        for prefix, title, owner in owners
        for name, spec in owner.settings().items()
        if spec.kind in ("int", "float") and (spec.when is None or spec.when(owner))
    }
    with st.popover("Sweep", icon=":material/science:"):
        st.caption("Run many trials across the values of one setting, with the others as they are here.")
        names = list(axes)
        axis = st.selectbox("Setting", names, names.index("m") if "m" in axes else 0, axes.__getitem__)
        kept = {key: value for key, value in address.values.items() if key in setup.settings() or "." in key}
        solvers = ",".join(one.solver.name for one in contestants)
        linked = {"lab": lab.key, "axis": str(axis), **kept, "solvers": solvers}
        navigation.link("studies", "Sweep this setting", linked, icon=":material/arrow_forward:")
