"""Which method covers a block that is repaired, and when none does."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from optirel.base.prose import digits
from optirel.errors import CannotCompute
from optirel.model.blocks import cold_repair
from optirel.model.blocks.chains import States
from optirel.model.blocks.uptime import Steady
from optirel.model.lives.life import Life
from optirel.model.measures import mean_life

if TYPE_CHECKING:
    from optirel.model.blocks.arrangement import Arrangement


def is_independent(block: "Arrangement") -> bool:
    """Whether each unit fails and is repaired as if it were alone."""
    return not (block.waits or block.has_shocks or 0 < block.crews < block.count)


def _is_one_with_cold_spares(block: "Arrangement") -> bool:
    plain = len(block.groups) == 1 and not (block.shock or block.dormancy)
    return block.waits and plain and block.running == 1


def refusal(block: "Arrangement", first_failure: bool) -> str | None:
    """Why the block's availability, or its time to first failure, has no accurate method."""
    if not block.has_spare if first_failure else is_independent(block):
        return None
    if any(part.inside and part.inside.is_restored for part in block.parts):
        what = (
            "time to first failure with spare copies"
            if first_failure
            else "waiting, crews or shocks"
        )
        return (
            f"an assembly whose contents are repaired or tested has no accurate method for {what}. "
            "Give the assembly an `mttr` of its own, in place of those inside it."
        )
    if block.demand and block.waits:
        return "parts of different capacities can share only a hot block. Turn `mixing` off."
    if block.switch and block.waits:
        return "under repair a switch has no `life` or `reliability`. Give it a `success`."
    if not all(part.mttr for part in block.parts):
        return "repaired parts can share a block with others only if all run, each with a crew."
    if not first_failure and _is_one_with_cold_spares(block):
        return None
    if ageing := next((life for life, _ in block.groups if not life.constant_rate), None):
        what = (
            "the time to first failure of repaired spares"
            if first_failure
            else "`common_cause` under repair"
            if block.has_shocks
            else "repair with these waiting spares"
            if block.waits
            else "repair by fewer `crews` than units"
        )
        mean = digits(mean_life(ageing), 6).replace(",", "")
        return (
            f"{what} needs exponential lives. One of the same mean is "
            f"`life: {{dist: exponential, mean: {mean}}}`."
        )
    return None


def alone(life: Life, mttr: float) -> Steady:
    """One unit with a crew of its own. Only its mean life matters."""
    mean = mean_life(life)
    if mean == math.inf:
        return Steady(1.0, 0.0, 0.0)
    return Steady(mean / (mean + mttr), mttr / (mean + mttr), 1 / (mean + mttr))


@lru_cache(maxsize=4096)
def long_run(block: "Arrangement") -> tuple[Steady, list[float]]:
    """Of units that depend on each other: the block, and each part's repairs per time."""
    if reason := refusal(block, False):
        raise CannotCompute(reason)
    unit, mttr = block.groups[0][0], block.parts[0].mttr
    if _is_one_with_cold_spares(block) and not unit.constant_rate:
        crews = block.crews or block.count
        *figures, repairs = cold_repair.long_run(unit, block.count, crews, mttr, block.success)
    else:
        *figures, repairs = States(replace(block, switch=None), to_failure=False).long_run
    return Steady(*figures), repairs


@lru_cache(maxsize=1024)
def first_failure(block: "Arrangement") -> Life:
    if reason := refusal(block, True):
        raise CannotCompute(reason)
    return States(replace(block, switch=None), to_failure=True).life
