"""How many readings theory asks for, with clean data and a Gaussian matrix."""

import math

from prlib.simulate.scenario import Setup
from prlib.simulate.signals import Signals


def thresholds(setup: Setup) -> dict[str, float]:
    """The number of readings m at each known threshold; nothing where none applies.

    Dense: Maillard, Loureiro, Krzakala and Zdeborová, 2020; Balan, Casazza and Edidin, 2006; Bodmann and Hammen, 2015.
    Sparse: Li and Voroninski, 2013; Schniter and Rangan, 2015, whose rule is empirical and for complex data.
    """
    if not isinstance(setup, Signals) or setup.model != ("real-gaussian" if setup.real else "complex-gaussian"):
        return {}
    n, s, real = setup.n, setup.sparsity, setup.real
    if not setup.sparse:
        return {
            "Limit of any method": n if real else 2 * n,
            "Of message passing": 1.13 * n if real else 2.027 * n,
            "Always unique": 2 * n - 1 if real else 4 * n - 4,
        }
    unique: dict[str, float] = {"Always unique": 4 * s - 1 if real else 8 * s - 2}
    return unique if real or 2 * s > n else unique | {"Message passing, 2s log₂(n/s)": 2 * s * math.log2(n / s)}
