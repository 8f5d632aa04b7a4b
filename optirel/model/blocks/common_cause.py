"""The β-factor model: a share β of each part's hazard strikes all of its units at once."""

import math
from dataclasses import replace

import numpy as np

from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.hot import AllNeeded
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.lives.delayed import Delayed
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.lives.weibull import Weibull
from optirel.model.system import System, at_least


def share(life: Life, fraction: float) -> Life:
    """The life with this fraction of the hazard, in its own family where it has one."""
    if fraction in (0, 1):
        return life if fraction else Fixed(1.0)
    if life.timeless:
        exponent = -fraction * float(life.cumulative(np.zeros(1))[0])
        return Fixed(math.exp(exponent), -math.expm1(exponent))
    if rate := life.constant_rate:
        return Weibull(1 / (rate * fraction))
    if isinstance(life, Weibull) and -math.log(fraction) / life.shape < 100:
        return life.lasting(fraction ** (-1 / life.shape))
    if isinstance(life, Delayed):
        return replace(life, base=share(life.base, fraction))
    return AllNeeded(life, fraction)


def beside_its_shock(block: Arrangement) -> tuple[Life, Arrangement]:
    """For one part: the shock, and the block as it would be with the rest of the hazard."""
    (group,), beta = block.groups, block.common_cause or 0.0
    own = Group(share(group.life, 1 - beta), group.count, group.capacity)
    return share(group.life, beta), replace(block, groups=(own,), common_cause=None)


class BesideItsShock(BlockModel):
    """One part with a common cause, whose shock is in series with the rest of the block."""

    name, curves = "closed form", (Curve.LIFE,)
    accepts = frozenset({traits.COMMON_CAUSE, traits.WAITING, traits.VARYING_SPEED})

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return bool(block.common_cause) and len(block.groups) == 1

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        return block.common_cause == 1 or beside_its_shock(block)[1].is_exact(curve)

    def promises(self, block: Arrangement) -> Promise:
        return beside_its_shock(block)[1].promised(Curve.LIFE) | Promise.FATAL_SHOCKS

    def life(self, block: Arrangement) -> Life:
        shock, rest = beside_its_shock(block)
        return System(at_least(2, 2), (shock, Fixed(1.0) if block.common_cause == 1 else rest.life))
