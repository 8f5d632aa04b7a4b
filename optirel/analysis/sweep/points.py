"""Solutions as the data of a result."""

import math
from contextlib import suppress
from typing import Any, cast

from optirel.analysis import robustness
from optirel.analysis.describe import design_data, lifetime, own_figures, spend
from optirel.analysis.estimates import intervals, overlap
from optirel.errors import CannotCompute
from optirel.model.blocks.method import Curve
from optirel.optimize.shortfall import least_budget
from optirel.optimize.solution import Solution
from optirel.result_types.common import Lifetime
from optirel.result_types.sweep import Candidate, Point, Shortfall
from optirel.space.assessment import Assessment, assess, is_estimate
from optirel.space.problem import Problem
from optirel.study.checking import Checked


def candidate(problem: Problem, found: Assessment) -> Candidate:
    """A design with its figures, as a result holds it. `found` is by `problem.judged`."""
    if not problem.decides_on_mean:
        return _figures(problem, found)
    mean: Any = _figures(problem.judged, found)
    nominal = _figures(problem, assess(problem, found.design, found.used))
    if not problem.asks_for(Curve.UPTIME):  # it was not averaged over the scenarios
        mean.pop("unavailability", None)
    del mean["design"], mean["used"]
    mean["error"] = found.error
    nominal["on_average"] = mean
    return nominal


def _figures(problem: Problem, found: Assessment) -> Candidate:
    figures: Any = {
        **_estimates(problem, found),
        "value": found.value,
        "used": dict(found.used),
        "measures": dict(found.measures),
        "unreliability": found.unreliability,
        **lifetime(problem, found),
        **(own_figures(problem, found.design, is_a_rival=True) if not problem.refines else {}),
        "design": design_data(problem, found.design),
    }
    return figures


def _estimates(problem: Problem, found: Assessment) -> Lifetime:
    def figures(shift: int) -> dict[str, float | None]:
        end = assess(problem, found.design, found.used, shift)
        return {
            **end.measures,
            "unreliability": end.unreliability,
            "unavailability": end.unavailability,
            "total_cost": math.fsum(end.costs.values()) if end.costs else None,
        }

    return intervals(figures) if is_estimate(problem, found.design) else {}


def _with_doubts(point: Point, problem: Problem, solution: Solution) -> Point:
    """What the intervals leave open."""
    rivals, best, said = point["runners_up"], solution.designs[0], [point["reason"]]
    if close := [i for i, one in enumerate(rivals) if overlap(point, one, problem.objective)]:
        point["indistinct"] = close
        said.append(
            f"The design cannot be told apart from {len(close)} of its runners-up: their "
            "intervals overlap."
        )
    worse = "method" in point and assess(problem.judged, best.design, best.used, -1)
    if worse and not worse.meets(solution.goal):
        said.append("At the worse end of its interval, the design misses the requirement.")
    return {**point, "reason": " ".join(filter(None, said)) or None}


def point_data(checked: Checked, solution: Solution) -> Point:
    problem, best = checked.problem, solution.best
    point: Point = {
        "budget": dict(solution.goal.budget),
        "require": dict(solution.goal.require),
        "status": solution.status,
        "value": None,
        "bound": solution.bound,
        "gap": None,
        "reason": solution.reason,
        "used": {},
        "design": None,
    }
    if not best:
        return with_shortfall(point, solution.shortfall)
    if solution.bound is not None:
        distance = 0 if solution.bound == best.value else abs(solution.bound - best.value)
        point["gap"] = distance and (distance / best.value if best.value else math.inf)
    values = best.design.values
    point = {
        **point,
        **cast(Point, candidate(problem, best)),
        **own_figures(problem, best.design),
        "spend": spend(problem, best.design),
        "marginal": solution.marginal,
        "on_bound": {
            v.name: "min" if values[v.name] == v.low else "max"
            for v in problem.variables
            if values[v.name] in (v.low, v.high)
        },
        "runners_up": [candidate(problem, found) for found in solution.designs[1:]],
        "runners_up_proved": solution.ranked and solution.status == "optimal",
    }
    if solution.proved_by and solution.status == "optimal":
        point["proved_by"] = solution.proved_by
    if needed := robustness.requirement(checked, solution.goal.require):
        with suppress(CannotCompute):
            point["robustness"] = robustness.against(problem.system(best.design), needed)
    return _with_doubts(point, problem, solution)


def with_shortfall(point: Point, shortfall: Shortfall | None) -> Point:
    if not shortfall:
        return {**point, "least_budget": {}, "reachable": {}}
    least, reachable = least_budget(shortfall), shortfall["reachable"]
    return {**point, "least_budget": least, "reachable": reachable, "shortfall": shortfall}
