"""Pinned runs and their table, without a browser."""

import csv
import gc
import io
import re
import weakref
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prlib
from prlib.files.saved_run import SavedRun
from prlib.live.pool import MB, Job, Pool
from prlib.live.race import Contestant, Experiment
from prlib.plots import style
from prlib.run.options import Options
from prlib.simulate import Channel, Pictures, Scenario
from prlib.ui import kept_runs, kept_table
from prlib.ui.kept_runs import MOST_RUNS, KeptRuns
from prlib.ui.lab import View
from prlib.ui.labs.all import LABS
from prlib.ui.stage import Command
from prlib.ui.transport import Bench
from tests.app.test_frames import SIGNALS, raced
from tests.app.test_tuner import SMALL, Typed
from tests.app.waiting import until
from tests.browser.wire import text_of

GS = Contestant(prlib.SOLVERS["gs"](), Options(restarts=1, max_iterations=3))
IMAGES = LABS["images"]()


def stela(weight):
    return Contestant(prlib.SOLVERS["stela"](sparsity_weight=weight), GS.options)


@cache
def race_at(weight, seed=0):
    return raced(SIGNALS.simulated(SMALL, seed), stela(weight), GS)


def do(bench, race, action, key="", value="", lab=SIGNALS, address=None):
    assert kept_table.obey(Command(1, "lab", action, str(key), value), lab, address or Typed(), bench, race)


def rows(bench, race, lab=SIGNALS):
    table = kept_table.table(lab, race, race.moment(), bench)
    return list(csv.DictReader(io.StringIO(table.files[f"{lab.key}-runs.csv"]())))


def view_of(bench, race, lab=SIGNALS, **chosen):
    bench.kept.make_way(race)
    moment = race.moment()
    return View(lab, chosen, moment, list(bench.kept.apart_from(lab, race, moment)), race.experiment.key)


def test_the_table_has_only_what_differs_marks_the_best_and_sorts():
    bench, live = Bench(), race_at(0.1)
    for weight in (0.01, 0.5, 0.5):
        do(bench, race_at(weight), "pin")
    assert [run.name for run in bench.kept.runs] == ["Kept 1: STELA", f"Kept 2: {GS.title}", "Kept 3: STELA"]
    shown = rows(bench, live)
    assert list(shown[0])[:4] == ["Run", "Solver", "Sparsity weight", "Relative error"]
    errors = {row["Sparsity weight"]: float(row["Relative error"]) for row in shown}
    assert len(shown) == len(errors) == 4  # the unchanged solver has one line
    for weight in (0.01, 0.1, 0.5):
        assert errors[str(weight)] == race_at(weight).scenario.score(race_at(weight).runs["stela"].result.x)["error"]
    assert {float(row["Relative error"]) for row in shown if row["Best"] == "True"} == {min(errors.values())}

    for order in (["0.01", "0.1", "0.5", ""], ["0.5", "0.1", "0.01", ""]):
        do(bench, live, "sort", "setting:stela.sparsity_weight")
        assert [row["Sparsity weight"] for row in rows(bench, live)] == order
    estimate = kept_table.table(SIGNALS, live, None, bench).files["kept-3-estimate.npy"]()
    np.testing.assert_array_equal(np.load(io.BytesIO(estimate)), race_at(0.5).runs["stela"].result.x)


def test_without_a_truth_nothing_is_best():
    bench, upload = Bench(), Experiment("files", lambda: Scenario(SMALL.build().problem), "", 0)
    do(bench, raced(upload, stela(0.001)), "pin")
    live = raced(upload, stela(0.3))
    assert [row["Best"] for row in rows(bench, live)] == ["False", "False"]
    assert "no run is marked best" in kept_table.table(SIGNALS, live, live.moment(), bench).html


@settings(max_examples=20)
@given(st.lists(st.tuples(st.sampled_from(["pin", "pin", "remove", "overlay"]), st.integers(0, 7)), max_size=25))
def test_whatever_is_done_each_run_is_kept_once_with_its_own_colour_and_label(actions):
    bench, races = Bench(), [race_at(weight, seed) for seed in range(4) for weight in (0.01, 0.5)]
    for action, number in actions:
        command = Command(1, "lab", action, str(number), "")
        kept_table.obey(command, SIGNALS, Typed(), bench, races[number])
    runs, view = bench.kept.runs, view_of(bench, race_at(0.1))
    assert len({run.standing.identity for run in runs}) == len(runs) <= MOST_RUNS
    lines = [line for line in view.trace("error")["data"] if "line" in line]
    assert len({line["name"] for line in lines}) == len({line["line"]["color"] for line in lines}) == len(lines)
    assert len(lines) == 2 + len(view.overlaid)


def test_there_is_a_colour_for_every_run_that_can_be_on_screen():
    taken = list(style.colours({str(key): "stela" for key in range(6)}).values())
    for _ in range(MOST_RUNS):
        taken.append(style.spare_colour(taken))
    assert len(set(taken) - {style.TRUTH}) == 6 + MOST_RUNS


def test_estimates_are_overlaid_only_on_their_own_problem_and_names_stay_text():
    bench, name = Bench(), "=<b>x</b> %{y}"
    do(bench, race_at(0.5), "pin")
    do(bench, race_at(0.5), "rename", 1, name)
    do(bench, race_at(0.5), "rename", 2, name)
    assert "Another run is called" in bench.kept.complaint

    def names(race):
        return [one.get("name") for one in SIGNALS.draw(view_of(bench, race)).figures["signals-view"]["data"]]

    assert style.label(f"{name}, μ = 0.5") in names(race_at(0.1))
    assert len(names(race_at(0.1, seed=1))) == len(names(race_at(0.5))) == len(names(race_at(0.1))) - 1
    assert "<b>x" not in kept_table.table(SIGNALS, race_at(0.1), None, bench).html
    assert not any(row["Run"].startswith("=") for row in rows(bench, race_at(0.1)))
    do(bench, race_at(0.1), "overlay", 1, "")
    assert names(race_at(0.1)) == names(race_at(0.5))


def test_a_run_pinned_midway_is_kept_whole_unless_it_was_removed():
    bench, race = Bench(), raced(SIGNALS.simulated(SMALL, 0), stela(0.1), GS, paused=True)
    do(bench, race, "pin")
    assert [(run.standing.steps, run.standing.state) for run in bench.kept.runs] == [(1, "unfinished")] * 2
    do(bench, race, "remove", 2)
    awaited = bench.kept.awaited(race)
    race.resume()
    until(lambda: race.job.done)
    assert bench.kept.awaited(race) != awaited
    bench.kept.catch_up(SIGNALS, race)
    (run,) = bench.kept.runs
    assert (run.number, run.standing.state, run.standing.steps) == (1, "", race.runs["stela"].result.iterations)


def test_restoring_brings_back_the_settings_and_says_when_the_files_are_others():
    first, second = (Experiment(key, SMALL.build, "", 0, files=f"{key}.csv") for key in ("monday", "tuesday"))
    bench, address = Bench(), Typed({"source": "upload", "solvers": "stela", "stela.sparsity_weight": "0.5"})
    link, live = dict(address.values), raced(second, GS)
    do(bench, raced(first, stela(0.5)), "pin", address=address)
    address.replace({"source": "upload", "solvers": "gs", "view": "plane"})
    do(bench, live, "restore", 1, address=address)
    assert address.values == link | {"view": "plane", "chosen": "stela"}
    assert "an earlier upload: monday.csv" in text_of(kept_table.notices(live, bench, address.values).html)
    assert [row["Data"] for row in rows(bench, live)] == ["tuesday.csv", "monday.csv"]


def test_kept_pictures_stand_beside_the_live_ones_and_let_go_of_their_problem():
    bench, tv = Bench(), Contestant(prlib.SOLVERS["er"](), GS.options)
    race = raced(IMAGES.simulated(Pictures(size=16), 0), tv)
    do(bench, race, "pin", lab=IMAGES)
    problem = weakref.ref(race.scenario.problem)
    race.job.cancel()
    del race
    until(lambda: gc.collect() is not None and problem() is None, pause=0.1)

    live = raced(IMAGES.simulated(Pictures(size=24), 0), tv)
    panels = IMAGES.draw(view_of(bench, live, IMAGES)).figures["images-view"]["data"]
    assert re.fullmatch(r"Kept 1: .*, N = 16", panels[-1]["name"])
    do(bench, live, "overlay", 1, "", IMAGES)
    wipe = IMAGES.draw(view_of(bench, live, IMAGES, view="wipe", left="er", right="kept:1")).html
    assert re.findall('<img src="(.*?)"', wipe)[1] == panels[-1]["source"]


def test_a_saved_run_can_be_kept_beside_a_live_one():
    bench, source = Bench(), race_at(0.5)
    saved = SavedRun.of(source.runs["stela"], source.scenario.truth, source.experiment.settings)
    opened = raced(Experiment("file", lambda: source.scenario, "", 0, stored=saved, name="monday"))
    for _ in range(2):
        do(bench, opened, "pin")
    assert [row["Live"] for row in rows(bench, opened)] == ["True"]
    kept = rows(bench, race_at(0.1))[-1]
    assert (kept["Data"], kept["Sparsity weight"]) == ("monday", "0.5")


def test_a_kept_equalizer_has_its_constellation_and_its_evm():
    lab, bench, cma = LABS["equalizer"](), Bench(), Contestant(prlib.SOLVERS["cma"](), GS.options)
    experiment = lab.simulated(Channel(symbols=300), 0)
    first, live = raced(experiment, cma), raced(experiment, replace(cma, options=Options(max_iterations=1)))
    do(bench, first, "pin", lab=lab)
    assert float(rows(bench, live, lab)[1]["EVM, dB"]) == first.scenario.final_score(first.runs["cma"].result)["evm_db"]
    figure = lab.draw(view_of(bench, live, lab)).figures["equalizer-view"]
    assert any(one["name"].startswith("Kept 1") for one in figure["data"])


@pytest.mark.parametrize(
    ("limit", "value", "message"), [("MOST_RUNS", 2, "keeps 2 runs"), ("MOST_BYTES", 0, "at most")]
)
def test_a_full_lab_says_so_and_loses_nothing(limit, value, message, monkeypatch):
    bench = Bench()
    do(bench, race_at(0.5), "pin")
    before = bench.kept.runs
    monkeypatch.setattr(kept_runs, limit, value)
    do(bench, race_at(0.1), "pin")
    assert bench.kept.runs == before
    assert message in kept_table.notices(race_at(0.1), bench, {}).html


def test_kept_runs_count_in_the_pool_for_as_long_as_they_live():
    pool = Pool(1, budget=30 * MB)
    bench = Bench(KeptRuns(pool))
    do(bench, race_at(0.5), "pin")
    assert pool.budget - pool.room == sum(run.nbytes for run in bench.kept.runs) > 0
    job = Job(iter([]), pool.budget, pool)
    until(lambda: job.done)
    assert job.crowded_out
    with pytest.raises(prlib.InputError, match="no memory to spare"):
        pool.store(job, 10 * MB)
    del bench
    assert pool.room == pool.budget
