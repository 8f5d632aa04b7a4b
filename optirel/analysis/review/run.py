"""What a design review needs beyond a result: curves, causes, a bill, and how far to trust it."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from optirel.analysis import robustness
from optirel.analysis.assumptions import OWN_CONSTRAINTS
from optirel.analysis.compare.offers import offer
from optirel.analysis.compare.spares import next_spares, with_filling, with_spare
from optirel.analysis.describe import checked_for, design_from, strict
from optirel.analysis.evaluate.blocks import assemblies, own_causes, share_of, shares_of_loss
from optirel.analysis.evaluate.long_run import long_run, output, trips
from optirel.analysis.evaluate.run import parts_in
from optirel.analysis.evaluate.tornado import SWING, by_its_measure, tornado
from optirel.analysis.review import curves, sensitivity
from optirel.analysis.review.considered import considered
from optirel.analysis.review.frontier import around_the_points, as_solved
from optirel.analysis.review.lines import design_lines, price_lines
from optirel.analysis.sweep.checkpoint import fingerprint
from optirel.analysis.uncertainty import run as uncertainty
from optirel.base import progress
from optirel.base.forking import side_by_side
from optirel.errors import CannotCompute
from optirel.features.registry import features
from optirel.model.blocks.method import Curve
from optirel.model.causes import Causes
from optirel.model.first_failure import is_given_unasked
from optirel.model.lives.life import Life
from optirel.model.measures import Availability, Throughput
from optirel.model.summaries import b_life, mttf
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.result_types.common import DesignData
from optirel.result_types.frontier import loosest
from optirel.result_types.kinds import (
    AnyResult,
    StudyResult,
    is_spares,
    is_sweep,
    recommended_point,
)
from optirel.result_types.review import BillLine, ModeValue, Review
from optirel.result_types.spares import SPARE_MODES, BlockSpares
from optirel.result_types.sweep import AnySweep, Candidate, Point, points_of
from optirel.result_types.terms import Terms, is_steady
from optirel.space.assessment import assess, is_estimate
from optirel.space.problem import Design, Goal, Problem
from optirel.study.checking import Checked
from optirel.version import FORMAT

SECONDS = 1.0  # for solving again, unless more is asked for
_RANKED_BLOCKS = 60
_SOLVES_IN_ALL = 8  # times `seconds`, that the parts which solve again may take together
_SIMULATING = 4.0  # seconds at most, for the what-ifs of a simulated design
_A_MOMENT = 0.01
_Optional: TypeAlias = Callable[[str], AbstractContextManager[None]]
_BETAS = (0.02, 0.1)


def stamp(result: AnyResult) -> str:
    """Tells whether a saved review is of this result."""
    return fingerprint(result)


def review(result: StudyResult, seconds: float, allowed: float = math.inf) -> Review:
    """For the recommended design, or the only one. With 0 `seconds`, nothing is solved.

    What is slow is left out once the time `allowed` has passed.
    """
    seconds = min(seconds, allowed / _SOLVES_IN_ALL)
    if OWN_CONSTRAINTS in result.get("rests_on", ()):
        seconds = 0  # the study does not hold them, so its other designs may break them
    found: Review = {"format": FORMAT, "result": stamp(result), "date": str(datetime.date.today())}
    point = recommended_point(result)
    if not (chosen := (point and point["design"]) if is_sweep(result) else result["design"]):
        return found
    checked = checked_for(result, chosen)
    problem = replace(
        checked.problem, objective=result["measure"], minimising=False, decides_on_mean=False
    )
    problem = by_its_measure(problem)
    design = design_from(problem, chosen)
    own = _value(problem, design)
    found |= {"design": chosen, "bill": _bill(problem, design), "parts": parts_in(problem, design)}
    found |= {
        "value": own["value"],
        "unreliability": own["unreliability"],
        "unavailability": own["unavailability"],
        "lost_output": own["lost_output"],
    }
    is_simulated = is_estimate(problem, design)
    deadline = Deadline(max(min(allowed, _SIMULATING if is_simulated else math.inf), _A_MOMENT))
    part = partial(_optional, deadline)
    found |= {"swing": SWING, "reach": sensitivity.REACH, "ranges": None}
    tornado_seconds = min(max(seconds, 10), allowed + 1)
    jobs = [
        partial(_sensitivity, result, problem, design, found, part, tornado_seconds, seconds),
        partial(_next_spares_and_life, result, checked, problem, design, found, part),
        partial(_modes_and_independence, problem, design, part),
        partial(_causes_and_rivals, result, problem, design, part),
        partial(_varied_numbers, result, part),
        partial(_of_features, replace(checked.problem, decides_on_mean=False), design, part),
    ]
    if point and is_sweep(result):
        jobs.append(partial(_exact_frontier, result, seconds))
    for more in side_by_side(jobs):
        found |= more
    return strict(found)


def _sensitivity(
    result: StudyResult,
    problem: Problem,
    design: Design,
    known: Review,
    part: _Optional,
    tornado_seconds: float,
    seconds: float,
) -> Review:
    found: Review = {"design": known["design"]}
    with part("the tornado"):
        found["tornado"] = tornado(problem, design, tornado_seconds)
    if (point := recommended_point(result)) and is_sweep(result):
        with progress.stage("how far the choice holds"):
            found |= _solved_again(result, point, design, found, seconds)
        if "price_range" in found and "varied" not in result:
            problems = as_solved(result)
            kind = (sensitivity.priced_loss(problems[0]) or ("", ""))[1]
            if lines := price_lines(problems, found["design"], found["price_range"], kind):
                found["lines"] = lines
    return found


def _next_spares_and_life(
    result: StudyResult,
    checked: Checked,
    problem: Problem,
    design: Design,
    known: Review,
    part: _Optional,
) -> Review:
    found: Review = {"spares": result["blocks"] if is_spares(result) else None}
    blocks = known["design"]["blocks"]
    if not is_spares(result) and len(blocks) <= _RANKED_BLOCKS:
        with part("the next spare"):
            found["spares"] = strict(next_spares(problem, design, blocks, full=False))["blocks"]
    with part("the life"):
        _add_life(found, result, checked, design)
    return found


def _modes_and_independence(problem: Problem, design: Design, part: _Optional) -> Review:
    found = Review()
    with part("warm against cold"):
        found["modes"] = _modes(problem, design)
    with part("a common cause"):
        found |= _independence(problem, design)
    return found


def _causes_and_rivals(
    result: StudyResult, problem: Problem, design: Design, part: _Optional
) -> Review:
    found = _causes(problem, design, part)
    if is_sweep(result) and "spurious_trip_rate" in found.get("long_run", ()):
        found["considered"] = considered(result, problem, design)
    return found


def _of_features(problem: Problem, design: Design, part: _Optional) -> Review:
    found = Review()
    for feature in features():
        with part("the design's own figures"):
            found |= feature.reviewed(problem, design)
    return found


def _varied_numbers(result: StudyResult, part: _Optional) -> Review:
    with part("the varied numbers"):
        if lines := design_lines(result):
            return {"lines": lines}
    return {}


def _exact_frontier(result: AnySweep, seconds: float) -> Review:
    with progress.stage("the exact frontier"):
        return around_the_points(result, seconds)


@contextmanager
def _optional(deadline: Deadline, name: str) -> Iterator[None]:
    """A part of the review, which is left out if it cannot be had, or not in time."""
    with suppress(CannotCompute, OutOfTime), progress.stage(name), deadline.watching():
        yield


def _causes(problem: Problem, design: Design, part: _Optional) -> Review:
    filled, mission = problem.filled(design), problem.mission_time
    found: Review = {"single_points": filled.single_points}
    names = dict.fromkeys([*filled.names, *filled.at_the_end.names])

    def by_block(shares: Any, shock: bool = False) -> dict[str, float]:
        each = {name: share_of(shares, name, shock) or 0.0 for name in names}
        return {name: share for name, share in each.items() if share or not shock}

    if mission is not None or problem.asks_for(Curve.LIFE) or is_given_unasked(filled):
        with part("the causes of failure"):
            shares = Causes(filled).of_failure(mission)
            found |= {"causes": by_block(shares), "shocks": by_block(shares, True)}
            found["causes_by"] = None if filled.life.timeless else mission
    if problem.has_availability or problem.asks_for(Curve.UPTIME):
        with part("the causes of downtime"):
            shares = shares_of_loss(filled, Availability(load=problem.load))
            found["long_run"] = long_run(filled, problem.load)
            found |= {"downtime": by_block(shares), "downtime_shocks": by_block(shares, True)}
            if filled.uptime.outline.periods and problem.load.is_full:
                tests = (block.tests for block, *_ in problem.placed(design) if block.tests)
                overhaul = max((one.overhaul or 0.0 for one in tests), default=0.0)
                mean = found["long_run"]["unavailability"]
                found["sawtooth"] = curves.sawtooth(filled.uptime, mean, overhaul)
            if problem.has_demand:
                found["long_run"] |= output(filled, problem.load)
                shares = shares_of_loss(filled, Throughput(load=problem.load))
                found["output_losers"] = by_block(shares)
                found["output_shocks"] = by_block(shares, True)
            if problem.can_trip:
                found["long_run"] |= trips(filled)
    steady = "downtime" in found and (is_steady(problem.objective) or "causes" not in found)
    found["shown_by"] = "downtime" if steady else "failures"
    found["inner_causes"] = {}
    for assembly, inner in assemblies(problem, design):
        with part("the causes within assemblies"):
            inside = shares_of_loss(inner, Availability()) if steady else own_causes(inner, mission)
            if inside:
                found["inner_causes"][assembly] = {
                    name: share_of(inside, name) or 0.0 for name in inner.names
                }
    return found


def _add_life(found: Review, result: StudyResult, checked: Checked, design: Design) -> None:
    problem = checked.problem
    if is_steady(result["measure"]) or (system := problem.system(design)).timeless:
        return
    with suppress(CannotCompute):
        found["life"] = {"b10": b_life(system, 10), "b50": b_life(system, 50), "mttf": mttf(system)}
    lives = {"As designed": system} | _with_spares(problem, design, found["spares"])
    found["curves"] = curves.curves(lives, curves.times_for(lives, problem.mission_time, 0.02))
    if problem.is_uncertain:
        with suppress(CannotCompute):
            found["band"] = uncertainty.band(
                problem, design, np.array(found["curves"]["time"])
            ).tolist()
    point = recommended_point(result)
    mildest = min(
        (goal.require for goal in problem.goals), key=lambda one: one.get("reliability", 0)
    )
    needed = robustness.requirement(checked, point["require"] if point else mildest)
    rivals = _rivals(result, checked) if is_sweep(result) else lives
    found["info_gap"] = curves.info_gap(rivals, needed, problem.mission_time)


def _solved_again(
    result: AnySweep, point: Point, design: Design, known: Review, seconds: float
) -> Review:
    goal, chosen, found = Goal(point["budget"], point["require"]), known["design"], Review()
    problems = [replace(problem, goals=(goal,)) for problem in as_solved(result)]
    own = [problem.option for problem in problems].index(chosen.get("option"))
    by_total = problems[own].minimises_total
    why = result["recommended"] and result["recommended"]["why"]
    least = why == "total cost" and not by_total
    if least and (among := sensitivity.price_range_among(problems[own], point, points_of(result))):
        found["price_range"] = among
    if not seconds or point["status"] != "optimal" or any(one.variables for one in problems):
        return found
    if len(problems) == 1 and not problems[0].has_choices:
        return found
    with suppress(OutOfTime, CannotCompute):
        # The least total cost of all the points is that of the loosest.
        widest = (Goal(**loosest(points_of(result))),)
        rivals = [replace(problem, goals=widest) for problem in problems]
        rematch = sensitivity.Rematch(rivals, own, design, 3 * seconds)
        if by_total and why == "total cost" and (prices := rematch.price_range()):
            found["price_range"] = prices
    offered = (name for one in problems for name, part in one.parts.items() if not part.assembly)
    parts = [
        *dict.fromkeys(
            [*(bar["part"] for bar in known.get("tornado", ()) if not bar["repair"]), *offered]
        )
    ]
    ranges = sensitivity.Rematch(problems, own, design, seconds).stable_ranges(parts)
    left = [name for name in parts if name not in ranges]
    return found | {"ranges": ranges, "parts_offered": len(parts), "parts_left": left}


def _bill(problem: Problem, design: Design) -> list[BillLine]:
    """A line for each part of each block, with all copies counted. A switch's `part` is None."""
    return [
        {
            "block": line.block,
            "part": line.part,
            "count": line.count * line.copies,
            "uses": dict(zip(problem.resources, line.of(design.values))),
        }
        for line in problem.bill(design)
    ]


def _value(problem: Problem, design: Design) -> ModeValue:
    one = assess(problem, design)
    return {
        "value": one.value,
        "unreliability": one.unreliability,
        "unavailability": one.unavailability,
        "lost_output": one.complement(Throughput.name),
        "used": dict(one.used),
    }


def _modes(problem: Problem, design: Design) -> dict[str, ModeValue] | None:
    """The same units, with the spares warm and with them cold, where each is on offer."""
    designs = {"As designed": design}
    for mode in SPARE_MODES:
        changed = design
        for block, own, _ in reversed([*problem.placed(design)]):
            offered = offer(problem, block)
            if block.has_spare(own) and offered.has_both:
                now = next(c for b, c, _ in problem.placed(changed) if b is block)
                new = now._replace(mode=offered.sides[mode][0])
                changed = with_filling(problem, changed, block.name, new)
        designs[f"All {mode}"] = changed
    if designs["All warm"] == designs["All cold"]:
        return None
    return {label: _value(problem, one) for label, one in designs.items()}


def _independence(problem: Problem, design: Design) -> Review:
    """What a common cause would do where like units back each other up, and none is stated."""
    names = [
        block.name
        for block, own, _ in problem.placed(design)
        if not block.common_cause and max(own.counts) > 1 and block.has_spare(own)
    ]
    with suppress(CannotCompute):
        if names := [*dict.fromkeys(names)]:
            changed = {
                f"{beta:g}": sensitivity.with_common_cause(problem, names, beta) for beta in _BETAS
            }
            return {
                "independent_blocks": names,
                "independence": {k: _value(p, design) for k, p in changed.items()},
            }
    return {"independent_blocks": names}


def _with_spares(
    problem: Problem, design: Design, spares: dict[str, BlockSpares] | None
) -> dict[str, Life]:
    """The design with one more unit, warm and cold, where it helps most."""
    lives: dict[str, Life] = {}
    for name, options in list((spares or {}).items())[:1]:
        own = next(choice for block, choice, _ in problem.placed(design) if block.name == name)
        for mode in (
            options[m].get("mode", m) for m in SPARE_MODES if options[m]["value"] is not None
        ):
            more = with_filling(problem, design, name, with_spare(own, mode))
            lives[f"One more in {name}, its spares {mode}"] = problem.system(more)
    return lives


def _rivals(result: AnySweep, checked: Checked) -> dict[str, Life]:
    """The recommended design, its runner-up, and its neighbours on the frontier."""
    points, resource, terms = points_of(result), result["along"], Terms(result)
    own = recommended_point(result)
    assert own and own["design"]
    option = own["design"].get("option")
    priced = sorted((p for p in points if p["design"]), key=lambda p: p["used"][resource])
    spent = own["used"][resource]
    rivals: dict[str, Sequence[Point | Candidate]] = {
        "Recommended": [own],
        "Runner-up": own["runners_up"][:1],
        terms.less(resource).title(): [
            p for p in priced if p["used"][resource] < spent * (1 - 1e-9)
        ][-1:],
        terms.more(resource).title(): [
            p for p in priced if p["used"][resource] > spent * (1 + 1e-9)
        ][:1],
    }

    named = [
        point["design"]
        for label, found in rivals.items()
        if label != "Runner-up"
        for point in found
    ]
    rivals["Runner-up"] = [one for one in rivals["Runner-up"] if one["design"] not in named]

    def life(design: DesignData) -> Life:
        problem = (
            checked if design.get("option") == option else checked_for(result, design)
        ).problem
        return problem.system(design_from(problem, design))

    return {
        f"{label} ({resource} {terms.amount(resource, point['used'][resource])})": life(
            point["design"]
        )
        for label, found in rivals.items()
        for point in found
        if point["design"]
    }
