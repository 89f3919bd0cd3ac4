"""A user's plugin: two solvers and two denoisers, of which one each is faulty."""

import threading
from dataclasses import dataclass

from scipy import ndimage

import prlib
from prlib.arrays import phase
from prlib.settings import setting
from prlib.solvers import Iterate, Solver

MODEL = threading.Lock()  # stands for a network or a device, which cannot be pickled


@prlib.register_solver
@dataclass(frozen=True)
class HeavyBall(Solver):
    """Alternating projections with momentum."""

    name = "heavy-ball"
    title = "Heavy ball"
    start = "optimal"

    momentum: float = setting(0.3, 0, 0.9, help="The share of the last step that carries on.")

    def steps(self, problem, x, rng):
        A, Ax, velocity = problem.operator, problem.operator @ x, 0 * x
        while True:
            velocity = self.momentum * velocity + A.pseudo_inverse(problem.magnitudes * phase(Ax) - Ax)
            x = x + velocity
            yield Iterate(x, Ax := A @ x, problem.amplitude_loss.value(Ax))


@prlib.register_solver
class Crashing(Solver):
    name = "crashing"

    def steps(self, problem, x, rng):
        yield Iterate(2 * x, None, 1.0)
        raise RuntimeError("<b>out of luck</b>")  # the solver's fault


def blur(image, sigma):
    with MODEL:
        return ndimage.gaussian_filter(image, min(8 * sigma, 3), axes=(0, 1))


prlib.register_denoiser("blur", blur)
prlib.register_denoiser("crashing", lambda image, sigma: image.nothing)  # the denoiser's fault
