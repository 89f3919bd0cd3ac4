"""Sweeps: many trials of several solvers, over one or two settings."""

from prlib.studies.document import read_study, study_toml
from prlib.studies.labs import Success
from prlib.studies.running import run_study
from prlib.studies.study import Entry, Study

__all__ = ["Entry", "Study", "Success", "read_study", "run_study", "study_toml"]
