"""What the commands share: settings from arguments, progress, and the summary."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from prlib import files
from prlib.errors import InputError
from prlib.registry import make_solver
from prlib.run import Run
from prlib.settings import unknown
from prlib.solvers.base import Solver

SolverName = Annotated[str, typer.Option("--solver", metavar="NAME", help="The method. `prlib solvers` lists them.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A setting of the solver. `prlib solvers NAME` lists them."),
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]


def configured(name: str, assignments: Sequence[str] | None) -> Solver:
    declared = make_solver(name).settings()
    values: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, written = assignment.partition("=")
        key = key.replace("-", "_")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}.")
        if key not in declared:
            raise unknown(f"setting of {name}", key, declared)
        values[key] = declared[key].parsed(written)
    return make_solver(name, values)


def keep_apart(outputs: Sequence[Path | None], inputs: Sequence[str | None]) -> None:
    """Refuse an output that would replace an input, or another output."""
    taken = {files.split_name(argument)[0].resolve() for argument in inputs if argument}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(
                f"{path}: This command also reads or writes that file. Choose another name for the output."
            )
        taken.add(path.resolve())


@contextmanager
def progress(title: str, total: int | None = None) -> Iterator[Callable[[int, str], None]]:
    """A bar on a terminal, and nothing elsewhere. Call what it gives with the work done and a remark."""
    console = Console(stderr=True)
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done, remark: bar.update(task, completed=done, description=f"{title}: {remark}")


def follow(run: Run) -> None:
    """Take `run` to its end, showing its progress."""
    with progress(run.solver.title) as show:
        for step in run:
            show(step.iteration, f"{step.stage} step {step.iteration}, residual {step.residual:.3g}".strip())


def remarks(notes: Sequence[str], warnings: Sequence[str]) -> None:
    for note in notes:
        typer.echo(f"Note: {note}")
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
