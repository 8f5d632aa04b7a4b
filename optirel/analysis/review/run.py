"""What a design review needs beyond a result: curves, causes, a bill, and how far to trust it."""

import datetime
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from optirel.analysis.assumptions import OWN_CONSTRAINTS
from optirel.analysis.describe import checked_for, design_from, strict
from optirel.analysis.evaluate.parts import parts_in
from optirel.analysis.evaluate.tornado import SWING, by_its_measure, tornado
from optirel.analysis.review import sensitivity
from optirel.analysis.review.alternatives import modes_and_independence, value_of
from optirel.analysis.review.causes import causes_and_rivals
from optirel.analysis.review.frontier import around_the_points, as_solved
from optirel.analysis.review.life import next_spares_and_life
from optirel.analysis.review.lines import design_lines, price_lines
from optirel.analysis.review.optional import Job, Optional, gathered
from optirel.analysis.sweep.checkpoint import fingerprint
from optirel.base import progress
from optirel.errors import CannotCompute
from optirel.features.registry import features
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.result_types.frontier import loosest
from optirel.result_types.kinds import (
    AnyResult,
    StudyResult,
    is_sweep,
    recommended_point,
)
from optirel.result_types.review import BillLine, Review, TornadoBar
from optirel.result_types.sweep import AnySweep, Point, points_of
from optirel.space.problem import Design, Goal, Problem
from optirel.version import FORMAT

SECONDS = 1.0  # for solving again, unless more is asked for
_SOLVES_IN_ALL = 8  # times `seconds`, that the parts which solve again may take together
_WHAT_IFS = 2.5  # times `seconds`, for what-ifs, each of which may take a chain or a simulation
_A_MOMENT = 0.01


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
    own = value_of(problem, design)
    found |= {"design": chosen, "bill": _bill(problem, design), "parts": parts_in(problem, design)}
    found |= {
        "value": own["value"],
        "unreliability": own["unreliability"],
        "unavailability": own["unavailability"],
        "lost_output": own["lost_output"],
    }
    what_ifs = max(min(allowed, _WHAT_IFS * max(seconds, SECONDS)), _A_MOMENT)
    is_strict = "method" in own and not allowed  # a simulation would not end within the grace
    for_what_ifs = Deadline(what_ifs, is_strict=is_strict)
    in_all = Deadline(max(allowed, _A_MOMENT), is_strict=is_strict)
    usual = for_what_ifs if "method" in own else in_all
    found |= {"swing": SWING, "reach": sensitivity.REACH, "ranges": None}
    cut_off = what_ifs if "method" in own else math.inf
    bars = partial(tornado, problem, design, min(max(seconds, 10), allowed + 1), cut_off=cut_off)
    stated = replace(checked.problem, decides_on_mean=False)
    solved = as_solved(result) if is_sweep(result) else []
    jobs: list[tuple[Deadline, Job]] = [
        (usual, partial(_sensitivity, result, solved, design, found, bars, seconds)),
        (usual, partial(next_spares_and_life, result, checked, problem, design, found)),
        (in_all, partial(causes_and_rivals, result, problem, design)),
        (usual, partial(_varied_numbers, result)),
        (for_what_ifs, partial(modes_and_independence, problem, design)),
        (usual, partial(_of_features, stated, design)),
    ]
    if point and is_sweep(result):
        jobs.insert(2, (usual, lambda _: _exact_frontier(result, solved, seconds)))
    return strict(found | gathered(jobs))


def _sensitivity(
    result: StudyResult,
    solved: Sequence[Problem],
    design: Design,
    known: Review,
    bars: Callable[[], list[TornadoBar]],
    seconds: float,
    part: Optional,
) -> Review:
    found: Review = {"design": known["design"]}
    with part("the tornado"):
        found["tornado"] = bars()
    if (point := recommended_point(result)) and is_sweep(result):
        with progress.stage("how far the choice holds"):
            found |= _solved_again(result, solved, point, design, found, seconds)
        if "price_range" in found and "varied" not in result:
            kind = (sensitivity.priced_loss(solved[0]) or ("", ""))[1]
            if lines := price_lines(solved, found["design"], found["price_range"], kind):
                found["lines"] = lines
    return found


def _of_features(problem: Problem, design: Design, part: Optional) -> Review:
    found = Review()
    for feature in features():
        with part("the design's own figures"):
            found |= feature.reviewed(problem, design)
    return found


def _varied_numbers(result: StudyResult, part: Optional) -> Review:
    with part("the varied numbers"):
        if lines := design_lines(result):
            return {"lines": lines}
    return {}


def _exact_frontier(result: AnySweep, solved: Sequence[Problem], seconds: float) -> Review:
    with progress.stage("the exact frontier"):
        return around_the_points(result, seconds, solved)


def _solved_again(
    result: AnySweep,
    solved: Sequence[Problem],
    point: Point,
    design: Design,
    known: Review,
    seconds: float,
) -> Review:
    goal, chosen, found = Goal(point["budget"], point["require"]), known["design"], Review()
    problems = [replace(problem, goals=(goal,)) for problem in solved]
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
