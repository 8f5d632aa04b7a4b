"""Lagrange multipliers for a multiple-choice knapsack, from its linear relaxation.

One entry is taken from each group, at the least cost, with each limited sum within its limit.
For any multipliers λ ≥ 0, the sum over groups of the least of cost + λ·use, less λ·limits, is a
lower bound. The duals of the linear relaxation make it the highest (Sinha and Zoltners, 1979).
So a caller's proof never rests on the accuracy of this step, only its speed.
"""

from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.discrete import highs

# In the scaled problem, the room under each limit is 1, and so is the caller's `cost_scale`.
_LARGEST_COEFFICIENT = 1e7
_PRICE_OF_EXCESS = 1e5  # a limit may be broken at this price, since no mix of entries need fit
_LEAST_ROOM = 1e-9  # as a share of the limit
_OPTIONS: dict[str, float | str] = {"presolve": "off", "dual_feasibility_tolerance": 1e-9}


class Relaxation(NamedTuple):
    shares: Array  # of each entry, adding up to 1 in each group
    multipliers: Array  # of each limit


def relax(
    cost: Array, uses: Array, limits: Array, group: Array, cost_scale: float | None = None
) -> Relaxation:
    """`uses` is [entry, limit], and `group` numbers each entry's group, rising from 0.

    `cost_scale` is a difference in cost that matters. By default it is the median entry's excess.
    """
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    cost = cost - np.minimum.reduceat(cost, starts)[group]
    least = np.minimum.reduceat(uses, starts)
    uses, room = uses - least[group], limits - least.sum(axis=0)
    cheapest, shares = np.lexsort((cost, group))[starts], np.zeros(len(cost))
    shares[cheapest] = 1.0
    unpriced = Relaxation(shares, np.zeros(len(limits)))
    if (uses[cheapest].sum(axis=0) <= room).all():
        return unpriced

    cost_scale = cost_scale or float(np.median(cost)) or 1.0
    scales = np.maximum(np.abs(room), _LEAST_ROOM * np.abs(limits)) + np.finfo(float).tiny
    with np.errstate(over="ignore"):
        cost = np.minimum(cost / cost_scale, _LARGEST_COEFFICIENT)
        uses = np.minimum(uses / scales, _LARGEST_COEFFICIENT)
    answer = highs.solve(_programme(cost, uses, room / scales, group), _OPTIONS, lambda: False)
    if answer.end is not highs.End.OPTIMAL or answer.x is None or answer.duals is None:
        return unpriced
    multipliers = np.maximum(-answer.duals[len(starts) :], 0) * cost_scale / scales
    return Relaxation(answer.x[: len(cost)], multipliers)


def _programme(cost: Array, uses: Array, room: Array, group: Array) -> highs.Programme:
    """The first rows take one entry from each group. The last columns are each limit's excess."""
    (entries, limits), groups = uses.shape, int(group[-1]) + 1
    limit_rows = groups + np.arange(limits)
    rows = np.column_stack([group, np.tile(limit_rows, (entries, 1))])
    values = np.column_stack([np.ones(entries), uses])
    matrix = highs.Columns(
        indptr=np.append(np.arange(entries) * (limits + 1), rows.size + np.arange(limits + 1)),
        indices=np.append(rows, limit_rows),
        data=np.append(values, -np.ones(limits)),
    )
    return highs.Programme(
        np.append(cost, np.full(limits, _PRICE_OF_EXCESS)),
        matrix,
        low=np.append(np.ones(groups), np.full(limits, -np.inf)),
        high=np.append(np.ones(groups), room),
        is_integer=False,
    )
