"""Trials in this process, with workers joining in as they get ready. Short work then never waits for them to start."""

import queue
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from prlib.studies.pool import DIED, Finished, Worker
from prlib.studies.trial import Outcome, Trial, perform

_GREETING = Trial("signals", {"n": 2, "m": 8, "sparse": False}, "gs", {}, {"max_iterations": 1}, "error")


def perform_here(trial: Trial) -> Outcome:
    """As a worker would: without what earlier runs have cached, which can change the rounding."""
    given = trial.given
    return perform(replace(trial, given=given.uncached()) if given and given.is_portable else trial)


def beside_workers(trials: Iterable[Trial], count: int) -> Finished:
    waiting, workers = deque(trials), [Worker() for _ in range(count)]
    finished: queue.SimpleQueue[tuple[Trial, Outcome]] = queue.SimpleQueue()

    def take() -> Trial | None:
        with suppress(IndexError):
            return waiting.popleft()
        return None

    def serve(worker: Worker) -> None:
        with suppress(OSError):  # where no process can start, this one does it all
            is_ready = not worker.perform(_GREETING).failure
            while is_ready and (trial := take()):
                outcome = Outcome(failure="It could not be sent.")
                try:
                    outcome = worker.perform(trial)
                finally:
                    finished.put((trial, outcome))

    total, threads = len(waiting), [threading.Thread(target=serve, args=[worker], daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        for _ in range(total):
            if finished.empty() and (trial := take()):
                yield trial, perform_here(trial)
                continue
            trial, outcome = finished.get()
            # A user's code may work only in this process. What killed a worker is not tried on it.
            yield trial, perform_here(trial) if outcome.failure and outcome is not DIED else outcome
    finally:
        waiting.clear()
        for worker, thread in zip(workers, threads, strict=True):
            worker.stop()
            thread.join()
            worker.release()
