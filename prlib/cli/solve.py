"""`prlib solve` and `prlib solvers`."""

from typing import Annotated

import typer

from prlib.cli.task import Task, takes_task
from prlib.cli.terminal import follow
from prlib.registry import SOLVERS, make_solver
from prlib.run import iterate
from prlib.solvers.base import Family


@takes_task(needs_out=True)
def solve(task: Task) -> None:
    """Recover x from the magnitudes of its measurements."""
    run = iterate(task.problem, task.solver, **task.options)
    follow(run)
    task.deliver(run)


def solvers(name: Annotated[str | None, typer.Argument(help="Show this solver's settings.")] = None) -> None:
    """List the solvers, or one solver's settings."""
    if name is None:
        for family in Family:
            if names := [key for key, solver in SOLVERS.items() if solver.family is family]:
                typer.echo(f"{family}: {', '.join(names)}")
        return
    solver = make_solver(name)
    typer.echo(f"{solver.title}. {solver.summary()} {solver.citation}")
    for key, spec in solver.settings().items():
        default = "auto" if spec.default is None else spec.default
        typer.echo(f"  --set {key}={default}\n      {spec.help} It is {spec.expectation(bounded=False)}.")
