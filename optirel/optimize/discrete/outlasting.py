"""Which of some designs for part of a series another beats, whatever the rest of the series is.

The mean life is Σ w·R·W, where W is the rest's R. If W/W₀ never rises, summing by parts shows that
a design is no better than another whose running sums of w·W₀·Q are all lower. That is far more
often so than that it fails less at every time.
"""

import numpy as np

from optirel.base.arrays import Array

_CHAMPIONS = 16  # in each group
_SINGLE_PRECISION = np.float32(1 + 4e-6)
_NEGLIGIBLE = 1e-13  # of the running sum's scale


def least_steps(hazards: Array) -> Array:
    """The least by which any of these designs' H rises from each time to the next."""
    steps = np.diff(hazards, axis=1, prepend=np.float32(0)) - np.float32(3e-7) * hazards
    return np.maximum(steps.min(axis=0), 0).astype(float)


def non_dominated(
    hazards: Array, uses: Array, groups: Array, weights: Array, scale: float
) -> Array:
    """Rows of `hazards`, which is [design, rising time]. Only those of one group are compared.

    `weights` are w·W₀, and `scale` is a mean life that the best design has at least.
    """
    lost = np.cumsum(-np.expm1(-hazards) * (weights / scale).astype(np.float32), axis=1)
    waiting, kept = np.lexsort([lost[:, -1], groups]), []
    for _ in range(_CHAMPIONS):
        leads = np.diff(groups[waiting], prepend=-1) != 0
        kept.append(waiting[leads])
        champion, waiting = (np.cumsum(leads) - 1)[~leads], waiting[~leads]
        to_reach = lost[kept[-1]] * _SINGLE_PRECISION - np.float32(_NEGLIGIBLE)
        is_beaten = (lost[waiting] >= to_reach[champion]).all(axis=1)
        is_beaten &= (uses[waiting] >= uses[kept[-1]][champion]).all(axis=1)
        waiting = waiting[~is_beaten]
    return np.sort(np.concatenate([*kept, waiting]))
