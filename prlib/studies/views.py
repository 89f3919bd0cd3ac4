"""Which figures to draw from a study's results. `prlib.plots.studies` draws them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from prlib.studies.labs import SCORES, Score
from prlib.studies.study import Study

STATISTICS = {
    "success": Score("Success rate", higher_is_better=True),
    "mean_error": Score("Mean relative error", log=True),
    "mean_best_start_error": Score("Mean error of the start nearest the truth", log=True),
    "mean_squared_error": Score("Mean squared error", log=True),
    "mean_psnr": Score("PSNR, dB", higher_is_better=True),
    "mean_ssim": Score("SSIM", higher_is_better=True),
    "mean_dictionary_psnr": Score("PSNR of DZ, dB", higher_is_better=True),
    "mean_dictionary_ssim": Score("SSIM of DZ", higher_is_better=True),
    "mean_iterations": Score("Mean iterations", log=True),
    "median_seconds": Score("Median seconds", log=True),
    "iterations_to_success": Score("Iterations to success", log=True),
    "seconds_to_success": Score("Seconds to success", log=True),
    "iterations_to_settle": Score("Iterations to converge", log=True),
    "seconds_to_settle": Score("Seconds to converge", log=True),
} | {
    f"median_{name}": Score(f"{score.title} (median)", score.log, score.higher_is_better)
    for name, score in SCORES.items()
}


@dataclass(frozen=True)
class View:
    """One figure, of the cells that have the values in `where`.

    - lines: a statistic along the axis that `where` leaves free
    - map: a statistic over both axes, for one solver; the cell that `where` names is outlined
    - needed: the least value of the second axis at which the success rate reaches 95%
    - curves: the median `quantity` ("score", "objective" or "excess") against iterations or seconds
    - sample: what the first trial recovered
    """

    kind: Literal["lines", "map", "needed", "curves", "sample"]
    title: str
    quantity: str = "success"
    where: Mapping[str, Any] = field(default_factory=dict)
    solvers: tuple[str, ...] = ()  # all, if none are named
    against: Literal["iteration", "seconds"] = "iteration"


def line_views(study: Study, where: Mapping[str, Any]) -> list[View]:
    """Success, accuracy and time to accuracy, along the first axis."""
    score = f"median_{study.criterion.score}"
    return [
        View("lines", "Success, with 95% intervals", "success", where),
        View("lines", "Accuracy", score, where),
        View("lines", "Time to accuracy", "seconds_to_success", where),
    ]


def usual_views(study: Study) -> list[View]:
    """The figures of a study that names none."""
    if len(study.axes) == 2:
        key, values = next(iter(study.axes[1].items()))
        views = [View("map", f"Success of {label}", solvers=(label,)) for label in study.labels]
        views += [view for value in dict.fromkeys(values[:12]) for view in line_views(study, {key: value})]
    else:
        views = line_views(study, {})
    for kept, view in (("curves", View("curves", "Convergence", "score")), ("sample", View("sample", "First trial"))):
        if kept in study.keep:
            views += [View(view.kind, view.title, view.quantity, cell) for cell in study.cells[:12]]
    return views
