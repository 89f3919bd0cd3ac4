"""The sidebar's last section: which solvers race, and the settings of the one that is chosen."""

from collections.abc import Sequence

import streamlit as st

from prlib.live.race import Contestant
from prlib.priors import Prior
from prlib.registry import SOLVERS
from prlib.run.options import Options
from prlib.solvers.base import Family
from prlib.ui import widgets
from prlib.ui.links import Address

MOST_SOLVERS = 6
CHOSEN = "chosen"  # the parameter that says whose settings are on show


def offered(priors: Sequence[type[Prior]]) -> list[str]:
    """The solvers for any of `priors`, family by family."""
    suited = [solver for solver in SOLVERS.values() if set(solver.priors) & set(priors)]
    return [solver.name for solver in sorted(suited, key=lambda solver: list(Family).index(solver.family))]


def entered(address: Address, priors: Sequence[type[Prior]], default: Sequence[str]) -> list[Contestant]:
    """Those that the address names. This draws nothing."""
    names = list(dict.fromkeys(filter(None, address.values.get("solvers", ",".join(default)).split(","))))
    if not set(names) <= set(offered(priors)) or len(names) > MOST_SOLVERS:
        address.reject("solvers", f"it must list at most {MOST_SOLVERS} of this page's solvers")
        names = list(default)
    for option in set(Options.settings()) & set(address.values):  # a link may give one for all solvers
        shared = address.values.pop(option)
        for name in names:
            address.values.setdefault(f"{name}.{option}", shared)
    return [
        Contestant(address.configured(SOLVERS[name], f"{name}."), address.configured(Options, f"{name}."))
        for name in names
    ]


def pick(address: Address, priors: Sequence[type[Prior]], default: Sequence[str]) -> list[Contestant]:
    contestants = entered(address, priors, default)
    _names(address, offered(priors), [one.solver.name for one in contestants], default)
    if contestants:
        _settings(address, _chosen(address, contestants))
    return contestants


def _names(address: Address, names: Sequence[str], racing: list[str], default: Sequence[str]) -> None:
    def keep(picked: list[str]) -> None:
        if added := [name for name in picked if name not in racing]:
            address.set(CHOSEN, added[-1])
        elif address.values.get(CHOSEN) not in picked:
            address.set(CHOSEN, None)
        address.set("solvers", ",".join(picked), ",".join(default))

    def title(name: str) -> str:
        """The family is on a second line, which the menu runs on and a chip leaves out."""
        solver = SOLVERS[name]
        return solver.title if solver.family is Family.AUTOMATIC else f"{solver.title}\n· {solver.family.lower()}"

    widgets.bound(
        st.multiselect,
        "Solvers to race",
        f"{address.page}:solvers",
        racing,
        keep,
        options=names,
        format_func=title,
        max_selections=MOST_SOLVERS,
        select_all=False,
        wrap=True,
        help="Listed family by family. Type a name or a family, such as sparse, to narrow the list.",
    )


def _chosen(address: Address, contestants: Sequence[Contestant]) -> Contestant:
    """At first, the first that has something to tune."""
    by_key = {one.key: one for one in contestants}
    tunable = (one for one in contestants if any(not spec.rare for spec in one.solver.settings().values()))
    first = next(tunable, contestants[0])
    chosen = by_key.get(address.values.get(CHOSEN, ""), first)
    widgets.bound(
        st.selectbox,
        "Settings of",
        f"{address.page}:{CHOSEN}",
        chosen.key,
        lambda key: address.set(CHOSEN, key, first.key),
        options=list(by_key),
        format_func=lambda key: by_key[key].title if key in by_key else key,
        filter_mode=None,
        help=chosen.solver.summary() + (f" {chosen.solver.citation}." if chosen.solver.citation else ""),
    )
    return chosen


def _settings(address: Address, one: Contestant) -> None:
    prefix, specs = f"{one.key}.", one.solver.settings().values()
    rare = [spec.name for spec in specs if spec.rare]
    widgets.controls(address, one.solver, (spec.name for spec in specs if not spec.rare), prefix)
    with st.expander("Start, stop and more", type="compact", key=f"{address.page}:solver-more"):
        widgets.controls(address, one.options, Options.settings(), prefix)
        widgets.controls(address, one.solver, rare, prefix)
    widgets.say_changed((one.options, Options.settings()), (one.solver, rare))
