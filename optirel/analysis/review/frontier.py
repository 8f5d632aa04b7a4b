"""The exact frontier between a sweep's points, where it can be had quickly."""

import math
from collections.abc import Sequence
from dataclasses import replace

from optirel.analysis.sweep.advice import merit
from optirel.analysis.sweep.points import candidate
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline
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
            solver, goal = Sweeper(problem).solver, top
            while goal.budget[resource] >= min(spent) and goal.budget[resource]:
                deadline.points_left = 1
                solution = next(solver.solve([goal], deadline))
                if (
                    deadline.expired
                    or len(found) > _MOST_DESIGNS
                    or solution.status not in ("optimal", "infeasible")
                ):
                    return []
                if not solution.best:
                    break
                found.append(candidate(problem, solution.best))
                less = math.nextafter(solution.best.used[resource] * (1 - 1e-11), 0)
                goal = Goal({**goal.budget, resource: less}, goal.require)
    except CannotCompute:
        return []
    kept: list[Candidate] = []
    for one in sorted(found, key=lambda one: (one["used"][resource], -merit(result, one))):
        kept += [one] * (not kept or merit(result, one) > merit(result, kept[-1]))
    return kept
