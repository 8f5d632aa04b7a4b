"""Which method gives the life of a block with waiting spares, and when none does."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from optirel import limits
from optirel.errors import CannotCompute
from optirel.model.blocks.ageing_switch import behind_switch
from optirel.model.blocks.chains import States
from optirel.model.blocks.few_spares import FewSpares
from optirel.model.blocks.standby import Mixture, standby
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, ScaleFamily, Stretched

if TYPE_CHECKING:
    from optirel.model.blocks.arrangement import Arrangement


def _is_markov(block: "Arrangement") -> bool:
    switch = block.switch
    ageless = not switch or switch.timeless or switch.constant_rate
    return bool(ageless) and all(life.constant_rate for life, _ in block.groups)


def refusal(block: "Arrangement") -> str | None:
    """Why no accurate method covers these waiting spares, or None if one does."""
    if block.count > limits.STANDBY_UNITS:
        return f"a standby block holds at most {limits.STANDBY_UNITS} units. Lower `units`."
    if block.demand:
        return "parts of different capacities can share only a hot block. Turn `mixing` off."
    if _is_markov(block):
        return None
    if any(life.outline.jumps for life, _ in block.groups):
        return (
            "part of this normal life lies below 0, so with a `location` some units all fail at "
            "that instant, and waiting spares have no accurate method for it. Add the `location` "
            "to the `mean`, or use a Weibull or lognormal life."
        )
    if block.shock and len(block.groups) > 1:
        return (
            "`common_cause` among waiting spares of mixed parts needs exponential lives. "
            "Use those, hot redundancy, or one part."
        )
    if block.required == 1:
        return None
    kind = "warm standby" if block.dormancy else "cold standby"
    opening = "with `required` above 1, optirel has no accurate method for"
    if len({life for life, _ in block.groups}) > 1:
        return (
            f"{opening} {kind} of mixed parts that are not exponential. "
            "Use hot redundancy, exponential lives, or spares of one part."
        )
    ages = block.switch and not block.switch.timeless
    if not (block.dormancy or ages or block.running > block.required):
        return None
    kind += " behind a switch that ages" if ages else "" if block.dormancy else " with `active`"
    unit = block.groups[0][0]
    if unit.dead_at_start > 1e-12 or unit.outline.end < math.inf or unit.timeless:
        return f"{opening} {kind} of a life that is bounded or can start dead. Use a Weibull life."
    if block.count - block.running > limits.FEW_SPARES:
        return (
            f"{opening} {kind} with over {limits.FEW_SPARES} waiting spares that are not "
            "exponential. Lower `units`, or use hot redundancy or exponential lives."
        )
    return None


@lru_cache(maxsize=4096)
def waiting_life(block: "Arrangement") -> Life:
    if reason := refusal(block):
        raise CannotCompute(reason)
    units, switch, unit = block.units, block.switch, block.groups[0][0]
    alike, running = len(set(units)) == 1, block.without_spares.life
    if switch and (switch.timeless or all(unit.timeless for unit in units)):
        good, bad = replace(block, switch=None).life, switch.dead_at_start
        return Mixture(((1 - bad, good), (bad, running))) if bad else good
    if not block.success:
        return running
    usual = not (switch or block.shock) and block.running == block.required
    if usual and (block.required == 1 or _is_markov(block) or not block.dormancy):
        return standby(units, block.required, block.dormancy, block.success)
    if _is_markov(block):
        with suppress(*[CannotCompute] * (block.required == 1 and not block.shock)):
            return States(block, to_failure=True).life
    if alike and not switch and isinstance(unit, ScaleFamily) and unit.scale != 1:
        standard = ((replace(unit, scale=1.0), block.count),)
        return Stretched(replace(block, groups=standard, kinds=()).life, unit.scale)
    if block.required > 1:
        spares = block.count - block.running
        settings = block.dormancy, block.success, switch or Fixed(1.0)
        return FewSpares(unit, running, block.required, spares, *settings)
    units = (running, *units[block.running :])
    if switch:
        return behind_switch(units, block.dormancy, block.success, switch)
    return standby(units, 1, block.dormancy, block.success)
