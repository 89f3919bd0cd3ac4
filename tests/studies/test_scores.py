"""Any score, the best cell, failed trials and plain names."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prlib.plots.studies import study_figure
from prlib.plots.study_report import study_report
from prlib.studies import Entry, Study
from prlib.studies.results import Results
from prlib.studies.trial import Outcome
from prlib.studies.views import map_view, score_view, usual_score

WEIGHTS = Study(
    (Entry("sc-prime"),),
    "images",
    axes=({"sc-prime.sparsity_weight": (0.1, 1)}, {"sc-prime.patch_weight": (0.3, 3)}),
    trials=2,
)


def made_up(study, score):
    """`score` gives the main score of a cell's trial, or None where it fails."""
    results = Results(study)
    for cell, _, number, trial in study.plan():
        value = score(cell, number)
        scores = dict.fromkeys(study.kind.scores, value)
        results.add(trial, Outcome(failure="No <b>luck</b>.") if value is None else Outcome(scores, 1 + cell))
    return results


@settings(max_examples=25)
@given(st.lists(st.integers(21, 40), min_size=4, max_size=4, unique=True))
def test_a_map_of_weights_shows_the_score_and_marks_the_best_cell(psnrs):
    summary = made_up(WEIGHTS, lambda cell, _: psnrs[cell]).summary()
    best = psnrs.index(max(psnrs))
    figure = study_figure(summary, map_view(summary, "sc-prime", usual_score(WEIGHTS), {}))
    assert figure["data"][0]["z"] == [psnrs[::2], psnrs[1::2]]
    (frame,) = figure["layout"]["shapes"]
    assert (round(frame["x0"]), round(frame["y0"])) == divmod(best, 2)
    assert summary.best("psnr", "sc-prime") == summary.best("success", "sc-prime") == WEIGHTS.cells[best]
    assert summary.best("error", "sc-prime") == WEIGHTS.cells[psnrs.index(min(psnrs))]
    assert summary.best("iterations", "sc-prime") == WEIGHTS.cells[0]
    assert made_up(WEIGHTS, lambda cell, _: psnrs[cell] - 21).summary().best("success", "sc-prime") is None


def test_failed_trials_are_marked_and_do_not_make_a_cell_the_best():
    results = made_up(WEIGHTS, lambda cell, number: None if (cell, number) == (3, 1) else 18 + 2 * cell)
    summary = results.summary()
    assert summary.best_words("psnr") == [
        "Best for sc-prime: sparsity weight = 1, patch weight = 0.3, with median PSNR 22 dB."
    ]
    assert results.unsuccessful(3, "sc-prime") == {1: "failed"} and results.unsuccessful(2, "sc-prime") == {}
    assert results.unsuccessful(0, "sc-prime") == {0: "missed", 1: "missed"}
    for view in (map_view(summary, "sc-prime", "psnr", {}), score_view(WEIGHTS, "psnr", {"sc-prime.patch_weight": 3})):
        marks = study_figure(summary, view)["data"][-1]
        assert (marks["name"], marks["customdata"]) == ("Failed to run", [[3, "sc-prime"]])
    report = study_report(summary, failed=results.failed_trials())
    assert "patch weight = 3</td><td>sc-prime</td><td>1</td><td>No &lt;b&gt;luck" in report
    assert "Success is PSNR above 20 dB" in report and "Phase transition" not in report


@pytest.mark.parametrize(
    ("second", "errors", "title"),
    [
        ({"sparsity": (2, 4)}, (1, 1, 0, 0), "Phase transition of gs"),
        ({"sparsity": (2, 4)}, (0, 0, 0, 0), "Success rate of gs"),
        ({"snr_db": (10, 20)}, (1, 1, 0, 0), "Success rate of gs"),
        ({"restarts": (1, 2)}, (1, 1, 0, 0), "Success rate of gs"),
    ],
)
def test_only_a_phase_transition_is_called_one(second, errors, title):
    study = Study((Entry("gs"),), scenario={"noise": "poisson"}, axes=({"m_per_n": (1, 4)}, second), trials=1)
    summary = made_up(study, lambda cell, _: errors[cell]).summary()
    assert map_view(summary, "gs", "success", {}).title == title
    assert "transition" not in map_view(summary, "gs", "error", {}).title


def test_cells_are_described_in_plain_names():
    axes = ({"snr_db": (20,), "model": ("binary",)}, {"stela.sparsity_weight": (0.1,)})
    study = Study((Entry("stela"), Entry("gs")), scenario={"noise": "poisson"}, axes=axes)
    words = "signal to noise = 20 dB, model = Zeros and ones, STELA: sparsity weight = 0.1"
    assert study.describe(study.cells[0]) == words
    assert replace(study, solvers=study.solvers[:1]).describe(study.cells[0]) == words.replace("STELA: ", "")
