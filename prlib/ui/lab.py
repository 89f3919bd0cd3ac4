"""What makes one lab differ from another. `prlib.ui.lab_page.show` does everything that they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import ClassVar
from urllib.parse import parse_qsl

import streamlit as st

from prlib import files
from prlib.files.saved_run import SavedRun
from prlib.live.race import Experiment, Moment
from prlib.live.recording import Entry
from prlib.plots.style import Figure
from prlib.plots.traces import AGAINST, Measure, Pin, trace_figure
from prlib.priors import Prior
from prlib.settings import Setting
from prlib.simulate import Scenario, Setup
from prlib.ui import widgets
from prlib.ui.chart import chart
from prlib.ui.links import Address
from prlib.ui.uploads import Uploads

Downloads = dict[str, Callable[[], bytes | str]]  # file name -> its contents, made when asked for


@dataclass(frozen=True)
class Preset:
    title: str
    help: str
    parameters: Mapping[str, str]  # as in a link

    @classmethod
    def linked(cls, title: str, help: str, query: str) -> "Preset":
        return cls(title, help, dict(parse_qsl(query)))


@dataclass(frozen=True)
class Outcome:
    """How a solver stands, in words. The page adds the steps, the time, the warnings and the notes."""

    verdict: str  # a word or two, such as "Recovered"; not shown until the run ends
    numbers: str  # such as "error 3e-9"
    good: bool
    advice: str = ""  # why not, and what to try, where the result's own warnings do not say
    warnings: Sequence[str] = ()  # beyond the result's own
    notes: Sequence[str] = ()  # likewise


@dataclass(frozen=True, eq=False)
class View:
    """What a lab has at hand to draw one frame."""

    lab: "Lab"
    address: Address
    moment: Moment
    pins: Sequence[Pin]
    settings: Mapping[str, str]

    def choose(self, key: str, label: str, options: Mapping[str, str]) -> str:
        """A row of buttons, kept in the address. The first option is the default."""
        default, chosen = next(iter(options)), self.address.values.get(key, "")
        chosen = chosen if chosen in options else default

        def keep(value: str) -> None:
            self.address.set(key, value, default)
            self.address.write()

        details = {"options": list(options), "format_func": options.get, "label_visibility": "collapsed"}
        widgets.bound(st.segmented_control, label, f"{self.lab.key}:{key}", chosen, keep, required=True, **details)
        return chosen

    def measures(self) -> dict[str, Measure]:
        """The lab's measures that there are values for."""
        scored = {"objective", "residual"}.union(*(entry.frame.scores for entry in self.moment.entries))
        if not self.moment.entries:
            scored |= self.lab.expected_scores(self.moment.scenario)
        return {name: measure for name, measure in self.lab.measures.items() if name in scored}

    def trace(self, name: str, against: str = "iteration") -> Figure:
        figure = trace_figure(self.moment.entries, name, self.lab.measures[name], against, self.pins, self.settings)
        return self.lab.annotated(figure, name, self.moment)

    def trace_panel(self, height: int = 380) -> None:
        """The traces, with the choice of both axes."""
        with st.container(horizontal=True, gap="small"):
            name = self.choose("measure", "Measure", {name: m.title for name, m in self.measures().items()})
            against = self.choose("against", "Against", AGAINST | {"passes": "Passes"})
        description = f"{self.lab.measures[name].title} against {AGAINST[against].lower()}"
        chart(self.trace(name, against), f"{self.lab.key}-trace", description, height)


class Lab(ABC):
    key: ClassVar[str]  # the page's name, and the setup's `lab`
    blurb: ClassVar[str]  # one line on what the page is for
    setup: ClassVar[type[Setup]]
    priors: ClassVar[tuple[type[Prior], ...]]  # solvers for any of these are offered
    solvers: ClassVar[tuple[str, ...]]  # those that run at first
    presets: ClassVar[Mapping[str, Preset]]  # the first is what the page opens on, and has no parameters
    measures: ClassVar[Mapping[str, Measure]]  # trace columns and scores, the most telling first
    upload_hint: ClassVar[str]  # what to upload; Markdown
    max_seconds: ClassVar[float] = 60  # for each solver
    haste: ClassVar[float] = 1  # of the lively pace
    reopened_code: ClassVar[str] = "prlib.simulate.Scenario(saved.problem, saved.truth)"  # `reopened`, in a script

    def simulated(self, setup: Setup, seed: int) -> Experiment:
        arguments = ", ".join(f"{name}={value!r}" for name, value in setup.changed().items())
        code = f"scenario = prlib.simulate.{type(setup).__name__}({arguments}).build(seed={seed})"
        return Experiment((setup, seed), lambda: setup.build(seed), code, setup.working_bytes(), asdict(setup))

    def setup_controls(self, address: Address, setup: Setup) -> None:
        """The sidebar's sections, in the order of the setup's groups."""
        for group in dict.fromkeys(spec.group for spec in setup.settings().values()):
            widgets.section(address, setup, group)

    @abstractmethod
    def uploaded(self, address: Address, uploads: Uploads, seed: int) -> Experiment | None:
        """Draw the sidebar's upload fields. None until what is needed is there."""

    @abstractmethod
    def examples(self) -> Downloads:
        """Files made by the simulator, to try the upload with."""

    def reopened(self, saved: SavedRun) -> Scenario:
        return Scenario(saved.problem, saved.truth)

    @abstractmethod
    def outcome(self, scenario: Scenario, entry: Entry) -> Outcome:
        """Called for every frame, so `entry.result` may be None."""

    @abstractmethod
    def draw(self, view: View) -> None:
        """The plots. Called for every frame, also before any solver has made a step."""

    def expected_scores(self, scenario: Scenario) -> set[str]:
        """The scores that the first step will bring, so that the choice of measures stays the same."""
        return set() if scenario.truth is None else set(self.measures)

    def annotated(self, trace: Figure, measure: str, moment: Moment) -> Figure:
        """A trace with the lab's own marks, such as a bound."""
        return trace

    @abstractmethod
    def figures(self, view: View) -> list[Figure]:
        """The plots for the HTML download, besides the traces. This must not touch the page."""

    def downloads(self, scenario: Scenario, entry: Entry) -> Downloads:
        """A finished solver's estimate."""
        formats = ("npy", "mat", "csv")[: 3 if entry.x.ndim <= 2 else 2]
        return {f"estimate.{kind}": partial(files.array_bytes, entry.x, kind) for kind in formats}

    def report_code(self) -> str:
        """The end of the script's loop: Python that prints the page's numbers from `scenario` and `result`."""
        return "print(result.solver, result.status, result.iterations, result.residual, scenario.score(result.x))"


SEED = Setting("int", 0, "The same seed gives the same problem and the same starts.", "seed", "Seed", high=2**31 - 1)
