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
    gain: NotRequired[Real]
    gain_per_cost: NotRequired[Real]


class BlockSpares(TypedDict):
    warm: SpareOption
    cold: SpareOption
    break_even_switch: float | None


class Spares(TypedDict):
    baseline: Real
    unreliability: float | None
    blocks: dict[str, BlockSpares]


@final
class SparesResult(OfStudy, Spares):
    kind: Literal["compare"]
    recommendation: str
    used: Amounts
    design: DesignData
