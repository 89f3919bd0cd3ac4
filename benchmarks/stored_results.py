"""Refreshes the results that the Papers page opens on, and the table in docs/papers.md.

A trial's seed does not depend on the other solvers, so one solver's rows can be replaced alone, and the file is still
what its `prlib reproduce` command gives.
"""

import argparse
import re
import time
from dataclasses import replace
from pathlib import Path

from prlib.studies import run_study
from prlib.studies.papers import EXPERIMENTS, find_experiment
from prlib.studies.papers.experiment import Experiment
from prlib.studies.papers.stored import FOLDER, Stored, command_line, parse_stored, stored_json
from prlib.studies.results import Results
from prlib.studies.summary import Summary

DOCS = Path(__file__).parents[1] / "docs" / "papers.md"
_TABLE = re.compile(r"^\| Study \| Claim .*\n(\|.*\n)*", re.MULTILINE)


def kept(experiment: Experiment) -> Stored | None:
    path = FOLDER / f"{experiment.name}.json"
    return parse_stored(path.read_text(encoding="utf-8")) if path.exists() else None


def refresh(experiment: Experiment, asked: argparse.Namespace) -> None:
    before = kept(experiment)
    study = experiment.sized(trials=asked.trials)
    entries = tuple(entry for entry in study.solvers if not asked.solver or entry.solver in asked.solver)
    if not entries:
        return
    is_alike = before and (before.summary.study.cells, before.summary.study.trials) == (study.cells, study.trials)
    earlier = before.summary.rows if before and is_alike else []
    fresh = run_study(replace(study, solvers=entries), asked.resume, workers=asked.workers).summary().rows
    known = {(row.cell, row.solver): row for row in (*earlier, *fresh)}
    rows = [known.get((blank.cell, blank.solver), blank) for blank in Results(study).summary().rows]
    text = stored_json(Stored(command_line(study, False), False, Summary(study, rows)))
    (FOLDER / f"{experiment.name}.json").write_text(text, encoding="utf-8")


def claims_table() -> str:
    lines = ["| Study | Claim | Published | Ours | Reproduced |", "|" + " --- |" * 5]
    for experiment in EXPERIMENTS.values():
        stored = kept(experiment)
        for one in experiment.verdicts(stored.summary) if stored else ():
            outcome = "Yes" if one.reproduced else f"**No.** {one.why}"
            lines.append(f"| `{experiment.name}` | {one.claim} | {one.published} | {one.ours} | {outcome} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="named studies; by default all")
    parser.add_argument("--solver", action="append", help="only this solver's rows; may be repeated")
    parser.add_argument("--trials", type=int, default=20, help="in each cell")
    parser.add_argument("--workers", type=int, help="by default one a core; 0 for this process alone")
    parser.add_argument("--resume", metavar="DIR", help="keep finished trials here; use a new folder for new code")
    parser.add_argument("--table-only", action="store_true", help="run nothing, and rewrite the table")
    asked = parser.parse_args()
    for name in () if asked.table_only else asked.names or EXPERIMENTS:
        began = time.monotonic()
        refresh(find_experiment(name), asked)
        print(f"{name}: {time.monotonic() - began:.0f} s", flush=True)
    DOCS.write_text(_TABLE.sub(lambda _: claims_table(), DOCS.read_text(encoding="utf-8")), encoding="utf-8")
