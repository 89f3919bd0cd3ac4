"""Each paper's experiments, as named studies."""

import re

from prlib.settings import unknown
from prlib.studies.papers import coordinate_descent, prime, sspr, stela, stormspar
from prlib.studies.papers.experiment import Experiment

PAPERS = {module.PAPER.key: module.PAPER for module in (stela, stormspar, prime, coordinate_descent, sspr)}
EXPERIMENTS = {experiment.name: experiment for paper in PAPERS.values() for experiment in paper.experiments}


def _alias(paper: str, covered: str) -> str:
    kind, number = re.split(r"\W+", covered.lower())
    return f"{paper}-{kind}-{len(number) if number.startswith('i') else number}"


def find_experiment(name: str) -> Experiment:
    """By its name, or by that of any figure or table that it covers, such as `stela-fig-2`."""
    aliases = {
        _alias(paper.key, covered): experiment
        for paper in PAPERS.values()
        for experiment in paper.experiments
        for covered in experiment.covers
    }
    if (found := (aliases | EXPERIMENTS).get(name.lower())) is None:
        raise unknown("named study", name, EXPERIMENTS)
    return found
