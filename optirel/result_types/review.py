"""What a design review needs beyond a result. It is saved as `review.json`."""

from collections.abc import Sequence

from typing_extensions import TypedDict

from optirel.result_types.common import Amounts, DesignData, PartSummary, Real, Robustness
from optirel.result_types.spares import BlockSpares


class BillLine(TypedDict):
    block: str
    part: str | None  # None for the switch
    count: int
    uses: Amounts


class ModeValue(TypedDict):
    value: Real
    unreliability: float | None
    used: Amounts


class LifeCurve(TypedDict):
    reliability: list[Real]
    unreliability: list[Real]
    hazard: list[Real]


class Curves(TypedDict):
    time: list[float]
    logarithmic: bool
    lines: dict[str, LifeCurve]


class InfoGapLine(TypedDict):
    robustness: list[Real]
    opportuneness: list[Real]


class InfoGap(TypedDict):
    probability: float
    at: float | None
    named: bool
    time: list[float]
    lines: dict[str, InfoGapLine]
    table: dict[str, Robustness]


class TornadoBar(TypedDict):
    part: str
    values: Sequence[Real]
    unreliabilities: list[float]
    swing: float


class RangeEnd(TypedDict):
    factor: float
    ends: bool
    rival: DesignData | None


class Review(TypedDict, total=False):
    format: int
    result: str  # the fingerprint of the result that it belongs to
    design: DesignData
    bill: list[BillLine]
    parts: dict[str, PartSummary]
    value: Real
    unreliability: float | None
    causes: dict[str, float]
    modes: dict[str, ModeValue] | None
    spares: dict[str, BlockSpares] | None
    life: dict[str, Real]
    curves: Curves
    info_gap: InfoGap | None
    tornado: list[TornadoBar]
    swing: float
    reach: float
    ranges: dict[str, list[RangeEnd]] | None
    parts_offered: int
