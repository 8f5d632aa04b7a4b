"""Repaired blocks that need no Markov chain, and what no method for repair covers."""

from optirel.model.blocks import cold_repair
from optirel.model.blocks.arrangement import Arrangement, BlockModel, Curve
from optirel.model.blocks.independent import all_running
from optirel.model.blocks.uptime import Steady
from optirel.model.lives.life import Life


class NoSpare(BlockModel):
    """The first failure of any unit is the block's, so repair comes too late to matter."""

    name = "closed form"

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return curve is Curve.LIFE and block.is_repaired

    def refusal(self, block: Arrangement, curve: Curve) -> str | None:
        return "it has a spare." if block.has_spare else None

    def life(self, block: Arrangement) -> Life:
        return all_running(block, [g.inside.life if g.inside else g.life for g in block.groups])


class ColdUnderRepair(BlockModel):
    """One running unit that is not exponential, with cold spares of the same part."""

    name = "quadrature"

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        cold = block.standby and block.standby.dormancy == 0 and block.running == 1
        one_part = len(block.groups) == 1 and not block.common_cause
        steady = curve is Curve.UPTIME and block.is_repaired
        return bool(steady and cold and one_part) and not block.groups[0].life.constant_rate

    def refusal(self, block: Arrangement, curve: Curve) -> str | None:
        return repair_refusal(block, curve)

    def _long_run(self, block: Arrangement) -> tuple[float, float, float, list[float]]:
        (group,), crews = block.groups, block.crews or block.count
        assert block.standby and group.mttr
        return cold_repair.long_run(
            group.life, block.count, crews, group.mttr, block.standby.success
        )

    def uptime(self, block: Arrangement) -> Life:
        return Steady(*self._long_run(block)[:3])

    def repair_rates(self, block: Arrangement) -> list[float]:
        return self._long_run(block)[3]


def repair_refusal(block: Arrangement, curve: Curve) -> str | None:
    """What rules out every method for repaired units that depend on each other."""
    if any(group.has_restored_contents for group in block.groups):
        what = "waiting, crews or shocks"
        if curve is Curve.LIFE:
            what = "time to first failure with spare copies"
        return (
            f"an assembly whose contents are repaired or tested has no accurate method for {what}. "
            "Give the assembly an `mttr` of its own, in place of those inside it."
        )
    if block.vote.demand and block.standby:
        return "parts of different capacities can share only a hot block. Turn `mixing` off."
    if block.standby and block.standby.switch:
        return "under repair a switch has no `life` or `reliability`. Give it a `success`."
    if not all(group.mttr for group in block.groups):
        return "repaired parts can share a block with others only if all run, each with a crew."
    return None
