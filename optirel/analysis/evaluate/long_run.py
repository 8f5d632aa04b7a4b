"""Availability, output, how often a design fails and for how long, and its total cost."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from optirel.analysis.describe import lifetime
from optirel.cost.lifetime import TOTAL_COST
from optirel.model.blocks.filled import Filled
from optirel.model.causes import Causes, Place
from optirel.model.measures import Availability, Throughput
from optirel.model.measures.availability import availability
from optirel.model.measures.load import Load
from optirel.model.measures.readouts import reciprocal
from optirel.model.trips import trip_rate
from optirel.result_types.common import Lifetime
from optirel.result_types.evaluation import LongRun, OutputLevel
from optirel.space.assessment import assess
from optirel.space.problem import Design, Goal, Problem

_ROUNDING = 1e-9  # of a chance, as the quadrature gives it


def by_place(
    filled: Filled, measure: Availability, amounts: Callable[[Causes], dict[Place, float]]
) -> dict[Place, float]:
    """Some amount of the long run, weighted over the measure's levels of output."""
    found: dict[Place, float] = defaultdict(float)
    for at_level, weight in measure.by_level(filled):
        for place, amount in amounts(Causes(at_level, steady=True)).items():
            found[place] += weight * amount
    return found


def long_run(filled: Filled, load: Load) -> LongRun:
    """The figures of the steady state. A change of load is not counted as a failure."""
    measure = Availability(load=load)
    works, failed = measure.figure(filled)
    assert failed is not None
    frequency = math.fsum(by_place(filled, measure, Causes.frequencies).values())
    found: LongRun = {
        "availability": works,
        "unavailability": failed,
        "failure_frequency": frequency,
        "mtbf": 1 / frequency if frequency else math.inf,
        "mean_down_time": failed / frequency if frequency else None,
        "downtime_hours_per_year": 8760 * failed,
    }
    if not (filled.uptime.outline.periods or any(block.is_device for block in filled.blocks)):
        return found
    return {**found, "risk_reduction": reciprocal(failed)}


def trips(filled: Filled) -> LongRun:
    return {"spurious_trip_rate": trip_rate(filled)}


def output(filled: Filled, load: Load) -> LongRun:
    """The throughput, and the chance of each level of output."""
    served, lost = Throughput(load=load).figure(filled)
    return {"throughput": served, "lost_output": lost or 0.0, "output_levels": _levels(filled)}


def _levels(filled: Filled) -> list[OutputLevel]:
    found: list[OutputLevel] = []
    at_least, below = 0.0, 1.0  # the chances for the level above
    for level in [*reversed(filled.shares), 0.0]:
        works, failed = availability(filled.delivering(level).uptime)
        chance = works - at_least if works < 0.5 else below - failed
        if chance > _ROUNDING * min(works, below):  # a share of one block need not be the whole's
            found.append({"level": level, "chance": chance})
        at_least, below = works, failed
    return found


def total_cost(problem: Problem, design: Design, shift: int = 0) -> Lifetime:
    """Only the measures that have a price are needed for it."""
    priced = replace(problem, objective=TOTAL_COST, minimising=True, goals=(Goal(),))
    return lifetime(priced, assess(priced, design, shift=shift))
