"""Many independent blocks at once, as arrays or enclosures.

These hold only where the block's model gives `Promise.INDEPENDENT`.
"""

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import special

from optirel.algebra.interval import Enclosure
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


def mixes(units: Survival, counts: Array, sizes: Sequence[float], demand: float) -> Survival | None:
    """As [mix, column], from units as [part, column]. None if that would take too much memory."""
    if all(meets(size, demand) for size in sizes):
        exponent = counts @ log_failed(units)
        return Survival(-np.expm1(exponent), np.exp(exponent))
    if (np.count_nonzero(counts, axis=1) > 1).any():
        return _by_supply(units, counts, sizes, demand)
    part = counts.argmax(axis=1)
    needed = np.array([fewest([size], [10**9], demand) for size in sizes])[part, None]
    return _at_least(needed, counts.sum(axis=1)[:, None], Survival(*np.array(units)[:, part]))


def _at_least(needed: Array | int, count: Array | int, unit: Survival) -> Survival:
    fatal = count - needed + 1
    return Survival(
        special.betainc(needed, fatal, unit.works), special.betainc(fatal, needed, unit.failed)
    )


def _by_supply(
    units: Survival, counts: Array, sizes: Sequence[float], demand: float
) -> Survival | None:
    """The chance of each supply, unit by unit. Mixes that begin alike share their work."""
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
    both, node = np.zeros((2, len(counts), columns)), np.zeros(len(counts), int)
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
        both[:, done] = chances[-1, node[done]], chances[:-1, node[done]].sum(axis=0)
    return Survival(*np.minimum(both, 1))


@quietly
def copies(block: Arrangement, unit: Survival) -> Survival:
    """The block of one part, for each of these curves of its unit."""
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
