"""`prlib solve` and `prlib solvers`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from prlib import files
from prlib.arrays import Array
from prlib.cli.terminal import Assignments, Seed, SolverName, configured, follow, keep_apart, remarks
from prlib.errors import InputError
from prlib.files.measurements import Input, Measurements, read_problem
from prlib.files.saved_run import EXTENSION, SavedRun, save_run
from prlib.metrics import align
from prlib.priors import Image, Prior, Sparse
from prlib.problem import Problem
from prlib.registry import SOLVERS, make_solver
from prlib.run import iterate
from prlib.settings import unknown
from prlib.solvers.base import Family
from prlib.solvers.starts import STARTS


def _file(purpose: str, panel: str) -> Any:
    return typer.Option(metavar="FILE", help=purpose, rich_help_panel=panel, show_default=False)


def _input(argument: str | None) -> Input | None:
    return None if argument is None else Input(*files.split_name(argument))


def _start(argument: str | None) -> str | Array | None:
    if argument is None or argument in STARTS:
        return argument
    path, name = files.split_name(argument)
    if not path.suffix and not path.exists():
        raise unknown("start", argument, STARTS)
    return Input(path, name).read().array


def _check_format(out: Path, problem: Problem) -> None:
    """Refuse, before the work, a format that cannot hold this kind of answer."""
    corner: Array = np.zeros([min(size, 4) for size in problem.shape], problem.dtype)
    extension = out.suffix.lower().lstrip(".")
    if extension in ("csv", "png", "tif", "tiff"):
        files.array_bytes(corner, "tiff" if extension == "tif" else extension)


def solve(
    out: Annotated[
        Path, _file(f"The estimate: .npy, .mat, .csv, .png or .tiff; or the whole run: {EXTENSION}.", "Out")
    ],
    matrix: Annotated[str | None, _file("The matrix A. FILE:NAME picks a variable, in any FILE.", "Model")] = None,
    fourier: Annotated[bool, typer.Option("--fourier", help="A is the FFT.", rich_help_panel="Model")] = False,
    masks: Annotated[str | None, _file("The masks of coded diffraction, stacked.", "Model")] = None,
    magnitudes: Annotated[str | None, _file("|Ax|. Several columns give several answers.", "Readings")] = None,
    intensities: Annotated[str | None, _file("|Ax|².", "Readings")] = None,
    decibels: Annotated[str | None, _file("20 log10 |Ax|.", "Readings")] = None,
    sparse: Annotated[bool, typer.Option("--sparse", help="x is sparse.", rich_help_panel="Prior")] = False,
    sparsity: Annotated[int | None, typer.Option(help="x has this many nonzeros.", rich_help_panel="Prior")] = None,
    image: Annotated[bool, typer.Option("--image", help="x is a picture in [0, 1].", rich_help_panel="Prior")] = False,
    support: Annotated[str | None, _file("x is zero outside this mask.", "Prior")] = None,
    real: Annotated[
        bool | None, typer.Option("--real/--complex", help="By default x is real when A is.", rich_help_panel="Prior")
    ] = None,
    solver: SolverName = "auto",
    assignments: Assignments = None,
    seed: Seed = 0,
    init: Annotated[str | None, typer.Option(metavar="NAME|FILE", help=f"The start: {', '.join(STARTS)}.")] = None,
    restarts: Annotated[int | None, typer.Option(help="How many starts to try.")] = None,
    tolerance: Annotated[float, typer.Option(help="Stop at this residual.")] = 1e-12,
    max_iterations: Annotated[int | None, typer.Option(help="The limit for each start.")] = None,
    max_seconds: Annotated[float | None, typer.Option(help="The limit for the whole run.")] = None,
    truth: Annotated[str | None, _file("The true x, used only to print the error.", "Out")] = None,
    trace: Annotated[Path | None, _file("Also write every step, as CSV.", "Out")] = None,
) -> None:
    """Recover x from the magnitudes of its measurements."""
    offered = {"magnitudes": magnitudes, "intensities": intensities, "decibels": decibels}
    given = {kind: argument for kind, argument in offered.items() if argument is not None}
    if len(given) != 1:
        raise InputError("Give exactly one of --magnitudes, --intensities and --decibels.")
    if (matrix is not None) + fourier + (masks is not None) != 1:
        raise InputError("Give exactly one of --matrix, --fourier and --masks.")
    if (sparse or sparsity is not None) + image + (support is not None) > 1:
        raise InputError("Give at most one prior: --sparse or --sparsity, --image, or --support.")
    whole_run = out.suffix.lower() == EXTENSION
    (files.check_writable if whole_run else files.check_output)(out)
    if trace is not None:
        files.check_writable(trace)
    keep_apart([out, trace], [matrix, masks, support, truth, *given.values()])
    method = configured(solver, assignments)

    ((kind, readings),) = given.items()
    prior: Prior | None = Sparse(sparsity) if sparse or sparsity is not None else Image() if image else None
    sources = Measurements(Input(*files.split_name(readings)), kind, _input(matrix), _input(masks), _input(support))
    problem, notes = read_problem(sources, prior, real)
    if not whole_run:
        _check_format(out, problem)
    start = _start(init)
    true_x = None if truth is None else Input(*files.split_name(truth)).read_truth(problem)
    run = iterate(
        problem,
        method,
        seed=seed,
        init=start,
        restarts=restarts,
        tolerance=tolerance,
        max_iterations=max_iterations,
        max_seconds=max_seconds,
    )
    follow(run)
    result = run.result

    if whole_run:
        save_run(out, SavedRun.of(run, true_x))
    else:
        # A PNG runs from 0 to 1, and an object within a support may be in any units.
        is_scaled = support is not None and out.suffix.lower() == ".png" and result.x.any()
        files.save_array(out, result.x / result.x.max() if is_scaled else result.x)
    if trace is not None:
        files.write_whole(trace, files.table_csv([row._asdict() for row in result.trace]).encode())
    remarks([*notes, *result.notes], result.warnings)
    typer.echo(
        f"{result.status.capitalize()}: residual {result.residual:.4g} after {result.iterations} {method.unit} "
        f"in {result.seconds:.3g} s ({', '.join(result.methods) or method.name}). Wrote {out}"
    )
    if true_x is not None:
        aligned = align(result.x, true_x, problem.model)
        hidden = f", up to {' and '.join(aligned.removed)}" if aligned.removed else ""
        typer.echo(f"True error {aligned.error:.4g}{hidden}.")


def solvers(name: Annotated[str | None, typer.Argument(help="Show this solver's settings.")] = None) -> None:
    """List the solvers, or one solver's settings."""
    if name is None:
        for family in Family:
            typer.echo(f"{family}: {', '.join(key for key, solver in SOLVERS.items() if solver.family is family)}")
        return
    solver = make_solver(name)
    typer.echo(f"{solver.title}. {solver.summary()} {solver.citation}")
    for key, spec in solver.settings().items():
        default = "auto" if spec.default is None else spec.default
        typer.echo(f"  --set {key}={default}\n      {spec.help} It is {spec.expectation(bounded=False)}.")
