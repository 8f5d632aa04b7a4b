"""The counts of each part that a block can afford."""

from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import undominated

# The most numbers in a menu while it is listed, and the most lives that are built one by one.
_MOST_NUMBERS = 3_000_000
MOST_LIVES = 1_000


class Counts(NamedTuple):
    rows: Array  # [filling, part]
    complete: bool = True  # False if some were dropped as beaten


def affordable_counts(
    fillings: Fillings, room: Array, most: int, log_failed: Array
) -> Counts | None:
    """None if they are too many."""
    if mix := fillings.block.mix:
        return Counts(np.array([mix]))
    if fillings.block.mixing:
        return _mixed(fillings, room, most, log_failed)
    return Counts(_pure(fillings, room, most))


def _pure(fillings: Fillings, room: Array, most: int) -> Array:
    alone = np.eye(len(fillings.uses), dtype=int)
    return np.vstack(
        [np.outer(fillings.affordable(p, room, most)[1:], row) for p, row in enumerate(alone)]
    )


def _mixed(fillings: Fillings, room: Array, most: int, log_failed: Array) -> Counts | None:
    """Every affordable mix, built part by part. Given `log_failed`, beaten ones go on the way."""
    sizes, complete = fillings.block.sizes, True
    counts, uses = np.zeros((1, 0), int), np.zeros((1, len(room)))
    width = len(fillings.uses) + len(room) + log_failed.shape[1]
    for part, use in enumerate(fillings.uses):
        options = fillings.affordable(part, room, most)
        if len(counts) * len(options) > _MOST_NUMBERS:
            return None
        fits = counts.sum(axis=1)[:, None] + options <= most
        for resource, limit in enumerate(room):
            fits &= uses[:, resource, None] + use[options, resource] <= limit
        old, new = np.nonzero(fits)
        if len(old) * width > _MOST_NUMBERS or (not log_failed.size and len(old) > 20 * MOST_LIVES):
            return None
        counts = np.column_stack([counts[old], options[new]])
        uses = uses[old] + use[options[new]]
        if log_failed.size and len(counts) > 200 and part + 1 < len(fillings.uses):
            # A mix beats another only if every way of completing the other is open to it.
            units = counts.sum(axis=1)
            gaps = len(sizes) <= sizes[-1] - sizes[0]
            enough = -units if gaps else -np.minimum(units, sizes[0])
            capped = gaps or (fillings.least(most) <= room).all()
            exponent = counts @ log_failed[: part + 1]
            if len(counts) * exponent.size > 4e9:
                return None
            rows = undominated(
                np.column_stack([uses * (room < np.inf), exponent, enough, units * capped])
            )
            counts, uses, complete = counts[rows], uses[rows], False
    return Counts(counts, complete)
