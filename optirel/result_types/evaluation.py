"""Everything about one design."""

from typing import Literal, NotRequired, final

from typing_extensions import TypedDict

from optirel.result_types.common import (
    Amounts,
    DesignData,
    Doubts,
    Lifetime,
    OfStudy,
    PartSummary,
    Real,
    Robustness,
)
from optirel.result_types.fault_tree import TreeAnalysis
from optirel.result_types.ties import SiteLoss
from optirel.result_types.what_if import Setting, VariedPath


class AtTime(TypedDict):
    time: float
    reliability: Real
    unreliability: Real
    hazard: Real
    mean_residual_life: Real
    reliability_given_survival: NotRequired[Real]
    robustness: NotRequired[Real]
    opportuneness: NotRequired[Real]


class BlockImportance(TypedDict):
    cause_of_failure: float | None
    structural: Real
    standardised_structural: Real
    birnbaum: Real
    criticality: Real
    reliability: Real
    mttf: Real
    cause_in_mission: NotRequired[float | None]
    common_cause: NotRequired[float | None]  # the part of `cause_of_failure` that is its shocks
    common_cause_in_mission: NotRequired[float | None]
    # Inside an assembly, the importances are for one copy of it.
    within: NotRequired[str]
    cause_in_assembly: NotRequired[float | None]
    unavailability: NotRequired[float]
    downtime_share: NotRequired[float | None]
    lost_output_share: NotRequired[float | None]
    spurious_trip_rate: NotRequired[float]  # its own
    fault_tolerance: NotRequired[int]  # in a safety function
    safe_failure_fraction: NotRequired[float | None]


class Twin(TypedDict):
    mttf: Real
    reliability: Real
    unreliability: Real


class BoundAt(TypedDict):
    time: float
    reliability: Real


class Bounds(TypedDict):
    mttf: Real
    least_mean: Real
    at: list[BoundAt]


class Estimate(TypedDict):
    estimate: Real
    interval: list[Real] | None
    time: NotRequired[float | None]


class Simulation(TypedDict):
    runs: int
    seed: int
    mttf: Estimate | None
    reliability: list[Estimate]
    unavailability: NotRequired[Estimate]
    failure_frequency: NotRequired[Estimate]
    lost_output: NotRequired[Estimate]
    spurious_trip_rate: NotRequired[Estimate]
    time_played: NotRequired[float]


class OutputLevel(TypedDict):
    level: float  # as a share of the full demand
    chance: float  # of delivering just this


class LongRun(Lifetime, total=False):
    availability: float
    failure_frequency: float
    mtbf: Real
    mean_down_time: Real
    downtime_hours_per_year: float
    output_levels: list[OutputLevel]  # with a `demand`; the highest first


class Sets(TypedDict):
    all_path_sets_listed: bool
    min_path_sets: list[list[str]]
    all_cut_sets_listed: bool
    min_cut_sets: list[list[str]]
    dual: dict[str, list[list[str]]] | None


class FirstFailure(TypedDict):
    mttf: Real
    std: Real
    b_lives: dict[str, Real]
    reliability: Real
    unreliability: Real
    ageing: str | None
    hazard_limit: Real
    at: list[AtTime]
    duplication: dict[str, Twin]
    bounds: Bounds | None
    robustness: Robustness | None


class Evaluated(Setting, Doubts, LongRun, total=False):
    """One variation's main figures."""

    value: Real  # of the study's measure
    mttf: Real
    reliability: Real
    unreliability: Real
    used: Amounts


@final
class Evaluation(OfStudy, Sets, FirstFailure, LongRun, Doubts):
    kind: Literal["evaluate"]
    summary: str
    given: float | None
    importance_time: float | None
    blocks: dict[str, BlockImportance]
    irrelevant: list[str]
    leans_on: NotRequired[str | None]  # the part whose figures move the measure most
    single_points_of_failure: NotRequired[list[str]]
    life_reason: NotRequired[str]  # why there is no time to first failure
    parts: dict[str, PartSummary]
    simulation: Simulation | None
    used: Amounts
    spend: dict[str, Amounts]
    design: DesignData
    site_losses: NotRequired[list[SiteLoss]]
    fault_tree: NotRequired[TreeAnalysis]
    varied: NotRequired[list[VariedPath]]
    variations: NotRequired[list[Evaluated]]
