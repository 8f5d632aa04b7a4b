"""The models of unrepaired blocks whose spares wait, apart from the Markov chain."""

import math
from dataclasses import replace

from optirel import limits
from optirel.model.blocks.ageing_switch import behind_switch
from optirel.model.blocks.arrangement import Arrangement, BlockModel, Curve, Group, Promise
from optirel.model.blocks.few_spares import FewSpares
from optirel.model.blocks.records import Standby
from optirel.model.blocks.renewals import Renewals
from optirel.model.blocks.standby import Mixture, one_at_a_time
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, ScaleFamily, Stretched

_CANNOT_START_DEAD = 1e-12  # a chance of being dead at the start that counts as none


class Waiting(BlockModel):
    """What these models share."""

    name = "quadrature"

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        if curve is not Curve.LIFE or not block.standby or block.is_restored:
            return False
        shock_is_apart = block.common_cause and len(block.groups) == 1
        return not shock_is_apart and self.takes(block, block.standby)

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        raise NotImplementedError

    def refusal(self, block: Arrangement, curve: Curve) -> str | None:
        if reason := standby_refusal(block):
            return reason
        if block.common_cause:
            return (
                "`common_cause` among waiting spares of mixed parts needs exponential lives. "
                "Use those, hot redundancy, or one part."
            )
        return None

    def promises(self, block: Arrangement) -> Promise:
        return standby_promises(block)


def standby_promises(block: Arrangement) -> Promise:
    """Of any model that follows the usual rules for an unrepaired block."""
    usual = Promise.USUAL_STANDBY | Promise.FATAL_SHOCKS
    switch = block.standby and block.standby.switch
    return usual if switch and not switch.timeless else usual | Promise.SCALES


def standby_refusal(block: Arrangement) -> str | None:
    """What rules out every method for unrepaired spares that wait."""
    if block.count > limits.STANDBY_UNITS:
        return f"a standby block holds at most {limits.STANDBY_UNITS} units. Lower `units`."
    if block.vote.demand:
        return "parts of different capacities can share only a hot block. Turn `mixing` off."
    if any(group.life.outline.jumps for group in block.groups):
        return (
            "part of this normal life lies below 0, so with a `location` some units all fail at "
            "that instant, and waiting spares have no accurate method for it. Add the `location` "
            "to the `mean`, or use a Weibull or lognormal life."
        )
    return None


class SettledSwitch(Waiting):
    """A switch that never works, or is good or bad from the start for all that it matters."""

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        timeless = all(group.life.timeless for group in block.groups)
        return not standby.success or bool(standby.switch and (standby.switch.timeless or timeless))

    def refusal(self, block: Arrangement, curve: Curve) -> str | None:
        assert block.standby
        if not block.standby.success:
            return super().refusal(block, curve)
        return block.with_standby(switch=None).refusal(curve)

    def life(self, block: Arrangement) -> Life:
        assert block.standby
        running = block.without_spares.life
        if not (block.standby.success and block.standby.switch):
            return running
        good, bad = block.with_standby(switch=None).life, block.standby.switch.dead_at_start
        return Mixture(((1 - bad, good), (bad, running))) if bad else good


class Rescaled(Waiting):
    """Parts that differ only in scale share their tables, as do the steps of an optimiser."""

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        unit = block.groups[0].life
        scaled = isinstance(unit, ScaleFamily) and unit.scale != 1
        return scaled and block.is_alike and not standby.switch

    def _standard(self, block: Arrangement) -> tuple[Arrangement, float]:
        unit = block.groups[0].life
        assert isinstance(unit, ScaleFamily)
        return replace(block, groups=(Group(replace(unit, scale=1.0), block.count),)), unit.scale

    def refusal(self, block: Arrangement, curve: Curve) -> str | None:
        return super().refusal(block, curve) or self._standard(block)[0].refusal(curve)

    def life(self, block: Arrangement) -> Life:
        standard, scale = self._standard(block)
        return Stretched(standard.life, scale)


class OneAtATime(Waiting):
    """One unit is enough. Those that start out running count as the first."""

    def takes(self, block: Arrangement, standby: Standby) -> bool:
        return block.vote.required == 1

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
        return block.vote.required > 1

    def refusal(self, block: Arrangement, curve: Curve) -> str | None:
        assert block.standby
        if reason := super().refusal(block, curve):
            return reason
        if not block.is_alike and all(group.life.constant_rate for group in block.groups):
            return TOO_MANY_STATES
        unit, switch = block.groups[0].life, block.standby.switch
        kind = "warm standby" if block.standby.dormancy else "cold standby"
        opening = "with `required` above 1, optirel has no accurate method for"
        if not block.is_alike:
            return (
                f"{opening} {kind} of mixed parts that are not exponential. "
                "Use hot redundancy, exponential lives, or spares of one part."
            )
        if is_plain_cold(block):
            return None
        if switch and not switch.timeless:
            kind += " behind a switch that ages"
        elif not block.standby.dormancy:
            kind += " with `active`"
        if unit.dead_at_start > _CANNOT_START_DEAD or unit.outline.end < math.inf or unit.timeless:
            return (
                f"{opening} {kind} of a life that is bounded or can start dead. Use a Weibull life."
            )
        if block.count - block.running > limits.FEW_SPARES:
            return (
                f"{opening} {kind} with over {limits.FEW_SPARES} waiting spares that are not "
                "exponential. Lower `units`, or use hot redundancy or exponential lives."
            )
        return None

    def life(self, block: Arrangement) -> Life:
        assert block.standby
        standby, unit, required = block.standby, block.groups[0].life, block.vote.required
        if is_plain_cold(block):
            return Renewals(unit, block.count, required, standby.success)
        settings = standby.dormancy, standby.success, standby.switch or Fixed(1.0)
        spares = block.count - block.running
        return FewSpares(unit, block.without_spares.life, required, spares, *settings)


TOO_MANY_STATES = (
    f"this block needs over {limits.MARKOV_STATES} Markov states, which is the limit. "
    "Use fewer units or fewer different parts in it."
)


def is_plain_cold(block: Arrangement) -> bool:
    """Whether only the required units run, and cold spares wait behind a switch that cannot age."""
    standby = block.standby
    cold = standby and not (standby.dormancy or standby.switch or block.common_cause)
    return bool(cold) and block.running == block.vote.required
