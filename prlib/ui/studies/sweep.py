"""A study at work on a page, in the worker processes that all users share."""

import time
from collections.abc import Iterator, Mapping
from itertools import islice

from prlib.errors import InputError
from prlib.live.pool import MOST_BYTES_A_JOB, WAITING, Job
from prlib.studies.results import Results
from prlib.studies.shared_workers import WORKERS, SharedWorkers, Task
from prlib.studies.study import Study
from prlib.studies.summary import Summary
from prlib.studies.trial import Outcome
from prlib.ui.markup import Markup, joined, notice, tag

MOST_RUNS = 3000
MOST_SECONDS = 600  # in all workers together
SECONDS_BETWEEN_FRAMES = 0.4  # so that the figures stand still long enough to be read and clicked
_BYTES_A_RUN = 5000
ELSEWHERE = "Download the study as TOML, and run it with prlib study."


class Sweep:
    """Trials that are `known` are not run again. `holding` is the bytes that its owner keeps beside it."""

    def __init__(
        self,
        study: Study,
        most_seconds: float = MOST_SECONDS,
        workers: SharedWorkers = WORKERS,
        known: Mapping[str, Outcome] | None = None,
        holding: int = 0,
    ) -> None:
        if study.runs > MOST_RUNS:
            raise InputError(
                f"This study has {study.runs:,} runs, and a page allows {MOST_RUNS:,}. Use fewer trials, values or "
                f"solvers. Or: {ELSEWHERE}"
            )
        self.results = Results(study, known)
        self._workers, self._most_seconds, self._stopping, self.out_of_time = workers, most_seconds, False, False
        self._tasks: list[Task] = []
        self._advanced_at = time.monotonic()
        self._summary = 0, self.results.summary()
        each, kept = study.working_bytes(), _BYTES_A_RUN * study.runs + holding
        at_once = max(min(workers.count, (MOST_BYTES_A_JOB - kept) // max(each, 1)), 1)
        # With a trial in line behind each, no worker stands idle while this thread waits for its turn.
        self._window = 2 * at_once if at_once == workers.count else at_once
        self.job = Job(self._work(), at_once * each + kept, kept=kept)

    @property
    def busy(self) -> bool:
        return not self.job.done

    @property
    def complete(self) -> bool:
        return self.results.done == self.results.total

    @property
    def waiting(self) -> bool:
        """Whether other studies have kept this one from the workers for a while."""
        is_unserved = all(task.began is None for task in self._tasks) and time.monotonic() - self._advanced_at > 1
        return self.busy and is_unserved

    def stop(self) -> None:
        """End here, keeping the finished trials."""
        self._stopping = True
        self.job.wake()

    def summary(self) -> Summary:
        if self._summary[0] != (done := self.results.done):
            self._summary = done, self.results.summary()
        return self._summary[1]

    def _work(self) -> Iterator[float | None]:
        missing, spent = self.results.missing(), 0.0
        try:
            while not self._stopping:
                for trial in islice(missing, self._window - len(self._tasks)):
                    self._tasks.append(self._workers.submit(trial))
                    self._tasks[-1].future.add_done_callback(lambda _: self._wake())
                self.out_of_time = spent + sum(task.seconds for task in self._tasks) > self._most_seconds
                if not self._tasks or self.out_of_time:
                    return
                finished = [task for task in self._tasks if task.future.done()]
                for task in finished:
                    self.results.add(task.trial, task.future.result())
                    spent, self._advanced_at = spent + task.seconds, time.monotonic()
                self._tasks = [task for task in self._tasks if task not in finished]
                yield None if finished else 1.0
        finally:
            for task in self._tasks:
                self._workers.abandon(task)

    def _wake(self) -> None:
        if job := getattr(self, "job", None):  # the first trials are submitted while the job is being made
            job.wake()


def progress(sweep: Sweep) -> Markup:
    results = sweep.results
    state = "Finished:" if sweep.complete else "Running:" if sweep.busy else "Stopped after"
    words = WAITING if sweep.waiting else f"{state} {results.done:,} of {results.total:,} runs."
    bar = tag("progress", value=results.done, max=results.total)
    return tag("label.prlib-progress", tag("span", f"{words} Success is {results.study.criterion}."), bar)


def limits(sweep: Sweep) -> Markup:
    """Why the work ended early."""
    too_long = f"A page computes for at most {MOST_SECONDS // 60} minutes. The command line can go further."
    return joined(
        notice(sweep.job.error, "error") if sweep.job.error else None,
        notice(too_long) if sweep.out_of_time and not sweep.complete else None,
    )


def troubles(sweep: Sweep) -> Markup:
    return joined(
        limits(sweep),
        (
            notice(f"{label} did not run in {count} trials, which are left out. {why}")
            for (label, why), count in sweep.results.failures().most_common(3)
        ),
    )
