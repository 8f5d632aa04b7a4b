"""Everything about one design."""

from typing import Literal, NotRequired, final

from typing_extensions import TypedDict

from optirel.result_types.common import Amounts, DesignData, OfStudy, PartSummary, Real, Robustness


class AtTime(TypedDict):
    time: float
    reliability: float
    unreliability: float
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


class Sets(TypedDict):
    all_path_sets_listed: bool
    min_path_sets: list[list[str]]
    all_cut_sets_listed: bool
    min_cut_sets: list[list[str]]
    dual: dict[str, list[list[str]]] | None


@final
class Evaluation(OfStudy, Sets):
    kind: Literal["evaluate"]
    summary: str
    mttf: Real
    std: Real
    b_lives: dict[str, Real]
    reliability: Real
    unreliability: Real
    ageing: str | None
    hazard_limit: Real
    given: float | None
    at: list[AtTime]
    importance_time: float | None
    blocks: dict[str, BlockImportance]
    irrelevant: list[str]
    parts: dict[str, PartSummary]
    duplication: dict[str, Twin]
    bounds: Bounds | None
    robustness: Robustness | None
    simulation: Simulation | None
    used: Amounts
    spend: dict[str, Amounts]
    design: DesignData
