"""The exact frontier between a sweep's points, where it can be had quickly."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from optirel.analysis.sweep.advice import merit
from optirel.analysis.sweep.points import candidate
from optirel.errors import CannotCompute
from optirel.optimize.cases import EveryCase
from optirel.optimize.deadline import Deadline
from optirel.optimize.descent import frontier
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper
from optirel.result_types.sweep import AnySweep, Candidate, Point, points_of
from optirel.space.problem import Goal, Problem

_MOST_DESIGNS = 400
_AROUND = 2.0  # a least total cost is shown among designs from half its cost to twice


def exact_frontier(
    result: AnySweep, problems: Sequence[Problem], own: Point, seconds: float
) -> list[Candidate]:
    """Cheapest first; or none, if it could not be finished in time."""
    resource, by_total = result["along"], problems[0].minimises_total
    simple = (
        result["swept"] == [{"section": "budget", "name": resource}] and not result["every_design"]
    )
    simple = simple and len(problems) == 1 and not problems[0].minimising
    if result["kind"] != "sweep" or not (by_total or simple):
        return []
    # The most available design at a price tests as often as it can, whatever that costs.
    if by_total and any(len(b.intervals) > 1 for one in problems for b in one.every_block):
        return []
    spent = [own["used"][resource] * f for f in (1 / _AROUND, _AROUND)]
    if not by_total:
        spent = [point["budget"][resource] for point in points_of(result)]
    top = Goal({**own["budget"], resource: max(spent)}, own["require"])
    deadline, found = Deadline(seconds), list[Candidate]()
    try:
        for problem in problems:
            problem = replace(problem, objective=result["measure"], minimising=False, goals=(top,))
            solve = partial(_solved, Sweeper(problem).solver, deadline)
            for solution in frontier(solve, top, resource, deadline):
                proved = solution.status in ("optimal", "infeasible")
                if deadline.expired or len(found) > _MOST_DESIGNS or not proved:
                    return []
                if solution.best:
                    found.append(candidate(problem, solution.best))
                    if solution.best.used[resource] <= min(spent):
                        break
    except CannotCompute:
        return []
    kept: list[Candidate] = []
    for one in sorted(found, key=lambda one: (one["used"][resource], -merit(result, one))):
        if not kept or merit(result, one) > merit(result, kept[-1]):
            kept.append(one)
    return kept


def _solved(solver: EveryCase, deadline: Deadline, goal: Goal) -> Solution:
    deadline.points_left = 1
    return next(solver.solve([goal], deadline))
