"""What several kinds of result share."""

from typing import Any, Literal, NotRequired, TypeAlias

from typing_extensions import TypedDict

from optirel.result_types.safety import SilLimit
from optirel.result_types.ties import PhaseFigures

# Strict JSON has no infinity and no nan. `wording.number` turns one of these into a float.
Real: TypeAlias = float | Literal["inf", "-inf"] | None
Amounts: TypeAlias = dict[str, float]  # by resource or by measure
StudyData: TypeAlias = dict[str, Any]  # study.schema.json describes it


class FillingData(TypedDict):
    units: dict[str, int]
    redundancy: str
    required: NotRequired[int]  # where a demand sets it, or it is a choice
    active: NotRequired[int]
    test_interval: NotRequired[float]
    staggered: NotRequired[bool]
    replace_at: NotRequired[float | Literal["never"]]
    buffer: NotRequired[float]
    stock: NotRequired[
        dict[str, int]
    ]  # by part. Of the blocks that share a store, the first has it
    crews: NotRequired[dict[str, int]]  # by name, likewise


class DesignData(TypedDict):
    variables: dict[str, float]
    blocks: dict[str, FillingData]  # inner ones too, with their counts in one copy
    option: NotRequired[str]
    stock: NotRequired[dict[str, int]]  # by part
    crews: NotRequired[dict[str, int]]  # by name
    sites: NotRequired[dict[str, dict[str, list[int]]]]  # each block's units at each site


class CrewsData(TypedDict):
    utilisation: float  # the share of its time that each spends on repairs
    mean_wait: float  # of a unit that is ready for repair


class StoreData(TypedDict):
    fill_rate: float  # the share of failures that find a spare
    mean_wait: float  # of a failed unit, for one


class GateData(TypedDict):
    k: int
    members: list["GateData | str"]


class Shape(TypedDict):
    """It has a `gate`, `edges` or `events`. In an edge, null is `in` or `out`."""

    gate: NotRequired[GateData | str]
    edges: NotRequired[list[list[str | None]]]
    events: NotRequired[list[str]]  # of a large fault tree, whose gates are in the `study`
    assemblies: NotRequired[dict[str, "Shape"]]  # by part


class SystemData(Shape):
    """With `options`, its own shape is that of the first."""

    required: dict[str, int]
    open: list[str]  # the blocks in which there is a choice
    options: NotRequired[dict[str, Shape]]


class Origin(TypedDict):
    """Of one rival, where separate studies are compared."""

    study: StudyData
    option: str | None


class Lifetime(TypedDict, total=False):
    """Of a design that is repaired or tested, or has `economics`."""

    unavailability: float
    throughput: float  # with a `demand`: the share of the load that is served
    lost_output: float  # 1 less that
    spurious_trip_rate: float  # of parts with safe failures
    sil: int | None  # of a safety function: the band of its PFD or its PFH, or 0 for none
    sil_allowed: int | None  # by its architecture and its parts; None if neither was assessed
    sil_achieved: int  # the lesser of the two
    sil_limited_by: list[SilLimit]
    phases: list[PhaseFigures]
    pfh: float  # per hour
    risk_reduction: Real  # 1/PFD
    total_cost: float
    costs: Amounts  # the total cost, by kind
    stores: dict[str, StoreData]  # by part
    crews: dict[str, CrewsData]  # by name
    downtime_by_cause: Amounts  # shares: repair, waiting for a spare or a crew, and planned work
    method: Literal["simulation"]  # if any figure is an estimate
    intervals: dict[str, list[Real]]  # at 95%, of each figure that is one


class Percentiles(TypedDict):
    mean: Real
    p05: Real
    p50: Real
    p95: Real


class Doubts(TypedDict, total=False):
    """Of a design whose parts are uncertain. All are estimates, from fixed scenarios."""

    spread: dict[str, Percentiles]  # by measure
    chance_met: float  # of all of its targets


class Objective(TypedDict):
    name: str
    minimised: bool


class SolverUsed(TypedDict):
    name: str
    reason: str


class PartSummary(TypedDict):
    reliability: Real
    mean: Real
    median: Real
    ageing: str | None
    uses: NotRequired[Amounts]


class Robustness(TypedDict):
    time: float
    probability: float
    robustness: Real
    opportuneness: Real


class ColumnUse(TypedDict):
    title: str
    meaning: str
    unit: str | None


class TableAccount(TypedDict):
    """What became of a table's columns and rows."""

    file: str
    used: list[ColumnUse]
    ignored: list[str]
    rows: int
    rows_left_out: dict[str, list[int]]  # their lines, by the reason
    guessed_encoding: str | None
    sheets: NotRequired[list[str]]
    sheet: NotRequired[str | None]
    titles: NotRequired[list[str]]
    first_rows: NotRequired[list[list[str]]]
    doubts: NotRequired[list[str]]


class Stamped(TypedDict):
    format: int
    version: str
    name: str
    time_unit: str | None
    warnings: list[str]
    tables: NotRequired[list[TableAccount]]


class OfStudy(Stamped):
    currency: str | None
    units: NotRequired[dict[str, str]]  # of resources
    mission_time: float | None
    resources: list[str]
    objective: Objective
    measure: str
    system: SystemData
    assumptions: list[str]
    rests_on: NotRequired[list[str]]  # the main assumptions, each in a few words
    as_written: NotRequired[dict[str, float]]  # times that the study gives in another unit
    studies: NotRequired[dict[str, Origin]]
    study: StudyData
