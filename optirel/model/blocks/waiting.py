"""The models of unrepaired blocks whose spares wait, apart from the Markov chain."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from optirel import limits
from optirel.model.blocks import traits
from optirel.model.blocks.ageing_switch import behind_switch
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.few_spares import FewSpares
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.blocks.records import Standby
from optirel.model.blocks.renewals import Renewals
from optirel.model.blocks.standby import Mixture, one_at_a_time
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, ScaleFamily, Stretched

_MOST_OUTCOMES = 256
_CANNOT_START_DEAD = 1e-12  # a chance of being dead at the start that counts as none


class Waiting(BlockModel):
    """What these models share."""

    name, curves = "quadrature", (Curve.LIFE,)
    accepts = frozenset({traits.WAITING, traits.COMMON_CAUSE})

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        if not block.standby:
            return False
        shock_is_apart = block.common_cause and len(block.groups) == 1
        return not shock_is_apart and self.takes(block, block.standby)

    @staticmethod
    def is_sure(standby: Standby) -> bool:
        """Whether every spare starts, and comes in with no pause."""
        return standby.start_success == 1 and not standby.pause

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        raise NotImplementedError

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        return is_within_reach(block) and not (block.vote.demand or block.common_cause)

    def promises(self, block: Arrangement) -> Promise:
        return standby_promises(block)


def standby_promises(block: Arrangement) -> Promise:
    """Of any model that follows the usual rules for an unrepaired block."""
    if block.effects:
        return Promise.FATAL_SHOCKS
    usual = Promise.USUAL_STANDBY | Promise.FATAL_SHOCKS
    switch = block.standby and block.standby.switch
    if _adds_wearing_lives(block):
        usual |= Promise.LOG_CONCAVE
    return usual if switch and not switch.timeless else usual | Promise.SCALES


def _adds_wearing_lives(block: Arrangement) -> bool:
    """A sum of independent lives whose hazards never fall has such a hazard too."""
    standby = block.standby
    if not standby or standby.switch or block.common_cause or block.vote.demand:
        return False
    if not standby.life_success == standby.start_success == 1:
        return False
    if block.is_alike and block.groups[0].life.constant_rate:  # the times between failures add
        return True
    one_at_a_time = block.running == 1 and not standby.dormancy
    return one_at_a_time and all(group.life.wears for group in block.groups)


def is_within_reach(block: Arrangement) -> bool:
    """Of the exact methods for unrepaired spares: not too many, and no life with a step."""
    has_a_step = any(group.life.outline.jumps for group in block.groups)
    return block.count <= limits.STANDBY_UNITS and not has_a_step


class NeverSwitched(Waiting):
    """Spares that are of no use, since no switch-over works in time."""

    name = "closed form"

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        return not (standby.life_success and standby.start_success)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        return True

    def life(self, block: Arrangement) -> Life:
        return block.without_spares.life


class SettledSwitch(BlockModel):
    """A switch that is good or bad from the start, for all that it matters to a life."""

    name, curves = "quadrature", (Curve.LIFE,)
    accepts = frozenset(
        {
            traits.WAITING,
            traits.COMMON_CAUSE,
            traits.REPAIR,
            traits.SHARED_CREWS,
            traits.VARYING_SPEED,
        }
    )

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        if not (switch := block.standby and block.standby.switch):
            return False
        return switch.timeless or all(group.life.timeless for group in block.groups)

    def _either(self, block: Arrangement) -> tuple[Arrangement, Arrangement]:
        return block.with_standby(switch=None), block.with_standby(switch=None, success=0.0)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        return all(one.is_exact(curve) for one in self._either(block))

    def promises(self, block: Arrangement) -> Promise:
        return self._either(block)[0].promised(Curve.LIFE)

    def life(self, block: Arrangement) -> Life:
        assert block.standby and block.standby.switch
        (good, bad), chance = self._either(block), block.standby.switch.dead_at_start
        return Mixture(((1 - chance, good.life), (chance, bad.life))) if chance else good.life


class NothingAges(Waiting):
    """Units of fixed reliability, where only the required ones run.

    Each running unit that is dead takes one switch-over, and one spare that is sound and starts.
    """

    name, accepts = "closed form", frozenset({traits.WAITING})

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        return not standby.switch and all(group.life.timeless for group in block.groups)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        return not block.vote.demand and block.running == block.vote.required

    def life(self, block: Arrangement) -> Life:
        assert block.standby
        success, starts = block.standby.life_success, block.standby.start_success
        dead, ready = np.ones(1), np.ones(1)  # the chance of each count: running units; spares
        for place, unit in enumerate(block.units):
            q = unit.dead_at_start
            if place < block.running:
                dead = np.convolve(dead, [1 - q, q])
            else:
                ready = np.convolve(ready, [q + (1 - q) * (1 - starts), (1 - q) * starts])
        works = failed = 0.0
        for needed, chance in enumerate(dead):
            switched = success**needed
            works += chance * switched * ready[needed:].sum()
            failed += chance * (1 - switched + switched * ready[:needed].sum())
        return Fixed(min(float(works), 1.0), min(float(failed), 1.0))


class FailedStarts(Waiting):
    """Spares that may not start, as a mixture of blocks with fewer spares."""

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        return standby.start_success < 1

    def _outcomes(self, block: Arrangement) -> Iterator[tuple[float, Arrangement]]:
        assert block.standby
        s, started = block.standby.start_success, block.running_by_group
        spares = [group.count - running for group, running in zip(block.groups, started)]
        for good in itertools.product(*(range(n + 1) for n in spares)):
            chance = math.prod(
                math.comb(n, k) * s**k * (1 - s) ** (n - k) for n, k in zip(spares, good)
            )
            groups = (
                replace(g, count=r + k) for g, r, k in zip(block.groups, started, good) if r + k
            )
            yield chance, replace(block, groups=tuple(groups)).with_standby(start_success=1.0)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        ways = math.prod(group.count + 1 for group in block.groups)
        return ways <= _MOST_OUTCOMES and block.with_standby(start_success=1.0).is_exact(curve)

    def life(self, block: Arrangement) -> Life:
        return Mixture(tuple((chance, one.life) for chance, one in self._outcomes(block)))


class Rescaled(Waiting):
    """Blocks that differ only in scale share their tables, as do the steps of an optimiser."""

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        units = [group.life for group in block.groups if isinstance(group.life, ScaleFamily)]
        is_scaled = len(units) == len(block.groups) and units[0].scale != 1
        return is_scaled and not (standby.switch or block.vote.demand)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        return super().covers(block, curve) and in_units_of_its_first_scale(block).is_exact(curve)

    def life(self, block: Arrangement) -> Life:
        scale = cast(ScaleFamily, block.groups[0].life).scale
        return Stretched(in_units_of_its_first_scale(block).life, scale)


def in_units_of_its_first_scale(block: Arrangement) -> Arrangement:
    """An unrepaired block, each of whose lives is a `ScaleFamily`, with its first scale made 1."""
    units = cast(list[ScaleFamily], [group.life for group in block.groups])
    # Rounded, so that two scales which move together keep one ratio.
    lives = [replace(one, scale=float(f"{one.scale / units[0].scale:.12g}")) for one in units]
    if block.is_alike and not (block.common_cause or block.vote.demand):
        return replace(block, groups=(Group(lives[0], block.count),))
    each = zip(lives, block.groups)
    return replace(block, groups=tuple(Group(life, g.count, g.capacity) for life, g in each))


class OneAtATime(Waiting):
    """Spares of any life, where one unit is enough. Those that start out running count as one."""

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        return block.vote.required == 1 and self.is_sure(standby)

    def life(self, block: Arrangement) -> Life:
        assert block.standby
        dormancy, success = block.standby.dormancy, block.standby.success
        units = (block.without_spares.life, *block.units[block.running :])
        if block.standby.switch:
            return behind_switch(units, dormancy, success, block.standby.switch)
        if not all(unit.timeless for unit in units):
            return one_at_a_time(units, dormancy, success)[0]
        first, *spares = (unit.dead_at_start for unit in units)
        none = math.prod(spares)
        return Fixed(
            1 - first + first * success * (1 - none), first * (1 - success + success * none)
        )


class SeveralRunning(Waiting):
    """Several like units must run. Plain cold spares may be many; others, only a few."""

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        return block.vote.required > 1 and self.is_sure(standby)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        if not (super().covers(block, curve) and block.is_alike):
            return False
        unit = block.groups[0].life
        is_open_ended = unit.outline.end == math.inf and not unit.timeless
        is_plain = is_open_ended and unit.dead_at_start <= _CANNOT_START_DEAD
        return is_plain_cold(block) or (
            is_plain and block.count - block.running <= limits.FEW_SPARES
        )

    def life(self, block: Arrangement) -> Life:
        assert block.standby
        standby, unit, required = block.standby, block.groups[0].life, block.vote.required
        if is_plain_cold(block):
            return Renewals(unit, block.count, required, standby.success)
        settings = standby.dormancy, standby.success, standby.switch or Fixed(1.0)
        spares = block.count - block.running
        return FewSpares(unit, block.without_spares.life, required, spares, *settings)


def is_plain_cold(block: Arrangement) -> bool:
    """Whether only the required units run, and cold spares wait behind a switch that cannot age."""
    standby = block.standby
    cold = standby and not (standby.dormancy or standby.switch or block.common_cause)
    return (
        bool(cold and standby and Waiting.is_sure(standby)) and block.running == block.vote.required
    )
