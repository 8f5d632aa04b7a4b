"""What every solver returns, and the model's own verdict on a design."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from optirel.cost.lifetime import TOTAL_COST
from optirel.cost.prices import within
from optirel.model.availability import availability
from optirel.model.lives.life import Life
from optirel.model.measures import b_life, mttf
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.result_types.sweep import Shortfall, Status
from optirel.result_types.terms import CHANCES
from optirel.space.problem import Design, Goal, Problem, percent_of

RUNNERS_UP = 3
WITHIN_GAP = "The search stopped within the gap that was asked for."


def measure_of(life: Life, measure: str, mission: float) -> float:
    if percent := percent_of(measure):
        return b_life(life, percent)
    return mttf(life) if measure == "mttf" else float(life.survival_at(mission).works[0])


def allowance(measure: str, target: float) -> float:
    """How far below its target a measure may fall through rounding alone."""
    return 3e-16 + 1e-12 * min(target, 1 - target) if measure in CHANCES else 1e-9 * target


@dataclass(frozen=True)
class Assessment:
    """A design as the model finds it, whatever a solver believed."""

    design: Design
    used: Mapping[str, float]
    measures: Mapping[str, float]
    unreliability: float | None
    value: float
    rank: tuple[float, ...]  # more is better: the objective, and then the tie-breaks
    unavailability: float | None = None
    costs: Mapping[str, float] | None = None  # the total cost, by kind

    def complement(self, measure: str) -> float | None:
        return self.unavailability if measure == "availability" else self.unreliability

    def reaches(self, name: str, target: float) -> bool:
        if name == "pfd":
            return (self.unavailability or 0.0) <= target + 2 * allowance(name, target)
        return self.measures[name] >= target - 2 * allowance(name, target)

    def meets(self, goal: Goal) -> bool:
        fits = all(within(self.used[name], limit) for name, limit in goal.budget.items())
        return fits and all(self.reaches(*need) for need in goal.require.items())


def assess(problem: Problem, design: Design, used: Mapping[str, float] | None = None) -> Assessment:
    """Give `used` if the design is priced already."""
    filled, used = problem.filled(design), used or problem.used(design)
    measures, merits, failed = {}, [], dict[str, float]()
    for name in problem.measures:
        if name in CHANCES:
            if name == "reliability":
                survival = filled.life.survival_at(problem.mission)
            else:
                survival = Survival(*np.array(availability(filled.uptime))[:, None])
            measures[name], failed[name] = float(survival.works[0]), float(survival.failed[0])
            merits.append(-float(survival.cumulative()[0]))
        else:
            measures[name] = measure_of(filled.life, name, problem.mission)
            merits.append(measures[name])
    amounts, costs = dict(used), None
    if problem.economics:
        lost = (failed.get(name, 0.0) for name in ("availability", "reliability"))
        upkeep = filled.upkeep if problem.economics.worth else (0.0, 0.0)
        costs = problem.economics.by_kind(used["cost"], upkeep, *lost)
        amounts[TOTAL_COST] = math.fsum(costs.values())
    merit = [float(f"{value:.12g}") for value in merits[:1]]
    thrift = [-amounts[name] for name in problem.limited]
    rank = (*thrift[:1], *merit, *thrift[1:]) if problem.minimising else (*merit, *thrift)
    value = (amounts if problem.minimising else measures)[problem.objective]
    lost_mission, down = map(failed.get, CHANCES)
    return Assessment(design, used, measures, lost_mission, value, rank, down, costs)


def _sizes(design: Design) -> list[tuple[int, tuple[int, ...]]]:
    return [(sum(choice.counts), choice.counts) for choice in design.choices]


def best_first(found: Iterable[Assessment], goal: Goal) -> list[Assessment]:
    """Those that meet the goal, with one for each set of discrete choices."""
    distinct: dict[object, Assessment] = {}
    # Mirror-image designs tie. Always taking the same one keeps a sweep from flipping between them.
    for candidate in sorted(found, key=lambda one: (one.rank, _sizes(one.design)), reverse=True):
        if candidate.meets(goal):
            distinct.setdefault(candidate.design.choices, candidate)
    return list(distinct.values())[: 1 + RUNNERS_UP]


@dataclass(frozen=True)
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

    @property
    def best(self) -> Assessment | None:
        return self.designs[0] if self.designs else None


def with_better(solution: Solution, better: Assessment) -> Solution:
    """An unproved solution, with a design that was found elsewhere put first."""
    own = solution.best
    rest = [found for found in solution.designs if found.design.choices != better.design.choices]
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
