"""Every design in turn, for a small problem whose measure is no sum over its blocks."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

from optirel import limits
from optirel.cost.prices import within
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.solution import ESTIMATED, Solution, Solver, best_first
from optirel.space.assessment import Assessment, assess, is_estimate
from optirel.space.blocks import Assembly
from optirel.space.problem import Design, Goal, Problem


def _designs(problem: Problem) -> list[Design]:
    every = Assembly(problem.blocks, problem.structure, problem.diagram).designs()
    return [*map(Design, itertools.islice(every, limits.ENUMERATED_DESIGNS + 1))]


class EnumerationSolver(Solver):
    name = "enumeration"

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.variables:
            return "the study has continuous variables"
        if any(block.counts.open_ended for block in problem.every_block):
            return "a block has no `units.max`"
        if len(_designs(problem)) > limits.ENUMERATED_DESIGNS:
            return f"there are over {limits.ENUMERATED_DESIGNS:,} designs"
        return None

    @cached_property
    def _priced(self) -> list[tuple[Design, dict[str, float]]]:
        """The leanest first, so that a run which is stopped has done the quick ones."""
        priced = [(design, self.problem.used(design)) for design in _designs(self.problem)]
        return sorted(priced, key=lambda one: sum(sum(c.counts) for c in one[0].choices))

    @cached_property
    def _assessed(self) -> dict[object, tuple[Assessment, bool]]:
        return {}

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        for goal in goals:
            deadline.next_point()
            yield self._solution(goal, deadline)

    def _solution(self, goal: Goal, deadline: Deadline) -> Solution:
        found: list[Assessment] = []
        estimated = stopped = False
        for design, used in self._priced:
            if not all(within(used[name], most) for name, most in goal.budget.items()):
                continue
            if design.choices not in self._assessed:
                if stopped := deadline.overdue or (deadline.expired and bool(found)):
                    break
                deadline.tell(f"trying design {len(self._assessed) + 1} of {len(self._priced)}")
                try:
                    with deadline.watching():
                        own = assess(self.problem, design, used), is_estimate(self.problem, design)
                except OutOfTime:
                    stopped = True
                    break
                self._assessed[design.choices] = own
            found.append(self._assessed[design.choices][0])
            estimated |= self._assessed[design.choices][1]
        designs = best_first(found, goal)
        if stopped or estimated:
            reason = ESTIMATED if estimated else None
            return Solution(
                goal, "feasible" if designs else "unknown", designs, None, reason, cut_short=stopped
            )
        if not designs:
            return Solution(goal, "infeasible")
        return Solution(goal, "optimal", designs, designs[0].value, ranked=True)
