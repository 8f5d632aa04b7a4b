"""The spread of a design's figures; and for a sweep's points, the chances of their being right."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from optirel.analysis.describe import design_data, design_from
from optirel.analysis.uncertainty.gauge import ByScenario, Gauge
from optirel.analysis.uncertainty.rivals import Entrant, Field
from optirel.analysis.uncertainty.scenarios import Rows, Tables
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.method import Curve
from optirel.model.measures import Availability, Mttf, Reliability, Throughput
from optirel.model.measures.measure import Columns, Measure
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper
from optirel.result_types.common import DesignData, Doubts, Percentiles
from optirel.result_types.sweep import Point, design_of
from optirel.space.assessment import assess, is_estimate
from optirel.space.blocks import Part
from optirel.space.problem import Design, Goal, Problem

_PERCENTILES = (0.05, 0.5, 0.95)
_WORK = 1.5e9  # array elements, for weighing rivals at all of the points together
_SECONDS = 120.0  # at most, for solving by the way to decide that was not asked for
_MOST_RIVALS, _FEWEST_RIVALS = 400, 4
_SIMULATED = "its figures are simulated, and each scenario would take a simulation of its own."


def _uncertain_parts(problems: Sequence[Problem]) -> list[Part]:
    """In one order for all the options, so that they meet the same scenarios."""
    parts = {name: part for one in problems for name, part in one.parts.items() if part.unknowns}
    return [parts[name] for name in sorted(parts)]


def _measures(problem: Problem, also: Sequence[str]) -> list[Measure]:
    names = [*problem.measures, *also]
    if problem.has_availability:
        names += [Availability.name, *([Throughput.name] if problem.has_demand else [])]
    elif problem.mission_time is not None and not problem.is_restored:
        names.append(Reliability.name)
    if problem.has_dependent_blocks:
        raise CannotCompute(f"its {problem.dependence}, so its measure is no sum over them.")
    return [problem.measure(name) for name in dict.fromkeys(names)]


def _figures(reading: ByScenario, measures: Sequence[Measure]) -> dict[str, Array]:
    found = {}
    for measure in measures:
        read = reading.shown if measure.spread_key == measure.name else reading.lost
        found[measure.spread_key] = read(measure)
    return found | ({"total_cost": reading.total_cost} if reading.gauge.problem.economics else {})


def _controlled_means(problem: Problem, design: Design) -> dict[str, float]:
    """Of the figures by which the design is judged, refined until two rules agree."""
    if problem.mean_refusal:
        return {}
    found, means = assess(problem.averaged, design), dict[str, float]()
    for name, (value, lost) in found.figures.items():
        key = problem.measure(name).spread_key
        means[key] = value if key == name else lost or 0.0
    return means | ({"total_cost": sum(found.costs.values())} if found.costs else {})


def _doubts(
    gauge: Gauge, measures: Sequence[Measure], design: Design, goals: Sequence[Goal]
) -> Doubts:
    reading = gauge.read(design, gauge.rows)
    means, spread = (
        _figures(gauge.read(design, gauge.mean_rows), measures),
        dict[str, Percentiles](),
    )
    for name, each in _figures(reading, measures).items():
        low, middle, high = np.quantile(each, _PERCENTILES).tolist()
        # A B-life of the mean curve is no mean of B-lives.
        is_sum = all(one.is_sum for one in measures if one.name == name)
        mean = float((means[name] if is_sum else each).mean())
        spread[name] = {"mean": mean, "p05": low, "p50": middle, "p95": high}
    for name, mean in _controlled_means(gauge.problem, design).items():
        if name in spread:
            spread[name]["mean"] = mean
    if gauge.problem.wholes or not any(goal.require for goal in goals):
        return {"spread": spread}
    met = np.all([reading.meets(goal) for goal in goals], axis=0)
    return {"spread": spread, "chance_met": float(met.mean())}


def of_design(problem: Problem, design: Design, also: Sequence[str]) -> Doubts:
    """`also` names measures beside the problem's own."""
    if is_estimate(problem, design):
        raise CannotCompute(_SIMULATED)
    parts, measures = _uncertain_parts([problem]), _measures(problem, also)
    gauge = Gauge(problem, measures, [design], parts, Rows.sampled(parts))
    return _doubts(gauge, measures, design, problem.goals)


def band(problem: Problem, design: Design, times: Array) -> Array:
    """The 5th and the 95th percentile of the unreliability, as [2, time]."""
    filled = problem.filled(design)
    if filled.dependent or filled.is_estimated(Curve.LIFE):
        raise CannotCompute(_SIMULATED)
    measure = problem.measure(Mttf.name)
    tables = Tables(problem, TimeWeights.of([measure], {measure: Columns(times, 0 * times)}, False))
    hazards = tables.of(design, Rows.sampled(_uncertain_parts([problem]))).hazards
    return np.quantile(-np.expm1(-hazards), _PERCENTILES[::2], axis=0)


def add_to_points(
    problems: Sequence[Problem],
    points: Sequence[Point],
    each: Sequence[Sequence[Point]],
    deadline: Deadline,
) -> list[str]:
    """`each` has the options' own points, where they line up with `points`. Returns warnings."""
    try:
        with deadline.watching():
            _Weigher(problems, points, each).run(deadline)
    except OutOfTime:
        return ["The spread over the uncertain parts is not whole, since the run was stopped."]
    except CannotCompute as error:
        return [f"The spread over the uncertain parts is left out: {error}"]
    if any(one.wholes for one in problems):
        return ["The chances of meeting a PFH or a SIL are left out. A `pfd` target has them."]
    if any(one.variables for one in problems):
        return [
            "`chance_best` and `worth_knowing` are left out, since the best values of continuous "
            "variables move with every unknown. Give each variable a list of values to get them."
        ]
    return []


class _Weigher:
    def __init__(
        self, problems: Sequence[Problem], points: Sequence[Point], each: Sequence[Sequence[Point]]
    ) -> None:
        self.points, self.each, parts = points, each, _uncertain_parts(problems)
        rows, self.gauges = Rows.sampled(parts), dict[str | None, Gauge]()
        if any("method" in point for point in points):
            raise CannotCompute(_SIMULATED)
        found = [
            p["design"] for own in (points, *each) for p in own if p["design"] and "method" not in p
        ]
        for problem in problems:
            if designs := [
                design_from(problem, d) for d in found if d.get("option") == problem.option
            ]:
                self.gauges[problem.option] = Gauge(
                    problem, _measures(problem, ()), designs, parts, rows
                )
        self.field = Field([*self.gauges.values()], parts)
        self.weighs = not any(one.variables or one.wholes for one in problems)
        self.every_option = len(self.gauges) == len(problems) or bool(each)

    def _entrant(self, data: DesignData) -> Entrant:
        gauge = self.gauges[data.get("option")]
        return gauge, design_from(gauge.problem, data)

    def run(self, deadline: Deadline) -> None:
        for index, point in enumerate(self.points):
            if deadline.overdue or deadline.interrupted:
                raise CannotCompute(f"the run was stopped at point {index + 1}.")
            if point["design"]:
                deadline.tell(f"weighing the unknowns at point {index + 1} of {len(self.points)}")
                gauge, design = self._entrant(point["design"])
                goal = Goal(point["budget"], point["require"])
                point.update(_doubts(gauge, _measures(gauge.problem, ()), design, [goal]))  # type: ignore[typeddict-item]
                if self.weighs:
                    self._against_rivals(index, point, goal)

    def _against_rivals(self, index: int, point: Point, goal: Goal) -> None:
        named = [point, *(own[index] for own in self.each), *point["runners_up"]]
        designs = [one["design"] for one in named if one["design"] and "method" not in one]
        seeds = [self._entrant(one) for one in designs if one.get("option") in self.gauges]
        gauge = seeds[0][0]
        size = (
            2 * gauge.rows.count * len(gauge.tables.asked.times) * (len(gauge.problem.blocks) + 10)
        )
        most = int(np.clip(_WORK / len(self.points) / size, _FEWEST_RIVALS, _MOST_RIVALS))
        rivals, is_whole = self.field.rivals(seeds, goal, most)
        point["chance_best"] = self.field.chance_best(seeds[0], rivals, goal)
        if not goal.require:
            point["worth_knowing"] = self.field.worth_knowing([seeds[0], *rivals])
        if not (is_whole and self.every_option):
            point["rivals_tried"] = len(rivals)


def add_other_choices(
    problems: Sequence[Problem], points: Sequence[Point], deadline: Deadline
) -> list[str]:
    """Solve again by the other way to decide, and note where that picks another design."""
    on_mean = not problems[0].decides_on_mean
    if reason := next(filter(None, (one.mean_refusal for one in problems)), None):
        return [f"Whether the best design on average is another is not known: {reason}"]
    asked = [point for point in points if point["status"] in ("optimal", "infeasible")]
    if not asked or deadline.overdue or deadline.interrupted:
        return []
    goals = tuple(Goal(point["budget"], point["require"]) for point in asked)
    others = [replace(one, decides_on_mean=on_mean, goals=goals, ranks=False) for one in problems]
    try:
        with deadline.aside(_SECONDS, len(goals) * len(others)):
            solved = [[*Sweeper(one).unexplained(goals, deadline)] for one in others]
        for point, solutions in zip(asked, zip(*solved)):
            if all(one.status in ("optimal", "infeasible") for one in solutions):
                _note_other(point, others, solutions)
            else:
                raise CannotCompute("its search was not finished.")
    except CannotCompute as error:
        way = "on average" if on_mean else "with the stated values"
        return [f"Whether the best design {way} is another is not known at every point: {error}"]
    return []


def _note_other(point: Point, problems: Sequence[Problem], solutions: Sequence[Solution]) -> None:
    way: Literal["nominal", "mean"] = "mean" if problems[0].decides_on_mean else "nominal"
    found = [(one, own.best) for one, own in zip(problems, solutions) if own.best]
    if not found:
        if point["design"]:
            point["other_choice"] = {
                "decide_on": way,
                "design": None,
                "used": {},
                "value": None,
                "mean": None,
            }
        return
    problem, best = max(found, key=lambda one: one[1].rank)
    data = design_data(problem, best.design)
    if point["design"]:
        own = next(one for one in problems if one.option == design_of(point).get("option"))
        if data == point["design"]:
            return
        held = assess(own.judged, design_from(own, design_of(point)))
        # With continuous variables, a design that is nearly as good is the same choice.
        tie = 1e-3 if own.variables else 1e-9
        if held.meets(solutions[0].goal) and held.rank[0] >= best.rank[0] - tie * abs(best.rank[0]):
            return
    nominal, mean = (assess(one, best.design).value for one in (problem, problem.averaged))
    used = dict(best.used)
    point["other_choice"] = {
        "decide_on": way,
        "design": data,
        "used": used,
        "value": nominal,
        "mean": mean,
    }
