"""The true next best designs, some of which hold entries that the menus dropped as beaten.

Such a design is no better than the one that holds, in the same block, the entry that beat it. So
each of the leaders is either a leader on the menus, or one such change from a leader ahead of it.
"""

from collections.abc import Sequence

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.discrete.menu_search import Loss, MenuSearch, Picks
from optirel.optimize.solution import RUNNERS_UP


def with_beaten_entries(
    whole: MenuSearch,
    kept: Sequence[int],
    leaders: Sequence[Picks],
    limits: Array,
    floors: Array,
    loss: Loss,
) -> list[Picks]:
    """`whole` has each block's `kept` entries, and then its beaten ones."""
    waiting = {p: float(loss(whole.scores(p), whole.uses(p))) for p in leaders}
    ranked: list[Picks] = []
    while waiting:
        ranked.append(best := min(waiting, key=waiting.__getitem__))
        del waiting[best]
        if len(ranked) > RUNNERS_UP:
            break
        swaps = whole.swaps(best)
        beaten = swaps.entry >= np.array(kept)[swaps.block]
        rows, losses = (
            np.flatnonzero(swaps.within(limits, floors) & beaten),
            loss(swaps.scores, swaps.uses),
        )
        for row in rows[np.argsort(losses[rows])[: 1 + RUNNERS_UP]]:
            if (other := swaps.applied(best, row)) not in ranked:
                waiting.setdefault(other, float(losses[row]))
    return ranked
