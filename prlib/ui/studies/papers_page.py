"""The Papers page."""

from collections.abc import Mapping, Sequence

import streamlit as st

from prlib import files
from prlib.plots.studies import figure_height, study_figure
from prlib.plots.study_report import experiment_report
from prlib.settings import Setting
from prlib.studies.document import study_toml
from prlib.studies.papers import EXPERIMENTS, PAPERS
from prlib.studies.papers.experiment import Experiment, Paper
from prlib.studies.papers.stored import Stored, command_line, stored
from prlib.studies.study import Study
from prlib.studies.summary import Summary
from prlib.ui import frames, widgets, worker
from prlib.ui.chart import chart
from prlib.ui.exports import download_buttons
from prlib.ui.lab import SEED, Downloads
from prlib.ui.links import Address
from prlib.ui.studies.sweep import Sweep, show_progress, show_troubles
from prlib.ui.text import plain

_MOST_TRIALS = 20
_MARKS = {True: ":green-badge[:material/check: Yes]", False: ":orange-badge[:material/close: No]"}
_NARROW_TABLES = """<style>@media (max-width: 640px) {
  [data-testid="stMain"] table { display: block; overflow-x: auto; font-size: 0.8rem; }
  [data-testid="stMain"] table :is(td, th) { padding: 0.25rem 0.35rem; }
}</style>"""
_EXPERIMENT = Setting("choice", "stela-table-1", "", "study", options={name: name for name in EXPERIMENTS})


def show() -> None:
    address = Address("papers")
    st.html(_NARROW_TABLES)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title("Papers", anchor=False, width="content")
        st.caption("Each paper's experiments, run again with our solvers, and with auto beside them.")
    experiment = EXPERIMENTS[address.get("study", _EXPERIMENT)]
    paper = next(paper for paper in PAPERS.values() if experiment.name in (one.name for one in paper.experiments))
    _pickers(address, paper, experiment)
    address.publish()
    st.markdown(f"**{paper.name}** ({paper.citation}). {plain(paper.idea)}")
    st.subheader(experiment.heading, anchor=False)
    kept = stored(experiment.name)
    bar = st.container(horizontal=True, gap="small", vertical_alignment="center")
    with bar:
        sweep = _recomputation(experiment, kept)
    shown = kept if sweep is None else Stored(command_line(sweep.results.study, False), False, sweep.summary())
    remarks, was_busy = experiment.remarks(shown.summary.study, shown.full), sweep is not None and sweep.busy
    with bar:
        _downloads(experiment, shown.summary, remarks, was_busy)
        study, origin = shown.summary.study, "Stored results" if sweep is None else "Computed here"
        st.caption(f"{origin}: {study.trials} trials a cell, seed {study.seed}. `{shown.command}`", width="content")

    st.caption(plain(" ".join(remarks)))

    def frame() -> None:
        summary = kept.summary if sweep is None else sweep.summary()
        if sweep is not None:
            show_progress(sweep)
            show_troubles(sweep)
        if sweep is None or (sweep.complete and not sweep.busy):
            _verdicts(experiment, summary)
        _figures(experiment, summary)
        _table(experiment.comparison(summary))

    frames.live(frame, lambda: sweep is not None and sweep.busy, was_busy)


def _pickers(address: Address, paper: Paper, experiment: Experiment) -> None:
    def open_study(name: str) -> None:
        address.set("study", name, _EXPERIMENT.default)

    with st.container(horizontal=True, gap="small", vertical_alignment="center"):
        widgets.bound(
            st.segmented_control,
            "Paper",
            "papers:paper",
            paper.key,
            lambda key: open_study(PAPERS[key].experiments[0].name),
            options=list(PAPERS),
            format_func=lambda key: PAPERS[key].name,
            required=True,
            label_visibility="collapsed",
        )
        widgets.bound(
            st.selectbox,
            "Experiment",
            f"papers:{paper.key}",
            experiment.name,
            open_study,
            options=[one.name for one in paper.experiments],
            format_func=lambda name: EXPERIMENTS[name].heading,
            label_visibility="collapsed",
            filter_mode=None,
            width=480,
        )


def _recomputation(experiment: Experiment, kept: Stored) -> Sweep | None:
    """The run that the user has asked for. It is forgotten when they turn to another experiment or page."""
    asked = worker.current(("papers", experiment.name), _Recomputation)

    def start() -> None:
        trials, seed = st.session_state[f"papers:trials:{experiment.name}"], st.session_state["papers:seed"]
        asked.start(experiment.sized(trials=trials, seed=seed))

    if asked.running is not None and asked.running.busy:
        st.button("Stop", icon=":material/stop:", on_click=asked.running.stop, width=130)
    else:
        st.button("Recompute", icon=":material/replay:", on_click=start, width=130)
    with st.popover("Trials and seed", icon=":material/tune:"):
        default = min(experiment.study.trials, _MOST_TRIALS)
        st.number_input("Trials in each cell", 1, _MOST_TRIALS, default, key=f"papers:trials:{experiment.name}")
        st.number_input("Seed", 0, int(SEED.high), kept.summary.study.seed, key="papers:seed", help=SEED.help)
    if asked.running is not None:
        st.button("Show stored", on_click=asked.cancel, type="tertiary")
    return asked.running


class _Recomputation:
    def __init__(self) -> None:
        self.running: Sweep | None = None

    def start(self, study: Study) -> None:
        self.cancel()
        self.running = Sweep(study)

    def cancel(self) -> None:
        running, self.running = self.running, None
        if running is not None:
            running.cancel()


def _downloads(experiment: Experiment, summary: Summary, remarks: Sequence[str], is_busy: bool) -> None:
    with st.popover("Download", icon=":material/download:", disabled=is_busy):
        downloads: Downloads = {
            f"{experiment.name}.csv": lambda: files.table_csv(experiment.table(summary)),
            f"{experiment.name}.html": lambda: experiment_report(experiment, summary, remarks),
            f"{experiment.name}.toml": lambda: study_toml(summary.study),
        }
        download_buttons(downloads, "papers")


def _verdicts(experiment: Experiment, summary: Summary) -> None:
    _markdown_table(
        ("Claim", "Published", "Ours", "Reproduced"),
        [
            (*map(plain, (one.claim, one.published, one.ours)), f"{_MARKS[one.reproduced]} {plain(one.why)}")
            for one in experiment.verdicts(summary)
        ],
    )


def _figures(experiment: Experiment, summary: Summary) -> None:
    printed, views = experiment.printed_values(summary), experiment.views_of(summary)
    halves = [view for view in views if view.kind != "sample"]
    across = 3 if len(halves) % 3 == 0 else min(len(halves), 2)
    places = [column for _ in halves[:: across or 1] for column in st.columns(across)][: len(halves)]
    ordered = halves + [view for view in views if view.kind == "sample"]
    for index, view in enumerate(ordered):
        with places[index] if index < len(places) else st.container():
            st.markdown(f"**{plain(view.title)}**")
            figure = study_figure(summary, view, printed)
            figure["layout"]["uirevision"] = f"{experiment.name} {view.title}"
            chart(figure, f"papers-{index}", view.title, figure_height(summary, view))


def _table(lines: Sequence[Mapping[str, str]]) -> None:
    if lines:
        st.markdown("**Ours beside the published values**")
        _markdown_table(list(map(plain, lines[0])), [list(map(plain, line.values())) for line in lines])


def _markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = (header, ["---"] * len(header), *rows)
    st.markdown("\n".join(f"| {' | '.join(line)} |" for line in lines))
