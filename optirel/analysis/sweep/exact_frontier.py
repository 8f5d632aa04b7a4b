"""The exact frontier: every design that no cheaper one beats."""

from collections.abc import Iterator, Sequence

from optirel import limits
from optirel.analysis.sweep.checkpoint import Checkpoint
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline
from optirel.optimize.descent import frontier, maximising
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper
from optirel.result_types.sweep import SweptKey
from optirel.space.problem import Goal, Problem

_STEPS_AHEAD = 10  # for sharing out the time, since the true number is unknown
_PAST_THE_LEAST_TOTAL = 1.5  # the frontier runs up to this many times that design's cost
_UNPROVING = ("optuna", "shortlist")


def frontier_problems(
    sweepers: Sequence[Sweeper], swept: Sequence[SweptKey], deadline: Deadline
) -> tuple[list[Problem], str]:
    """For each option a problem that maximises; and the resource along which the frontier runs."""
    if any(one.problem.variables or one.used["name"] in _UNPROVING for one in sweepers):
        raise CannotCompute(
            "--all needs discrete choices and a solver that proves. "
            "Without those, sweep the budget in finer steps."
        )
    problems, first = [one.problem for one in sweepers], sweepers[0].problem
    if first.minimising:
        resource, measure = first.resources[first.limited_indices[0]], first.measures[0]
        goals = _up_to_the_dearest_target(sweepers, resource, deadline)
        return [maximising(problem, measure, goals) for problem in problems], resource
    budgets = [axis["name"] for axis in swept if axis["section"] == "budget"] or first.limited
    if not budgets:
        raise CannotCompute("--all needs a `budget`, up to which it lists designs. Add one.")
    return problems, "cost" if "cost" in budgets else budgets[0]


def _up_to_the_dearest_target(
    sweepers: Sequence[Sweeper], resource: str, deadline: Deadline
) -> tuple[Goal, ...]:
    """The same for every option, or one would seem to lead where another had merely stopped."""
    problem, goals = sweepers[0].problem, []
    for rivals in zip(*(list(one.unexplained(problem.goals, deadline)) for one in sweepers)):
        if found := [solution.best for solution in rivals if solution.best]:
            goal, used = rivals[0].goal, max(found, key=lambda one: one.rank).used[resource]
            top = used * _PAST_THE_LEAST_TOTAL if problem.minimises_total else used
            budget = {**goal.budget, resource: min(top, goal.budget.get(resource, top))}
            goals.append(Goal(budget, goal.require))
    if not goals:
        raise CannotCompute(
            "no design meets any target, so --all has no end. Sweep without it to see why."
        )
    return tuple(goals)


def every_step(
    sweeper: Sweeper, resource: str, saved: Checkpoint, deadline: Deadline
) -> Iterator[Solution]:
    """Dearest first, for each setting of the other budgets and targets in turn."""
    problem = sweeper.problem
    tops: dict[object, Goal] = {}
    for goal in sorted(problem.goals, key=lambda goal: goal.budget[resource]):
        tops[*({**goal.budget, resource: 0}.values()), *goal.require.values()] = goal
    count = 0
    for top in reversed(tops.values()):
        for solution in _checkpointed(sweeper, top, resource, saved, deadline):
            if (count := count + 1) > limits.SWEEP_POINTS:
                raise CannotCompute(
                    f"the exact frontier has over {limits.SWEEP_POINTS:,} designs, which is the "
                    "limit. Lower the largest budget, or sweep without --all."
                )
            yield solution


def _checkpointed(
    sweeper: Sweeper, top: Goal, resource: str, saved: Checkpoint, deadline: Deadline
) -> Iterator[Solution]:
    """One front's steps. It has a point with no design only if it is empty, or is not whole."""

    def solve(goal: Goal) -> Solution:
        deadline.points_left = _STEPS_AHEAD
        solution = saved.get(sweeper.problem, goal) or next(sweeper.unexplained([goal], deadline))
        if solution.best:
            saved.add(sweeper.problem, solution)
        return solution

    for before, step in enumerate(frontier(solve, top, resource, deadline)):
        if not (step.best or before):
            yield next(sweeper.solve([step.goal], deadline))  # which says why there is none
        elif step.status != "infeasible":
            yield step
