"""The runs that a user keeps in one lab."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from prlib.errors import InputError
from prlib.live.pool import MB, POOL, Pool
from prlib.live.race import Contestant, Moment, Race
from prlib.live.recording import Entry
from prlib.plots import style
from prlib.plots.traces import AGAINST
from prlib.ui import differences, scoreboard
from prlib.ui.differences import Fact
from prlib.ui.kept_run import KeptRun, Standing
from prlib.ui.lab import SEED, Lab

MOST_RUNS = 12
MOST_BYTES = 128 * MB
LONGEST_NAME = 40
_UNFINISHED = "unfinished"


@dataclass(frozen=True)
class _Wish:
    """A pinned run that is still going."""

    link: Mapping[str, str]
    race: float  # when it began; the race itself must be free to go


def identity(race: Race, key: str) -> object:
    one = _contestant(race, key)
    return (race.experiment.key,) if one is None else (race.experiment.key, race.seed, one.solver, one.options)


def _contestant(race: Race, key: str) -> Contestant | None:
    """None for a saved run."""
    return next((one for one in race.contestants if one.key == key), None)


def standing(lab: Lab, race: Race, moment: Moment, entry: Entry) -> Standing:
    experiment, row, one = race.experiment, entry.frame.row, _contestant(race, entry.key)
    facts = {"data": Fact.of("data", "simulated" if experiment.setup else experiment.files or experiment.name)}
    if experiment.setup:
        facts |= differences.of_settings(experiment.setup)
    else:
        given = (
            {**experiment.stored.settings, **experiment.stored.options} if experiment.stored else experiment.settings
        )
        facts |= {name: Fact.of(name, value, lab.setup.settings().get(name)) for name, value in given.items()}
    if one is None:
        facts |= differences.of_settings(entry.solver, f"{entry.solver.name}.", entry.solver.title)
    else:
        facts = differences.of_solver(one) | facts | {"seed": Fact.of("seed", race.seed, SEED)}
    scores = scoreboard.judged(lab, moment, entry).scores or entry.frame.scores
    state = _UNFINISHED if entry.result is None else scoreboard.CUT_SHORT.get(entry.result.status, "").lower()
    scores = {**scores, "residual": row.residual}
    return Standing(identity(race, entry.key), entry.solver.title, facts, scores, row.iteration, row.seconds, state)


class KeptRuns:
    """Written by the page's script. A frame reads `runs`, which is replaced whole."""

    def __init__(self, pool: Pool = POOL) -> None:
        self.runs: tuple[KeptRun, ...] = ()
        self.complaint = ""
        self._pool, self._count = pool, 0
        self._wishes: dict[str, _Wish] = {}  # by the key in its race

    def pin(self, lab: Lab, race: Race, link: Mapping[str, str]) -> None:
        """Keep each of the race's runs. One that is still going is followed, for as long as it is on screen."""
        keys = [one.key for one in race.contestants] or list(race.recordings)
        self._wishes = dict.fromkeys(keys, _Wish(dict(link), race.began))
        self.catch_up(lab, race)

    def awaited(self, race: Race) -> object:
        """This changes when `catch_up` has something worth doing."""
        recordings = map(race.recordings.get, list(self._wishes))
        return [one and (bool(one.frames), one.result is None) for one in recordings]

    def catch_up(self, lab: Lab, race: Race) -> None:
        self._wishes = {key: wish for key, wish in self._wishes.items() if wish.race == race.began}
        for key, wish in list(self._wishes.items()):
            entry = race.recordings[key].at() if key in race.recordings else None
            if entry is None or race.scenario is None:
                continue
            if entry.result is not None:
                del self._wishes[key]
            try:
                self._keep(lab, race, Moment(race.scenario, [entry], race.contestants), wish.link)
            except InputError as error:
                self.complaint = f"{entry.title} was not kept. {error}"
                self._wishes.pop(key, None)

    def _keep(self, lab: Lab, race: Race, moment: Moment, link: Mapping[str, str]) -> None:
        (entry,) = moment.entries
        now = standing(lab, race, moment, entry)
        old = next((run for run in self.runs if run.standing.identity == now.identity), None)
        if old and (not old.standing.state or (now.state and now.steps < old.standing.steps)):
            return
        if not old and len(self.runs) >= MOST_RUNS:
            raise InputError(f"A lab keeps {MOST_RUNS} runs. Remove one from the table first.")
        curves = {(name, against): entry.curve(name, against) for name in lab.measures for against in AGAINST}
        picture = lab.picture(moment.scenario, entry)
        size = entry.x.nbytes + sum(part.nbytes for curve in curves.values() for part in curve)
        size += 0 if picture is None else len(picture.source) + picture.values().nbytes
        last = Entry(entry.solver, (), [replace(entry.frame, extras={})], None, entry.key, entry.title)
        one, number = _contestant(race, entry.key), self._count + 1
        name = one.label if one and one.label == link.get(f"{entry.key}.label") else None  # the user's own words
        colour = style.spare_colour([*style.colours(moment.lineup).values(), *(run.colour for run in self.runs)])
        name = f"Kept {number}: {name or entry.solver.title}"[:LONGEST_NAME]
        run = KeptRun(number, name, colour, now, race.experiment.key, link, last, curves, picture, size)
        if old:
            run = replace(run, number=old.number, name=old.name, colour=old.colour, is_overlaid=old.is_overlaid)
        self._hold([run if other is old else other for other in self.runs] if old else [*self.runs, run])
        self._count = max(self._count, run.number)

    def _hold(self, runs: list[KeptRun]) -> None:
        if (size := sum(run.nbytes for run in runs)) > MOST_BYTES:
            raise InputError(f"A lab keeps at most {MOST_BYTES // MB} MB. Remove a run, or download this one.")
        self._pool.store(self, size)
        self.runs = tuple(runs)

    def change(self, run: KeptRun, **fields: object) -> None:
        self.runs = tuple(replace(one, **fields) if one is run else one for one in self.runs)  # type: ignore[arg-type]

    def rename(self, run: KeptRun, name: str) -> None:
        name = " ".join(name.split())[:LONGEST_NAME]
        if any(other.name == name for other in self.runs if other is not run):
            self.complaint = f"Another run is called {name} already."
        elif name:
            self.change(run, name=name)

    def remove(self, race: Race, *runs: KeptRun) -> None:
        left = [run for run in self.runs if run not in runs]
        gone = [run.standing.identity for run in runs]
        self._wishes = {key: wish for key, wish in self._wishes.items() if identity(race, key) not in gone}
        self._hold(left)

    def make_way(self, race: Race) -> None:
        """Give another colour to any run whose own a live solver has taken."""
        stored = race.experiment.stored
        lineup = {one.key: one.solver.name for one in race.contestants} | ({"": stored.solver.name} if stored else {})
        live = list(style.colours(lineup).values())
        for run in self.runs:
            if run.colour in live:
                self.change(run, colour=style.spare_colour([*live, *(one.colour for one in self.runs)]))

    def apart_from(self, lab: Lab, race: Race, moment: Moment) -> Iterator[KeptRun]:
        """Those that are not on screen already, each labelled with how it differs from what is."""
        if not (runs := self.runs):
            return
        live = [standing(lab, race, moment, entry) for entry in moment.entries]
        for run in runs:
            own = run.standing
            if any(own.identity == identity(race, key) for key in moment.lineup):
                continue
            alike = [one.facts for one in live if one.solver == own.solver]
            title = run.label(alike or [one.facts for one in live])
            picture = run.picture and replace(run.picture, key=run.key, title=title, colour=run.colour)
            yield replace(run, entry=replace(run.entry, key=run.key, title=title), picture=picture)
