"""A design's measures and uses, with their gradients in the continuous variables."""

from collections.abc import Sequence

import numpy as np

from optirel.base.arrays import Array
from optirel.cost.lifetime import TOTAL_COST
from optirel.errors import CannotCompute
from optirel.model.blocks import votes
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve, Promise
from optirel.model.lives.template import Values
from optirel.model.measures.measure import Measure
from optirel.model.quadrature.rules import Rule
from optirel.model.summaries import has_moment, rule_of
from optirel.model.survival import Survival
from optirel.model.system import System
from optirel.space.assessment import assess
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem

_LEAST_CHANCE = 1e-150  # so that odds and their slopes stay finite


class Gradients:
    """For one set of discrete choices. ∂R/∂x is Σ birnbaum · ∂R_block/∂x over the blocks."""

    def __init__(self, problem: Problem, choices: Sequence[Choice]) -> None:
        self.problem, self.choices = problem, tuple(choices)
        self.column = {variable.name: i for i, variable in enumerate(problem.variables)}
        self._rule: Rule | None = None
        self._kinks: tuple[float, ...] = ()

    def uses(self, values: Values) -> tuple[Array, Array]:
        """The totals by resource, and their gradients as [resource, variable]."""
        used = np.zeros(len(self.problem.resources))
        slopes = np.zeros((len(used), len(self.column)))
        for block, choice in zip(self.problem.blocks, self.choices):
            for line in block.bill(choice, values):
                used += line.of(values)
                for name in line.prices.variables:
                    slope = line.prices.slope(line.count, values, name)
                    slopes[:, self.column[name]] += line.copies * np.array(slope)
        return used, slopes

    def measure(self, name: str, values: Values) -> tuple[float, Array]:
        """A measure and its gradient. A probability comes as the odds R/Q, to keep its digits."""
        if name == TOTAL_COST:
            return self._by_differences(None, values)
        measure = self.problem.measure(name)
        is_known = measure.fixed or measure.spans_the_life or not measure.is_sum
        if measure.curve is not Curve.LIFE or not is_known or self.problem.has_dependent_blocks:
            return self._by_differences(measure, values)
        blocks = self.problem.arrangements(Design(self.choices, values))
        system = System(self.problem.diagram, tuple(block.life for block in blocks))
        if measure.spans_the_life:
            if self._kinks != system.outline.kinks:  # a rule has its panels' edges on them
                self._rule, self._kinks = None, system.outline.kinks
            if self._rule:
                survival, slopes = self._at(system, blocks, values, self._rule.times)
            if not self._rule or not self._rule.suits(survival.works):
                self._rule = _wide_rule(system)
                survival, slopes = self._at(system, blocks, values, self._rule.times)
            return float(survival.works @ self._rule.weights), slopes @ self._rule.weights
        if not (columns := measure.fixed):  # it is the time at which R falls to some level
            time = np.array([min(measure.of(system).value, 1e290)])
            slopes = self._at(system, blocks, values, time)[1]
            return float(time[0]), slopes[:, 0] / (float(system.density(time)[0]) or np.inf)
        survival, slopes = self._at(system, blocks, values, columns.times)
        works, failed = (max(float(side @ columns.weights), _LEAST_CHANCE) for side in survival)
        if measure.is_chance:
            return works / failed, slopes @ columns.weights / failed**2
        return works, slopes @ columns.weights

    def _at(
        self, system: System, blocks: Sequence[Arrangement], values: Values, t: Array
    ) -> tuple[Survival, Array]:
        each = system.blocks(t)
        survival, birnbaum = system.diagram.birnbaum(each)
        slopes = np.zeros((len(self.column), len(t)))
        known: dict[object, dict[str, Array] | None] = {}
        for i, (block, choice) in enumerate(zip(self.problem.blocks, self.choices)):
            if not block.life_variables or not any(choice.counts):
                continue
            parts = [part for part, count in zip(block.parts, choice.counts) if count]
            extras = block.vote.demand or block.common_cause or block.has_assemblies
            exact = not extras and Promise.INDEPENDENT in blocks[i].promised(Curve.LIFE)
            for part in parts if exact else ():
                if part.name not in known:
                    known[part.name] = part.life.slopes(values, t)
            if not exact or any(known[part.name] is None for part in parts):
                for name, slope in self._differences(block, choice, values, t).items():
                    slopes[self.column[name]] += birnbaum[i] * slope
                continue
            for part, pull in zip(parts, votes.pulls(blocks[i], each.works[i], t)):
                for name, slope in (known[part.name] or {}).items():
                    slopes[self.column[name]] += birnbaum[i] * pull * slope
        return survival, slopes

    def _differences(
        self, block: Block, choice: Choice, values: Values, t: Array
    ) -> dict[str, Array]:
        """Central differences, for lives that are themselves computed numerically."""
        slopes = {}
        for name in block.life_variables:
            ends = self._around(name, values)
            down, up = (
                block.arrangement(choice, {**values, name: end}).life.survival(t) for end in ends
            )
            rise = np.where(up.works < 0.5, up.works - down.works, down.failed - up.failed)
            slopes[name] = rise / (ends[1] - ends[0])
        return slopes

    def _around(self, name: str, values: Values) -> tuple[float, float]:
        variable, x = self.problem.variables[self.column[name]], values[name]
        step = 2e-5 * min(abs(x) or np.inf, variable.high - variable.low)
        return max(x - step, variable.low), min(x + step, variable.high)

    def _by_differences(self, measure: Measure | None, values: Values) -> tuple[float, Array]:
        """With no measure, of the objective."""

        def at(changed: Values) -> float:
            design = Design(self.choices, {**values, **changed})
            if not measure:
                return assess(self.problem, design).value
            value, lost = measure.figure(self.problem.filled(design))
            return value if lost is None else max(value, _LEAST_CHANCE) / max(lost, _LEAST_CHANCE)

        ends = {name: self._around(name, values) for name in self.column}
        slopes = [(at({name: b}) - at({name: a})) / (b - a) for name, (a, b) in ends.items()]
        return at({}), np.array(slopes)


def _wide_rule(system: System) -> Rule:
    """The system's rule with room to spare, so that it lasts for many of the optimiser's steps."""
    if not has_moment(system):
        raise CannotCompute(
            "some values of the variables give an infinite mean life, which cannot rank designs. "
            "Narrow their ranges, or use another measure."
        )
    return rule_of(system).widened()
