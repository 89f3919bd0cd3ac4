"""What a lab shows of a tuning: the plot, the best value, and the choices around them."""

import json
from collections.abc import Mapping

from prlib.plots.tuning import tuning_figure
from prlib.studies.findings import TUNING_SCORES, Findings
from prlib.ui import markup
from prlib.ui.markup import Markup, button, tag
from prlib.ui.studies import sweep
from prlib.ui.tuner import AVERAGE, CHART, SCORE, SECOND, SEEDS, Request, Tuner, tunable

_HEIGHTS = {1: 390, 2: 460}  # of the plot, by the number of settings


def panel(request: Request, tuner: Tuner | None, chosen: Mapping[str, str], refusal: str = "") -> Markup:
    """Without a `tuner`, the problem is still being set up, or there is a `refusal`."""
    if tuner is None:
        body = markup.notice(refusal, "error") if refusal else tag("p.dim", "Setting up the problem…")
    else:
        body = _findings(request, tuner, chosen.get(SCORE, ""))
    return tag("section.prlib-tuning", _heading(request), body, aria_label="Tuning")


def _heading(request: Request) -> Markup:
    specs, (first, *second) = tunable(request.contestant), request.names
    others = {"": "alone" if second else "Add a setting…"}
    others |= {name: f"with {spec.label}" for name, spec in specs.items() if name != first}
    return markup.row(
        tag("b", f"{request.contestant.name}: {specs[first].label}"),
        markup.select(SECOND, "Second setting", others, "".join(second)),
        markup.icon_button("Close tuning", "close-tuning", "close"),
    )


def _findings(request: Request, tuner: Tuner, score: str) -> Markup:
    found, work, scores = tuner.findings(request.present), tuner.sweep, tuner.tuning.scores
    score, is_map, results = score if score in scores else scores[0], len(request.names) > 1, work.results
    titles = {name: TUNING_SCORES[name].title.partition(", ")[0] for name in scores}
    averaging = markup.switch(
        AVERAGE, "Average over seeds", request.trials > 1, f"{SEEDS} seeds, with a 95% band. It takes as much longer."
    )
    controls = markup.row(
        _apply_button(found),
        averaging,
        markup.choice(SCORE, "Score", titles, score) if is_map and len(scores) > 1 else None,
    )
    words = found.verdict if found.best or not work.busy else "Running the first value…"
    count = f" {results.done} of {results.total} runs." * (not work.complete)
    bar = tag("progress", value=results.done, max=results.total, hidden=not work.busy)
    description = f"{titles[score]} for each value tried. A click applies a value."
    return markup.joined(
        controls,
        tag("p.verdict", sweep.WAITING if work.waiting else words, tag("span.dim", count), bar, role="status"),
        markup.chart(tuning_figure(found, score), CHART, description, _HEIGHTS[len(request.names)], clickable=True),
        tag("p.dim", f"Click any {'square' if is_map else 'point'} to apply it. {found.reason}"),
        sweep.limits(work),
        (markup.notice(warning) for warning in found.warnings),
    )


def _apply_button(found: Findings) -> Markup:
    best = found.best
    values = best and json.dumps(list(best.values.values()))
    return button("Apply the best", "apply", "check", disabled=best is None or best is found.present, value=values)
