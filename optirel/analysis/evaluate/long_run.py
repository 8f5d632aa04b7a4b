"""Availability, how often a design fails and for how long, and its total cost."""

import math
from dataclasses import replace

from optirel.analysis.describe import lifetime
from optirel.cost.lifetime import TOTAL_COST
from optirel.model.blocks.arrangement import Filled
from optirel.model.causes import Causes
from optirel.model.measures.availability import availability
from optirel.result_types.common import Lifetime
from optirel.result_types.evaluation import LongRun
from optirel.result_types.terms import sil_band
from optirel.space.assessment import assess
from optirel.space.problem import Design, Goal, Problem


def long_run(filled: Filled) -> LongRun:
    """The figures of the steady state."""
    works, failed = availability(filled.uptime)
    frequency = math.fsum(Causes(filled, steady=True).frequencies().values())
    found: LongRun = {
        "availability": works,
        "unavailability": failed,
        "failure_frequency": frequency,
        "mtbf": 1 / frequency if frequency else math.inf,
        "mean_down_time": failed / frequency if frequency else None,
        "downtime_hours_per_year": 8760 * failed,
    }
    return {**found, "sil": sil_band(failed)} if filled.uptime.outline.periods else found


def total_cost(problem: Problem, design: Design, shift: int = 0) -> Lifetime:
    """Only the measures that have a price are needed for it."""
    priced = replace(problem, objective=TOTAL_COST, minimising=True, goals=(Goal(),))
    return lifetime(priced, assess(priced, design, shift=shift))
