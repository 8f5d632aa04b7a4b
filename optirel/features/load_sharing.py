"""A shared load: the fewer units run, the faster each ages.

This is the cumulative exposure model with a power law (Nelson, 1980). A part's life is stated at
full load, which is when just the required units run. With more running, each bears a share of that
load, and ages at that share to the power m. What it has aged so far stays with it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from optirel.algebra.formula import Formula
from optirel.base.immutable import immutable
from optirel.features.feature import Feature, Reader, stated_as
from optirel.keys.fields import Hint, Number, Section, key
from optirel.keys.scope import Rule
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.hot import Hot
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.blocks.policies import Effect
from optirel.model.blocks.simulated import Simulated
from optirel.model.lives.life import Life, Stretched
from optirel.model.lives.template import LifeTemplate, Values
from optirel.model.summaries import has_moment, mttf
from optirel.space.axes import Axis, Choice
from optirel.space.blocks import Block

_EXPONENT = Rule(lambda m: (m >= 0) & (m <= 20), "the exponent lies between 0 and 20")


class BlockKeys(Section):
    load_sharing: Number | None = key(
        "The exponent m, if the running units share a load. With r running, each ages at "
        "(required/r)^m times its stated speed.",
        applies="It needs units that age, and more of them running than must.",
        hint=Hint("Load-sharing exponent"),
    )


@immutable
class SharedLoad(Effect):
    exponent: float

    def matters(self, block: Arrangement) -> bool:
        if not self.exponent or all(group.life.timeless for group in block.groups):
            return False
        if block.standby and block.vote.demand:  # a larger spare may take over from a smaller unit
            return True
        return self.speed(block, block.running_by_group) < 1

    def speed(self, block: Arrangement, running: Sequence[int]) -> float:
        load: float = block.vote.required
        supply: float = sum(running)
        if block.output:
            load = block.output.demand
            supply = sum(group.capacity * count for group, count in zip(block.groups, running))
        is_eased = supply > load and not math.isclose(supply, load)
        return float((load / supply) ** self.exponent) if is_eased else 1.0


def mean_life_under_a_shared_load(block: Arrangement) -> float:
    """Of like units that all run, and are not repaired.

    The survivors have all had the same exposure. So in terms of exposure they fail as independent
    units do, at the order statistics of their life. While r are alive, the time that passes is the
    spacing of those, over the speed at r.
    """
    life = block.groups[0].life
    alive = range(block.count, block.vote.required - 1, -1)
    # The mean exposure at which fewer than so many are left.
    exposures = [mttf(Hot(((life, block.count),), count)) for count in alive]
    spacings = (later - earlier for earlier, later in pairwise([0.0, *exposures]))
    return math.fsum(gap / block.speed([count]) for gap, count in zip(spacings, alive))


class OrderStatistics(BlockModel):
    """Like units of any life that share a load."""

    name, curves = "simulation", (Curve.LIFE,)
    accepts = frozenset({traits.VARYING_SPEED})
    is_estimate = has_exact_mean = True

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        is_ours = block.effects and all(isinstance(one, SharedLoad) for one in block.effects)
        life = block.groups[0].life if len(block.groups) == 1 else None
        return bool(is_ours and life and not life.constant_rate)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        unit = block.groups[0].life
        has_a_mean = has_moment(Hot(((unit, block.count),), block.vote.required))
        return has_a_mean and Simulated().covers(block, curve)

    def promises(self, block: Arrangement) -> Promise:
        return Promise.FATAL_SHOCKS

    def life(self, block: Arrangement) -> Life:
        """Stretched by the little that gives the estimate its exact mean."""
        simulated = Simulated()
        factor = mean_life_under_a_shared_load(block) / mttf(simulated.life(block.shifted(0)))
        return Stretched(simulated.life(block), factor)


@immutable
class _Stated(Axis):
    exponent: Formula

    def effects(self, choice: Choice, values: Values) -> list[Effect]:
        return [SharedLoad(float(self.exponent(values)))]

    @property
    def formulas(self) -> list[Formula | LifeTemplate]:
        return [self.exponent]


class LoadSharing(Feature):
    block_keys, methods = BlockKeys, (OrderStatistics(),)

    def read_block(self, written: BlockKeys, reader: Reader) -> dict[str, Any]:
        if not written.load_sharing:
            return {}
        exponent = reader.formula(written.load_sharing, _EXPONENT, "load_sharing")
        return {"own_axes": [_Stated(exponent)]}

    def assumptions(self, block: Block) -> Iterator[str]:
        for axis in (one for one in block.own_axes if isinstance(one, _Stated)):
            yield (
                "the running units share the load: each ages at its share of a full load to the "
                f"power {stated_as(axis.exponent, 'chosen')}, and keeps the age that it has; a "
                "waiting spare and a common cause do not feel the load"
            )

    def rests_on(self, blocks: Sequence[Block]) -> Iterator[str]:
        if any(isinstance(axis, _Stated) for block in blocks for axis in block.own_axes):
            yield "the stated sharing of the load"
