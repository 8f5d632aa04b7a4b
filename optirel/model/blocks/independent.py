"""Blocks whose units all run, each failing and being repaired as if it were alone."""

import math
from collections.abc import Sequence

from optirel.errors import CannotCompute
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.hot import AllNeeded, Hot
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.blocks.threshold import Member, threshold
from optirel.model.blocks.uptime import Steady
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.summaries import mean_life
from optirel.model.system import System


class LeftOut(BlockModel):
    """A block with no units, which counts as failed."""

    name = "closed form"

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return not block.groups

    def life(self, block: Arrangement) -> Life:
        return Fixed(0.0)

    uptime = life


class Independent(BlockModel):
    """Hot units of any life; in the long run, each with a crew of its own and no common cause."""

    name = "closed form"
    accepts = frozenset({traits.REPAIR, traits.COMMON_CAUSE})

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return not (block.is_restored if curve is Curve.LIFE else block.common_cause)

    def promises(self, block: Arrangement) -> Promise:
        unrestored = Promise.NOTHING if block.is_restored else Promise.SCALES | Promise.FATAL_SHOCKS
        return Promise.INDEPENDENT | unrestored

    def life(self, block: Arrangement) -> Life:
        return all_running(block, [group.life for group in block.groups])

    def uptime(self, block: Arrangement) -> Life:
        return all_running(block, [unit_uptime(group) for group in block.groups])

    def repair_costs(self, block: Arrangement) -> float:
        return sum(
            g.repair_cost * g.count * _alone(g.life, g.mttr).frequency
            for g in block.groups
            if g.mttr
        )


class Unchanging(BlockModel):
    """Units that do not age, whose fixed reliability counts as their availability."""

    name, curves = "closed form", (Curve.UPTIME,)
    accepts = frozenset(
        {traits.WAITING, traits.COMMON_CAUSE, traits.PART_OUTPUT, traits.VARYING_SPEED}
    )

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return bool(block.traits)

    def promises(self, block: Arrangement) -> Promise:
        return block.promised(Curve.LIFE)

    def uptime(self, block: Arrangement) -> Life:
        if not block.life.timeless:
            raise CannotCompute(_NO_MTTR)
        return block.life


_NO_MTTR = "availability needs an `mttr` for every untested part."


def _alone(life: Life, mttr: float) -> Steady:
    """One unit with a crew of its own. Only its mean life matters."""
    mean = mean_life(life)
    if mean == math.inf:
        return Steady(1.0, 0.0, 0.0)
    return Steady(mean / (mean + mttr), mttr / (mean + mttr), 1 / (mean + mttr))


def unit_uptime(group: Group) -> Life:
    """Of one of its units, alone."""
    if group.mttr:
        return _alone(group.life, group.mttr)
    if not (group.inside or group.life.timeless):
        raise CannotCompute(_NO_MTTR)
    return group.inside.uptime if group.inside else group.life


def voting(block: Arrangement) -> tuple[DecisionDiagram, tuple[Member, ...]]:
    """The structure of its units and shocks, if all of them run."""
    vote, counts = block.vote, tuple(group.count for group in block.groups)
    sizes = tuple(group.capacity if vote.demand else 1.0 for group in block.groups)
    return threshold(sizes, counts, vote.demand or vote.required, bool(block.common_cause))


def member_life(block: Arrangement, member: Member, life: Life) -> Life:
    """A shock's share of the unit's life, or the rest."""
    beta = block.common_cause
    if not beta or block.groups[member.group].count == 1:
        return life
    return share(life, beta if member.is_shock else 1 - beta)


def all_running(block: Arrangement, lives: Sequence[Life]) -> Life:
    """The block's vote, over units with these curves, by group."""
    required = block.vote.required
    if block.vote.demand or block.common_cause:
        diagram, members = voting(block)
        each = {one: member_life(block, one, lives[one.group]) for one in set(members)}
        return System(diagram, tuple(each[one] for one in members))
    if block.count == required and len(lives) == 1:
        return lives[0] if required == 1 else AllNeeded(lives[0], required)
    return Hot(tuple((life, group.count) for life, group in zip(lives, block.groups)), required)
