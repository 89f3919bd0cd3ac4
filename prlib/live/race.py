"""Several solvers on one problem, at a pace that can be watched."""

import itertools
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
from prlib.simulate import Scenario
from prlib.solvers.base import Solver

_LIVELY_STEPS, _LIVELY_GROWTH = 6, 1.3  # 20 steps take about a second, and 1000 about four
# How many steps each solver may have made after so many seconds. Solving often takes milliseconds: too fast to see.
PACES: dict[str, Callable[[float], float]] = {
    "slow": lambda seconds: 1 + 4 * seconds,
    "lively": lambda seconds: 1 + _LIVELY_STEPS * math.expm1(min(_LIVELY_GROWTH * seconds, 50)),
    "full": lambda seconds: math.inf,
}
_MOST_STEPS = 100_000  # for one solver, which bounds the memory of its trace
_LONGEST_PAUSE = 1800  # seconds, after which a paused run gives back its memory
_SERIALS = itertools.count()


@dataclass(frozen=True)
class Contestant:
    solver: Solver
    options: Options = field(default_factory=Options)


@dataclass(frozen=True, eq=False)
class Experiment:
    """Where a problem comes from. `build` runs in the pool, so it may be slow but must not touch the page."""

    key: object  # equal for equal experiments
    build: Callable[[], Scenario]
    code: str  # Python that defines `scenario`, given `import prlib`
    working_bytes: int
    settings: Mapping[str, Any] = field(default_factory=dict)  # for a saved run
    stored: SavedRun | None = None  # a result to show as it is


@dataclass(frozen=True, eq=False)
class Moment:
    """What a page draws: the scenario, and each solver that has made a step."""

    scenario: Scenario
    entries: Sequence[Entry]

    @property
    def names(self) -> list[str]:
        return [entry.solver.name for entry in self.entries]


class Race:
    """Starts at once, in the shared pool. Every method is safe to call from the page's thread."""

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
        self.serial = next(_SERIALS)  # tells this race from any other
        self.scenario: Scenario | None = None
        self.recordings: dict[str, Recording] = {}
        self.runs: dict[str, Run] = {}
        self.refusals: dict[str, str] = {}
        self._pace, self._clock, self._ticked = pace, 0.0, time.monotonic()
        self._haste = haste  # how much faster than usual the lively pace is
        self._held_at: dict[str, int] | None = {} if paused else None
        self._stopping = False
        self.job = Job(self._work(), experiment.working_bytes)

    @property
    def paused(self) -> bool:
        return self._held_at is not None

    @property
    def busy(self) -> bool:
        """Whether there will be more to draw without anyone asking."""
        return not self.job.done and (not self.paused or not self.recordings or bool(self._allowed()) or self._ending())

    def set_pace(self, pace: str) -> None:
        if pace != self._pace:
            reached = max((len(run.rows) for run in self._open_runs()), default=0)
            self._pace = pace
            self._clock = reached / 4 if pace == "slow" else math.log1p(reached / _LIVELY_STEPS) / _LIVELY_GROWTH
            self.job.wake()

    def pause(self, more_steps: int = 0) -> None:
        self._held_at = {name: len(run.rows) + more_steps for name, run in list(self.runs.items())}
        self._ticked = time.monotonic()
        self.job.wake()

    def resume(self) -> None:
        self._held_at, self._ticked = None, time.monotonic()
        self.job.wake()

    def stop(self) -> None:
        """End every run where it stands, with a result. A race still waiting to be set up just ends."""
        self._stopping = True
        if self.scenario is None:
            self.cancel()
        self.resume()

    def cancel(self) -> None:
        self.job.cancel()

    def wait_for_frame(self, seconds: float) -> None:
        ends = time.monotonic() + seconds
        while time.monotonic() < ends and not self.job.done:
            if self.recordings and all(recording.frames for recording in self.recordings.values()):
                return
            time.sleep(seconds / 25)

    def moment(self, iteration: int | None = None) -> Moment | None:
        if self.scenario is None:
            return None
        entries = (recording.at(iteration) for recording in self.recordings.values())
        return Moment(self.scenario, [entry for entry in entries if entry is not None])

    def _work(self) -> Iterator[float | None]:
        self.scenario = scenario = self.experiment.build()
        self.recordings = self._entered(scenario)
        self._ticked = time.monotonic()
        while self._open_runs():
            if not self.paused:
                now, speed = time.monotonic(), self._haste if self._pace == "lively" else 1
                self._clock, self._ticked = self._clock + speed * (now - self._ticked), now
            elif time.monotonic() - self._ticked > _LONGEST_PAUSE:
                self._stopping, self._held_at = True, None
            if ready := self._allowed():
                # The one that has had the least time goes next, so that a slow solver holds no other back.
                self._advance(min(ready, key=lambda run: run.rows[-1].seconds if run.rows else 0))
            yield None if ready else 60.0 if self.paused else 0.04

    def _entered(self, scenario: Scenario) -> dict[str, Recording]:
        recordings = {}
        if stored := self.experiment.stored:
            recordings[stored.solver.name] = Recording(stored.solver, scenario)
            recordings[stored.solver.name].end(stored.result)
        for one in self.contestants:
            if reason := one.solver.misfit(scenario.problem):
                self.refusals[one.solver.name] = reason
            else:
                options = one.options.changed()
                run = iterate(scenario.problem, one.solver, seed=self.seed, max_seconds=self.max_seconds, **options)
                self.runs[one.solver.name], recordings[one.solver.name] = run, Recording(one.solver, scenario)
        return recordings

    def _open_runs(self) -> list[Run]:
        recordings = self.recordings
        return [run for name, run in list(self.runs.items()) if name in recordings and not recordings[name].result]

    def _allowed(self) -> list[Run]:
        held, paced = (None, math.inf) if self._stopping else (self._held_at, PACES[self._pace](self._clock))
        return [r for r in self._open_runs() if len(r.rows) < (paced if held is None else held.get(r.solver.name, 1))]

    def _ending(self) -> bool:
        """Whether a step is counted but not yet recorded."""
        return any(len(run.rows) > len(self.recordings[run.solver.name].rows) for run in self._open_runs())

    def _advance(self, run: Run) -> None:
        name = run.solver.name
        if self._stopping or len(run.rows) >= _MOST_STEPS:
            run.cancel()
        try:
            step = next(run, None)
            if step is None:
                self.recordings[name].end(run.result)
            else:
                self.recordings[name].add(step, wanted=self.paused or self._pace == "slow")
        except InputError as error:
            self.refusals[name] = str(error)
            self.recordings = {other: kept for other, kept in self.recordings.items() if other != name}
