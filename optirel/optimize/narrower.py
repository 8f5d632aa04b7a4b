"""The same problem with less freedom. Its designs are designs of the whole, and come sooner.

So where the whole is not solved to the end, more freedom still never gives a worse answer.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from optirel.errors import CannotCompute
from optirel.optimize.cases import EveryCase
from optirel.optimize.deadline import Deadline
from optirel.optimize.on_average import OnAverage
from optirel.optimize.solution import ESTIMATED, Solution, best_first, with_better
from optirel.optimize.stand_in import stand_in
from optirel.space.assessment import Assessment, assess
from optirel.space.blocks import Block
from optirel.space.problem import Goal, Problem

_FEW_SIZES = 4
_SECONDS = 10.0  # at most, for a point that the whole left unproved
_SHARE = 0.4  # of the time that is left, for all points, while the whole is still being listed


def _unmixed(block: Block) -> Block:
    return (
        block if block.counts.mixes or not block.counts.mixing else block.with_counts(mixing=False)
    )


def _few_units(block: Block) -> Block:
    if (
        len(block.counts.sizes) <= _FEW_SIZES
        or block.counts.mixes
        or block.modes.actives
        or block.vote.demand
    ):
        return block
    return block.with_counts(sizes=block.counts.sizes[:_FEW_SIZES], open_ended=False)


def _only(mode: str, block: Block) -> Block:
    offered = (
        mode in block.modes.offered and len(block.distinct_modes) > 1 and not block.modes.actives
    )
    return replace(block, modes=block.modes.offering(mode)) if offered else block


def narrowings(problem: Problem) -> list[Problem]:
    """The narrowest first: few units and one mode, then one mode, and then no mixing."""
    if problem.is_coupled or problem.ties:  # its own search starts from a quick model
        return []
    modes = {mode for block in problem.every_block for mode in block.distinct_modes}
    single: list[Callable[[Block], Block]] = [
        partial(_only, mode) for mode in ("hot", "cold", "warm") if mode in modes
    ]
    steps = [[one, _few_units] for one in single]
    steps += [*([one] for one in single), []]
    found = {_freedom(problem): problem}
    for changes in steps:
        narrow = problem.with_each_block(_unmixed)
        for change in changes:
            narrow = narrow.with_each_block(change)
        found.setdefault(_freedom(narrow), narrow)
    return [*found.values()][1:]


def _freedom(problem: Problem) -> tuple[object, ...]:
    return tuple(
        (b.counts.mixing, b.modes.offered, len(b.counts.sizes)) for b in problem.every_block
    )


class Narrower:
    """The narrower problems' best designs, found only when they are needed."""

    def __init__(
        self, problem: Problem, solver_for: Callable[[Problem], EveryCase | OnAverage]
    ) -> None:
        self._stated, self.problem, self._solver_for = problem, problem.judged, solver_for
        self._found: dict[object, list[Assessment]] = {}
        self._solvers: dict[int, EveryCase | OnAverage] = {}

    @cached_property
    def _problems(self) -> list[Problem]:
        """First the stand-in, unless there are variables, whose search is no quicker for it."""
        if self.problem.variables or not self.problem.has_discrete_choices:
            return narrowings(self.problem)
        quick = stand_in(self._stated).with_each_block(_unmixed).with_each_block(_few_units)
        return [quick, *narrowings(self.problem)]

    def solve_all(self, deadline: Deadline) -> None:
        goals = [goal for goal in self.problem.goals if goal.key not in self._found]
        self._solve(goals, _SHARE * deadline.run_seconds_left, deadline)

    def improved(self, solution: Solution, deadline: Deadline) -> Solution:
        goal = solution.goal
        is_whole = solution.best and ESTIMATED in (solution.reason or "") and not solution.cut_short
        if solution.status in ("optimal", "infeasible") or is_whole or not self._problems:
            return solution
        if goal.key not in self._found:
            share = deadline.run_seconds_left / (max(deadline.points_left, 0) + 1)
            self._solve([goal], min(share, _SECONDS), deadline)
        found = best_first(self._found[goal.key], goal)
        if found and (not solution.best or found[0].rank[0] > solution.best.rank[0]):
            return with_better(solution, found[0])
        return solution

    def _solve(self, goals: Sequence[Goal], seconds: float, deadline: Deadline) -> None:
        for goal in goals:
            self._found[goal.key] = []
        with deadline.aside(seconds, urgent=True):
            for place in range(len(self._problems)):
                deadline.points_left = len(goals)
                sharing = len(self._problems) - place if place else 1
                with deadline.share(sharing), suppress(CannotCompute):
                    for solution in self._solutions(place, goals, deadline):
                        self._found[solution.goal.key] += self._judged(place, solution, deadline)

    def _judged(self, place: int, solution: Solution, deadline: Deadline) -> list[Assessment]:
        """Its best design that meets the goal in the real problem."""
        if place or self.problem.variables:
            return [*solution.designs[:1]]
        for design in (one.design for one in solution.designs):
            if deadline.overdue and any(self._found.values()):
                break
            if (found := assess(self.problem, design)).meets(solution.goal):
                return [found]
        return []

    def _solutions(
        self, place: int, goals: Sequence[Goal], deadline: Deadline
    ) -> Iterator[Solution]:
        if deadline.overdue:
            return iter([])
        if place not in self._solvers:
            self._solvers[place] = self._solver_for(self._problems[place])
        return self._solvers[place].solve(goals, deadline)
