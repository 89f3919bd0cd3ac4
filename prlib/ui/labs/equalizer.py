"""The Equalizer lab."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from itertools import zip_longest
from typing import ClassVar, cast

import streamlit as st

from prlib import files
from prlib.files.saved_run import SavedRun
from prlib.live.race import Experiment, Moment
from prlib.live.recording import Entry
from prlib.plots import equalizer as plots
from prlib.plots.style import Figure
from prlib.plots.traces import Measure
from prlib.priors import Symbols
from prlib.radio.modulations import is_one_dimensional
from prlib.simulate import Capture, Channel, Scenario, Setup
from prlib.simulate.channels import CHANNELS, written_taps
from prlib.simulate.link import Link
from prlib.ui import widgets
from prlib.ui.chart import chart
from prlib.ui.lab import Downloads, Lab, Outcome, View
from prlib.ui.labs import equalizer_uploads
from prlib.ui.labs.equalizer_presets import PRESETS
from prlib.ui.links import Address
from prlib.ui.text import number
from prlib.ui.uploads import Uploads

_VIEWS = {"constellations": "Constellations", "time": "Taps", "frequency": "Frequency response"}
_HEIGHT = 350
_MOST_ERRORS = 0.02  # of the symbols, for an eye to count as open


class EqualizerLab(Lab):
    key = "equalizer"
    blurb = "Undo a channel's echoes, knowing only the modulus that the symbols should have."
    setup = Channel
    priors = (Symbols,)
    solvers = ("auto", "ccd")
    presets = PRESETS
    measures: ClassVar = {
        "isi_db": Measure("ISI, dB", log=False),
        "evm_db": Measure("EVM, dB", log=False),
        "objective": Measure("Cost"),
    }
    upload_hint = (
        "Upload a **recording** in the sidebar, and set its modulation and samples a symbol. SigMF, raw I/Q, "
        "two-channel WAV, and a complex vector in NPY, MAT, HDF5 or CSV all work."
    )
    reopened_code = "prlib.simulate.Capture.around(saved.problem)"

    def simulated(self, setup: Setup, seed: int) -> Experiment:
        def build() -> Link:
            link = cast(Channel, setup).build(seed)
            _ = link.bound  # worked out in the pool, not while the page draws
            return link

        return replace(super().simulated(setup, seed), build=build)

    def setup_controls(self, address: Address, setup: Setup) -> None:
        st.subheader("Channel", anchor=False)
        widgets.controls(address, setup, ["channel"])
        _editable_taps(address, cast(Channel, setup))
        widgets.controls(address, setup, ["channel_taps", "paths", "snr_db"])
        with st.expander("More channel settings", type="compact"):
            widgets.controls(address, setup, ["gain", "carrier_offset", "silence"])
        for group in ("Signal", "Equalizer"):
            widgets.section(address, setup, group)

    def uploaded(self, address: Address, uploads: Uploads, seed: int) -> Experiment | None:
        return equalizer_uploads.experiment(address, uploads)

    def examples(self) -> Downloads:
        return equalizer_uploads.examples()

    def reopened(self, saved: SavedRun) -> Scenario:
        return Capture.around(saved.problem)

    def outcome(self, scenario: Scenario, entry: Entry) -> Outcome:
        capture, result = cast(Capture, scenario), entry.result
        if result is None:
            return Outcome("", _numbers(entry.frame.scores), False)
        scores, whole = capture.final_score(result), capture.equalized(result)
        warnings = whole.warnings[len(result.warnings) :]
        is_closed = any("eye stays closed" in warning for warning in warnings)
        if is_closed and not capture.refits and _was_fooled(capture, entry):
            warnings = ["The eye stays closed: distorted BPSK can have a constant modulus. Auto refits on decisions."]
        is_wrong = scores.get("symbol_error_rate", 0) > _MOST_ERRORS
        verdict = "Eye closed" if is_closed else "Doubtful" if whole.warnings or is_wrong else "Eye open"
        advice = "The symbols look clean, but differ from those sent. Check that the two belong together."
        notes = [note for note in whole.notes if note not in result.notes]
        return Outcome(verdict, _numbers(scores), verdict == "Eye open", advice * is_wrong, warnings, notes)

    def draw(self, view: View) -> None:
        left, right = st.columns(2)
        with left:
            name = view.choose("view", "View", _VIEWS)
            chart(_figure(view.moment, name), "equalizer-view", _VIEWS[name], _HEIGHT)
        with right:
            view.trace_panel(_HEIGHT)
        if isinstance(link := view.moment.scenario, Link) and link.message.text:
            st.html(_messages(link, [one for one in plots.equalizers(view.moment) if one.title != plots.TRAINED]))

    def expected_scores(self, scenario: Scenario) -> set[str]:
        return {"isi_db", "evm_db"} if isinstance(scenario, Link) else {"evm_db"}

    def annotated(self, trace: Figure, measure: str, moment: Moment) -> Figure:
        bound = moment.scenario.bound if isinstance(moment.scenario, Link) else {}
        return plots.with_bound(trace, bound[measure]) if measure in bound else trace

    def figures(self, view: View) -> list[Figure]:
        return [_figure(view.moment, name) for name in _VIEWS]

    def downloads(self, scenario: Scenario, entry: Entry) -> Downloads:
        assert entry.result is not None
        whole = cast(Capture, scenario).equalized(entry.result)
        return {
            f"{name}.{kind}": partial(files.array_bytes, values, kind)
            for name, values in (("symbols", whole.symbols), ("taps", whole.taps))
            for kind in ("npy", "mat", "csv")
        }

    def report_code(self) -> str:
        return "print(result.solver, result.iterations, scenario.final_score(result))"


def _editable_taps(address: Address, setup: Channel) -> None:
    """A named channel's taps. Editing them makes the channel the user's own."""

    def keep(written: str) -> None:
        address.set("channel", "typed")
        address.set("channel_taps", written, spec.default)

    spec = Channel.settings()["channel_taps"]
    if taps := CHANNELS[setup.channel][1]:
        details = {"help": spec.help, "max_chars": int(spec.high)}
        widgets.bound(st.text_input, spec.label, "equalizer:named taps", written_taps(taps), keep, **details)


def _was_fooled(capture: Capture, entry: Entry) -> bool:
    """Whether the modulus is near constant though the eye is closed."""
    return is_one_dimensional(capture.reception.modulation.points) and entry.frame.row.residual < 0.15


def _numbers(scores: Mapping[str, float]) -> str:
    levels = [f"{name[:3].upper()} {scores[name]:.1f} dB" for name in ("isi_db", "evm_db") if name in scores]
    if "symbol_error_rate" not in scores:
        return f"EVM against the decisions {scores['evm_db']:.1f} dB"
    symbols, bits = (f"{number(100 * scores[f'{unit}_error_rate'], 3)}%" for unit in ("symbol", "bit"))
    errors = f"{symbols} of symbols and {bits} of bits wrong" if scores["symbol_error_rate"] else "no errors"
    return ", ".join([errors, *levels])


def _figure(moment: Moment, view: str) -> Figure:
    capture, shown = cast(Capture, moment.scenario), plots.equalizers(moment)
    if view == "constellations":
        return plots.constellations_figure(capture, shown, moving=not all(entry.result for entry in moment.entries))
    return plots.responses_figure(capture, shown, in_frequency=view == "frequency")


def _messages(link: Link, shown: Sequence[plots.Shown]) -> str:
    """The message as sent, and as each receiver reads it, with the wrong letters marked."""

    def row(title: str, colour: str, text: str) -> str:
        letters = "".join(
            escape(got) if got == wanted else f'<mark style="background:#D55E0040;color:inherit">{escape(got)}</mark>'
            for got, wanted in zip_longest(text, link.message.text, fillvalue="")
        )
        return (
            f'<b style="border-left:4px solid {colour};padding-left:.5rem">{escape(title)}</b>'
            f'<samp style="white-space:pre-wrap;overflow-wrap:anywhere">{letters}</samp>'
        )

    rows = [row("Message sent", "transparent", link.message.text)]
    rows += [row(one.title, one.colour, link.text(one.x)) for one in shown]
    grid = "display:grid;grid-template-columns:fit-content(35%) 1fr;gap:0 1rem;align-items:baseline"
    return f'<div class="prlib-messages" style="{grid}">{"".join(rows)}</div>'
