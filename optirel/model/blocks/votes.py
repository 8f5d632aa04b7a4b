"""Many independent blocks at once, as arrays or enclosures.

These hold only where the block's model gives `Promise.INDEPENDENT`.
"""

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from optirel.algebra.interval import Enclosure
from optirel.base import special
from optirel.base.arrays import Array, quietly
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.hot import Hot
from optirel.model.blocks.independent import voting
from optirel.model.blocks.threshold import fewest, meets
from optirel.model.chance import Chance, through
from optirel.model.survival import Survival

_SURELY = 1e4  # a cumulative hazard that stands for an infinite one
_MOST_SUPPLIES = 300
_MOST_NUMBERS = 3e7


@quietly
def log_failed(units: Survival) -> Array:
    """log Q, which adds over units of which any one is enough."""
    return np.maximum(-Survival(units.failed, units.works).cumulative(), -_SURELY)


def mixes(
    units: Survival, counts: Array, sizes: Sequence[float], demands: Array
) -> Survival | None:
    """As [mix, column], from units as [part, column] and each column's demand.

    None if that would take too much memory.
    """
    if all(meets(size, demands.max()) for size in sizes):
        exponent = counts @ log_failed(units)
        found = Survival(-np.expm1(exponent), np.exp(exponent))
    elif (np.count_nonzero(counts, axis=1) <= 1).all():
        part, (each, column) = counts.argmax(axis=1), np.unique(demands, return_inverse=True)
        needed = np.array([[fewest([size], [10**9], one) for one in each] for size in sizes])
        own = Survival(*np.array(units)[:, part])
        found = _at_least(needed[part][:, column], counts.sum(axis=1)[:, None], own)
    elif by_supply := _by_supply(units, counts, sizes, demands):
        found = by_supply
    else:
        return None
    found.works[:, demands == 0], found.failed[:, demands == 0] = 1, 0
    return found


def _at_least(needed: Array | int, count: Array | int, unit: Survival) -> Survival:
    fatal = count - needed + 1
    return Survival(
        special.betainc(needed, fatal, unit.works), special.betainc(fatal, needed, unit.failed)
    )


def _by_supply(
    units: Survival, counts: Array, sizes: Sequence[float], demands: Array
) -> Survival | None:
    """The chance of each supply, unit by unit. Mixes that begin alike share their work."""
    demand = float(demands.max())
    # Columns that differ only in their demand share it too.
    distinct, column = np.unique(np.vstack(units), axis=1, return_inverse=True)
    units = Survival(*np.split(distinct, 2))
    supplies, onward = [0.0], []  # `onward` is by supply and part; -1 once the demand is met
    for supply in supplies:
        sums = [float(f"{supply + size:.12g}") for size in sizes]
        supplies += [s for s in dict.fromkeys(sums) if not (meets(s, demand) or s in supplies)]
        onward.append([-1 if meets(s, demand) else supplies.index(s) for s in sums])
        if len(supplies) > _MOST_SUPPLIES:
            return None
    totals, ends = counts.sum(axis=1), np.cumsum(counts, axis=1)
    columns, steps = units.works.shape[1], np.array([*onward, [-1] * len(sizes)])
    if np.bincount(totals).max() * len(steps) * columns > _MOST_NUMBERS:
        return None
    chances = np.zeros((len(steps), 1, columns))  # [supply, beginning of a mix, column]
    chances[0] = 1
    both, node = np.zeros((2, len(counts), len(demands))), np.zeros(len(counts), int)
    enough = meets(np.array([*supplies, demand])[:, None], demands)  # [supply, column]
    for used in range(1, totals.max() + 1):
        rows = np.flatnonzero(totals >= used)
        keys = node[rows] * len(sizes) + (ends[rows] < used).sum(axis=1)
        keys, node[rows] = np.unique(keys, return_inverse=True)
        before, part = np.divmod(keys, len(sizes))
        earlier = chances[:, before]
        chances = earlier * units.failed[part]
        for supply, gained in enumerate(earlier * units.works[part]):
            chances[steps[supply, part], np.arange(len(part))] += gained
        done = np.flatnonzero(totals == used)
        ended = chances[:, node[done]]
        for one in np.unique(demands):
            own = np.flatnonzero(demands == one)
            is_met = enough[:, own[0]]
            for side, rows_met in zip(both, (is_met, ~is_met)):
                side[np.ix_(done, own)] = ended[rows_met].sum(axis=0)[:, column.ravel()[own]]
    return Survival(*np.minimum(both, 1))


@quietly
def copies(block: Arrangement, unit: Survival, level: float = 1.0) -> Survival:
    """The block of one part at a level of output, for each of these curves of its unit."""
    if not level:
        return Survival(np.ones(unit.works.shape), np.zeros(unit.works.shape))
    block = block.delivering(level)
    if block.count == 1:
        return unit
    if not (beta := block.common_cause):
        return _at_least(block.vote.required, block.count, unit)
    hazard = unit.cumulative()
    own = np.nan_to_num(-(1 - beta) * hazard)
    works, failed = _at_least(
        block.vote.required, block.count, Survival(np.exp(own), -np.expm1(own))
    )
    return Survival(works * np.exp(-beta * hazard), failed - works * np.expm1(-beta * hazard))


def any_enclosed(units: Sequence[tuple[Chance, Array]]) -> Chance:
    """That any one works, of so many units of each part."""
    return reduce(operator.and_, (one.mirrored.repeated(n) for one, n in units)).mirrored


def enclosed(block: Arrangement, units: Sequence[Chance], beta: Enclosure) -> Chance:
    """The block over a box, from one unit of each group and the common cause there."""
    if not (block.has_spare or block.common_cause):
        each = (one.repeated(group.count) for one, group in zip(units, block.groups))
        return reduce(operator.and_, each)
    diagram, members = voting(block)
    found = {}
    for member in set(members):
        found[member] = units[member.group]
        if block.common_cause and block.groups[member.group].count > 1:
            fraction = beta if member.is_shock else Enclosure.constant(1) - beta
            found[member] = Chance.from_cumulative(found[member].cumulative * fraction)
    return through(diagram, [found[member] for member in members])


def pulls(block: Arrangement, works: Array, t: Array) -> Array:
    """∂R/∂H of each group's unit, for a plain vote whose own R is `works`."""
    if not isinstance(block.life, Hot):
        return -works[None] * block.vote.required
    return -block.life.leverage(t) * [group.life.survival(t).works for group in block.groups]
