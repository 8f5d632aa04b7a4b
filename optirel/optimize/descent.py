"""Going down a frontier: each step is the best design that uses less than the one before."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution
from optirel.space.problem import Goal, Problem

_Step = TypeVar("_Step")
_LESS = 1 - 1e-11  # clear of the rounding that a budget is allowed


def descend(
    best_within: Callable[[float], _Step],
    spent: Callable[[_Step], float | None],
    top: float,
    worth_trying: Callable[[_Step], float] = lambda _: math.inf,
) -> Iterator[_Step]:
    """It ends with a step that spends nothing or None. `worth_trying` may let it leap lower."""
    limit = top
    while True:
        yield (step := best_within(limit))
        if not (used := spent(step)):
            return
        limit = min(used * _LESS, worth_trying(step))


def frontier(
    solve: Callable[[Goal], Solution], top: Goal, resource: str, deadline: Deadline
) -> Iterator[Solution]:
    """The Pareto front along a resource, by the ε-constraint method: dearest first.

    Each step has its own price for a budget, and a design that a cheaper one equals is no step.
    The last has no design, unless one costs nothing or the time runs out.
    """

    def best_within(limit: float) -> Solution:
        return solve(Goal({**top.budget, resource: limit}, top.require))

    def spent(solution: Solution) -> float | None:
        return solution.best.used[resource] if solution.best and not deadline.overdue else None

    held: Solution | None = None
    for solution in descend(best_within, spent, top.budget[resource]):
        best = solution.best
        if held and (not best or held.designs[0].rank[0] > best.rank[0]):
            yield held
        if not best:
            yield solution
            return
        priced = Goal({**top.budget, resource: best.used[resource]}, top.require)
        designs = [design for design in solution.designs if design.meets(priced)]
        held = replace(solution, goal=priced, designs=designs)
    yield from filter(None, [held])


def maximising(problem: Problem, measure: str, goals: Sequence[Goal]) -> Problem:
    """The problem whose front runs in `measure`. That takes the place of any target for it."""

    def others(goal: Goal) -> dict[str, float]:
        targets = goal.require.items()
        return {k: v for k, v in targets if problem.measure(k).judged_by.name != measure}

    if problem.minimising:
        goals = [Goal(goal.budget, others(goal)) for goal in goals]
    return replace(problem, objective=measure, minimising=False, goals=tuple(goals))
