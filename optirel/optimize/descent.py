"""Going down a frontier: each step is the best design that uses less than the one before."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution
from optirel.space.problem import Goal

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
    """Dearest first. The last has no design, unless one costs nothing or the time runs out."""

    def best_within(limit: float) -> Solution:
        return solve(Goal({**top.budget, resource: limit}, top.require))

    def spent(solution: Solution) -> float | None:
        return solution.best.used[resource] if solution.best and not deadline.overdue else None

    return descend(best_within, spent, top.budget[resource])
