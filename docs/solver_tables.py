"""Rewrites the tables of solvers.md from the registry: `python docs/solver_tables.py`."""

from pathlib import Path

from prlib import SOLVERS
from prlib.solvers import Solver
from prlib.solvers.base import Family

PAGE = Path(__file__).with_name("solvers.md")
MARKER = "<!-- The rest is written by solver_tables.py. -->\n"


def _row(solver: type[Solver]) -> str:
    suits = ", ".join(prior.noun for prior in solver.priors)
    suits += ", any constraint" * ("project" in solver.open_to) + ", a denoiser" * ("denoise" in solver.open_to)
    needs = "".join(f"; needs {need.value}" for need in solver.needs)
    cells = (
        f"`{solver.name}`",
        f"**{solver.title}**{f' ({solver.citation})' if solver.citation else ''}. {solver.summary()}",
        suits.capitalize() + needs,
        ", ".join(f"`{name}`" for name in solver.settings()),
        solver.departures,
    )
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def current_page() -> str:
    page = PAGE.read_text("utf-8").partition(MARKER)[0] + MARKER
    for family in (family for family in Family if family is not Family.OTHER):
        page += f"\n## {family}\n\n| Name | Method | For | Settings | Departures from the source |\n|{' --- |' * 5}\n"
        page += "".join(_row(solver) for solver in SOLVERS.values() if solver.family is family)
    return page


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
