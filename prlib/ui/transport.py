"""The bar under the outcome: pause, step, stop, new seed, pin, pace and replay."""

from collections.abc import Mapping

import streamlit as st

from prlib.live.race import Race
from prlib.plots.traces import Pin
from prlib.settings import Setting
from prlib.ui import frames, widgets
from prlib.ui.lab import SEED, Lab
from prlib.ui.links import Address

PACE = Setting(
    "choice",
    "lively",
    "How fast the steps are shown. The seconds reported count only the solver's own work.",
    name="pace",
    label="Pace",
    options={"slow": "Slow motion", "lively": "Lively", "full": "Full speed"},
)
_MOST_PINS = 8


def pins(lab: Lab) -> list[Pin]:
    kept: list[Pin] = st.session_state.setdefault(f"{lab.key}:pins", [])
    return kept


def show_buttons(lab: Lab, address: Address, race: Race, settings: Mapping[str, str]) -> None:
    """Drawn outside the live frame, so that a redraw never swallows a click."""

    def rerun(paused: bool) -> None:
        st.session_state["restarts"] = st.session_state.get("restarts", 0) + 1
        st.session_state["start paused"] = paused

    @frames.guarded
    def play_or_pause() -> None:
        rerun(False) if race.job.done else race.resume() if race.paused else race.pause()

    @frames.guarded
    def step() -> None:
        rerun(True) if race.job.done else race.pause(more_steps=1)

    @frames.guarded
    def new_seed() -> None:
        address.set("seed", (address.get("seed", SEED) + 1) % int(SEED.high), 0)

    @frames.guarded
    def pin() -> None:
        moment = race.moment()
        pins(lab).extend(Pin.of(entry, list(lab.measures), settings) for entry in (moment.entries if moment else ()))
        del pins(lab)[:-_MOST_PINS]

    label, icon = (
        ("Again", "replay") if race.job.done else ("Resume", "play_arrow") if race.paused else ("Pause", "pause")
    )
    st.button(label, icon=f":material/{icon}:", key="play", on_click=play_or_pause, width=105)
    st.button("Step", icon=":material/skip_next:", on_click=step, help="One step of each solver, then pause.")
    st.button("Stop", icon=":material/stop:", on_click=race.stop, disabled=race.job.done)
    st.button("New seed", icon=":material/casino:", on_click=new_seed, disabled=race.experiment.stored is not None)
    st.button("Pin", icon=":material/push_pin:", on_click=pin, help="Keep these curves, to compare with the next run.")
    if pins(lab):
        st.button("Unpin", on_click=pins(lab).clear, type="tertiary")
    widgets.bound(
        st.selectbox,
        PACE.label,
        f"{lab.key}:pace",
        address.get("pace", PACE),
        lambda pace: address.set("pace", pace, PACE.default),
        options=list(PACE.options),
        format_func=PACE.options.get,
        label_visibility="collapsed",
        filter_mode=None,
        width=135,
    )


def replay_slider(race: Race) -> int | None:
    """The iteration that the user has gone back to, if any."""
    kept = [frame for recording in race.recordings.values() for frame in recording.frames if frame.x is not None]
    stops = sorted({frame.row.iteration for frame in kept})
    if race.busy or len(stops) < 2:
        st.select_slider("Replay the iterations", ["first", "last"], "last", disabled=True)
        return None
    chosen = st.select_slider("Replay the iterations", stops, stops[-1], key=f"replay:{race.serial}:{stops[-1]}")
    return None if chosen == stops[-1] else int(chosen)
