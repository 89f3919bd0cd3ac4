"""How every lab page behaves."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import streamlit as st

from prlib import files
from prlib.errors import InputError
from prlib.files.saved_run import EXTENSION, open_run
from prlib.live.race import Contestant, Experiment, Race
from prlib.settings import Setting
from prlib.simulate import Setup
from prlib.ui import exports, frames, solver_picker, transport, widgets, worker
from prlib.ui.lab import SEED, Lab, View
from prlib.ui.links import Address, spelled
from prlib.ui.outcome import show_outcomes
from prlib.ui.text import plain
from prlib.ui.uploads import Uploads, chosen_files, remembered

_SOURCES = {"simulate": "Simulate", "upload": "Upload", "saved": "Open"}
_SOURCE = Setting("choice", "simulate", "", name="source", options=_SOURCES)
_ONLY_FOR_VIEWING = ("pace", "measure", "against", "view", "seed", "row", "column", "learner", "left", "right")


def show(lab: Lab) -> None:
    address = Address(lab.key, {name: preset.parameters for name, preset in lab.presets.items()})
    uploads, seed, source = Uploads(lab.key), address.get("seed", SEED), address.get("source", _SOURCE)
    setup = experiment = None
    with st.sidebar:
        _source_buttons(address, source)
        try:
            if source == "simulate":
                _preset_picker(lab, address)
                setup = _setup(lab, address)
                experiment = lab.simulated(setup, seed)
            else:
                experiment = lab.uploaded(address, uploads, seed) if source == "upload" else _opened(lab)
        except InputError as error:
            uploads.errors.append(str(error))
        default = lab.solvers if source == "simulate" else ("auto",)
        contestants = [] if source == "saved" else solver_picker.pick(address, lab.priors, default)
        _seed_field(address, seed)
        widgets.exact_entry_switch()

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title(lab.key.capitalize(), anchor=False, width="content")
        st.caption(lab.blurb)
    with st.container():
        address.publish()
        race = None if uploads.errors or experiment is None else _race(lab, address, experiment, contestants, uploads)
        for message in uploads.errors:
            st.error(plain(message))
    if race is None:
        worker.stop()
        _invitation(lab, source)
        uploads.show()
        return
    # The foot is drawn first. A browser can miss a drawing's last messages, and only the frame is sent again.
    body, was_busy = st.container(), race.busy
    uploads.show()
    exports.show_code(lab, race)
    with body:
        _show_race(lab, address, race, setup, was_busy)


def _source_buttons(address: Address, source: str) -> None:
    widgets.bound(
        st.segmented_control,
        "Where the readings come from",
        f"{address.page}:source",
        source,
        lambda chosen: address.set("source", chosen, _SOURCE.default),
        options=list(_SOURCES),
        format_func=_SOURCES.get,
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )


def _preset_picker(lab: Lab, address: Address) -> None:
    def deciding(values: Mapping[str, str]) -> dict[str, str]:
        return {key: value for key, value in values.items() if key not in _ONLY_FOR_VIEWING}

    def load(name: str | None) -> None:
        if name is not None:
            pace = {"pace": address.values["pace"]} if "pace" in address.values else {}
            address.replace({**pace, **lab.presets[name].parameters})

    matching = (name for name, preset in lab.presets.items() if deciding(preset.parameters) == deciding(address.values))
    current = next(matching, None)
    widgets.bound(
        st.selectbox,
        "Preset",
        f"{lab.key}:preset",
        current,
        load,
        options=list(lab.presets),
        format_func=lambda name: lab.presets[name].title,
        placeholder="Your own settings",
        help=lab.presets[current].help if current else "Load a paper's set-up, or another example.",
    )


def _setup(lab: Lab, address: Address) -> Setup:
    try:
        setup = address.configured(lab.setup)
    except InputError:  # the controls must stay, so that the user can mend what is wrong
        lab.setup_controls(address, lab.setup())
        raise
    lab.setup_controls(address, setup)
    return setup


def _seed_field(address: Address, seed: int) -> None:
    details = {"min_value": 0, "max_value": int(SEED.high), "help": SEED.help}
    widgets.bound(st.number_input, "Seed", f"{address.page}:seed", seed, lambda v: address.set("seed", v, 0), **details)


def _opened(lab: Lab) -> Experiment | None:
    chosen = chosen_files(f"A saved run ({EXTENSION})", f"{lab.key}:saved", "As the Download menu writes it.")
    if not chosen:
        st.session_state.pop("saved run", None)
        return None
    (file,) = chosen
    saved = remembered(
        "saved run", file.file_id, lambda: open_run(files.Upload(file.name, file.getvalue()), files.PAGE_LIMITS)
    )
    if not isinstance(saved.problem.prior, lab.priors):
        raise InputError(f"{file.name} is a run for {saved.problem.prior.noun}. Open it on that lab's page.")
    made_with = {**saved.settings, "solver": saved.solver.name, **saved.solver.changed(), **saved.options}
    st.caption(plain(", ".join(f"{key} = {spelled(value)[:30]}" for key, value in made_with.items())))
    code = f"saved = prlib.open_run({file.name!r})\nscenario = {lab.reopened_code}"
    return Experiment(file.file_id, lambda: lab.reopened(saved), code, file.size, stored=saved)


def _invitation(lab: Lab, source: str) -> None:
    if source == "upload":
        st.info(lab.upload_hint)
        st.caption("Example files, made by the simulator:")
        exports.download_buttons(lab.examples(), "example")
    elif source == "saved":
        st.info(f"Open a `{EXTENSION}` file in the sidebar. Any finished run can be saved from the Download menu.")


def _race(
    lab: Lab, address: Address, experiment: Experiment, contestants: Sequence[Contestant], uploads: Uploads
) -> Race | None:
    seed, pace = address.get("seed", SEED), address.get("pace", transport.PACE)

    def start() -> Race:
        paused = st.session_state.pop("start paused", False)
        race = Race(experiment, contestants, seed, lab.max_seconds, pace, paused, lab.haste)
        race.wait_for_frame(frames.frame_seconds())  # so that the page's first drawing already shows the new run
        return race

    try:
        race = worker.current((experiment.key, contestants, seed, st.session_state.get("restarts")), start)
    except InputError as error:
        uploads.errors.append(str(error))
        return None
    race.set_pace(pace)
    return race


def _all_settings(race: Race) -> dict[str, str]:
    settings = {**race.experiment.settings, "seed": race.seed}
    for one in race.contestants:
        settings |= {
            f"{one.solver.name}.{key}": value for key, value in (asdict(one.solver) | asdict(one.options)).items()
        }
    return {key: spelled(value) for key, value in settings.items()}


def _show_race(lab: Lab, address: Address, race: Race, setup: Setup | None, was_busy: bool) -> None:
    if race.job.error:
        st.error(plain(race.job.error))
        if race.job.crowded_out:
            st.button("Try again", icon=":material/replay:", on_click=worker.stop)
        _invitation(lab, address.get("source", _SOURCE))
        return
    if not race.contestants and not race.experiment.stored:
        st.info("Choose at least one solver, at the foot of the sidebar.")
    settings = _all_settings(race)

    def view(iteration: int | None = None) -> View | None:
        moment = race.moment(iteration)
        return None if moment is None else View(lab, address, moment, transport.pins(lab), settings)

    with st.container(horizontal=True, gap="small", vertical_alignment="center"):
        transport.show_buttons(lab, address, race, settings)
        exports.show_downloads(race, None if was_busy else view())
        if setup is not None:
            exports.show_sweep(lab, address, setup, race.contestants)

    def frame() -> None:
        top, plots = st.container(), st.container()
        shown = view(transport.replay_slider(race))
        with top:
            show_outcomes(lab, race, None if shown is None else shown.moment)
        if shown is not None:
            with plots:
                lab.draw(shown)

    frames.live(frame, lambda: race.busy, was_busy)
