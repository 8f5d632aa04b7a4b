"""The best design on average over the unknowns, by finer rules until the choice is settled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from optirel.base.prose import percent
from optirel.optimize.cases import EveryCase, solver_for
from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution, Solver
from optirel.result_types.sweep import Status
from optirel.space.assessment import AGREEMENT, SAMPLING_ERROR, Assessment, assess, error_of
from optirel.space.problem import Goal, Problem

_SAFETY = 2.0  # an error is itself an estimate, so this many times it must leave the choice alone
_NEARLY = 2.0  # where no design meets a target, one within this factor of it shows the error


class OnAverage:
    """It solves a problem that `refines`, as `EveryCase` does any other."""

    def __init__(self, kind: type[Solver], problem: Problem) -> None:
        self.problem, self.means = problem, problem.means
        self._by_rule = cache(lambda fineness: solver_for(kind, self.means.by_rule(fineness)))
        self.solvers = self._by_rule(0).solvers

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        for goal in goals:
            later = deadline.points_left - 1
            solution = self._settled(goal, deadline, later + 1)
            deadline.points_left = later
            yield solution

    def _settled(self, goal: Goal, deadline: Deadline, sharing: int) -> Solution:
        def solved(fineness: int, own: Goal) -> Solution:
            deadline.points_left = sharing
            return next(self._by_rule(fineness).solve([own], deadline))

        means, error = self.means, math.inf
        for fineness in means.finenesses[1:]:
            solution = solved(fineness, goal)
            if solution.cut_short or solution.status == "unknown":
                break
            is_open = solution.status not in ("optimal", "infeasible")
            if not (probe := solution.best or solved(fineness, self._eased(goal, _NEARLY)).best):
                return solution  # nothing comes near, so no error could matter
            coarser = range(means.finenesses[0], fineness)[-2 if means.is_sampled else -1 :]
            each = [*(assess(means.by_rule(f), probe.design, probe.used) for f in coarser), probe]
            error = error_of(means, fineness, each)
            if error <= AGREEMENT and not means.is_sampled:
                return self._flat(solution, error)
            is_last = fineness == means.finenesses[-1]
            if is_last or (means.is_sampled and error <= SAMPLING_ERROR):
                if is_open:
                    return self._flat(solution, error)
                margin = 1 + _SAFETY * error
                if self._is_clear(solution, solved(fineness, self._eased(goal, margin)), margin):
                    return self._flat(solution, error)
        return self._unproved(self._flat(solution, error), error)

    def _eased(self, goal: Goal, factor: float) -> Goal:
        """With what each target lets be lost so many times as large."""
        require = {}
        for name, target in goal.require.items():
            measure = self.problem.measure(name)
            if not measure.more_is_better:
                require[name] = min(
                    target * factor, (1 + target) / 2 if measure.is_chance else math.inf
                )
            elif measure.is_chance and target > 0.5:
                require[name] = max(1 - (1 - target) * factor, target / 2)
            else:
                require[name] = target / factor
        return Goal(goal.budget, require)

    def _is_clear(self, solution: Solution, eased: Solution, margin: float) -> bool:
        """Whether the answer is the same wherever the means lie within a factor of `margin`."""
        if eased.status != solution.status or not (solution.best and eased.best):
            return eased.status == solution.status
        best, rivals = eased.best, eased.designs[1:]
        if not solution.best.meets(self._eased(solution.goal, 1 / margin)):
            return False
        if self.problem.minimising and not self.problem.minimises_total:  # a price has no error
            return best.value == solution.best.value
        # A rival that ties to the last digit is a mirror image, and so has the same error.
        gaps = (abs(one.rank[0] / best.rank[0] - 1) for one in rivals if best.rank[0])
        is_apart = eased.ranked and all(not 1e-9 < gap <= margin - 1 for gap in gaps)
        return is_apart and best.identity == solution.best.identity

    def _flat(self, solution: Solution, error: float) -> Solution:
        def flat(found: Assessment) -> Assessment:
            known = error if error < math.inf else None
            return replace(found, design=self.means.flat(found.design), error=known)

        return replace(solution, designs=[*map(flat, solution.designs)])

    @staticmethod
    def _unproved(solution: Solution, error: float) -> Solution:
        if solution.status not in ("optimal", "infeasible"):
            return replace(solution, bound=None)
        reason = (
            f"The means over the unknowns are known to about {percent(error, 2)}, which could "
            "change the choice, so it is not proved."
        )
        status: Status = "feasible" if solution.designs else "unknown"
        return Solution(solution.goal, status, solution.designs, None, reason)


def solver_of(kind: type[Solver], problem: Problem) -> EveryCase | OnAverage:
    return OnAverage(kind, problem) if problem.refines else solver_for(kind, problem)
