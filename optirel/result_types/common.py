"""What several kinds of result share."""

from typing import Any, Literal, NotRequired, TypeAlias

from typing_extensions import TypedDict

# Strict JSON has no infinity and no nan. `wording.number` turns one of these into a float.
Real: TypeAlias = float | Literal["inf", "-inf"] | None
Amounts: TypeAlias = dict[str, float]  # by resource or by measure
StudyData: TypeAlias = dict[str, Any]  # study.schema.json describes it


class FillingData(TypedDict):
    units: dict[str, int]
    redundancy: str


class DesignData(TypedDict):
    variables: dict[str, float]
    blocks: dict[str, FillingData]


class GateData(TypedDict):
    k: int
    members: list["GateData | str"]


class SystemData(TypedDict):
    """It has a `gate` or `edges`. In an edge, null is `in` or `out`."""

    required: dict[str, int]
    open: list[str]  # the blocks in which there is a choice
    gate: NotRequired[GateData | str]
    edges: NotRequired[list[list[str | None]]]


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
    study: StudyData
