"""The next spare for one design."""

import math
from typing import Literal, NotRequired, TypeAlias, final

from typing_extensions import TypedDict

from optirel.base.prose import number
from optirel.result_types.common import Amounts, DesignData, OfStudy, Real
from optirel.result_types.what_if import Setting, VariedPath

SpareMode: TypeAlias = Literal["warm", "cold"]
SPARE_MODES: tuple[SpareMode, ...] = ("warm", "cold")


class Equivalents(TypedDict, total=False):
    """The better part that would do as well with no extra unit."""

    equivalent_life_factor: Real
    equivalent_rate: Real
    equivalent_reliability: Real


class SpareOption(Equivalents):
    value: Real
    added: Amounts
    reason: NotRequired[str]  # why there is no value
    unreliability: NotRequired[float | None]
    unavailability: NotRequired[float | None]
    lost_output: NotRequired[float | None]
    mode: NotRequired[str]  # `hot`, where the block is stated to be
    gain: NotRequired[Real]
    gain_per_cost: NotRequired[Real]
    total_cost: NotRequired[float]  # of the design with it


class BlockSpares(TypedDict):
    warm: SpareOption
    cold: SpareOption
    break_even_switch: float | None
    faster_repair: NotRequired[SpareOption]  # in half the time
    another_crew: NotRequired[SpareOption]
    spare_in_store: NotRequired[SpareOption]


class Spares(TypedDict):
    baseline: Real
    unreliability: float | None
    unavailability: NotRequired[float | None]
    lost_output: NotRequired[float | None]
    total_cost: NotRequired[float]
    blocks: dict[str, BlockSpares]  # the best gain first


class Split(TypedDict):
    """What each cause adds to a block's loss, when they are let in in this order."""

    units: float
    starts: float
    switch: float
    pause: float


class Splits(TypedDict):
    time: float | None  # shares of the chance of failure by then; or, if None, of unavailability
    blocks: dict[str, dict[str, Split]]  # by block, and then by mode
    estimated: bool


class BreakEven(TypedDict):
    """Where a design's cold spares stop winning. Each is changed alone, in all of `blocks`."""

    blocks: list[str]
    start_success: float | None  # None if they win even where no spare starts
    pause: float | None  # the switch time beyond the ride-through
    switch_price: float | None  # on top of the stated prices, for all the switches together
    point: NotRequired[int]


class Weighed(TypedDict, total=False):
    """Why one mode wins, and how far."""

    split: Splits
    break_even: BreakEven
    cold_is_a_bound: list[str]  # the blocks whose cold spares come in free, surely and at once


class SparesVariation(Setting, total=False):
    baseline: Real
    unreliability: float | None
    unavailability: float | None
    lost_output: float | None
    total_cost: float
    blocks: dict[str, BlockSpares]
    block: str  # in which a spare does most
    better: list[str | None]  # with one entry: the mode of that spare


@final
class SparesResult(OfStudy, Spares, Weighed):
    kind: Literal["compare"]
    recommendation: str
    meets_targets: NotRequired[bool]  # as it stands, where the study has any
    used: Amounts
    design: DesignData
    varied: NotRequired[list[VariedPath]]
    variations: NotRequired[list[SparesVariation]]


def gain_of(option: SpareOption) -> float:
    return -math.inf if option["value"] is None else number(option["gain"])


def has_price(entry: BlockSpares) -> bool:
    return any(amount for mode in SPARE_MODES for amount in entry[mode]["added"].values())


def best_spare(found: Spares, objective: str) -> tuple[str, SpareMode] | None:
    """The block and the mode in which a spare does most for the objective, if any does anything."""
    ranked = found["blocks"]
    # Where other parts have prices, one with none is more likely a gap in the study than a gift.
    names = [name for name, entry in ranked.items() if has_price(entry)] or [*ranked]
    each = [
        (name, mode) for name in names for mode in SPARE_MODES if gain_of(ranked[name][mode]) > 0
    ]

    def standing(spare: tuple[str, SpareMode]) -> float:
        """Rounded, so that warm takes a tie."""
        option = ranked[spare[0]][spare[1]]
        by_total = objective == "total_cost" and "total_cost" in found
        return float(f"{-option.get('total_cost', math.inf) if by_total else gain_of(option):.9g}")

    return max(each, key=standing, default=None)
