"""What a design review needs beyond a result. It is saved as `review.json`."""

from collections.abc import Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from optirel.result_types.common import Amounts, DesignData, PartSummary, Real, Robustness
from optirel.result_types.evaluation import LongRun
from optirel.result_types.fault_tree import TreeAnalysis
from optirel.result_types.safety import Verification
from optirel.result_types.spares import BlockSpares
from optirel.result_types.sweep import Candidate
from optirel.result_types.ties import MissionCurve, SiteLoss
from optirel.result_types.what_if import VariedPath


class BillLine(TypedDict):
    block: str
    part: str | None  # None for the switch
    count: int
    uses: Amounts


class ModeValue(TypedDict):
    value: Real
    unreliability: float | None
    unavailability: NotRequired[float | None]
    lost_output: NotRequired[float | None]
    used: Amounts
    method: NotRequired[str]  # only where it is an estimate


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
    unreliabilities: list[float]  # or unavailabilities, where that is the measure
    repair: NotRequired[bool]  # whether it is the repair time that is varied
    swing: float


class RangeEnd(TypedDict):
    factor: float
    ends: bool
    rival: DesignData | None  # the best design at `past`
    past: NotRequired[float]


class PriceRange(TypedDict):
    """The prices of downtime, or of a lost mission, over which the design costs least."""

    key: str
    price: float
    low: float
    high: Real
    reach: Real  # it was not followed above this
    among_points: bool  # of the sweep, and not among all designs
    beyond: NotRequired[list[DesignData | None]]  # the best just below, and just above


class Sawtooth(TypedDict):
    time: list[float]
    unavailability: list[float]
    mean: float
    overhaul: NotRequired[bool]  # whether it rises from one proof test to the next


class Considered(TypedDict):
    """A design in the plane of PFD against spurious trips."""

    design: DesignData
    unavailability: float
    spurious_trip_rate: float


class DesignLine(TypedDict):
    design: DesignData
    values: list[Real]  # of the objective, or 1 less a chance; None where it will not do


class Lines(TypedDict):
    """The designs that win somewhere, along the one path that is varied, or else along a price."""

    varied: NotRequired[VariedPath]  # the price, where the values are total costs
    turns: NotRequired[list[float]]  # where the best changes
    at: list[float]
    lines: list[DesignLine]


class ByAge(TypedDict):
    """The design's total cost, or else its unavailability, by one block's age at replacement."""

    block: str
    figure: str
    is_simulated: bool
    ages: list[float]
    values: list[float]
    offered: list[float]
    chosen: float | None
    never: float  # the value with no planned replacement


class Review(TypedDict, total=False):
    by_age: list[ByAge]
    fault_tree: TreeAnalysis
    site_losses: list[SiteLoss]
    mission: MissionCurve
    verification: Verification
    steps: dict[str, list[Candidate]]  # the exact frontier of each line; "" names the only one
    cheapest: Candidate  # of all the designs that work
    lines: Lines
    band: list[list[float]]  # the 5th and 95th percentile of the unreliability, at `curves`' times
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
    date: str
    unavailability: float | None
    long_run: LongRun
    causes_by: float | None  # the mission time, where `causes` are those up to it
    shocks: dict[str, float]  # the part of each block's share that is common cause
    inner_causes: dict[str, dict[str, float]]  # by assembly, of one copy's failures
    downtime: dict[str, float]
    downtime_shocks: dict[str, float]
    lost_output: float | None
    output_losers: dict[str, float]  # each block's share of the lost output
    output_shocks: dict[str, float]
    single_points: list[str]
    independence: dict[str, ModeValue]  # by β
    independent_blocks: list[str]
    sawtooth: Sawtooth
    considered: list[Considered]  # the chosen design first
    price_range: PriceRange
    frontier: list[Candidate]  # every design that no cheaper one beats, where that was quick
    parts_left: list[str]  # for which there was no time to find a range
    left_out: list[str]  # the parts of the review for which there was no time
    shown_by: str  # what the diagram and `inner_causes` share out: downtime or failures
