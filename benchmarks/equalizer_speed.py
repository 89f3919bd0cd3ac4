"""Time to an EVM of −20 dB on the paper's channel, beside OptiCommPy's CMA; and the memory of a long recording."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from optic.dsp.equalization import mimoAdaptEqualizer
from optic.utils import parameters
from threadpoolctl import threadpool_limits
from timing import best_in_turns, show_table

import prlib
from prlib.arrays import Array
from prlib.radio.quality import compare
from prlib.simulate import Channel
from prlib.simulate.link import Link

TARGET_DB = -20.0
STEPS = (5e-4, 1e-3, 1.5e-3, 2e-3, 3e-3, 4e-3, 6e-3, 1e-2)
MOST_PASSES = 16


def peer(received: Array, domain: str, step: float, passes: int) -> tuple[Array, Array]:
    """The last pass's output, and the taps that it ended with."""
    settings = parameters()
    vars(settings).update(
        nTaps=31, SpS=1, alg=["cma"], mu=[step], numIter=passes, domain=domain, prgsBar=False, returnResults=True
    )
    output, taps, *_ = mimoAdaptEqualizer(received / np.sqrt(np.mean(abs(received) ** 2)), settings)
    return output, taps[0]


def peer_reaches(link: Link, *settings: object) -> bool:
    """By its running output or by its final taps, in either order, whichever is best."""
    with np.errstate(all="ignore"):
        output, taps = peer(link.received, *settings)
    outputs = (output[15:-15], *(np.convolve(link.received, way, "valid") for way in (taps, taps[::-1])))
    return any(
        np.isfinite(y).all() and compare(y.astype(complex), link.sent, link.reception.modulation).evm_db <= TARGET_DB
        for y in outputs
    )


def peer_runs(link: Link) -> Iterator[tuple[str, Callable[[], object]]]:
    """In each domain, the run at the step size that needs the fewest passes."""
    for domain in ("time", "freq"):
        for passes, step in product(range(1, MOST_PASSES + 1), STEPS):
            if peer_reaches(link, domain, step, passes):
                yield f"{domain}, μ = {step:g}, {passes} passes", partial(peer, link.received, domain, step, passes)
                break


def filtered(received: Array, cycles: int) -> Array:
    """What the peer gives: the equalizer's output, with no carrier recovery, packet edges or warnings."""
    reception = Channel().receiver.receive(received)
    return np.convolve(reception.samples, prlib.solve(reception.problem, "ccd", max_iterations=cycles).x)


def speed_row(seed: int) -> tuple[object, ...]:
    link = Channel().build(seed)
    cycles = next(s.iteration for s in prlib.iterate(link.problem, "ccd") if link.score(s.x)["evm_db"] <= TARGET_DB)
    works = dict(peer_runs(link))
    works["output"] = partial(filtered, link.received, cycles)
    works["whole"] = partial(prlib.equalize, link.received, solver="ccd", max_iterations=cycles)
    seconds = best_in_turns(works)
    output, whole = seconds.pop("output"), seconds.pop("whole")
    how = min(seconds, key=seconds.__getitem__)
    theirs = seconds[how]
    return seed, cycles, 1e3 * output, 1e3 * whole, how, 1e3 * theirs, theirs / output, theirs / whole


def memory_rows() -> Iterator[tuple[object, ...]]:
    for modulation, step in (("qpsk", 1), ("64qam", 1), ("qpsk", 8)):
        with tempfile.TemporaryDirectory() as folder:
            setup = f"{modulation!r}, {10**6 // step}, samples_per_symbol={step}, snr_db=35, carrier_offset=1e-3"
            # Made by another process, as a child's peak memory starts from its parent's.
            make = f"import numpy, prlib; numpy.save('r.npy', prlib.simulate.Channel({setup}).build().received)"
            subprocess.run([sys.executable, "-c", make], cwd=folder, check=True)
            options = f"--modulation {modulation} --samples-per-symbol {step}" + " --rolloff 0.35" * (step > 1)
            command = [sys.executable, "-m", "prlib", "equalize", "r.npy", *options.split(), "--out", "s.npy"]
            began = time.perf_counter()
            _, _, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL).pid, 0)
            seconds = time.perf_counter() - began
            yield modulation, step, len(np.load(Path(folder, "s.npy"))), seconds, round(usage.ru_maxrss / 1024)


def main() -> None:
    show_table(("A million samples", "Samples a symbol", "Symbols", "Seconds", "Peak memory, MB"), memory_rows())
    header = ("Seed", "CCD cycles", "Output, ms", "Whole equalize, ms", "OptiCommPy's best", "ms", "Ratio", "Whole")
    with threadpool_limits(1):
        show_table(header, map(speed_row, range(5)))


if __name__ == "__main__":
    main()
