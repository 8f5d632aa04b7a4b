"""A block with arbitrary numbers in place of its rates and chances: its shape.

Blocks of one shape have the same states and transitions, so those are explored only once. A chance
of 0 or 1 removes transitions, and so is kept. So is every field that is not named here, which
means that a new one can cost time but never give a wrong answer.
"""

import random
from dataclasses import replace

from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.records import Revealed, Standby
from optirel.model.lives.life import Life
from optirel.model.lives.weibull import Weibull


class Shaper:
    """Its numbers are the same in every run, and no two products of them are equal by accident."""

    def __init__(self) -> None:
        self._numbers = random.Random(0)

    def _amount(self, real: float) -> float:
        return real and self._numbers.uniform(0.1, 0.9)

    def _chance(self, real: float) -> float:
        return real if real == 1 else self._amount(real)

    def _life(self, real: Life) -> Life:
        is_settled = real.timeless or (not real.constant_rate and real.dead_at_start == 1)
        return real if is_settled else Weibull(self._amount(1.0))

    def _group(self, group: Group) -> Group:
        revealed = group.revealed
        return replace(
            group,
            life=self._life(group.life),
            mttr=group.mttr and self._amount(group.mttr),
            repair_cost=self._amount(group.repair_cost),
            inside=group.inside and self.filled(group.inside),
            running_cost=0.0,
            revealed=revealed
            and Revealed(self._amount(revealed.detected), 0.0, self._amount(revealed.mttr)),
        )

    def _standby(self, standby: Standby) -> Standby:
        return replace(
            standby,
            dormancy=self._amount(standby.dormancy),
            success=self._chance(standby.success),
            switch=standby.switch and self._life(standby.switch),
            start_success=self._chance(standby.start_success),
            pause=self._amount(standby.pause),
            idle_cost=0.0,
        )

    def block(self, block: Arrangement) -> Arrangement:
        return replace(
            block,
            groups=tuple(map(self._group, block.groups)),
            standby=block.standby and self._standby(block.standby),
            common_cause=block.common_cause and self._chance(block.common_cause),
            detected_cause=block.detected_cause and self._chance(block.detected_cause),
            tests=block.tests and block.tests.free,
            shift=0,
            policies=tuple(policy.shaped(self._amount) for policy in block.policies),
        )

    def filled(self, filled: Filled) -> Filled:
        return replace(filled, blocks=tuple(map(self.block, filled.blocks)))
