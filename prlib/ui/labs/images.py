"""The Images lab."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, cast

import numpy as np
import streamlit as st

from prlib import files
from prlib.arrays import norm
from prlib.files.saved_run import SavedRun
from prlib.live.race import Experiment, Moment
from prlib.live.recording import Entry
from prlib.metrics import align
from prlib.plots import images as plots
from prlib.plots.images_atoms import CodedPatch, coded_patch, dictionary_figure
from prlib.plots.style import Figure
from prlib.plots.traces import OBJECTIVE, RESIDUAL, Measure
from prlib.priors import Image, Support
from prlib.settings import Setting
from prlib.simulate import Pictures, PictureScenario, Scenario, Setup
from prlib.simulate.gallery import GALLERY
from prlib.ui import widgets
from prlib.ui.chart import chart
from prlib.ui.lab import Downloads, Lab, Outcome, View
from prlib.ui.labs import images_uploads
from prlib.ui.labs.images_presets import PRESETS
from prlib.ui.labs.images_progress import show_progress
from prlib.ui.labs.images_wipe import wipe
from prlib.ui.links import Address
from prlib.ui.text import number
from prlib.ui.uploads import Uploads

_VIEWS = {"pictures": "Pictures", "errors": "Errors", "dz": "X and DZ", "wipe": "Wipe"}
_HEIGHT = 280  # of the trace and the dictionary


class ImagesLab(Lab):
    key = "images"
    blurb = "Recover a picture X from the intensities |AX|², and see what a dictionary learns from it."
    setup = Pictures
    priors = (Image, Support)
    solvers = ("auto", "sc-prime")
    presets = PRESETS
    measures: ClassVar = {
        "psnr": Measure("PSNR, dB", log=False),
        "ssim": Measure("SSIM", log=False),
        "residual": RESIDUAL,
        "objective": OBJECTIVE,
    }
    upload_hint = (
        "In the sidebar, say **what you have** and upload it: a **picture** for the simulator to measure, a measured "
        "**diffraction pattern** with its **support**, a **matrix** with its **readings**, or the **masks** and "
        "**patterns** of coded diffraction. PNG, TIFF, JPEG, NPY, NPZ, MAT, HDF5, CSV and xlsx all work."
    )
    max_seconds = 300
    haste = 2.5  # the later steps are slow enough to watch by themselves
    reopened_code = "prlib.simulate.PictureScenario(saved.problem, saved.truth)"

    def setup_controls(self, address: Address, setup: Setup) -> None:
        st.subheader("Picture", anchor=False)
        widgets.controls(address, setup, ["picture"])
        st.caption(f"From scikit-image. Credit: {GALLERY[cast(Pictures, setup).picture].credit}.")
        widgets.controls(address, setup, ["size", "colour"])
        for group in ("Measurement", "Noise"):
            widgets.section(address, setup, group)

    def uploaded(self, address: Address, uploads: Uploads, seed: int) -> Experiment | None:
        return images_uploads.experiment(address, uploads, seed)

    def examples(self) -> Downloads:
        return images_uploads.examples()

    def reopened(self, saved: SavedRun) -> Scenario:
        return images_uploads.drawable(saved.problem, saved.truth)

    def outcome(self, scenario: Scenario, entry: Entry) -> Outcome:
        scores, result, truth = entry.frame.scores, entry.result, scenario.truth
        fit = f"residual {number(entry.frame.row.residual, 4)}"
        if truth is None:
            doubted = result is not None and bool(result.warnings)
            return Outcome("Doubtful fit" if doubted else "Fits the readings", fit, not doubted)
        numbers = _numbers(scores) if scores["error"] >= 1e-5 else f"error {number(scores['error'])}"
        if result is None:
            return Outcome("", numbers, False)
        # A flat grey already scores well on a picture of low contrast, so the error is set against that.
        left = scores["error"] * norm(truth) / (norm(truth - truth.mean()) or 1e-300)
        if left > 0.85 and scores["psnr"] < 30:
            advice = "This is hardly nearer to the original than a flat grey. Try more readings, less noise or auto."
            return Outcome("Not recovered", numbers, False, advice)
        verdict = "Recovered" if left < 0.3 or scores["psnr"] >= 30 else "Roughly recovered"
        hidden = align(entry.x, truth, scenario.problem.model).removed if scenario.problem.pattern else ()
        moved = [name.replace("conjugate reversal", "flip") for name in hidden if not name.startswith("global")]
        return Outcome(verdict + (f" up to {' and '.join(moved)}" if moved else ""), numbers, True)

    def draw(self, view: View) -> None:
        moment, pixel = view.moment, _chosen_pixel(view)
        patches = _patches(moment, pixel)
        learner = view.address.values.get("learner", "")
        learner = learner if learner in patches else next(iter(patches), "")
        with st.container():
            show_progress(moment)
        _pictures(view, patches[learner].box if patches else None)
        left, right = st.columns([5, 4]) if _may_learn(moment) else (st.container(), None)
        with left:
            view.trace_panel(_HEIGHT)
        if right is not None:
            with right:
                _dictionary(view, patches, pixel)

    def annotated(self, trace: Figure, measure: str, moment: Moment) -> Figure:
        return plots.with_approximations(trace, measure, trace["layout"]["uirevision"].split()[-1], moment)

    def figures(self, view: View) -> list[Figure]:
        moment = view.moment
        atoms = [dictionary_figure(patch) for patch in _patches(moment, _chosen_pixel(view)).values()]
        approximations = [plots.pictures_figure(moment, True)] if _has_approximation(moment) else []
        return [plots.pictures_figure(moment), *approximations, plots.errors_figure(moment), *atoms]

    def downloads(self, scenario: Scenario, entry: Entry) -> Downloads:
        x, extras = entry.x, entry.frame.extras
        pictures: Downloads = {
            "picture.png": lambda: files.array_bytes(cast(PictureScenario, scenario).levels(x), "png"),
            "picture.tiff": lambda: files.array_bytes(np.abs(x), "tiff"),
        }
        learned: Downloads = {f"{name}.npy": partial(files.array_bytes, extras[name], "npy") for name in extras}
        return pictures | super().downloads(scenario, entry) | learned

    def report_code(self) -> str:
        scores = "scenario.score(result.x) | scenario.score_extras(result.extras)"
        return f"print(result.solver, result.iterations, result.residual, {scores})"


def _numbers(scores: Mapping[str, float]) -> str:
    words = f"PSNR {scores['psnr']:.1f} dB, SSIM {scores['ssim']:.3f}"
    return words + (f" (DZ: {scores['dz_psnr']:.1f} dB, {scores['dz_ssim']:.3f})" if "dz_psnr" in scores else "")


def _has_approximation(moment: Moment) -> bool:
    return any("approximation" in entry.frame.extras for entry in moment.entries)


def _may_learn(moment: Moment) -> bool:
    learners = {"auto", "blend", "learned-denoiser", "sc-prime", "dolphin"}
    return isinstance(moment.scenario.problem.prior, Image) and bool(learners & set(moment.names) or not moment.names)


def _pictures(view: View, marked: plots.Box | None) -> None:
    moment, panels = view.moment, plots.picture_panels(view.moment, with_approximations=True)
    hidden = {"dz": not _has_approximation(moment), "wipe": len(panels) < 2 and bool(moment.entries)}
    with st.container(horizontal=True, vertical_alignment="center"):
        name = view.choose("view", "View", {name: title for name, title in _VIEWS.items() if not hidden.get(name)})
        if name == "wipe" and len(panels) > 1:
            sides = [_side(view, "left", panels, 0), _side(view, "right", panels, 1)]
        elif name != "wipe":
            st.caption("Drag to zoom all pictures, and double-click to go back.", width="content")
    if name != "wipe":
        figure = (
            plots.errors_figure(moment) if name == "errors" else plots.pictures_figure(moment, name == "dz", marked)
        )
        point = chart(figure, "images-view", _VIEWS[name], figure["layout"]["height"], clickable=marked is not None)
        if point:
            for key, along in (("row", "y"), ("column", "x")):
                view.address.set(key, max(round(point[along]), 0))
            view.address.write()
            st.rerun()
    elif len(panels) > 1:
        wipe(sides[0], sides[1], height=380)


def _side(view: View, key: str, panels: list[plots.Panel], default: int) -> plots.Panel:
    named = {panel.key: panel for panel in panels}
    chosen = named.get(view.address.values.get(key, ""), panels[default])
    widgets.bound(
        st.selectbox,
        f"{key.capitalize()} of the wipe",
        f"images:{key}",
        chosen.key,
        partial(_keep, view.address, key),
        options=list(named),
        format_func=lambda name: f"{key.capitalize()}: {named[name].title}",
        label_visibility="collapsed",
        width=210,
    )
    return chosen


def _keep(address: Address, key: str, value: object) -> None:
    address.set(key, value)
    address.write()


def _chosen_pixel(view: View) -> tuple[int, int]:
    """The middle of the picture, until the user clicks elsewhere."""
    row, column = (
        min(view.address.get(key, Setting("int", size // 2, "", key, high=10**6)), size - 1)
        for key, size in zip(("row", "column"), view.moment.scenario.problem.shape, strict=False)
    )
    return row, column


def _patches(moment: Moment, pixel: tuple[int, int]) -> dict[str, CodedPatch]:
    """The chosen patch in each solver's dictionary. Those that keep codes come first."""
    entries = sorted(moment.entries, key=lambda entry: "codes" not in entry.frame.extras)
    found = {entry.solver.name: coded_patch(moment.scenario, entry, *pixel) for entry in entries}
    return {name: patch for name, patch in found.items() if patch is not None}


def _dictionary(view: View, patches: Mapping[str, CodedPatch], pixel: tuple[int, int]) -> None:
    if not patches:
        st.caption("The atoms appear here when a solver learns a dictionary.")
        return
    titles = {entry.solver.name: entry.solver.title for entry in view.moment.entries}
    patch = patches[view.choose("learner", "Dictionary", {name: f"{titles[name]}'s atoms" for name in patches})]
    chart(dictionary_figure(patch), "images-atoms", "The atoms, and the chosen patch as a sum of them", _HEIGHT)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.caption("Click a picture for a patch, or give a row and column:", width=210)
        for key, value, size in zip(("row", "column"), pixel, view.moment.scenario.problem.shape, strict=False):
            details = {"min_value": 0, "max_value": size - 1, "label_visibility": "collapsed", "width": 85}
            keep = partial(_keep, view.address, key)
            name = f"images:{key}:{size}"  # so that the middle of the picture before is not taken for a choice
            widgets.bound(st.number_input, f"Patch {key}", name, value, keep, step=patch.box[2], **details)
