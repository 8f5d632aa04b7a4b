"""The counts of each part that a block can afford."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import limited, undominated

_MOST_NUMBERS = 3_000_000  # in a menu while it is listed
_MOST_COMPARISONS = 4e9
_KEPT_WHOLE = 200  # mixes, up to which beaten ones stay, as runners-up


class Mixes(NamedTuple):
    counts: Array  # [filling, part]
    complete: bool = True  # False if some were dropped as beaten


def affordable_mixes(
    fillings: Fillings, tables: Sequence[Array], room: Array, most: int, log_failed: Array
) -> Mixes | None:
    """None if they are too many. `tables` give what each part uses, by its count."""
    if mixes := fillings.block.counts.mixes:
        return Mixes(np.array(mixes))
    if fillings.block.counts.mixing:
        return _mixed(fillings, tables, room, most, log_failed)
    alone = enumerate(np.eye(len(tables), dtype=int))
    return Mixes(
        np.vstack([np.outer(fillings.affordable(p, room, most)[1:], row) for p, row in alone])
    )


def _mixed(
    fillings: Fillings, tables: Sequence[Array], room: Array, most: int, log_failed: Array
) -> Mixes | None:
    """Every affordable mix, built part by part. Given `log_failed`, beaten ones go on the way."""
    sizes, complete = fillings.block.counts.sizes, True
    counts, uses = np.zeros((1, len(tables)), int), np.zeros((1, len(room)))
    units = np.zeros(1, int)
    width = len(tables) + len(room) + log_failed.shape[1]
    for part, use in enumerate(tables):
        options = fillings.affordable(part, room, most)
        if len(counts) * len(options) > _MOST_NUMBERS:
            return None
        fits = units[:, None] + options <= most
        added = use.take(options, 0)
        for resource, limit in enumerate(room):
            fits &= uses[:, resource, None] + added[:, resource] <= limit
        old, new = fits.nonzero()
        if len(old) * width > _MOST_NUMBERS:
            return None
        counts, uses = counts.take(old, 0), uses.take(old, 0) + added.take(new, 0)
        counts[:, part] = options[new]
        units = units[old] + counts[:, part]
        if log_failed.size and len(counts) > _KEPT_WHOLE and part + 1 < len(tables):
            # A mix beats another only if every way of completing the other is open to it.
            gaps = len(sizes) <= sizes[-1] - sizes[0]
            enough = -units if gaps else -np.minimum(units, sizes[0])
            capped = gaps or (fillings.least(most) <= room).all()
            exponent = counts[:, : part + 1] @ log_failed[: part + 1]
            if len(counts) * exponent.size > _MOST_COMPARISONS:
                return None
            rows = undominated(
                np.column_stack(
                    [limited(uses, room), exponent, enough, units if capped else enough]
                )
            )
            counts, uses, units, complete = counts[rows], uses[rows], units[rows], False
    return Mixes(counts, complete)
