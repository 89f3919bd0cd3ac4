"""The sidebar's last section: which solvers race, and each one's settings."""

from collections.abc import Sequence

import streamlit as st

from prlib.live.race import Contestant
from prlib.priors import Prior
from prlib.registry import SOLVERS
from prlib.run.options import Options
from prlib.solvers.base import Family, Solver
from prlib.ui import widgets
from prlib.ui.links import Address

MOST_SOLVERS = 6


def offered(priors: Sequence[type[Prior]]) -> list[str]:
    """The solvers for any of `priors`, family by family."""
    suited = [solver for solver in SOLVERS.values() if set(solver.priors) & set(priors)]
    return [solver.name for solver in sorted(suited, key=lambda solver: list(Family).index(solver.family))]


def choose_names(address: Address, names: Sequence[str], default: Sequence[str]) -> list[str]:
    chosen = list(dict.fromkeys(filter(None, address.values.get("solvers", ",".join(default)).split(","))))
    if not set(chosen) <= set(names) or len(chosen) > MOST_SOLVERS:
        address.reject("solvers", f"it must list at most {MOST_SOLVERS} of this page's solvers")
        chosen = list(default)

    def keep(picked: list[str]) -> None:
        address.set("solvers", ",".join(picked), ",".join(default))

    def title(name: str) -> str:
        solver = SOLVERS[name]
        return solver.title if solver.family is Family.AUTOMATIC else f"{solver.title} · {solver.family.lower()}"

    widgets.bound(
        st.multiselect,
        "Solvers to race",
        f"{address.page}:solvers",
        chosen,
        keep,
        options=names,
        format_func=title,
        max_selections=MOST_SOLVERS,
        select_all=False,
        wrap=True,
        help="Listed family by family. Type a name or a family, such as sparse, to narrow the list.",
    )
    return chosen


def pick(address: Address, priors: Sequence[type[Prior]], default: Sequence[str]) -> list[Contestant]:
    st.subheader("Solvers", anchor=False)
    names = choose_names(address, offered(priors), default)
    for option in set(Options.settings()) & set(address.values):  # a link may give one for all solvers
        shared = address.values.pop(option)
        for name in names:
            address.values.setdefault(f"{name}.{option}", shared)
    tunable = next((name for name in names if SOLVERS[name].settings()), None)
    return [_contestant(address, SOLVERS[name], expanded=name == tunable) for name in names]


def _contestant(address: Address, kind: type[Solver], expanded: bool) -> Contestant:
    prefix = f"{kind.name}."
    solver, options = address.configured(kind, prefix), address.configured(Options, prefix)
    specs = kind.settings().values()
    with st.expander(kind.title, expanded=expanded):
        st.caption(kind.summary() + (f" {kind.citation}." if kind.citation else ""))
        widgets.controls(address, solver, (spec.name for spec in specs if not spec.rare), prefix)
        with st.expander("Start, stop and more", type="compact"):
            widgets.controls(address, options, Options.settings(), prefix)
            widgets.controls(address, solver, (spec.name for spec in specs if spec.rare), prefix)
    return Contestant(solver, options)
