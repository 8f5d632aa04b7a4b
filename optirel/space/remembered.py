"""Whole designs' figures, kept for the next search that meets the same units.

A what-if on a price, and each step of a frontier, tries most of the designs again. Their purchase
and the price of a loss have no part in their figures.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from optirel import limits
from optirel.cost.lifetime import Economics
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.coupling import coupled
from optirel.model.first_failure import is_estimated
from optirel.model.measures.measure import Figure, Measure
from optirel.space.assessment import Assessment, assess, is_estimate, measures_of, priced
from optirel.space.blocks import Assembly
from optirel.space.problem import Design, Problem


class _Performance(NamedTuple):
    figures: Mapping[str, Figure]
    over_time: Mapping[str, float]
    is_estimate: bool


@lru_cache(maxsize=limits.COUPLED_DESIGNS)
def _performance(
    whole: Filled,
    apart: Callable[[Filled], Filled] | None,
    measures: tuple[Measure, ...],
    curves: frozenset[Curve],
    upkeep: Economics | None,
) -> _Performance:
    whole = replace(whole)  # so that the key does not keep all that is worked out
    filled = apart(whole) if apart else coupled(whole)
    return _Performance(
        {measure.name: measure.figure(filled) for measure in measures},
        upkeep.over_time(filled) if upkeep else {},
        any(is_estimated(filled, curve) for curve in curves),
    )


def assessed(
    problem: Problem, design: Design, used: Mapping[str, float]
) -> tuple[Assessment, bool]:
    """What `assess` and `is_estimate` give."""
    is_unusual = problem.scenarios or problem.ties or problem.asks_only_for_a_mean
    if is_unusual or problem.decides_on_mean:
        return assess(problem, design, used), is_estimate(problem, design)
    whole = Assembly(problem.blocks, problem.structure, problem.diagram)
    curves = {problem.measure(name).curve for name in problem.measures} | problem.upkeep_curves
    prices = problem.economics
    figures, over_time, is_estimated = _performance(
        whole.filled(design.choices, design.values),
        problem.apart,
        measures_of(problem),
        frozenset(curves),
        prices and Economics(prices.worth, spurious_trip_cost=prices.spurious_trip_cost),
    )
    return priced(problem, design, used, figures, over_time), is_estimated
