"""What a tab keeps, and the studies' shared workers."""

import itertools
import os

import pytest

from prlib.live.pool import WAITING, Job
from prlib.live.tab import Tabs
from prlib.studies import run_study
from prlib.studies.shared_workers import SharedWorkers
from prlib.studies.study import Entry, Study
from prlib.ui.studies.sweep import Sweep, progress, troubles
from tests.app.waiting import until

SMALL = Study((Entry("gs"),), "signals", {"n": 8, "sparse": False}, ({"m": (16, 48)},), 3)
ENDLESS = Study((Entry("gs", {"restarts": 200}),), "signals", {"n": 500, "sparse": False}, ({"m": (1100,)},), 9)


class Endless:
    def __init__(self):
        self.job = Job(itertools.repeat(0.01))


@pytest.fixture(scope="module")
def workers():
    shared = SharedWorkers(2)
    yield shared
    shared.close()


def test_a_page_keeps_its_work_through_a_visit_elsewhere_and_only_a_study_goes_on():
    tabs = Tabs()
    tab = tabs.open()
    tab.enter("lab")
    race = tab.work("key", Endless)
    tab.enter("studies")
    study = tab.work("key", Endless, in_background=True)
    assert race.job.parked
    tab.enter("lab")
    assert (tab.work("key", Endless), race.job.parked, study.job.parked) == (race, False, False)
    assert tab.work("another key", Endless) is not race
    assert race.job.cancelled

    tabs.close_abandoned(60)
    assert tabs.find(tab.token) is tab
    tabs.close_abandoned(0)
    assert tabs.find(tab.token) is None
    assert study.job.cancelled


def test_a_pages_study_runs_in_all_workers_and_gives_what_the_library_gives(workers):
    sweep = Sweep(SMALL, workers=workers)
    until(lambda: sum(task.began is not None for task in sweep._tasks) == 2)
    until(lambda: not sweep.busy)
    here = [row["error"] for row in run_study(SMALL, workers=0).table()]
    assert [row["error"] for row in sweep.results.table()] == pytest.approx(here, abs=1e-9)
    assert len({worker._process.pid for worker, _ in workers._idle} - {os.getpid()}) == 2


def test_a_study_that_is_out_of_time_gives_its_workers_to_the_one_that_waits(workers):
    long = Sweep(ENDLESS, most_seconds=2.5, workers=workers)
    until(lambda: long._tasks)
    short = Sweep(SMALL, workers=workers)
    until(lambda: WAITING.split(":")[0] in progress(short).html)
    until(lambda: short.complete)
    assert "at most 10 minutes" in troubles(long).html
    workers.release_idle(0)
    assert not workers._idle
