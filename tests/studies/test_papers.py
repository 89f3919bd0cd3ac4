import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from prlib.plots.studies import study_figure
from prlib.plots.style import to_json
from prlib.studies import run_study
from prlib.studies.document import to_document
from prlib.studies.papers import EXPERIMENTS, PAPERS, find_experiment
from prlib.studies.papers.stored import command_line, stored
from prlib.studies.results import Results

ROOT = Path(__file__).parents[2]
FIGURES_AND_TABLES = {"stela": (2, 1), "stormspar": (5, 2), "prime": (4, 3), "cd": (10, 0), "sspr": (3, 1)}
every_experiment = pytest.mark.parametrize("experiment", EXPERIMENTS.values(), ids=EXPERIMENTS)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_figure_and_table_has_a_study(paper):
    for kind, count in zip(("fig", "table"), FIGURES_AND_TABLES[paper], strict=True):
        for number in range(1, count + 1):
            assert find_experiment(f"{paper}-{kind}-{number}") in PAPERS[paper].experiments


@every_experiment
def test_stored_results_are_whole_and_of_todays_study(experiment):
    kept = stored(experiment.name)
    study = experiment.sized(trials=kept.summary.study.trials)
    assert to_document(kept.summary.study) == to_document(study)
    assert kept.command == command_line(study, False)
    assert study.trials >= 20 and "auto" in study.labels
    assert [(row["trials"], row["failed"]) for row in kept.summary.rows] == [(study.trials, 0)] * (
        len(study.cells) * len(study.solvers)
    )


@every_experiment
def test_stored_results_can_be_drawn(experiment):
    summary = stored(experiment.name).summary
    assert experiment.views_of(summary)
    for view in experiment.views_of(summary):
        assert json.loads(to_json(study_figure(summary, view, experiment.printed_values(summary))))["data"]


@every_experiment
def test_the_docs_hold_each_verdict_and_each_mismatch_has_its_reason(experiment):
    docs = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
    for claim, one in zip(experiment.claims, experiment.verdicts(stored(experiment.name).summary), strict=True):
        assert one.reproduced or claim.why
        assert f"| {one.claim} | {one.published} | {one.ours} | {'Yes' if one.reproduced else '**No.**'}" in docs


@every_experiment
def test_the_full_size_has_what_the_views_and_claims_ask_for(experiment):
    study = experiment.sized(full=True, trials=1)
    blank = Results(study).summary()
    assert len(experiment.views_of(blank)) == len(experiment.views_of(stored(experiment.name).summary))
    assert len(experiment.verdicts(blank)) == len(experiment.claims)
    assert all(blank.select(one.solver, **one.where) for one in experiment.published if "image" not in one.where)


def test_a_stored_cell_is_what_the_code_gives():
    """Each of these runs ends in a strict minimum, so rounding on another processor cannot change the error."""
    kept = stored("cd-fig-6").summary
    cell = replace(kept.study, solvers=kept.study.solvers[:1], axes=({"snr_db": (18,)},))
    (ours,), (theirs,) = run_study(cell, workers=0).summary().rows, kept.select("ccd", snr_db=18)
    for statistic in "trials", "success", "mean_error", "median_error", "mean_squared_error":
        assert ours[statistic] == pytest.approx(theirs[statistic], rel=1e-4)


@pytest.mark.parametrize("paper", PAPERS)
def test_published_values_are_in_the_papers_text(paper, shared_data):
    path = shared_data.parent / "papers" / f"{paper.replace('cd', 'coordinate-descent')}.txt"
    if not path.exists():
        pytest.skip(f"the paper is not at {path}")
    printed = set(re.findall(r"\d+(?:\.\d+)?%?", path.read_text(encoding="utf-8")))
    ours = {one.text for experiment in PAPERS[paper].experiments for one in experiment.published}
    assert ours - {"100%"} <= printed  # SSPR's paper says that one in words
