"""How a study's time falls with the number of workers, starting them included. Run it on an idle machine."""

import time

from timing import show_table

from prlib.studies import Entry, Study, run_study
from prlib.studies.pool import default_workers

STUDY = Study(
    (Entry("gs"), Entry("taf"), Entry("wf")),
    scenario={"n": 64, "sparse": False},
    axes=({"m_per_n": (2, 3, 4, 6)},),
    trials=40,
)


def timed(workers: int) -> tuple[float, list[float]]:
    began = time.perf_counter()
    results = run_study(STUDY, workers=workers)
    return time.perf_counter() - began, [row["error"] for row in results.table()]


if __name__ == "__main__":
    runs = {count: timed(count) for count in sorted({1, 2, default_workers(0)})}
    alone, errors = runs[1]
    show_table(
        ("Workers", "Runs", "Seconds", "Speed-up (target for two: 1.7)", "Same errors"),
        ((count, STUDY.runs, seconds, alone / seconds, found == errors) for count, (seconds, found) in runs.items()),
    )
