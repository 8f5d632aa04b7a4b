"""The exact frontier around a sweep's points, line by line, and where its lines cross."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from optirel.analysis.describe import strict
from optirel.analysis.sweep.points import candidate
from optirel.base.forking import side_by_side
from optirel.cost.prices import within
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.descent import frontier, maximising
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper
from optirel.result_types.frontier import across, is_above, merit, non_dominated, spent_on
from optirel.result_types.kinds import recommended_point
from optirel.result_types.sweep import (
    AnySweep,
    Candidate,
    Crossover,
    Point,
    points_of,
    rival_points,
)
from optirel.result_types.terms import Terms, is_ceiling, names_for
from optirel.space.problem import Goal, Problem

Steps: TypeAlias = dict[str, list[Candidate]]  # by line, cheapest first

_MOST_SOLVED = 600  # for all of the lines together
_FAIR_TRIAL = 0.25  # of the time, after which the pace is judged
_HOPELESS = 2.5  # times as long as there is, that the line would take at that pace
_AROUND = 2.0  # one design is shown among those from half its cost to twice
_BEYOND = 1.15  # the dearest target's cost, times this, is where its frontier ends
_ANY = 1e-9  # a target that any design that works at all will meet
_BETTER = 1e-6  # the share by which a target passes what the last design reached


def _span(result: AnySweep, own: Point) -> tuple[float, float]:
    """The least and the most of the resource."""
    resource, points = result["along"], points_of(result)
    budgets = [point["budget"][resource] for point in points if resource in point["budget"]]
    if budgets and not result["objective"]["minimised"]:
        return min(budgets) / (1 if len({*budgets}) > 1 else _AROUND), max(budgets)
    spent = [point["used"][resource] for point in points if point["design"]]
    rivals = rival_points(result)
    others = [p["used"][resource] for each in rivals.values() for p in each if p["design"]]
    low, high = min(spent), _BEYOND * min(max([*spent, *others]), _AROUND * max(spent))
    if len({*spent}) == 1:
        low, high = low / _AROUND, high if own["require"] and not others else _AROUND * low
    return low, min(high, max(budgets, default=math.inf))


class _Lister:
    def __init__(self, result: AnySweep, own: Point, deadline: Deadline) -> None:
        self.result, self.own, self.deadline, self.left = result, own, deadline, _MOST_SOLVED
        self.measure = result["measure"]

    def _pace(self) -> Callable[[float], None]:
        """A function that is told what share of a line is listed, and gives up a hopeless one."""
        at_the_start = max(self.deadline.run_seconds_left, 1e-9)

        def check(share: float) -> None:
            taken = 1 - self.deadline.run_seconds_left / at_the_start
            if taken > max(_FAIR_TRIAL, _HOPELESS * share):
                raise OutOfTime

        return check

    def _solved(self, sweeper: Sweeper, goal: Goal) -> Solution:
        self.left, self.deadline.points_left = self.left - 1, 1
        solution = next(sweeper.solver.solve([goal], self.deadline))
        if (
            self.left < 0
            or self.deadline.expired
            or solution.status not in ("optimal", "infeasible")
        ):
            raise OutOfTime
        return solution

    def by_budget(self, problem: Problem) -> Iterator[Candidate]:
        resource, (least, most) = self.result["along"], _span(self.result, self.own)
        top = Goal({**self.own["budget"], resource: most}, self.own["require"])
        problem = replace(maximising(problem, self.measure, [top]), ranks=False)
        sweeper, check_pace = Sweeper(problem), self._pace()
        for solution in frontier(
            lambda goal: self._solved(sweeper, goal), problem.goals[0], resource, self.deadline
        ):
            if solution.best:
                yield candidate(problem, solution.best)
                if solution.best.used[resource] <= least:
                    return
                check_pace((most - solution.best.used[resource]) / (most - least or 1))

    def by_target(self, problem: Problem) -> Iterator[Candidate]:
        """For a total cost: each step is the least that does better than the one before."""
        totals = [point["total_cost"] for point in points_of(self.result) if point["design"]]
        name = names_for(self.measure)[-1]  # a ceiling on the loss keeps more digits
        own = Goal(self.own["budget"], self.own["require"])
        others = dict(maximising(problem, self.measure, [own]).goals[0].require)
        goal = Goal(own.budget, others | {name: 1 - _ANY if is_ceiling(name) else _ANY})
        problem = replace(problem, goals=(goal,), ranks=False, shelf={})
        sweeper = Sweeper(problem)
        while best := self._solved(sweeper, goal).best:
            yield candidate(problem, best)
            lost = best.complement(self.measure)
            if best.value >= max(totals) * (1 if len({*totals}) > 1 else _BEYOND**2) or not lost:
                return
            lost *= 1 - _BETTER
            goal = Goal(goal.budget, others | {name: lost if is_ceiling(name) else 1 - lost})


def exact_steps(
    result: AnySweep, lines: Mapping[str, Sequence[Problem]], deadline: Deadline
) -> Steps | None:
    """At the recommended point's other limits. None if it cannot be had by the deadline."""
    own = recommended_point(result)
    if not own or own["status"] != "optimal" or result["stopped"]:
        return None
    if Terms(result).measure.shown_by:  # its frontier would be that of another figure
        return None
    if any(problem.variables for problems in lines.values() for problem in problems):
        return None
    lister = _Lister(result, own, deadline)
    resource = across(result)
    listed = lister.by_budget if resource == result["along"] else lister.by_target

    def line(problems: Sequence[Problem]) -> list[list[Candidate]] | None:
        try:
            return [[*listed(problem)] for problem in problems]
        except (CannotCompute, OutOfTime):
            return None

    listings = side_by_side([partial(line, problems) for problems in lines.values()])
    each = {name: found for name, found in zip(lines, listings) if found is not None}
    if len(each) < len(lines):
        return None
    return strict({name: merged(result, found) for name, found in each.items()})


def merged(result: AnySweep, lines: Iterable[Sequence[Candidate]]) -> list[Candidate]:
    """The frontier of several lines, as far down as it is known.

    Each line is listed only down to its first step within the least budget. Below the best of
    those steps, a design that was not listed may beat those that were.
    """
    lines, resource, own = [*filter(None, lines)], across(result), recommended_point(result)
    steps = non_dominated(result, [one for line in lines for one in line], resource)
    if not own or result["every_design"] or resource != result["along"]:
        return steps
    least = _span(result, own)[0]
    below = [one for one in steps if within(spent_on(one, resource), least)]
    return steps[max(len(below) - 1, 0) :]


def crossovers(result: AnySweep, steps: Steps) -> list[Crossover]:
    """Each change of lead past the least budget. In a tie, the lead stays where it is."""
    resource = result["along"]
    budgets = [point["budget"].get(resource, 0.0) for point in points_of(result)]
    least = 0.0 if result["objective"]["minimised"] else min(budgets)
    priced = [
        (spent_on(one, across(result)), name, merit(result, one))
        for name, line in steps.items()
        for one in line
    ]
    leader, found = None, list[Crossover]()
    for cost in sorted({least, *(cost for cost, _, _ in priced if not within(cost, least))}):
        reached = {name: worth for spent, name, worth in priced if within(spent, cost)}
        best = [name for name in reached if not is_above(max(reached.values()), reached[name])]
        if leader not in best and (len(best) == 1 or (leader and best)):
            if leader:
                found.append({"cost": cost, "to": best[0]})
            leader = best[0]
    return found
