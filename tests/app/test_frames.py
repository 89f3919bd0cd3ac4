"""What a lab draws, without a server."""

import html
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prlib
from prlib.live.race import Contestant, Experiment, Race
from prlib.plots import style
from prlib.run.options import Options
from prlib.simulate import Pictures, Scenario, Signals
from prlib.ui import downloads, markup, scoreboard
from prlib.ui.lab import View
from prlib.ui.labs.images import ImagesLab
from prlib.ui.labs.signals import SignalsLab
from tests.app.waiting import until
from tests.browser.wire import text_of

SIGNALS = SignalsLab()


def raced(experiment, *contestants, **details):
    entered = [Contestant(prlib.SOLVERS[one]()) if isinstance(one, str) else one for one in contestants]
    race = Race(experiment, entered, 0, 60, **details)
    until(lambda: not race.busy)
    return race


@given(st.lists(st.sampled_from(sorted(prlib.SOLVERS)) | st.text(max_size=5), max_size=8))
def test_every_run_has_its_own_colour_and_the_first_of_a_solver_its_usual_one(solvers):
    colours = list(style.colours({str(index): name for index, name in enumerate(solvers)}).values())
    assert len(set(colours)) == len(solvers)
    assert colours[:1] == [style.colour(name) for name in solvers[:1]]


@given(st.text() | st.sampled_from(['"><img src=x>', "</p><script>", "&amp;"]))
def test_text_stays_text_in_markup(words):
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda name, attributes: tags.append((name, dict(attributes).keys()))
    drawn = markup.tag("p", [words, markup.tag("b", words)], title=words).html
    parser.feed(drawn)
    assert tags == [("p", {"title"}), ("b", set())]
    assert drawn.count(html.escape(words)) >= 3


@given(low=st.floats(-15, 3), decades=st.floats(1, 20))
def test_a_log_axis_never_has_room_to_label_every_digit(low, decades):
    figure = style.figure([{"y": 10 ** np.array([low, low + decades])}], yaxis=style.log_axis())
    assert decades / figure["layout"]["yaxis"]["nticks"] > 0.3  # at or under this, Plotly labels 1 to 9


def test_restarts_are_marked_and_the_default_axis_counts_work():
    setup = Signals(n=16, m=40, sparse=False, noise="magnitudes")
    race = raced(SIGNALS.simulated(setup, 0), Contestant(prlib.SOLVERS["gs"](), Options(None, 3, 9)))
    figure = View(SIGNALS, {}, race.moment()).trace("residual")
    curve, starts, best = figure["data"]
    rows, result = race.runs["gs"].rows, race.runs["gs"].result
    assert starts["x"] == [next(row.passes for row in rows if row.start == start) for start in (1, 2)]
    assert best["y"] == [result.residual]
    assert np.isnan(curve["y"]).sum() == 3
    assert figure["layout"]["xaxis"]["title"]["text"] == "Passes over A"


def test_the_restarts_inside_auto_are_marked_too():
    race = raced(SIGNALS.simulated(Signals(n=12, m=18, sparse=False, real=True, noise="magnitudes"), 1), "auto")
    _, residuals = race.moment().entries[0].curve("residual", "passes")
    starts = View(SIGNALS, {}, race.moment()).trace("residual")["data"][1]
    assert starts["name"] == "New attempt"
    assert min(starts["y"]) > np.nanmin(residuals)


@pytest.mark.parametrize("has_truth", [False, True])
def test_a_run_that_was_stopped_says_so_and_claims_nothing(has_truth):
    scenario = Signals().build()
    experiment = Experiment("key", lambda: scenario if has_truth else Scenario(scenario.problem), "", 0)
    race = raced(experiment, "stela", paused=True)
    race.stop()
    until(lambda: race.job.done)
    line = text_of(scoreboard.scoreboard(SIGNALS, race, race.moment()).html)
    assert line.startswith("STELA ■ Stopped: ")
    assert not re.search("✓|Fits|ecovered", line)


def test_a_remark_that_solvers_share_is_made_once_and_the_menu_is_short():
    lab, names = ImagesLab(), ("tv", "denoiser", "sc-prime", "dolphin", "er")
    entered = [Contestant(prlib.SOLVERS[name](), Options(max_iterations=2)) for name in names]
    race = raced(lab.simulated(Pictures(size=16), 3), *entered)
    moment = race.moment()
    said = [text_of(line) for line in re.findall("<p.*?</p>", scoreboard.remarks(lab, moment).html)]
    assert len(said) == len(set(said))
    assert sum("intensities are negative" in line for line in said) == 1

    offered = downloads.menu(race, View(lab, {}, moment), "").files
    endings = [*(f"-{name}-picture.png" for name in names), "-original.png", "-problem.npz", "-figures.html", ".zip"]
    assert list(offered) == [f"camera16-columns-seed3{ending}" for ending in endings]
