"""A lab's Tune button: what the address asks to tune, the work on it, and the commands that steer it."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

from prlib.live.race import Contestant, Race
from prlib.settings import Setting
from prlib.studies.findings import Findings
from prlib.studies.parcel import Parcel
from prlib.studies.shared_workers import WORKERS, SharedWorkers
from prlib.studies.trial import Outcome
from prlib.studies.tuning import Tuning, plan_tuning
from prlib.ui.links import Address
from prlib.ui.stage import Command
from prlib.ui.studies.sweep import Sweep

TUNE, SECOND, AVERAGE, SCORE = TUNING_KEYS = ("tune", "tune2", "average", "score")  # the address's parameters
CHART = "tuning"
SEEDS = 5
_AVERAGE = Setting("switch", False, "", AVERAGE)
_MOST_REMEMBERED = 400  # outcomes, each with at most a thumbnail
_BYTES_REMEMBERED = 8 * 2**20


@dataclass(frozen=True)
class Request:
    """What to tune."""

    contestant: Contestant
    names: tuple[str, ...]
    trials: int = 1

    @property
    def present(self) -> dict[str, Any]:
        return {name: self._values[name] for name in self.names}

    @property
    def key(self) -> object:
        """It leaves out the tuned values, so that applying one does not start the work again."""
        fixed = {name: value for name, value in self._values.items() if name not in self.names}
        return self.contestant.solver.name, fixed, self.names, self.trials

    @property
    def _values(self) -> dict[str, Any]:
        return asdict(self.contestant.solver) | asdict(self.contestant.options)


def tunable(one: Contestant) -> dict[str, Setting]:
    """Its numeric settings that matter now."""
    return {
        name: spec
        for owner in (one.solver, one.options)
        for name, spec in owner.settings().items()
        if spec.kind in ("int", "float") and (spec.when is None or spec.when(owner))
    }


def requested(address: Address, contestants: Sequence[Contestant]) -> Request | None:
    if TUNE not in address.values:
        return None
    key, _, name = address.values[TUNE].rpartition(".")
    one = next((one for one in contestants if one.key == key), None)
    if one is None or name not in tunable(one):
        spec = one and one.solver.settings().get(name)
        if not (spec and spec.when):  # else another control has just put it out of use
            known = "" if one is None else f": {', '.join(tunable(one))}"
            address.reject(TUNE, f"it must name a solver in the race, and one of its numeric settings{known}")
        close(address)
        return None
    if SECOND in address.values and address.values[SECOND] not in tunable(one).keys() - {name}:
        address.reject(SECOND, f"it must be another numeric setting of {one.solver.title}")
    names = (name, address.values[SECOND]) if SECOND in address.values else (name,)
    return Request(one, names, SEEDS if address.get(AVERAGE, _AVERAGE) else 1)


def close(address: Address) -> None:
    for key in TUNING_KEYS:
        address.set(key, None)


class Tuner:
    """One tuning of a race's problem. It takes over what the tuner `before` it found on the same problem."""

    def __init__(
        self, race: Race, request: Request, before: "Tuner | None" = None, workers: SharedWorkers = WORKERS
    ) -> None:
        assert race.scenario is not None
        self.problem, self.is_closed = (race.experiment.key, race.seed), False
        before = before if before and before.problem == self.problem else None
        one, values = request.contestant, before._values_for(request) if before else None
        details = {"seed": race.seed, "trials": request.trials, "setup": race.experiment.setup}
        options: dict[str, Any] = {**details, "max_seconds": race.max_seconds, **one.options.changed()}
        tuning = plan_tuning(race.scenario, one.solver, request.names, values, **options)
        if before:  # a trial is known by the name of its data
            tuning = replace(tuning, subject=Parcel(tuning.subject.content, before.tuning.subject.name))
        self.tuning: Tuning = tuning
        self._known: dict[str, Outcome] = before._remembered() if before else {}
        holding = race.experiment.working_bytes // 3 + _BYTES_REMEMBERED  # the problem outlives its race here
        self.sweep = Sweep(tuning, workers=workers, known=self._known, holding=holding)
        self.job = self.sweep.job
        self._found: tuple[object, Findings] | None = None

    def findings(self, present: Mapping[str, Any]) -> Findings:
        """The same object until there is news."""
        found, news = self._found, (self.sweep.results.done, present)
        if found is None or found[0] != news:
            found = self._found = news, Findings(self.sweep.results, present)
        return found[1]

    def close(self) -> None:
        self.is_closed = True
        self.sweep.stop()

    def _remembered(self) -> dict[str, Outcome]:
        return dict(list((self._known | self.sweep.results.known()).items())[-_MOST_REMEMBERED:])

    def _values_for(self, request: Request) -> dict[str, list[Any]] | None:
        """The same values again, so that the plot stands still when only the averaging or another slider changes."""
        tuning = self.tuning
        is_same = (tuning.solvers[0].solver, tuning.names) == (request.contestant.solver.name, list(request.names))
        if not is_same or self.is_closed or tuning.clicked(list(request.present.values())) is None:
            return None
        return {name: list(*axis.values()) for name, axis in zip(tuning.names, tuning.axes, strict=True)}


def obey(command: Command, address: Address, request: Request | None, tuner: Tuner | None) -> bool:
    """Gives whether the command was for the tuning."""
    data = None
    match command.action, command.value:
        case "tune", str(setting):
            if address.values.get(TUNE) != setting:
                address.choose(TUNE, setting)
                address.set(SECOND, None)
        case "close-tuning", _:
            close(address)
        case "set", _ if command.key in (SECOND, AVERAGE, SCORE):
            address.choose(command.key, command.value)
        case "apply", str(written):
            with suppress(ValueError):
                data = json.loads(written[:200])
        case "click", {"data": clicked} if command.key == CHART:
            data = clicked
        case _:
            return False
    if request and tuner and tuner.tuning.names == list(request.names):
        for name, value in (tuner.tuning.clicked(data) or {}).items():
            address.set(f"{request.contestant.key}.{name}", value, tunable(request.contestant)[name].default)
    return True
