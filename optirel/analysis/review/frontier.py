"""What a review shows beside a sweep's points: the exact frontier, and the cheapest design."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from optirel.analysis.describe import rechecked, strict
from optirel.analysis.sweep.points import candidate
from optirel.analysis.sweep.steps import exact_steps, merged
from optirel.analysis.what_if.turning import best_of
from optirel.base.prose import number
from optirel.cost.lifetime import TOTAL_COST, Economics
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline
from optirel.result_types.kinds import is_frontiers, recommended_point
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, Candidate
from optirel.result_types.terms import is_chance
from optirel.space.assessment import assess
from optirel.space.problem import Goal, Problem

_BARELY = 1e-9  # of the recommended design's measure: one that has less does not work


def with_modes_set_free(result: AnySweep, problems: Sequence[Problem]) -> list[Problem]:
    """As a comparison has them."""
    if not is_frontiers(result):
        return [*problems]
    modes = result["modes"]
    return [
        one.with_each_block(lambda b: replace(b, modes=b.modes.offering(*modes[b.name])))
        for one in problems
    ]


def as_solved(result: AnySweep) -> list[Problem]:
    """An exact frontier maximises whatever the study asks, and a comparison frees the spares."""
    problems = [
        replace(rechecked(origin["study"]).choosing(origin["option"]).problem, option=name)
        for name, origin in result.get("studies", {}).items()
    ] or rechecked(result["study"]).problems
    problems = with_modes_set_free(result, problems)
    asked = result["objective"]
    return [replace(p, objective=asked["name"], minimising=asked["minimised"]) for p in problems]


def _cheapest(result: AnySweep, problems: Sequence[Problem], seconds: float) -> Candidate | None:
    own, measure, resource = recommended_point(result), result["measure"], result["along"]
    assert own
    least = _BARELY * (1 if is_chance(measure) else min(number(own["measures"][measure]), 1e100))

    def by_outlay(problem: Problem) -> Problem:
        """What it costs to run counts too, or designs that differ only in that would tie."""
        if resource == "cost" and problem.economics and problem.economics.worth:
            upkeep = Economics(problem.economics.worth)
            return replace(problem, objective=TOTAL_COST, minimising=True, economics=upkeep)
        return replace(problem, objective=resource, minimising=True)

    deadline = Deadline(seconds, len(problems))
    lean, best, is_proved = best_of(
        [*map(by_outlay, problems)], Goal({}, {measure: least}), deadline
    )
    problem = next(one for one in problems if one.option == lean.option)
    return candidate(problem, assess(problem.judged, best.design)) if best and is_proved else None


def around_the_points(result: AnySweep, seconds: float, problems: Sequence[Problem] = ()) -> Review:
    """Each part is left out unless it can be had in about so many seconds.

    `problems` are those of `as_solved`, if the caller has them.
    """
    own, found = recommended_point(result), Review()
    if not (seconds and own and own["status"] == "optimal"):
        return found
    problems = problems or as_solved(result)
    if any(one.variables for one in problems) or not (problems[1:] or problems[0].has_choices):
        return found
    steps = result.get("steps")
    if "crossovers" not in result and not result["every_design"]:
        steps = exact_steps(
            result, {one.option or "": [one] for one in problems}, Deadline(3 * seconds)
        )
    elif steps and is_frontiers(result) and len(result["system"]["open"]) > 1:
        steps = steps | (exact_steps(result, {"free": problems}, Deadline(3 * seconds)) or {})
    if steps:
        found["steps"] = steps
        found["frontier"] = merged(result, steps.values())
    with suppress(CannotCompute):
        if "baseline" not in result and (cheapest := _cheapest(result, problems, seconds)):
            found["cheapest"] = strict(cheapest)
    return found
