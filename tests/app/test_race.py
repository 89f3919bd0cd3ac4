import threading
import time
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core.compiler_lock import global_compiler_lock

import prlib
import prlib.compiled
from prlib.live import race as races
from prlib.live import recording as recordings
from prlib.live.race import Contestant, Experiment, Race
from prlib.live.recording import Recording
from prlib.run.options import Options
from prlib.simulate import Signals
from prlib.solvers.base import Family, Iterate, Solver
from tests.app.waiting import until

SCENARIO = Signals(n=16, m=128, sparsity=3, tell_sparsity=False).build()


@dataclass(frozen=True)
class Endless(Solver):
    name, title, family = "endless", "Endless", Family.GRADIENT
    iterations, stops_itself = 10**9, True

    def steps(self, problem, x, rng):
        while True:
            yield Iterate(x * rng.random(), None, 1.0, residual=1.0)


@pytest.fixture
def start():
    started = []

    def start(*solvers, build=lambda: SCENARIO, max_seconds=60, **details):
        contestants = [one if isinstance(one, Contestant) else Contestant(one) for one in solvers]
        started.append(Race(Experiment("key", build, "", 0), contestants, 5, max_seconds, **details))
        return started[-1]

    yield start
    for race in started:
        race.job.cancel()


def steps_shown(race):
    until(lambda: not race.busy)
    return [entry.frame.row.iteration for entry in race.moment().entries]


@pytest.mark.parametrize("pace", ["full", "lively"])
def test_a_race_gives_what_each_solver_gives_alone_and_says_who_does_not_fit(start, pace):
    solvers = prlib.solvers
    race = start(
        solvers.Stela(), solvers.StormSpar(), Contestant(prlib.SOLVERS["gs"](), Options("random", 2, 9)), pace=pace
    )
    until(lambda: race.job.done)
    stela, gs = race.moment().entries
    np.testing.assert_array_equal(stela.x, prlib.solve(SCENARIO.problem, "stela", seed=5).x)
    alone = prlib.solve(SCENARIO.problem, "gs", seed=5, init="random", restarts=2, max_iterations=9)
    np.testing.assert_array_equal(gs.x, alone.x)
    assert gs.frame.scores == SCENARIO.score(alone.x)
    assert "number of nonzeros" in race.refusals["stormspar"]


def test_pause_step_resume_and_stop(start):
    race = start(Endless(), prlib.SOLVERS["wf"](), paused=True, pace="slow")
    assert steps_shown(race) == [1, 1]
    race.pause(more_steps=1)
    assert steps_shown(race) == [2, 2]
    race.resume()
    until(lambda: len(race.runs["endless"].rows) > 2)
    race.stop()
    until(lambda: race.job.done)
    assert [entry.result.status for entry in race.moment().entries] == ["cancelled"] * 2
    race.replay(1)
    race.step()
    assert [entry.frame.row.iteration for entry in race.moment().entries] == [2, 2]


@given(clicks=st.integers(1, 12))
def test_quick_steps_all_count(clicks):
    race = Race(Experiment("key", lambda: SCENARIO, "", 0), [Contestant(Endless())], 5, 60, paused=True)
    for _ in range(clicks):
        race.step()
    assert steps_shown(race) == [1 + clicks]
    race.job.cancel()


def test_a_pause_shows_the_very_step_that_was_reached(start):
    race = start(Endless())
    until(lambda: race.runs and len(race.runs["endless"].rows) > 500)
    race.pause()
    time.sleep(0.02)  # for a step that was under way
    assert steps_shown(race) == [len(race.runs["endless"].rows)]


@pytest.mark.parametrize(("error", "words"), [(prlib.InputError("Too <dim>."), "Too <dim>."), (KeyError(), "KeyError")])
def test_a_solver_that_fails_midway_leaves_the_others_running(start, error, words):
    @dataclass(frozen=True)
    class Failing(Endless):
        def steps(self, problem, x, rng):
            yield Iterate(x, None, 1.0, residual=1.0)
            raise error

    race = start(Failing(), prlib.solvers.Stela())
    until(lambda: race.job.done)
    assert words in race.refusals["endless"]
    assert [entry.result.status for entry in race.moment().entries] == ["converged"]


def test_one_solver_races_at_two_settings(start):
    race = start(
        *(
            Contestant(prlib.solvers.Stela(sparsity_weight=mu), copy=k, label=f"μ={mu}")
            for k, mu in ((1, 0.05), (2, 0.3))
        )
    )
    until(lambda: race.job.done)
    first, second = race.moment().entries
    assert (first.title, second.title) == ("STELA, μ=0.05", "STELA #2, μ=0.3")
    assert first.rows[0].objective != second.rows[0].objective


def test_haste_scales_the_lively_pace_alone(start):
    lively, slow = (start(Endless(), pace=pace, haste=0) for pace in ("lively", "slow"))
    until(lambda: slow.runs and len(slow.runs["endless"].rows) > 2)
    assert len(lively.runs["endless"].rows) <= 1


def test_stop_ends_a_race_that_is_still_being_set_up(start):
    gate = threading.Event()
    race = start(Endless(), build=lambda: gate.wait(60) and SCENARIO)
    race.stop()
    gate.set()
    until(lambda: race.job.done)
    assert sum(len(run.rows) for run in race.runs.values()) <= 1


def test_time_steps_and_pauses_are_all_limited(start, monkeypatch):
    def end_of(race):
        until(lambda: race.job.done)
        return race.moment().entries[0].result

    assert end_of(start(Endless(), max_seconds=0.01)).status == "time limit"
    monkeypatch.setattr(races, "_MOST_STEPS", 50)
    assert 50 <= end_of(start(Endless())).iterations <= 52
    monkeypatch.setattr(races, "_LONGEST_PAUSE", -1)
    assert end_of(start(Endless(), paused=True)).status == "cancelled"


def test_a_problem_that_cannot_be_built_gives_its_reason(start):
    race = start(Endless(), build=Signals(n=5, sparsity=6).build)
    until(lambda: race.job.done)
    assert "above the signal's length" in race.job.error
    assert race.moment() is None


def test_compiling_is_announced_and_not_counted_as_solving(start):
    gate = threading.Event()

    @dataclass(frozen=True)
    class Compiling(Endless):
        def steps(self, problem, x, rng):
            with global_compiler_lock:
                gate.wait(60)
                time.sleep(0.2)
            yield Iterate(x, None, 1.0, residual=1.0)

    began = time.perf_counter()
    race = start(Compiling())
    until(lambda: race.job.compiling)
    gate.set()
    until(lambda: race.job.done)
    assert race.moment().entries[0].result.seconds <= time.perf_counter() - began - 0.2


def test_a_slow_first_score_holds_back_no_later_frames(monkeypatch):
    clock = iter([0.0])
    monkeypatch.setattr(time, "thread_time", lambda: next(clock, 60.0))
    recording = Recording(Endless(), SCENARIO)
    for step in prlib.iterate(SCENARIO.problem, Endless(), max_iterations=10):
        recording.add(step)
    assert len(recording.frames) == 10


@given(steps=st.integers(1, 120), wanted=st.integers(0, 130), kept=st.integers(1, 40))
def test_a_recording_keeps_within_its_memory_and_replays_real_steps(steps, wanted, kept):
    run, recording = prlib.iterate(SCENARIO.problem, Endless(), max_iterations=steps), Recording(Endless(), SCENARIO)
    seen, budget = {}, kept * SCENARIO.truth.nbytes
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recordings, "_MOST_BYTES", budget)
        assert recording.at() is None
        for step in run:
            recording.add(step, wanted=True)
            seen[step.iteration] = step.x
        recording.end(run.result)
    assert sum(frame.nbytes for frame in recording.frames) <= budget + SCENARIO.truth.nbytes
    assert len(recording.at().curve("error", "iteration")[0]) == len(seen)
    entry = recording.at(wanted)
    shown = entry.frame.row.iteration
    assert shown <= max(wanted, 1)
    np.testing.assert_array_equal(entry.x, seen[shown])
    assert (entry.result is not None) == (shown == len(seen))
