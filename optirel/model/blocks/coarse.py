"""Cheap bounds on cold standby, one unit at a time, for many mixes at once.

Each life is rounded down, and then up, to a grid over the time in question. The sums of the
rounded lives are plain convolutions, and they enclose the true sums.
"""

from collections.abc import Sequence

import numpy as np

from optirel.base.arrays import Array
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.waiting import is_plain_cold
from optirel.model.lives.life import Life

_CELLS = 384


def cold_bounds(block: Arrangement, counts: Array, times: Array) -> Array | None:
    """The least and the most Q with other counts of the block's parts, as [2, mix, time]."""
    lives = [group.life for group in block.groups]
    if block.running > 1 or not is_plain_cold(block) or any(life.dead_at_start for life in lives):
        return None
    assert block.standby
    return np.stack([_at(lives, counts, block.standby.success, time) for time in times], axis=-1)


def _at(lives: Sequence[Life], counts: Array, success: float, time: float) -> Array:
    grid = np.linspace(0, time, _CELLS + 1)
    masses = [np.maximum(np.diff(life.survival(grid).failed), 0) for life in lives]
    lags = np.arange(_CELLS) - np.arange(_CELLS)[:, None]
    adding = [np.triu(mass[lags]) for mass in masses]
    sizes, ends = counts.sum(axis=1), np.cumsum(counts, axis=1)
    sums, node = np.eye(1, _CELLS), np.zeros(len(counts), int)
    bounds = np.zeros((2, len(counts)))
    for used in range(1, sizes.max(initial=0) + 1):
        rows = np.flatnonzero(sizes >= used)
        # Mixes that begin alike share their sums.
        steps = node[rows] * len(lives) + (ends[rows] < used).sum(axis=1)
        steps, node[rows] = np.unique(steps, return_inverse=True)
        before, part = np.divmod(steps, len(lives))
        sums = sums[before]
        for i, matrix in enumerate(adding):
            sums[part == i] = sums[part == i] @ matrix
        over = np.array([sums[:, : max(_CELLS - used + 1, 0)].sum(axis=1), sums.sum(axis=1)])
        last = np.where(sizes[rows] == used, 1, 1 - success)
        bounds[:, rows] += success ** (used - 1) * last * over[:, node[rows]]
    return np.minimum(bounds * [[1 - 1e-9], [1 + 1e-9]], 1)
