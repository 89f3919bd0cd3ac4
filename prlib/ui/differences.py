"""How runs differ in their settings, for labels and tables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from prlib.live.race import Contestant
from prlib.settings import Configurable, Setting
from prlib.studies.labs import name_and_unit
from prlib.ui.links import spelled

_MOST_NAMED = 2  # settings in a label


@dataclass(frozen=True)
class Fact:
    """One setting of one run."""

    title: str
    symbol: str
    value: Any
    words: str
    owner: str = ""  # the title of the solver whose own setting it is

    @classmethod
    def of(cls, name: str, value: Any, spec: Setting | None = None, owner: str = "") -> "Fact":
        title = spec.label if spec else name.replace("_", " ").capitalize()
        words = ("off", "on")[value] if isinstance(value, bool) else spelled(value)
        symbol = (spec and spec.symbol) or name_and_unit(title)[0]
        return cls(title, symbol, value, (spec.options if spec else {}).get(words, words), owner)


Facts = Mapping[str, Fact]  # by the name of the setting, as in a link


def of_settings(configured: Configurable, prefix: str = "", owner: str = "") -> dict[str, Fact]:
    """Those that matter now."""
    return {
        prefix + name: Fact.of(name, getattr(configured, name), spec, owner)
        for name, spec in configured.settings().items()
        if spec.when is None or spec.when(configured)
    }


def of_solver(one: Contestant) -> dict[str, Fact]:
    return of_settings(one.solver, f"{one.solver.name}.", one.solver.title) | of_settings(one.options)


def differing(runs: Sequence[Facts]) -> list[str]:
    """The settings that have more than one value, among the runs that have them at all."""
    names = dict.fromkeys(name for facts in runs for name in facts)
    return [name for name in names if len({facts[name].words for facts in runs if name in facts}) > 1]


def in_short(facts: Facts, names: Collection[str]) -> str:
    """Such as "μ = 0.1, s = 10"."""
    named = [f"{fact.symbol} = {fact.words[:24]}" for name, fact in facts.items() if name in names]
    return ", ".join(named[:_MOST_NAMED]) + ", …" * (len(named) > _MOST_NAMED)
