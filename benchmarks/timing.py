"""What the benchmarks share."""

import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, after one that compiles and warms the caches."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def best_in_turns(works: Mapping[str, Callable[[], object]], turns: int = 20) -> dict[str, float]:
    """Each one's shortest time. Taking turns keeps a slow spell of the machine from falling on one of them alone."""
    rounds = [{name: best_seconds(work, 2) for name, work in works.items()} for _ in range(turns)]
    return {name: min(times[name] for times in rounds) for name in works}


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that `work` holds at once, beyond what was there before."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row at a time as each is measured."""
    print("\n| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    for row in rows:
        print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in row) + " |", flush=True)
