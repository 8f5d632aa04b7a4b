"""The exact frontier: every design that no cheaper one beats."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from optirel import limits
from optirel.analysis.sweep.checkpoint import Checkpoint
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline
from optirel.optimize.problem import Goal, Problem
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper
from optirel.result_types.sweep import SweptKey


def frontier_problem(
    sweeper: Sweeper, swept: Sequence[SweptKey], deadline: Deadline
) -> tuple[Problem, str]:
    """A problem that maximises, and the resource along which its frontier runs."""
    problem = sweeper.problem
    if problem.variables or sweeper.used["name"] == "optuna":
        raise CannotCompute(
            "--all needs discrete choices and a solver that proves. "
            "For continuous variables, sweep the budget in finer steps."
        )
    if problem.minimising:
        return _up_to_the_dearest_target(sweeper, deadline), problem.resources[
            problem.limited_indices[0]
        ]
    budgets = [axis["name"] for axis in swept if axis["section"] == "budget"] or problem.limited
    if not budgets:
        raise CannotCompute("--all needs a `budget`, up to which it lists designs. Add one.")
    return problem, "cost" if "cost" in budgets else budgets[0]


def _up_to_the_dearest_target(sweeper: Sweeper, deadline: Deadline) -> Problem:
    problem, measure = sweeper.problem, sweeper.problem.measures[0]
    resource, wider = ("cost", 1.5) if problem.minimises_total else (problem.objective, 1)
    goals = [
        Goal(
            {**solution.goal.budget, resource: solution.best.used[resource] * wider},
            {
                name: target
                for name, target in solution.goal.require.items()
                if name not in (measure, "pfd")
            },
        )
        for solution in sweeper.solve(problem.goals, deadline)
        if solution.best
    ]
    if not goals:
        raise CannotCompute(
            "no design meets any target, so --all has no end. Sweep without it to see why."
        )
    return replace(problem, objective=measure, minimising=False, goals=tuple(goals))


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
        for solution in _descend(sweeper, top, resource, saved, deadline):
            if (count := count + 1) > limits.SWEEP_POINTS:
                raise CannotCompute(
                    f"the exact frontier has over {limits.SWEEP_POINTS:,} designs, which is the "
                    "limit. Lower the largest budget, or sweep without --all."
                )
            yield solution


def _descend(
    sweeper: Sweeper, goal: Goal, resource: str, saved: Checkpoint, deadline: Deadline
) -> Iterator[Solution]:
    """Each design is the best that costs less than the one before."""
    held: Solution | None = None
    while True:
        deadline.points_left = 10  # how many are left is unknown
        solution = saved.get(sweeper.problem, goal) or next(sweeper.solver.solve([goal], deadline))
        if not solution.best:
            yield held or next(sweeper.solve([goal], deadline))
            return
        saved.add(sweeper.problem, solution)
        if held and held.designs[0].rank[0] > solution.best.rank[0]:
            yield held
        used = solution.best.used[resource]
        priced = Goal({**goal.budget, resource: used}, goal.require)
        held = replace(
            solution, goal=priced, designs=[d for d in solution.designs if d.meets(priced)]
        )
        if used == 0 or deadline.overdue:
            yield held
            return
        goal = Goal({**goal.budget, resource: used * (1 - 1e-11)}, goal.require)
