"""The next spare for one design."""

from typing import Literal, NotRequired, TypeAlias, final

from typing_extensions import TypedDict

from optirel.result_types.common import Amounts, DesignData, OfStudy, Real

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
    mode: NotRequired[str]  # `hot`, where the block is stated to be
    gain: NotRequired[Real]
    gain_per_cost: NotRequired[Real]


class BlockSpares(TypedDict):
    warm: SpareOption
    cold: SpareOption
    break_even_switch: float | None
    faster_repair: NotRequired[SpareOption]  # in half the time
    another_crew: NotRequired[SpareOption]


class Spares(TypedDict):
    baseline: Real
    unreliability: float | None
    unavailability: NotRequired[float | None]
    blocks: dict[str, BlockSpares]


@final
class SparesResult(OfStudy, Spares):
    kind: Literal["compare"]
    recommendation: str
    used: Amounts
    design: DesignData
