"""How far `auto` is from the best weights, which a search finds by looking at the original."""

import argparse
import itertools
from functools import cache

from drawings import drawings
from timing import show_table

import prlib
from prlib import files
from prlib.simulate import Pictures, Scenario
from prlib.simulate.gallery import GALLERY, in_grey, resized
from prlib.solvers import LearnedDenoiser

FACTOR = 1.35
WEIGHTS = {name: spec.default for name, spec in LearnedDenoiser.settings().items()}


def best_psnr(scenario: Scenario) -> float:
    """Climb from the defaults, a factor at a time in any one weight, until no step gains."""

    @cache
    def psnr(powers: tuple[int, ...]) -> float:
        weights = {name: value * FACTOR**power for (name, value), power in zip(WEIGHTS.items(), powers, strict=True)}
        return prlib.metrics.psnr(prlib.solve(scenario.problem, LearnedDenoiser(**weights)).x, scenario.truth)

    here = (0,) * len(WEIGHTS)
    while True:
        steps = itertools.product(range(len(here)), (-1, 1))
        best = max(((*here[:k], here[k] + step, *here[k + 1 :]) for k, step in steps), key=psnr)
        if psnr(best) < psnr(here) + 0.01:
            return max(psnr(best), psnr(here))
        here = best


def measured(picture: str, rate: float, snr_db: float, size: int, seed: int) -> Scenario:
    if picture in GALLERY:
        return Pictures(picture=picture, size=size, rate=rate, snr_db=snr_db).build(seed)
    drawn = drawings(size, seed)
    grey = drawn[picture] if picture in drawn else resized(in_grey(files.read_picture(picture).array), size)
    return Pictures(rate=rate, snr_db=snr_db).measure(grey, seed)


def row(rate: float, snr_db: float, pictures: list[str], size: int, seed: int) -> list[object]:
    cells: list[object] = [rate, snr_db]
    for picture in pictures:
        scenario = measured(picture, rate, snr_db, size, seed)
        own = prlib.metrics.psnr(prlib.solve(scenario.problem).x, scenario.truth)
        cells.append(f"{own:.1f} (+{best_psnr(scenario) - own:.2f})")
    return cells


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", nargs="+", default=["astronaut", "coins"], help="built-in, drawn or files")
    parser.add_argument("--size", type=int, default=96)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    show_table(
        ["M/N", "SNR, dB", *(f"{picture}: PSNR (best search)" for picture in given.pictures)],
        (row(*case, given.pictures, given.size, given.seed) for case in itertools.product((0.25, 1, 4), (10, 30))),
    )
