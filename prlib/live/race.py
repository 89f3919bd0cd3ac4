"""Several solvers on one problem, at a pace that can be watched."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from prlib.errors import InputError
from prlib.files.saved_run import SavedRun
from prlib.live.pool import Job
from prlib.live.recording import Entry, Recording
from prlib.run import Run, iterate
from prlib.run.options import Options
from prlib.simulate import Scenario, Setup
from prlib.solvers.base import Solver

COPY = "~"  # between a solver's name and the number of its copy; no name can hold it
_LIVELY_STEPS = 14  # a second, at first; 20 steps take about a second, and 1000 about four
# The second at which a solver that has made so many steps may make the next. Solving is often too fast to see.
PACES: dict[str, Callable[[int], float]] = {
    "slow": lambda steps: steps / 4,
    "lively": lambda steps: math.log1p(steps / _LIVELY_STEPS),
    "full": lambda steps: 0.0,
}
_SHORTEST_REST = 0.01  # seconds
_MOST_STEPS = 100_000  # for one solver, which bounds the memory of its trace
_LONGEST_PAUSE = 1800  # seconds, after which a paused run gives back its memory


@dataclass(frozen=True)
class Contestant:
    solver: Solver
    options: Options = field(default_factory=Options)
    copy: int = 1  # its number among those with the same solver
    label: str = ""  # how it differs from them, or the user's own words

    @property
    def key(self) -> str:
        return self.solver.name + f"{COPY}{self.copy}" * (self.copy > 1)

    @property
    def name(self) -> str:
        return self.solver.title + f" #{self.copy}" * (self.copy > 1)

    @property
    def title(self) -> str:
        return self.name + f", {self.label}" * bool(self.label)


@dataclass(frozen=True, eq=False)
class Experiment:
    """Where a problem comes from. `build` runs in the pool, so it may be slow but must not touch the page."""

    key: object  # equal for equal experiments
    build: Callable[[], Scenario]
    code: str  # Python that defines `scenario`, given `import prlib`
    working_bytes: int
    settings: Mapping[str, Any] = field(default_factory=dict)  # for a saved run
    stored: SavedRun | None = None  # a result to show as it is
    name: str = "problem"  # what its files are called
    files: str = ""  # the names of those that were uploaded
    setup: Setup | None = None  # of a simulation, from which other seeds give other problems


@dataclass(frozen=True, eq=False)
class Moment:
    """What a page draws: the scenario, and each solver that has made a step."""

    scenario: Scenario
    entries: Sequence[Entry]
    entered: Sequence[Contestant] = ()  # with or without a step, so that each has its colour from the start
    kept: Mapping[str, str] = field(default_factory=dict)  # the colours of those entries that are earlier runs

    @property
    def lineup(self) -> dict[str, str]:
        """Each one's key, with its solver's name."""
        everyone: list[Contestant | Entry] = [*self.entered, *self.entries]
        return {one.key: one.solver.name for one in everyone}


class Race:
    """Starts at once, in the shared pool. Every method is safe to call from the page's thread.

    `runs`, `recordings` and `refusals` go by the contestants' keys.
    """

    def __init__(
        self,
        experiment: Experiment,
        contestants: Sequence[Contestant],
        seed: int,
        max_seconds: float,
        pace: str = "full",
        paused: bool = False,
        haste: float = 1,
    ) -> None:
        self.experiment, self.contestants, self.seed, self.max_seconds = experiment, contestants, seed, max_seconds
        self.began = time.monotonic()
        self.scenario: Scenario | None = None
        self.recordings: dict[str, Recording] = {}
        self.runs: dict[str, Run] = {}
        self.refusals: dict[str, str] = {}
        self.replayed: int | None = None  # the iteration that the user has gone back to
        self._pace, self._clock, self._ticked = pace, 0.0, self.began
        self._haste = haste  # how much faster than usual the lively pace is
        self._held_at: dict[str, int] | None = {one.key: 1 for one in contestants} if paused else None
        self._stopping = False
        self.job = Job(self._work(), experiment.working_bytes)

    @property
    def paused(self) -> bool:
        return self._held_at is not None

    @property
    def busy(self) -> bool:
        """Whether there will be more to draw without anyone asking."""
        held = self._held_at
        if self.job.done or held is None or not self.recordings:
            return not self.job.done
        return any(
            len(recording.rows) < max(held[key], len(self.runs[key].rows)) or recording.is_behind
            for key, recording in self._open().items()
        )

    def set_pace(self, pace: str) -> None:
        if pace != self._pace:
            reached = max((len(recording.rows) for recording in self._open().values()), default=0)
            self._pace, self._clock = pace, PACES[pace](reached)
            self.job.wake()

    def pause(self, more_steps: int = 0) -> None:
        """Steps that are asked for add up, also while the one before is under way."""
        held, made = self._held_at or {}, {key: len(run.rows) for key, run in list(self.runs.items())}
        self._held_at = {
            one.key: max(max(held.get(one.key, 0), made.get(one.key, 0)) + more_steps, 1) for one in self.contestants
        }
        self._ticked = time.monotonic()
        self.job.wake()

    def step(self) -> None:
        """To the next step of a replay; else one step of each solver, then pause."""
        if self.replayed is None:
            self.pause(more_steps=1)
        else:
            self.replay(next((stop for stop in self.stops() if stop > self.replayed), None))

    def resume(self) -> None:
        self._held_at, self._ticked, self.replayed = None, time.monotonic(), None
        self.job.wake()

    def stop(self) -> None:
        """End every run where it stands, with a result. A race still waiting to be set up just ends."""
        self._stopping = True
        if self.scenario is None:
            self.job.cancel()
        self.resume()

    def stops(self) -> list[int]:
        """The iterations that can be replayed."""
        frames = (frame for recording in self.recordings.values() for frame in recording.frames)
        return sorted({frame.row.iteration for frame in frames if frame.x is not None})

    def replay(self, iteration: int | None) -> None:
        is_past = iteration is not None and not self.busy and iteration < max(self.stops(), default=0)
        self.replayed = iteration if is_past else None

    def moment(self) -> Moment | None:
        if self.scenario is None:
            return None
        entries = (recording.at(self.replayed) for recording in self.recordings.values())
        return Moment(self.scenario, [entry for entry in entries if entry is not None], self.contestants)

    def _work(self) -> Iterator[float | None]:
        scenario = self.experiment.build()
        self.recordings, self.scenario = self._entered(scenario), scenario
        self._ticked = time.monotonic()
        while recordings := self._open():
            speed = self._haste if self._pace == "lively" else 1
            if not self.paused:
                now = time.monotonic()
                self._clock, self._ticked = self._clock + speed * (now - self._ticked), now
            elif time.monotonic() - self._ticked > _LONGEST_PAUSE:
                self._stopping, self._held_at = True, None
            waits = {key: self._wait(key) for key in recordings}
            if ready := [key for key, wait in waits.items() if wait <= 0]:
                # The one that has had the least time goes next, so that a slow solver holds no other back.
                self._advance(min(ready, key=lambda key: rows[-1].seconds if (rows := recordings[key].rows) else 0))
                yield None
            elif self.paused and (behind := [one for one in recordings.values() if one.is_behind]):
                behind[0].catch_up()
                yield None
            else:
                yield min(max(min(waits.values()) / (speed or 1), _SHORTEST_REST), 60.0)

    def _entered(self, scenario: Scenario) -> dict[str, Recording]:
        recordings = {}
        if stored := self.experiment.stored:
            recordings[stored.solver.name] = Recording(stored.solver, scenario)
            recordings[stored.solver.name].end(stored.result)
        for one in self.contestants:
            options = {"seed": self.seed, "max_seconds": self.max_seconds, **one.options.changed()}
            try:
                self.runs[one.key] = iterate(scenario.problem, one.solver, **options)
                recordings[one.key] = Recording(one.solver, scenario, one.key, one.title)
            except InputError as error:
                self.refusals[one.key] = str(error)
        return recordings

    def _open(self) -> dict[str, Recording]:
        return {key: recording for key, recording in self.recordings.items() if not recording.result}

    def _wait(self, key: str) -> float:
        """For how long, on the race's clock, this one must wait to make its next step."""
        held, made = self._held_at, len(self.runs[key].rows)
        if self._stopping:
            return 0.0
        return PACES[self._pace](made) - self._clock if held is None else 0.0 if made < held[key] else math.inf

    def _advance(self, key: str) -> None:
        run = self.runs[key]
        if self._stopping or len(run.rows) >= _MOST_STEPS:
            run.cancel()
        try:
            step = next(run, None)
            if step is None:
                self.recordings[key].end(run.result)
            else:
                self.recordings[key].add(step, wanted=self.paused or self._pace == "slow")
        except InputError as error:
            self._withdraw(key, str(error))
        except MemoryError:
            raise
        except Exception as error:  # a user's own solver may fail in any way, and the others go on
            logging.getLogger(__name__).exception("A solver failed")
            self._withdraw(key, f"It failed ({type(error).__name__}). The server's log has the details.")

    def _withdraw(self, key: str, reason: str) -> None:
        self.refusals[key] = reason
        self.recordings = {other: kept for other, kept in self.recordings.items() if other != key}
