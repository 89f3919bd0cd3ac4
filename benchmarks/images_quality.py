"""PSNR and SSIM on the classic test pictures at M = 0.5N and 15 dB, beside Table II of Qiu and Palomar.

The pictures are not shipped. Give a folder that holds them as cameraman.png, house.png and so on.
"""

import argparse
from pathlib import Path

import numpy as np
from timing import show_table

import prlib
from prlib import files
from prlib.simulate import Pictures

PAPER = {  # SC-PRIME's X
    "cameraman.png": (16.6, 0.296),
    "house.png": (18.0, 0.312),
    "peppers.png": (17.3, 0.344),
    "barbara.png": (18.3, 0.319),
    "boat.png": (18.8, 0.285),
    "fingerprint.png": (16.4, 0.433),
    "mandrill.png": (19.2, 0.371),
}
COLOUR = {"mandrill_color.tiff": (17.17, 0.577)}


def scores(path: Path, solvers: list[str], seed: int) -> list[tuple[float, float]]:
    scenario = Pictures().measure(files.read_picture(path).array, seed)
    found = [scenario.score(prlib.solve(scenario.problem, name, seed=seed).x) for name in solvers]
    return [(score["psnr"], score["ssim"]) for score in found]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared/data/images")
    parser.add_argument("--solvers", nargs="+", default=["dolphin", "sc-prime", "auto"])
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if absent := [name for name in PAPER | COLOUR if not (given.folder / name).is_file()]:
        parser.error(f"{given.folder} lacks {', '.join(absent)}")
    table = {
        name: [paper, *scores(given.folder / name, given.solvers, given.seed)]
        for name, paper in (PAPER | COLOUR).items()
    }
    grey = [table[name] for name in PAPER]
    table |= {"Mean of the 256 x 256": np.mean(grey[:3], axis=0), "Mean of the seven grey": np.mean(grey, axis=0)}
    show_table(
        ["PSNR in dB, SSIM", "Paper's SC-PRIME", *given.solvers],
        ([name, *(f"{psnr:.2f}, {ssim:.3f}" for psnr, ssim in row)] for name, row in table.items()),
    )
