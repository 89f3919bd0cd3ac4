"""The results that ship with the app: files that `prlib reproduce` wrote."""

import json
import math
from dataclasses import dataclass
from functools import cache

from prlib.locations import ASSETS
from prlib.studies.document import from_document, to_document
from prlib.studies.study import Study
from prlib.studies.summary import Row, Summary

FORMAT = 1
FOLDER = ASSETS / "studies"


@dataclass(frozen=True)
class Stored:
    command: str
    full: bool
    summary: Summary


def command_line(study: Study, full: bool) -> str:
    """The command that runs this size of a named study."""
    options = f"{'--full ' * full}--trials {study.trials} --seed {study.seed} {'--images DIR ' * bool(study.pictures)}"
    return f"prlib reproduce {study.name} {options}--out DIR"


def stored_json(stored: Stored) -> str:
    """A row a line, to six digits."""
    study = stored.summary.study
    head = {"format": FORMAT, "command": stored.command, "full": stored.full}
    head |= {"study": to_document(study), "pictures": list(study.pictures)}
    rows = ",\n".join(
        json.dumps(
            {name: value for name, value in vars(row).items() if value is not None}
            | {"stats": {name: float(f"{v:.6g}") for name, v in row.stats.items() if math.isfinite(v)}},
            separators=(",", ":"),
        )
        for row in stored.summary.rows
    )
    return f'{json.dumps(head).removesuffix("}")}, "rows": [\n{rows}\n]}}\n'


def parse_stored(text: str) -> Stored:
    content = json.loads(text)
    study = from_document(content["study"], dict.fromkeys(content["pictures"], ""))
    return Stored(content["command"], content["full"], Summary(study, [Row(**row) for row in content["rows"]]))


@cache
def stored(name: str) -> Stored:
    return parse_stored((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
