"""Maintained units that are independent, by the renewal-reward theorem.

A unit's share of time in each state is its mean time there in one cycle, over the cycle's mean
length (Barlow and Proschan, 1965). That holds for any life, and any distribution of the times out.
"""

import math
from collections.abc import Hashable, Mapping
from functools import lru_cache

from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.block_rules import REPAIR
from optirel.model.blocks.independent import all_running
from optirel.model.blocks.layers import DOWN
from optirel.model.blocks.method import BlockModel, Curve
from optirel.model.blocks.policies import Cycle
from optirel.model.blocks.uptime import Steady
from optirel.model.blocks.workshop import FAILURES
from optirel.model.lives.life import Life
from optirel.model.summaries import mean_life

REPLACEMENTS = "replacements"  # a gauge, with a group's place: how many in a unit of time


@lru_cache(maxsize=4096)
def _cycles(block: Arrangement) -> list[Cycle] | None:
    """Of each group's units. None if a policy ties them together."""
    found = []
    for index, group in enumerate(block.groups):
        if not group.mttr:
            return None
        cycle: Cycle | None = Cycle(mean_life(group.life), 1.0, {REPAIR: group.mttr})
        for policy in block.policies:
            cycle = cycle and policy.alone(group, index, cycle)
        if not cycle or cycle.running == math.inf:
            return None
        found.append(cycle)
    return found


def _length(cycle: Cycle) -> float:
    return cycle.running + math.fsum(cycle.down.values())


def _uptime(cycle: Cycle) -> Steady:
    length = _length(cycle)
    return Steady(
        cycle.running / length, math.fsum(cycle.down.values()) / length, cycle.fails / length
    )


class RenewalCycles(BlockModel):
    """Hot units of any life, each with a crew, that are replaced at an age or have no stock."""

    name, curves = "closed form", (Curve.UPTIME,)
    accepts = frozenset({traits.REPAIR, traits.STORE, traits.REPLACEMENT})

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return bool(block.policies) and _cycles(block) is not None

    def uptime(self, block: Arrangement) -> Life:
        return all_running(block, [*map(_uptime, _cycles(block) or ())])

    def repair_costs(self, block: Arrangement) -> float:
        each = zip(block.groups, _cycles(block) or ())
        return sum(g.count * g.repair_cost * _uptime(cycle).frequency for g, cycle in each)

    def means(self, block: Arrangement) -> Mapping[Hashable, float]:
        """The causes of the downtime are those of each part's own, weighted by its units out."""
        found: dict[Hashable, float] = {}
        out: dict[str, float] = {}
        for index, (group, cycle) in enumerate(zip(block.groups, _cycles(block) or ())):
            rate = group.count / _length(cycle)
            found[FAILURES, index] = rate * cycle.fails
            found[REPLACEMENTS, index] = rate * (1 - cycle.fails)
            for cause, time in cycle.down.items():
                found[cause, index] = rate * time
                out[cause] = out.get(cause, 0.0) + rate * time
        down = float(block.uptime.survival_at(0).failed[0]) / sum(out.values())
        return found | {(DOWN, cause): down * units for cause, units in out.items()}
