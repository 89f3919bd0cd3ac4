import pytest

from prlib.studies import Entry, Study, run_study


@pytest.fixture(scope="session")
def small():
    return Study(
        (Entry("gs"), Entry("taf", {"max_iterations": 150})),
        scenario={"n": 12, "sparse": False},
        axes=({"m_per_n": (2, 3, 6)},),
        trials=7,
        seed=7,
    )


@pytest.fixture(scope="session")
def errors():
    """Each trial's error, by cell, solver and trial."""
    return lambda results: {(row["m_per_n"], row["solver"], row["trial"]): row["error"] for row in results.table()}


@pytest.fixture(scope="session")
def in_one_process(small, errors):
    return errors(run_study(small, workers=0))
