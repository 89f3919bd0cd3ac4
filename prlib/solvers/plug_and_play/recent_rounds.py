"""The patch filter's last rounds: their mean, which is the answer, and whether they still head somewhere."""

from collections import deque

import numpy as np

from prlib.arrays import Array
from prlib.priors.patch_filter import SIDE

AVERAGED = 2 * SIDE  # rounds in the answer, which cover every grid offset twice


class RecentRounds:
    """Keeps the means of the last three sweeps. A sweep is the `SIDE` rounds that cover every grid offset once."""

    def __init__(self) -> None:
        self.sweeps: deque[Array] = deque(maxlen=3)
        self.count = 0

    def add(self, picture: Array) -> None:
        if self.count % SIDE == 0:
            self.sweeps.append(np.zeros_like(picture))
        self.sweeps[-1] += picture / SIDE
        self.count += 1

    @property
    def mean(self) -> Array:
        return (self.sweeps[-2] + self.sweeps[-1]) / 2

    @property
    def persistence(self) -> float:
        """The cosine between the last two moves: 1 for a steady drift, -1/2 for mere jitter, and -1 for no move."""
        if len(self.sweeps) < 3:
            return -1.0
        first, second, third = self.sweeps
        earlier, later = second - first, third - second
        lengths = float(np.linalg.norm(earlier)) * float(np.linalg.norm(later))
        return float(earlier @ later) / lengths if lengths else -1.0
