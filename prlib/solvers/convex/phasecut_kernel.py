"""One sweep of PhaseCut's block coordinate descent, compiled."""

import numpy as np

from prlib.arrays import Array
from prlib.compiled import compiled


@compiled
def align_rows(B: Array, V: Array, S: Array) -> None:
    """Set each unit row of V in turn to maximize ‖BᴴV‖². Updates V, and S = BᴴV, in place."""
    best, change = np.empty_like(V[0]), np.empty_like(V[0])
    for i in range(len(B)):
        best[:] = 0
        own = 0.0
        for j in range(len(S)):
            entry, row = B[i, j], S[j]
            own += entry.real**2 + entry.imag**2
            for k in range(len(best)):
                best[k] += entry * row[k]
        size = 0.0
        for k in range(len(best)):
            best[k] -= own * V[i, k]
            size += best[k].real ** 2 + best[k].imag ** 2
        if not size > 0:
            continue
        for k in range(len(best)):
            change[k] = best[k] * size**-0.5 - V[i, k]
            V[i, k] += change[k]
        for j in range(len(S)):
            entry, row = B[i, j].conjugate(), S[j]
            for k in range(len(best)):
                row[k] += entry * change[k]
