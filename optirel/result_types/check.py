"""What a study was taken to mean."""

from typing import Literal, NotRequired, final

from typing_extensions import TypedDict

from optirel.result_types.common import OfStudy, PartSummary, SolverUsed


class VariableRange(TypedDict):
    min: float
    max: float
    shown_at: float
    values: NotRequired[list[float]]  # where it takes only these


class UnitCounts(TypedDict):
    min: int
    max: int | None


class BlockOffer(TypedDict):
    parts: list[str]
    mixing: bool
    units: UnitCounts
    redundancy: list[str]
    mix: NotRequired[list[int]]
    votes: NotRequired[list[int]]  # where `required` is a choice
    demand: NotRequired[float]
    within: NotRequired[str]


@final
class CheckResult(OfStudy):
    kind: Literal["check"]
    solver: SolverUsed | None
    point_count: int
    budget: dict[str, list[float]]
    require: dict[str, list[float]]
    variables: dict[str, VariableRange]
    parts: dict[str, PartSummary]
    blocks: dict[str, BlockOffer]
