"""A run that the user has pinned. It holds nothing of its problem, which can be far larger."""

from collections.abc import Mapping
from dataclasses import dataclass

from prlib.live.recording import Entry
from prlib.plots.images import Panel
from prlib.plots.traces import Curves
from prlib.ui import differences
from prlib.ui.differences import Facts


@dataclass(frozen=True, eq=False)
class Standing:
    """What a table tells of a run, kept or live."""

    identity: object  # equal for runs that do the same
    solver: str  # its title
    facts: Facts
    scores: Mapping[str, float]
    steps: int
    seconds: float
    state: str  # why these are not the scores of a whole run, if they are not


@dataclass(frozen=True, eq=False)
class KeptRun:
    number: int
    name: str
    colour: str
    standing: Standing
    problem: object  # its experiment's key
    link: Mapping[str, str]  # the address that made it
    entry: Entry  # with its last frame alone
    curves: Curves
    picture: Panel | None
    nbytes: int
    is_overlaid: bool = True

    @property
    def key(self) -> str:
        return f"kept:{self.number}"

    def label(self, beside: list[Facts]) -> str:
        """Its name, and how it differs from the runs `beside` it."""
        facts = self.standing.facts
        words = differences.in_short(facts, differences.differing([facts, *beside]))
        return self.name + f", {words}" * bool(words)
