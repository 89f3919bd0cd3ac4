import itertools
import threading
import time

import pytest

from prlib.clock import compiling
from prlib.errors import InputError
from prlib.live import pool as pools
from prlib.live.pool import MB, MOST_BYTES_A_JOB, Job, Pool
from tests.app.waiting import until


@pytest.fixture
def no_newcomers(monkeypatch):
    monkeypatch.setattr(pools, "_NEW_FOR_SECONDS", 0)


def held_until(gate, began=None):
    """Work that keeps its place, like a solver in one long step."""
    if began is not None:
        began.set()
    gate.wait(60)
    yield


def test_no_more_jobs_work_at_once_than_there_are_places_and_all_get_turns(no_newcomers):
    pool, at_work, crowds, steps = Pool(places=2), set(), [], [0] * 6

    def work(index):
        while True:
            at_work.add(index)
            crowds.append(len(at_work))
            time.sleep(0.002)
            at_work.remove(index)
            steps[index] += 1
            yield

    jobs = [Job(work(index), pool=pool) for index in range(6)]
    until(lambda: min(steps) > 0)
    for job in jobs:
        job.cancel()
    until(lambda: all(job.done for job in jobs) and not pool.held)
    assert max(crowds) == 2
    assert not (pool.line or pool.working)


def test_a_job_that_is_held_up_says_so_and_can_leave_the_line(no_newcomers):
    pool, gate, began, steps = Pool(places=1), threading.Event(), threading.Event(), itertools.count()
    first = Job(held_until(gate, began), pool=pool)
    began.wait(60)
    second = Job((None for _ in steps), pool=pool)
    until(lambda: second.waiting)
    assert not first.waiting
    second.cancel()
    until(lambda: second.done)
    assert next(steps) == 0
    gate.set()


def test_a_new_job_passes_those_that_have_had_their_start():
    pool, gate, began = Pool(places=1), threading.Event(), threading.Event()

    def seasoned(then):
        while time.thread_time() < pools._NEW_FOR_SECONDS:
            pass
        yield 0.001
        yield from then

    behind = Job(seasoned(itertools.repeat(0.001)), pool=pool)
    Job(seasoned(held_until(gate, began)), pool=pool)
    until(lambda: began.is_set() and behind in pool.line)
    new = Job(iter([]), pool=pool)
    until(lambda: new.done, 30)
    assert behind in pool.line
    behind.cancel()
    gate.set()


def test_a_parked_job_rests_and_gives_way_to_one_that_needs_its_memory():
    pool, steps = Pool(places=2, budget=100 * MB), []
    parked = Job((steps.append(1) or 0.001 for _ in itertools.count()), 90 * MB, pool)
    until(lambda: steps)
    parked.park(True)
    assert pool.unfinished == 0
    made = len(steps)
    time.sleep(0.05)
    assert len(steps) <= made + 1
    parked.park(False)
    until(lambda: len(steps) > made + 1)

    parked.park(True)
    wanted = Job(iter([]), 90 * MB, pool)
    until(lambda: wanted.done)
    assert (wanted.error, parked.evicted) == (None, True)


def test_a_compiling_job_holds_nobody_up(no_newcomers):
    pool, gate = Pool(places=1), threading.Event()

    def compiles():
        compiling.begin()
        gate.wait(60)
        compiling.end()
        yield

    first = Job(compiles(), pool=pool)
    until(lambda: first.compiling)
    second = Job(iter([]), pool=pool)
    until(lambda: second.done, 30)
    assert not first.done
    gate.set()


def test_a_resting_job_gives_up_its_place(no_newcomers):
    pool = Pool(places=1)
    resting = Job(itertools.repeat(3600.0), pool=pool)
    other = Job(iter([None]), pool=pool)
    until(lambda: other.done)
    resting.cancel()
    until(lambda: resting.done)


def test_memory_is_waited_for_refused_or_given_back():
    pool, gate, began = Pool(places=2, budget=100 * MB), threading.Event(), threading.Event()
    first = Job(held_until(gate, began), 90 * MB, pool)
    began.wait(60)
    waits, small = Job(iter([]), 60 * MB, pool), Job(iter([]), MB, pool)
    until(lambda: small.done and waits.waiting)
    gate.set()
    until(lambda: waits.done)
    assert waits.error is None

    crowded = Job(iter([]), 90 * MB, pool)
    until(lambda: crowded.done)
    assert crowded.crowded_out
    assert "Other users' results" in crowded.error
    for job in (first, waits, small, crowded):
        job.cancel()
    until(lambda: not pool.held)


def test_a_users_next_job_waits_for_their_cancelled_one():
    pool, gate, began = Pool(places=2, budget=100 * MB), threading.Event(), threading.Event()
    first = Job(held_until(gate, began), 90 * MB, pool)
    began.wait(60)
    first.cancel()
    second = Job(iter([]), 90 * MB, pool)
    until(lambda: second.waiting or second.done)
    gate.set()
    until(lambda: second.done)
    assert second.error is None


def test_too_large_a_job_is_refused_before_it_starts():
    with pytest.raises(InputError, match="command line"):
        Job(iter([]), MOST_BYTES_A_JOB + 1)


@pytest.mark.parametrize(
    ("error", "message"),
    [(InputError("Lower n."), "Lower n."), (MemoryError(), "does not fit"), (KeyError("secret"), "failed (KeyError)")],
)
def test_a_failure_becomes_a_message_and_frees_the_place(error, message):
    def work():
        yield
        raise error

    pool = Pool(places=1)
    job = Job(work(), pool=pool)
    until(lambda: job.done)
    assert message in job.error
    assert not pool.working
