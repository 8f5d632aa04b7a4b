"""The β-factor model: a share β of each part's hazard strikes all of its units at once."""

import math
from dataclasses import replace

import numpy as np

from optirel.model.blocks.hot import AllNeeded
from optirel.model.lives.delayed import Delayed
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.lives.weibull import Weibull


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
