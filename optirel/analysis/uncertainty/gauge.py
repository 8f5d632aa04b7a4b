"""A problem's measures for any design, in every scenario."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from optirel.analysis.uncertainty.scenarios import Outcomes, Rows, Tables, must_be_sampled
from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.blocks.method import Curve
from optirel.model.lives.life import Life
from optirel.model.measures import BLife, Mttf
from optirel.model.measures.measure import Columns, Measure, Sample
from optirel.model.summaries import b_life
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.space.blocks import Part
from optirel.space.problem import Design, Goal, Problem

_SCAN = np.arange(-20.0, 45.0)  # log time, about the nominal median
_NEGLIGIBLE = 1e-5  # of a mean life
_LONGEST_STEP = 0.25  # in log time


class Gauge:
    """Its columns suit `designs`, and those near them. `parts` are the study's uncertain ones."""

    def __init__(
        self,
        problem: Problem,
        measures: Sequence[Measure],
        designs: Sequence[Design],
        parts: Sequence[Part],
        rows: Rows,
    ) -> None:
        self.problem, self.designs, self.rows = problem, designs, rows
        sampled = must_be_sampled(problem)
        self.sampled = [part for part in parts if part.name in sampled]
        self.mean_rows = Rows.sampled(self.sampled)
        sums = [target.measure for goal in problem.goals for target in problem.targets(goal)]
        sums += [one if one.is_sum else problem.measure(Mttf.name) for one in measures]
        self.columns = {measure: self._columns(measure) for measure in dict.fromkeys(sums)}
        self.tables = Tables(problem, TimeWeights.of([*self.columns], self.columns, False))

    def _columns(self, measure: Measure) -> Columns:
        problem = self.problem

        def curves(curve: Curve) -> list[list[Life]]:
            each = [problem.arrangements(design) for design in self.designs]
            return [[one.curve(curve) for one in fillings] for fillings in zip(*each)]

        if measure.spans_the_life:
            return self._over_the_life(measure)
        sample = Sample(problem.diagram, problem.intervals, curves, problem.shares, is_rough=True)
        return measure.columns(sample)

    @quietly
    def _over_the_life(self, measure: Measure) -> Columns:
        """Even steps in log time, which span the lives of all the scenarios."""
        low, high, step = math.inf, -math.inf, _LONGEST_STEP
        by_price = sorted(self.designs, key=lambda one: sum(self.problem.used(one).values()))
        for design in by_price[:: max(len(by_price) - 1, 1)]:
            early, late = (b_life(self.problem.system(design), percent) for percent in (30, 90))
            if not 0 < late < math.inf:
                raise CannotCompute("this life has no mean that scenarios could estimate.")
            x = math.log(late) + _SCAN
            scan = Columns(np.exp(x), np.exp(x))
            tables = Tables(self.problem, TimeWeights.of([measure], {measure: scan}, False))
            each, mean = (
                np.exp(x - tables.of(design, r).hazards) for r in (self.rows, self.mean_rows)
            )
            areas = np.vstack([each, mean.mean(axis=0)])
            shares = areas / areas.sum(axis=1, keepdims=True)
            matters = np.flatnonzero(np.maximum(shares.mean(axis=0), shares[-1]) > _NEGLIGIBLE)
            if not len(matters) or matters[-1] == len(x) - 1:
                raise CannotCompute("in some scenarios the life's tail is too heavy for a mean.")
            low = min(low, math.log(np.quantile(areas.sum(axis=1), 0.002)) - 6)
            high = max(high, x[matters[-1]] + 1.5)
            step = min(step, math.log(late / early) / 3 if early else step)
        step = max(step, 0.02)
        times = np.exp(np.arange(low, high, step))
        # The first time stands for all of those before it.
        return Columns(
            times, times * step * np.append(-1 / math.expm1(-step), np.ones(len(times) - 1))
        )

    def read(self, design: Design, rows: Rows) -> "ByScenario":
        return ByScenario(self, design, self.tables.of(design, rows))


def _interpolated(times: Array, hazards: Array, percent: float) -> Array:
    """The B-life of each row of cumulative hazards, at even steps in log time."""
    x, level = np.log(times), -math.log1p(-percent / 100)
    logs = np.log(np.clip(hazards, 1e-300, 1e300) / level)
    after = np.clip((logs < 0).sum(axis=1), 1, len(x) - 1)
    before, past = (logs[np.arange(len(logs)), after + i] for i in (-1, 0))
    return np.exp(x[after] - np.nan_to_num(past / (past - before)) * (x[1] - x[0]))


@immutable
class ByScenario:
    """One design's figures, each by scenario."""

    gauge: Gauge
    design: Design
    outcomes: Outcomes

    def _hazards(self, measure: Measure) -> Array:
        return self.outcomes.hazards[:, self.gauge.tables.asked.spans[measure]]

    def lost(self, measure: Measure) -> Array:
        """1 less a chance."""
        if measure not in self._lost:
            weights = self.gauge.columns[measure].weights
            self._lost[measure] = -(np.expm1(-self._hazards(measure)) @ weights)
        return self._lost[measure]

    @cached_property
    def _lost(self) -> dict[Measure, Array]:
        return {}

    @quietly
    def value(self, measure: Measure) -> Array:
        if not isinstance(measure, BLife):
            return np.exp(-self._hazards(measure)) @ self.gauge.columns[measure].weights
        mean = self.gauge.problem.measure(Mttf.name)
        return _interpolated(self.gauge.columns[mean].times, self._hazards(mean), measure.percent)

    @quietly
    def shown(self, measure: Measure) -> Array:
        """`value`, less the error of a B-life's interpolation at the stated life.

        Designs are ranked by `value` itself, since they then share that error.
        """
        found, problem = self.value(measure), self.gauge.problem
        if not isinstance(measure, BLife):
            return found
        times = self.gauge.columns[problem.measure(Mttf.name)].times
        stated = problem.system(self.design)
        rough = _interpolated(times, stated.cumulative(times)[None], measure.percent)[0]
        correction = b_life(stated, measure.percent) / rough
        return found * correction if 0.9 < correction < 1.1 else found

    @cached_property
    def _used(self) -> dict[str, float]:
        return self.gauge.problem.used(self.design)

    @property
    def total_cost(self) -> Array:
        problem = self.gauge.problem
        total = self._used["cost"] + self.outcomes.upkeep
        for _, name, price in problem.economics.losses if problem.economics else ():
            total = total + price * self.lost(problem.measure(name)) if price else total
        return total

    @property
    def merit(self) -> Array:
        """The objective, or 1 less than a chance, signed so that more is better."""
        problem = self.gauge.problem
        if problem.minimises_total:
            return -self.total_cost
        if problem.objective in problem.tallies:
            return -self.outcomes.trips
        if problem.minimising:
            return np.full(len(self.outcomes.trips), -self._used[problem.objective])
        measure = problem.measure(problem.objective)
        return -self.lost(measure) if measure.is_chance else self.value(measure)

    def meets(self, goal: Goal) -> Array:
        """Its targets."""
        met = np.ones(len(self.outcomes.trips), bool)
        for name in goal.require.keys() & self.gauge.problem.tallies:
            met &= self.outcomes.trips <= goal.require[name] * (1 + 1e-9)
        for measure, least, slack, most_lost in self.gauge.problem.targets(goal):
            if measure.is_chance:
                met &= self.lost(measure) <= (most_lost or 1 - least) + slack
            else:
                met &= self.value(measure) >= least - slack
        return met
