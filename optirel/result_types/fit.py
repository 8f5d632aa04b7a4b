"""A life fitted to data."""

from collections.abc import Mapping, Sequence
from typing import Literal, NotRequired, final

from typing_extensions import TypedDict

from optirel.result_types.common import Real, Stamped


class RankedFit(TypedDict):
    dist: str
    parameters: dict[str, float]
    log_likelihood: float
    aic: float


class Bartlett(TypedDict):
    statistic: float
    p: float


class FailureCurve(TypedDict):
    time: list[Real]
    unreliability: list[Real]


class ProbabilityPlot(FailureCurve):
    fitted: FailureCurve


class TttPlot(TypedDict):
    failed: list[float]
    time: list[float]


class Fitted(TypedDict):
    dist: str
    parameters: dict[str, float]
    intervals: Mapping[str, Sequence[Real]]
    confidence: float
    interval_method: str
    study_line: str
    mean: Real
    median: Real
    b10: Real
    units: int | None  # totals of exposure do not tell
    failures: int
    total_time_on_test: float | None
    expected_duration_times_rate: float | None
    bartlett: Bartlett | None
    ranking: list[RankedFit]
    life_table: list[dict[str, float]]
    probability_plot: ProbabilityPlot | None
    ttt_plot: TttPlot | None


class GroupsDiffer(TypedDict):
    """The likelihood-ratio test of one life for all against one for each group."""

    statistic: float
    p: float


@final
class FitResult(Stamped, Fitted):
    """With `groups`, the other keys are of all units pooled."""

    kind: Literal["fit"]
    groups: NotRequired[dict[str, Fitted]]
    groups_differ: NotRequired[GroupsDiffer]
    competing_line: NotRequired[str]  # where the groups are modes of failure: their life together
