"""What every solver returns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import ClassVar

from optirel.base.immutable import immutable
from optirel.model.measures import named
from optirel.optimize.deadline import Deadline
from optirel.result_types.sweep import Argument, Shortfall, Status
from optirel.space.assessment import Assessment
from optirel.space.problem import Design, Goal, Problem

RUNNERS_UP = 3
ESTIMATED = "Some blocks are simulated, so their figures are estimates, and nothing is proved."
WITHIN_GAP = "The search stopped within the gap that was asked for."


def _sizes(design: Design) -> list[tuple[int, tuple[int, ...]]]:
    return [(sum(choice.counts), choice.counts) for choice in design.choices]


def best_first(found: Iterable[Assessment], goal: Goal) -> list[Assessment]:
    """Those that meet the goal, with one for each set of discrete choices."""
    distinct: dict[object, Assessment] = {}
    # Mirror-image designs tie. Always taking the same one keeps a sweep from flipping between them.
    for candidate in sorted(found, key=lambda one: (one.rank, _sizes(one.design)), reverse=True):
        if candidate.meets(goal):
            distinct.setdefault(candidate.identity, candidate)
    return list(distinct.values())[: 1 + RUNNERS_UP]


def excess(found: Assessment, goal: Goal) -> float:
    """How far a design is from meeting the goal, as a sum of fractions; 0 if it does."""
    if found.meets(goal):
        return 0.0
    over = [found.used[name] / (limit or 1e-9) - 1 for name, limit in goal.budget.items()]
    ratios = {name: found.read(name) / target for name, target in goal.require.items()}
    under = [
        1 - ratio if named(name).more_is_better else ratio - 1 for name, ratio in ratios.items()
    ]
    return min(math.fsum(max(part, 0) for part in (*over, *under)), 1e300)


def shortfall_first(found: Assessment, goal: Goal) -> tuple[float, ...]:
    """A key that is least for the best design, even among those that miss the goal."""
    return (excess(found, goal), *(-value for value in found.rank))


@immutable
class Solution:
    """The answer at one goal. docs/solvers.md says what each status promises."""

    goal: Goal
    status: Status
    designs: Sequence[Assessment] = ()  # the best, and then its runners-up
    bound: float | None = None
    reason: str | None = None
    marginal: Mapping[str, float] = field(default_factory=dict)  # ∂value/∂(a budget or target)
    shortfall: Shortfall | None = None  # with no design: what would do
    cut_short: bool = False  # by the time limit or an interrupt
    ranked: bool = False  # whether the runners-up are proved to be the next best
    proved_by: Argument | None = None  # where there are continuous variables

    @property
    def best(self) -> Assessment | None:
        return self.designs[0] if self.designs else None


def with_better(solution: Solution, better: Assessment) -> Solution:
    """An unproved solution, with a design that was found elsewhere put first."""
    own = solution.best
    rest = [found for found in solution.designs if found.identity != better.identity]
    designs = [better, *rest][: 1 + RUNNERS_UP]
    if own and math.isclose(own.rank[0], better.rank[0], rel_tol=1e-8):
        return replace(solution, designs=designs)
    reason = None if solution.shortfall or (solution.cut_short and not own) else solution.reason
    return Solution(
        solution.goal, "feasible", designs, solution.bound, reason, cut_short=solution.cut_short
    )


class Solver(ABC):
    """Its answers depend only on the problem and on the run of goals, never on earlier runs."""

    name: ClassVar[str]
    takes_lists: ClassVar[bool] = False  # whether it can pick a block's own listed variables
    shortest_run: ClassVar[int] = 1  # of neighbouring goals, worth solving together

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @staticmethod
    @abstractmethod
    def refusal(problem: Problem) -> str | None:
        """Why this solver cannot take the problem, or None if it can."""

    @abstractmethod
    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        """A solution for each goal, in order."""
