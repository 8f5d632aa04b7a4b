"""A design as the model finds it, whatever a solver believed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from optirel.base.immutable import immutable
from optirel.cost.lifetime import TOTAL_COST
from optirel.model.blocks.filled import Filled
from optirel.model.first_failure import is_estimated
from optirel.model.measures import Availability, Reliability, named
from optirel.model.measures.measure import Figure, Measure
from optirel.model.survival import Survival
from optirel.space.problem import Design, Goal, Means, Problem
from optirel.space.rules_for_means import least_sampling_error

_TINY = 1e-100
AGREEMENT = 1e-4  # relative, between two quadratures. The finer is then far closer than that
SAMPLING_ERROR = 0.02  # relative, at which a sampled mean is taken no further


@immutable
class Assessment:
    """A design with its exact figures, worked out apart from any search."""

    design: Design
    used: Mapping[str, float]
    figures: Mapping[str, Figure]  # by measure
    value: float  # of the objective
    rank: tuple[float, ...]  # more is better: the objective, and then the tie-breaks
    costs: Mapping[str, float] | None = None  # the total cost, by kind
    listed: tuple[float, ...] = ()  # its values of the discrete variables
    error: float | None = None  # relative, of means over unknowns

    @property
    def identity(self) -> object:
        """Its discrete choices, by which designs are told apart."""
        return self.design.choices, self.listed

    @property
    def measures(self) -> dict[str, float]:
        return {name: figure.value for name, figure in self.figures.items()}

    def complement(self, measure: str) -> float | None:
        """1 less a chance that has been worked out."""
        return self.figures[measure].lost if measure in self.figures else None

    @property
    def unreliability(self) -> float | None:
        return self.complement(Reliability.name)

    @property
    def unavailability(self) -> float | None:
        return self.complement(Availability.name)

    def read(self, name: str) -> float:
        """The value of any measure that a goal may name."""
        measure = named(name)
        return measure.read(self.figures[measure.judged_by.name])

    def reaches(self, name: str, target: float) -> bool:
        measure = named(name)
        return measure.reaches(self.figures[measure.judged_by.name], target)

    def slack(self, goal: Goal) -> float:
        """The least share by which it keeps a limit or passes a target; below 0 if it misses."""
        shares = [1 - self.used[name] / (most or _TINY) for name, most in goal.budget.items()]
        for name, target in goal.require.items():
            ratio = self.read(name) / (target or _TINY)
            shares.append(ratio - 1 if named(name).more_is_better else 1 - ratio)
        least = max(abs(min([*shares, 1.0])), _TINY)
        return least if self.meets(goal) else -least

    def meets(self, goal: Goal) -> bool:
        return goal.affords(self.used) and all(self.reaches(*need) for need in goal.require.items())


def _merit(figure: Figure) -> float:
    """It rises with the value, keeps a chance's digits, and is rounded so that twins tie."""
    merit = figure.value
    if figure.lost is not None:
        merit = -float(Survival(np.array(figure.value), np.array(figure.lost)).cumulative())
    return float(f"{merit:.12g}")


def is_estimate(problem: Problem, design: Design) -> bool:
    """Whether any of the figures by which the design is judged comes from a simulation."""
    filled, curves = (
        problem.filled(design),
        {problem.measure(name).curve for name in problem.measures},
    )
    if problem.asks_only_for_a_mean:
        return not filled.blocks[0].has_exact_mean
    return any(is_estimated(filled, curve) for curve in curves | problem.upkeep_curves)


def _figure(problem: Problem, measure: Measure, filled: Filled) -> Figure:
    if not problem.scenarios:
        return measure.figure(filled)
    weights = problem.scenarios.weights
    values, lost = zip(*(measure.figure(filled.given(i)) for i in range(len(weights))))
    return Figure(float(weights @ values), None if lost[0] is None else float(weights @ lost))


def assess(
    problem: Problem, design: Design, used: Mapping[str, float] | None = None, shift: int = 0
) -> Assessment:
    """Give `used` if the design is priced already. With a `shift`, estimates are at that end."""
    if problem.refines:
        return _refined(problem, design, used, shift)
    filled, used = problem.filled(design), used or problem.used(design)
    filled = filled.shifted(shift) if shift else filled
    figures = {one.name: _figure(problem, one, filled) for one in measures_of(problem)}
    over_time = problem.economics.over_time(filled) if problem.economics else {}
    return priced(problem, design, used, figures, over_time)


def measures_of(problem: Problem) -> tuple[Measure, ...]:
    return tuple(map(problem.measure, (*problem.measures, *problem.tallies, *problem.wholes)))


def priced(
    problem: Problem,
    design: Design,
    used: Mapping[str, float],
    figures: Mapping[str, Figure],
    over_time: Mapping[str, float],
) -> Assessment:
    """From figures that are known, and the costs by kind that the blocks run up `over_time`."""
    amounts, costs = (
        {**used, **{name: figures[name].value for name in (*problem.tallies, *problem.wholes)}},
        None,
    )
    if problem.economics:
        lost = {name: figure.lost or 0.0 for name, figure in figures.items()}
        costs = problem.economics.by_kind(used["cost"], over_time, lost)
        costs = {kind: cost for kind, cost in costs.items() if kind not in problem.absent_costs}
        amounts[TOTAL_COST] = math.fsum(costs.values())
    merit, thrift = _merit(figures[problem.measures[0]]), [-amounts[n] for n in problem.limited]
    if problem.minimising:
        value, rank = amounts[problem.objective], (thrift[0], merit, *thrift[1:])
    else:
        value, rank = figures[problem.objective].value, (merit, *thrift)
        rank = (value, *rank) if problem.objective in problem.wholes else rank
    listed = tuple(design.values[name] for name in problem.listed)
    return Assessment(design, used, figures, value, rank, costs, listed)


def difference(one: Assessment, other: Assessment) -> float:
    """The largest relative one between their figures, with a chance read from its nearer end."""
    pairs = [(one.value, other.value)] if one.costs else []
    for own, rival in zip(one.figures.values(), other.figures.values()):
        is_near_one = own.lost is not None and rival.lost is not None and own.lost < own.value
        pairs.append(
            (own.lost or 0.0, rival.lost or 0.0) if is_near_one else (own.value, rival.value)
        )
    return max(0.0 if a == b else abs(a - b) / max(abs(a), abs(b)) for a, b in pairs)


def error_of(means: Means, fineness: int, by_rule: Sequence[Assessment]) -> float:
    """Of the last of one design's assessments. Two samples may agree by luck, so it takes three."""
    needed = 3 if means.is_sampled and len(means.finenesses) > 2 else 2
    if len(by_rule) < needed:
        return math.inf
    least = least_sampling_error(fineness) if means.is_sampled else 0.0
    return max(least, *(difference(by_rule[-1], coarser) for coarser in by_rule[-needed:-1]))


def _refined(
    problem: Problem, design: Design, used: Mapping[str, float] | None, shift: int
) -> Assessment:
    means, each = problem.means, list[Assessment]()
    for fineness in means.finenesses:
        each.append(assess(means.by_rule(fineness), means.nested(design), used, shift))
        error = error_of(means, fineness, each)
        if error <= (SAMPLING_ERROR if means.is_sampled else AGREEMENT) or is_estimate(
            problem, design
        ):
            break
    return replace(each[-1], design=design, error=error if error < math.inf else None)
