"""Repaired blocks that need no Markov chain, and what the long run of any of them consists of."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from optirel.model.blocks import cold_repair, traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.independent import all_running
from optirel.model.blocks.method import BlockModel, Curve
from optirel.model.blocks.uptime import Steady
from optirel.model.lives.life import Life


class LongRun(NamedTuple):
    """The steady state of a repaired or tested block."""

    uptime: Life
    repair_costs: float  # per unit of time
    means: Mapping[Hashable, float] | None = None  # of the rules' gauges

    @staticmethod
    def with_pauses(
        works: float,
        failed: float,
        failures: float,
        takeovers: float,
        pause: float,
        repair_costs: float,
    ) -> "LongRun":
        """From the figures with no pause. Each takeover then stops the block, and its clocks."""
        stretch, stops = 1 + takeovers * pause, failures + takeovers if pause else failures
        uptime = Steady(works / stretch, (failed + takeovers * pause) / stretch, stops / stretch)
        return LongRun(uptime, repair_costs / stretch)


def needs_the_rules(block: Arrangement, curve: Curve) -> bool:
    """Whether the block's curve takes more than that of each unit alone."""
    if block.is_device:
        return curve is Curve.LIFE or block.is_interactive
    if block.tests:  # each leaves it as new
        return False
    if not block.is_repaired:
        return curve is Curve.LIFE and block.is_interactive
    is_tied = block.is_interactive or block.common_cause or block.crews or block.policies
    return curve is Curve.LIFE or bool(is_tied)


class NoSpare(BlockModel):
    """A repaired block with no spare, whose first failure is that of any unit."""

    name, curves = "closed form", (Curve.LIFE,)
    accepts = frozenset(
        {traits.REPAIR, traits.SHARED_CREWS, traits.WAITING, traits.COMMON_CAUSE, traits.STORE}
    )

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return block.is_repaired

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        inner = (group.inside for group in block.groups if group.inside)
        return not (block.has_spare or any(one.dependent for one in inner))

    def life(self, block: Arrangement) -> Life:
        return all_running(block, [g.inside.life if g.inside else g.life for g in block.groups])


class ColdUnderRepair(BlockModel):
    """One running unit that is not exponential, with cold spares of the same part."""

    name, curves = "quadrature", (Curve.UPTIME,)
    accepts = frozenset({traits.REPAIR, traits.SHARED_CREWS, traits.WAITING})

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        if not (block.is_repaired and block.standby):
            return False
        (group, *others), standby = block.groups, block.standby
        plain = not (standby.dormancy or standby.switch or standby.fail_back)
        alone = block.running == 1 and standby.start_success == 1 and not others
        return plain and alone and bool(group.mttr) and not group.life.constant_rate

    def _long_run(self, block: Arrangement) -> LongRun:
        (group,), crews, standby = block.groups, block.crews or block.count, block.standby
        assert standby and group.mttr
        works, failed, failures, (rate,) = cold_repair.long_run(
            group.life, block.count, crews, group.mttr, standby.success
        )
        # Each unit that fails either stops the block, or is taken over from.
        takeovers, costs = rate - failures, rate * group.repair_cost
        return LongRun.with_pauses(works, failed, failures, takeovers, standby.pause, costs)

    def uptime(self, block: Arrangement) -> Life:
        return self._long_run(block).uptime

    def repair_costs(self, block: Arrangement) -> float:
        return self._long_run(block).repair_costs
