"""What every solver returns, and the model's own verdict on a design."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from optirel.cost.prices import within
from optirel.model.lives.life import Life
from optirel.model.measures import b_life, mttf
from optirel.optimize.deadline import Deadline
from optirel.optimize.problem import Design, Goal, Problem, percent_of
from optirel.result_types.sweep import Status

RUNNERS_UP = 3
WITHIN_GAP = "The search stopped within the gap that was asked for."


def measure_of(life: Life, measure: str, mission: float) -> float:
    if percent := percent_of(measure):
        return b_life(life, percent)
    return mttf(life) if measure == "mttf" else float(life.survival_at(mission).works[0])


def allowance(measure: str, target: float) -> float:
    """How far below its target a measure may fall through rounding alone."""
    return 3e-16 + 1e-12 * min(target, 1 - target) if measure == "reliability" else 1e-9 * target


@dataclass(frozen=True)
class Assessment:
    """A design as the model finds it, whatever a solver believed."""

    design: Design
    used: Mapping[str, float]
    measures: Mapping[str, float]
    unreliability: float | None
    value: float
    rank: tuple[float, ...]  # more is better: the objective, and then the tie-breaks

    def meets(self, goal: Goal) -> bool:
        return all(within(self.used[name], limit) for name, limit in goal.budget.items()) and all(
            self.measures[name] >= target - 2 * allowance(name, target)
            for name, target in goal.require.items()
        )


def assess(problem: Problem, design: Design) -> Assessment:
    system, used = problem.system(design), problem.used(design)
    measures, merits, failed = {}, [], None
    for name in problem.measures:
        if name == "reliability":
            survival = system.survival_at(problem.mission)
            measures[name], failed = float(survival.works[0]), float(survival.failed[0])
            merits.append(-float(survival.cumulative()[0]))
        else:
            measures[name] = measure_of(system, name, problem.mission)
            merits.append(measures[name])
    merit = [float(f"{value:.12g}") for value in merits[:1]]
    thrift = [-used[name] for name in problem.limited]
    rank = (*thrift[:1], *merit, *thrift[1:]) if problem.minimising else (*merit, *thrift)
    value = (used if problem.minimising else measures)[problem.objective]
    return Assessment(design, used, measures, failed, value, rank)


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
    least_budget: Mapping[str, float] = field(default_factory=dict)
    reachable: Mapping[str, float] = field(default_factory=dict)
    cut_short: bool = False  # by the time limit or an interrupt

    @property
    def best(self) -> Assessment | None:
        return self.designs[0] if self.designs else None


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
