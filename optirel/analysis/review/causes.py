"""Each block's share of a design's failures, downtime and lost output."""

from typing import Any

from optirel.analysis.evaluate.blocks import assemblies, own_causes, share_of, shares_of_loss
from optirel.analysis.evaluate.long_run import long_run, output, trips
from optirel.analysis.review import curves
from optirel.analysis.review.considered import considered
from optirel.analysis.review.optional import Optional
from optirel.model.blocks.method import Curve
from optirel.model.causes import Causes
from optirel.model.first_failure import is_given_unasked
from optirel.model.measures import Availability, Throughput
from optirel.result_types.kinds import (
    StudyResult,
    is_sweep,
)
from optirel.result_types.review import Review
from optirel.result_types.terms import is_steady
from optirel.space.problem import Design, Problem


def causes_and_rivals(
    result: StudyResult, problem: Problem, design: Design, part: Optional
) -> Review:
    found = _causes(problem, design, part)
    if is_sweep(result) and "spurious_trip_rate" in found.get("long_run", ()):
        found["considered"] = considered(result, problem, design)
    return found


def _causes(problem: Problem, design: Design, part: Optional) -> Review:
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
