"""The best design at each budget or target, and three such sweeps compared."""

from collections.abc import Mapping
from typing import Any, Literal, NotRequired, TypeAlias, final

from typing_extensions import TypedDict

from optirel.result_types.common import (
    Amounts,
    DesignData,
    Doubts,
    Lifetime,
    OfStudy,
    Real,
    Robustness,
    SolverUsed,
)
from optirel.result_types.spares import Weighed
from optirel.result_types.what_if import Setting, Stretch, TurningPoint, VariedPath

Found: TypeAlias = Mapping[str, Any]  # a point with a design, or any other design with its figures
Section: TypeAlias = Literal["budget", "require"]
SECTIONS: tuple[Section, ...] = ("budget", "require")
Status: TypeAlias = Literal["optimal", "local", "feasible", "infeasible", "unknown"]

# By which an optimum over continuous variables was proved.
Argument: TypeAlias = Literal["log-concave", "concave in the scales", "planes and boxes", "boxes"]


class Figures(Lifetime):
    value: Real
    measures: dict[str, Real]
    unreliability: float | None
    error: NotRequired[float | None]  # of means: the relative difference between the last rules


class Candidate(Figures):
    used: Amounts
    design: DesignData
    on_average: NotRequired[Figures]  # with `decide_on: mean`: those by which it was ranked


class OtherChoice(TypedDict):
    """The best design by the other way to decide, where that is another."""

    decide_on: Literal["nominal", "mean"]
    design: DesignData | None  # None if no design will do
    used: Amounts
    value: Real  # with the stated values
    mean: Real


class Shortfall(TypedDict):
    """What would do, at a point with no design."""

    budgets: list[Amounts]  # limits to raise together. Some design fits each of these
    reachable: dict[str, Real]  # the best of each target that is missed even when alone
    proved: bool  # that those budgets are the least, and those figures the best
    caveat: str | None


class Point(Lifetime, Doubts):
    budget: Amounts
    require: Amounts
    status: Status
    value: Real
    bound: Real
    gap: Real
    reason: str | None
    used: Amounts
    design: DesignData | None
    # With a design:
    measures: NotRequired[dict[str, Real]]
    unreliability: NotRequired[float | None]
    spend: NotRequired[dict[str, Amounts]]
    marginal: NotRequired[Mapping[str, Real]]
    proved_by: NotRequired[Argument]
    on_bound: NotRequired[dict[str, str]]
    runners_up: NotRequired[list[Candidate]]
    runners_up_proved: NotRequired[bool]  # to be the next best; otherwise they are only near
    indistinct: NotRequired[list[int]]  # the runners-up, from 0, whose intervals meet its own
    robustness: NotRequired[Robustness]
    on_average: NotRequired[Figures]  # to which `bound` and `gap` then refer
    chance_best: NotRequired[float]
    worth_knowing: NotRequired[dict[str, float]]  # by part, in the objective's unit
    rivals_tried: NotRequired[int]  # for those two, if they are not all that the budget allows
    other_choice: NotRequired[OtherChoice]
    # With none:
    least_budget: NotRequired[Amounts]
    reachable: NotRequired[Mapping[str, Real]]
    shortfall: NotRequired[Shortfall]


class SweptKey(TypedDict):
    section: Section
    name: str


class Recommended(TypedDict):
    point: int  # from 0
    why: str
    budget: float | None
    holds: NotRequired[list[Stretch]]  # for each numeric path under `vary`


class LeastTotalCost(Candidate):
    """Within the loosest limits of a sweep that has another objective."""

    proved: bool


class Change(TypedDict):
    point: int
    budget: Amounts
    require: Amounts
    to: str


class Crossover(TypedDict):
    cost: float  # in the resource that the frontier runs along
    to: str


class Variation(Setting):
    points: list[Point]
    frontiers: NotRequired[dict[str, list[Point]]]  # in a comparison: all warm, and all cold
    better: NotRequired[list[str | None]]


class Swept(OfStudy):
    baseline: NotRequired[Candidate]
    least_total_cost: NotRequired[LeastTotalCost]
    crossovers: NotRequired[list[Crossover] | None]  # None if the exact frontier is too dear
    steps: NotRequired[dict[str, list[Candidate]]]  # that frontier, by option or by mode
    varied: NotRequired[list[VariedPath]]
    variations: NotRequired[list[Variation]]
    turning_points: NotRequired[list[TurningPoint]]
    solver: SolverUsed
    swept: list[SweptKey]
    every_design: bool
    stopped: str | None
    along: str
    recommended: Recommended | None
    recommendation: str


@final
class SweepResult(Swept):
    kind: Literal["sweep"]
    points: list[Point]
    options: NotRequired[dict[str, list[Point]]]  # each rival's own
    changes: NotRequired[list[Change]]  # where another option takes over


@final
class FrontiersResult(Swept, Weighed):
    kind: Literal["compare"]
    best_design: str
    modes: dict[str, list[str]]
    frontiers: dict[str, list[Point]]
    better: list[str | None]  # None where neither has a design, or a stopped run left it open
    weighed: NotRequired[bool]  # whether any block can have both modes
    left_as_stated: NotRequired[list[str]]  # sentences on the blocks that cannot
    changes: list[Change]


AnySweep: TypeAlias = SweepResult | FrontiersResult


def points_of(result: AnySweep) -> list[Point]:
    """A sweep's points, or the free frontier of a comparison."""
    return result["frontiers"]["free"] if "frontiers" in result else result["points"]


def rival_points(result: AnySweep) -> Mapping[str, list[Point]]:
    """Each mode's own points in a comparison, or each option's. Empty if there are neither."""
    return result["frontiers"] if "frontiers" in result else result.get("options", {})


def design_of(point: Point) -> DesignData:
    """The design of a point that is known to have one."""
    assert point["design"]
    return point["design"]


def judged(found: Mapping[str, Any]) -> Any:
    """The figures by which it was chosen."""
    return found.get("on_average", found)
