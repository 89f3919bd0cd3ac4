"""Finished trials on disk, a line each, so that an interrupted study goes on where it stopped."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import BinaryIO

from prlib.errors import InputError
from prlib.studies.trial import Outcome, Trial

FORMAT = 1


class Journal:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._stamp = {"format": FORMAT, "prlib": version("prlib")}

    def finished(self) -> dict[str, Outcome]:
        """Outcomes by their trial's key. Torn lines, failures and other releases' results are left to be done again."""
        outcomes, line = {}, b"\n"
        self._stream.seek(0)
        for line in self._stream:
            try:
                record = json.loads(line)
                if self._stamp.items() <= record.items() and not record["outcome"]["failure"]:
                    outcomes[record["key"]] = Outcome(**record["outcome"])
            except (ValueError, TypeError, KeyError, AttributeError):
                continue
        if not line.endswith(b"\n"):
            self._stream.write(b"\n")
        return outcomes

    def add(self, trial: Trial, outcome: Outcome) -> None:
        record = self._stamp | {"key": trial.key, "solver": trial.solver, "outcome": asdict(outcome)}
        try:
            self._stream.write(json.dumps(record, separators=(",", ":")).encode() + b"\n")
            self._stream.flush()
        except OSError as error:
            raise InputError(f"A trial cannot be kept ({error.strerror}). Make room, then run this again.") from None


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        stream = path.open("a+b")
    except OSError as error:
        raise InputError(f"{path.parent}: Cannot write there ({error.strerror}). Choose another folder.") from None
    with stream:
        yield Journal(stream)
