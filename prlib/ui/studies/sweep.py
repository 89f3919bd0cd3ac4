"""A study at work on a page: one trial after another, in the pool that all users share."""

import time
from collections.abc import Iterator

import streamlit as st

from prlib.errors import InputError
from prlib.live.pool import Job
from prlib.studies.results import Results
from prlib.studies.study import Study
from prlib.studies.summary import Summary
from prlib.studies.trial import stepwise
from prlib.ui import worker
from prlib.ui.text import plain

MOST_RUNS = 3000
MOST_SECONDS = 600
_BYTES_A_RUN = 5000
_SECONDS_BETWEEN_SUMMARIES = 0.5
ELSEWHERE = "Download the study as TOML, and run it with prlib study."


class Sweep:
    def __init__(self, study: Study, most_seconds: float = MOST_SECONDS) -> None:
        if study.runs > MOST_RUNS:
            raise InputError(
                f"This study has {study.runs:,} runs, and a page allows {MOST_RUNS:,}. Use fewer trials, values or "
                f"solvers. Or: {ELSEWHERE}"
            )
        self.results = Results(study)
        self._most_seconds, self._stopping, self.out_of_time = most_seconds, False, False
        self._summary, self._summarized = self.results.summary(), (0, 0.0)
        size = max(setup.working_bytes() for setup in study.setups()) + _BYTES_A_RUN * study.runs
        self.job = Job(self._work(), size)

    @property
    def busy(self) -> bool:
        return not self.job.done

    @property
    def complete(self) -> bool:
        return self.results.done == self.results.total

    def stop(self) -> None:
        """End here, keeping the finished trials."""
        self._stopping = True

    def cancel(self) -> None:
        self.job.cancel()

    def summary(self) -> Summary:
        """Made anew only now and then, so that the figures stand still long enough to be clicked."""
        (done, when), now = self._summarized, time.monotonic()
        if done != self.results.done and (now - when > _SECONDS_BETWEEN_SUMMARIES or not self.busy):
            self._summarized = self.results.done, now
            self._summary = self.results.summary()
        return self._summary

    def _work(self) -> Iterator[None]:
        ends = time.thread_time() + self._most_seconds
        for trial in self.results.missing():
            steps = stepwise(trial)
            try:
                while not self._stopping and time.thread_time() < ends:
                    yield next(steps)
            except StopIteration as end:
                self.results.add(trial, end.value)
                yield None
            else:
                self.out_of_time = not self._stopping
                return


def show_progress(sweep: Sweep) -> None:
    results = sweep.results
    state = "Finished:" if sweep.complete else "Running:" if sweep.busy else "Stopped after"
    words = worker.waiting_words(sweep.job) or f"{state} {results.done:,} of {results.total:,} runs."
    st.progress(results.done / results.total, f"{words} Success is {results.study.criterion}.")


def show_troubles(sweep: Sweep) -> None:
    if sweep.job.error:
        st.error(plain(sweep.job.error))
    if sweep.out_of_time:
        st.warning(f"A page computes for at most {MOST_SECONDS // 60} minutes. The command line can go further.")
    for (label, why), count in sweep.results.failures().most_common(3):
        st.warning(plain(f"{label} did not run in {count} trials, which are left out. {why}"))
