"""What can never be recovered: changes to a signal that leave its Fourier magnitudes as they are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from prlib.arrays import Array, norm
from prlib.lessons.base import Drawing, LabLink, Lesson, Panel
from prlib.lessons.drawing import gallery
from prlib.metrics import align
from prlib.operators import Fourier
from prlib.plots.images_pixels import coloured
from prlib.priors import Sparse
from prlib.problem import Problem
from prlib.registry import SOLVERS
from prlib.run import solve
from prlib.run.result import Result
from prlib.settings import choice, setting
from prlib.simulate import Signals

_SIDE = 12
_CELL = 24  # pixels that show one entry
_ON_PHONE = {"height": 290, "font": {"size": 12}}
_LETTER = np.array([[mark == "#" for mark in row] for row in ("####", "#...", "###.", "#...", "#...")])
SIGNAL = np.pad(_LETTER * np.exp(0.3j * np.arange(5))[:, None], ((2, _SIDE - 7), (2, _SIDE - 6)))
FOURIER = Fourier(SIGNAL.shape)
CHANGES: dict[str, tuple[str, Callable[[Array], Array]]] = {
    "phase": ("Turn every phase", lambda x: x * np.exp(2.2j)),
    "shift": ("Shift", lambda x: np.roll(x, (3, 4), (0, 1))),
    "flip": ("Flip and conjugate", lambda x: np.flip(x).conj()),
    "mirror": ("Mirror left to right", np.fliplr),
}


@dataclass(frozen=True)
class Ambiguities(Lesson):
    key = "ambiguities"

    change: str = choice(
        "phase", {name: title for name, (title, _) in CHANGES.items()}, help="What is done to the middle picture."
    )
    seed: int = setting(0, 0, 20, label="The solver's random start", help="Each number gives another start.")

    def changed_signal(self) -> Array:
        return CHANGES[self.change][1](SIGNAL)

    def solved(self) -> Result:
        problem = Problem(FOURIER, magnitudes=_readings(SIGNAL), prior=Sparse(int(_LETTER.sum())))
        return solve(problem, "gespar", seed=self.seed)

    def drawings(self) -> Iterator[Drawing]:
        changed, result = self.changed_signal(), self.solved()
        signals = {"The signal": SIGNAL, "Changed": changed, "Solver's answer": result.x}
        rows = [
            [(title, _dials(x)) for title, x in signals.items()],
            [("Its magnitudes", _pattern(x)) for x in signals.values()],
        ]
        difference = norm(_readings(changed) - _readings(SIGNAL)) / norm(_readings(SIGNAL))
        seen = "leaves the magnitudes **exactly as they were**"
        if difference > 1e-12:
            seen = f"**shows**: the magnitudes differ by {difference:.0%}"
        removed = align(result.x, SIGNAL, FOURIER).removed
        hidden = ", ".join(name.replace("conjugate reversal", "flip") for name in removed)
        found = f"fits exactly, and differs from the signal by: **{hidden}**"
        yield Drawing(
            (
                Panel(
                    "Signals, with each phase as a colour and a clock hand, over their magnitudes",
                    gallery(rows, 470, _ON_PHONE),
                ),
            ),
            f"The change {seen}. The solver's answer {found if result.residual < 1e-9 else 'does not fit'}.",
        )

    def link(self) -> LabLink:
        setup = Signals(n=128, m=64, sparsity=4, model="partial-dft")
        return LabLink("Meet shifts and flips in a lab", setup, (SOLVERS["auto"](), SOLVERS["gespar"]()), self.seed)


def _readings(x: Array) -> Array:
    return np.abs(FOURIER.forward(x))


def _enlarged(values: Array) -> Array:
    return values.repeat(_CELL, 0).repeat(_CELL, 1)


def _dials(x: Array) -> Array:
    """Each entry as a disc. A hand repeats its colour's phase, for those who cannot tell the colours apart."""
    steps = np.tile(np.linspace(-1, 1, _CELL), _SIDE)
    entries, offset = _enlarged(x), steps - 1j * steps[:, None]
    angle = np.angle(entries)
    turned = offset * np.exp(-1j * angle)
    disc = np.clip((1.02 - np.abs(offset)) * _CELL / 2, 0, 1)
    hand = np.clip((np.abs(turned - turned.real.clip(0, 1)) - 0.13) * _CELL / 2, 0, 1)
    colours = 0.68 + 0.3 * np.cos(angle[..., None] - np.array([0, 2, 4]) * np.pi / 3)
    cover = (disc * hand * np.abs(entries).clip(0, 1))[..., None]
    return cover * colours + (1 - cover) * np.array([0.08, 0.1, 0.14])


def _pattern(x: Array) -> Array:
    return _enlarged(coloured(fft.fftshift(_readings(x)) / _readings(SIGNAL).max()))
