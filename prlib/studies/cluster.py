"""Trials on a Dask cluster."""

import logging
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from prlib.errors import InputError
from prlib.studies.pool import DIED, Finished, as_they_finish
from prlib.studies.trial import Outcome, Trial, perform

_PATIENCE = 4  # seconds
_ADDRESS = re.compile(r"((tcp|tls)://)?(\[[\da-fA-F:]+\]|[\w.-]+):(?P<port>\d{1,5})/?")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, which has workers that run this release."""
    match = _ADDRESS.fullmatch(address)
    if match is None or not 0 < int(match["port"]) < 65536:
        raise InputError(f"{address[:80]!r} is not a scheduler's address. Write it like tcp://127.0.0.1:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask. Install prlib with its extra: pip install 'prlib[cluster]'.") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its failures are reported below, in short
    try:
        client = Client(address.rstrip("/"), timeout=_PATIENCE, set_as_default=False)
    except Exception:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, check the address, "
            "or leave it out to use this machine's cores."
        ) from None
    try:
        _check_workers(client, address)
        yield client
    finally:
        client.close(timeout=_PATIENCE)


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=2 * _PATIENCE)
    except TimeoutError:
        raise InputError(f"The scheduler has no workers. Start some with `dask worker {address}`.") from None
    for worker, release in client.run(version, "prlib", on_error="return").items():
        if release != version("prlib") and not isinstance(release, OSError):  # an OSError: it has just left
            raise InputError(f"The worker at {worker} lacks prlib {version('prlib')}. Install that release there.")


def on_cluster(trials: Iterable[Trial], client: Any) -> Finished:
    """The scheduler hands a dead worker's trials to the others."""
    from distributed import KilledWorker, wait

    def outcome(future: Any) -> Outcome:
        try:
            return future.result()
        except KilledWorker:
            return DIED

    try:
        yield from as_they_finish(
            trials,
            lambda trial: client.submit(perform, trial, pure=False),
            lambda futures: {one: outcome(one) for one in wait(futures, return_when="FIRST_COMPLETED").done},
            lambda: 4 * sum(client.nthreads().values()) + 4,
        )
    except (OSError, CancelledError, RuntimeError):
        raise InputError("The scheduler stopped answering. Finished trials are kept: run this again.") from None
