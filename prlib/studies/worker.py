"""A worker of the local pool: trials in on standard input, outcomes out on standard output, a line of JSON each."""

import json
import os
import queue
import sys
import threading
from dataclasses import asdict

from prlib.studies.trial import Trial, perform


def serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a solver prints must not pass for an outcome
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            requests.put(line)
        os._exit(0)  # the input ends when the parent does, however it was killed

    threading.Thread(target=listen, daemon=True).start()
    while True:
        outcome = perform(Trial(**json.loads(requests.get())))
        print(json.dumps(asdict(outcome)), file=answers, flush=True)
