"""What `auto` makes of outliers and of swapped readings, for vectors, pictures and patterns alike."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from timing import show_table

import prlib
from prlib.simulate import Pictures, Scenario, Signals
from prlib.simulate.gallery import sample_picture

Build = Callable[[float, int], Scenario]  # from the share of outliers and a seed
PICTURES = ("camera", "cat", "coins", "astronaut")
FIRST_SEED = 2000


def vectors(**settings: object) -> Build:
    return lambda outliers, seed: Signals(outliers=outliers, **settings).build(seed)


def pictures(**settings: object) -> Build:
    setup = Pictures(size=48, **settings)
    return lambda outliers, seed: replace(setup, picture=PICTURES[seed % 4], outliers=outliers).build(seed)


def pattern(outliers: float, seed: int) -> Scenario:
    rng, support = np.random.default_rng(seed), np.pad(np.tri(20, 20, 4), (0, 28))
    truth, A = np.pad(sample_picture(PICTURES[seed % 4], 20), (0, 28)) * support, prlib.operators.Fourier((48, 48))
    b = np.abs(A @ truth) * (1 + 0.01 * rng.standard_normal(truth.shape))
    b = np.where(rng.random(b.shape) < outliers, 20 * b.mean() * rng.random(b.shape), b)
    return Scenario(prlib.Problem(A, magnitudes=b, prior=prlib.Support(support)), truth)


CASES: dict[str, tuple[Build, int]] = {
    "Dense, m = 8n, 30 dB": (vectors(n=32, m=256, sparse=False, noise="magnitudes", snr_db=30), 40),
    "Dense, m = 6n, 20 dB on intensities": (vectors(n=32, m=192, sparse=False, noise="intensities", snr_db=20), 40),
    "Sparse, m = 2n, 30 dB": (vectors(n=64, m=128, sparsity=4, noise="magnitudes", snr_db=30), 40),
    "Picture, M = 3N, 25 dB": (pictures(rate=3, noise="magnitudes", snr_db=25), 12),
    "Picture, M = 0.5N, 15 dB": (pictures(), 12),
    "Picture behind 4 masks, Poisson": (pictures(model="coded-diffraction", rate=4, noise="poisson", snr_db=25), 12),
    "Pattern, 1% noise": (pattern, 12),
}


def swapped(problem: prlib.Problem) -> prlib.Problem:
    kind = "intensities" if problem.kind == "magnitudes" else "magnitudes"
    return prlib.Problem(problem.model, prior=problem.prior, real=problem.real, **{kind: problem.readings.clip(0)})


def says(word: str, remarks: list[str]) -> bool:
    return any(word in remark for remark in remarks)


def rows() -> Iterator[list[object]]:
    for title, (build, trials) in CASES.items():
        errors, counts = [], np.zeros(3, int)
        for seed in range(FIRST_SEED, FIRST_SEED + trials):
            scenarios = [build(share, seed) for share in (0, 0.05)]
            sound, damaged = (prlib.solve(scenario.problem, seed=seed) for scenario in scenarios)
            errors.append([one.score(found.x)["error"] for one, found in zip(scenarios, (sound, damaged), strict=True)])
            mistaken = prlib.solve(swapped(scenarios[0].problem), seed=seed)
            false_swap = says("swapped", sound.warnings + damaged.warnings)
            counts += [says("left out", sound.notes), says("swapped", mistaken.warnings), false_swap]
        yield [title, *(f"{error:.4f}" for error in np.mean(errors, axis=0)), *(f"{n} of {trials}" for n in counts)]


if __name__ == "__main__":
    header = ["Case", "Mean error", "With 5% outliers", "Sound data trimmed", "Swap found", "Swap wrongly claimed"]
    show_table(header, rows())
