"""A system's measure with one block's life replaced, without redoing the rest."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from optirel.base.arrays import Array
from optirel.base.roots import root_between
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled, not_in_series
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import curve_of, is_estimated
from optirel.model.lives.life import Life
from optirel.model.measures.measure import Figure, Measure
from optirel.model.summaries import has_moment, rule_of
from optirel.model.survival import Survival


def rise(before: Survival, after: Survival) -> Array:
    """The change in R, from whichever of R and Q keeps more digits."""
    return np.where(before.works < 0.5, after.works - before.works, before.failed - after.failed)


class WhatIf:
    """R is linear in each block's own, with the Birnbaum importance as its slope."""

    def __init__(self, filled: Filled, measure: Measure) -> None:
        self.filled, self.measure, self.system = filled, measure, curve_of(filled, measure.curve)
        # Restored blocks that back each other up have no lives of their own in the whole's.
        self.is_linear = not (filled.coupled if measure.curve is Curve.UPTIME else filled.dependent)
        self.is_linear &= filled.expanded is filled
        if not self.is_linear:
            self._check_exact(filled)
        self.baseline, self.failed = measure.figure(filled)
        spans = self.is_linear and measure.spans_the_life and has_moment(self.system)
        self._rule = rule_of(self.system).widened() if spans else None
        self._columns = self.is_linear and (measure.fixed or self._rule)
        if self._columns:
            self._blocks = self.system.blocks(self._columns.times)
            self._whole, self._birnbaum = self.system.diagram.birnbaum(self._blocks)

    def _check_exact(self, filled: Filled) -> None:
        if self.measure.curve is Curve.LIFE and is_estimated(filled, Curve.LIFE):
            raise CannotCompute(not_in_series(filled.names[filled.dependent[0]]))

    def gain(self, block: int, changed: Arrangement) -> float:
        """How much the measure rises if the block is filled so."""
        if not self.is_linear:
            self._check_exact(self.filled.with_block(block, changed))
        if self.measure.counts_part_output or not self.is_linear:
            return self._rise_to(self.measure.figure(self.filled.with_block(block, changed)))
        return self.gain_by_life(block, changed.curve(self.measure.curve))

    def gain_by_life(self, block: int, life: Life) -> float:
        """The same if the block has this curve, for a measure of full output."""
        if self._columns:
            own = Survival(self._blocks.works[block], self._blocks.failed[block])
            change = self._birnbaum[block] * rise(own, life.survival(self._columns.times))
            smooth = life.outline.kinks == self.system.lives[block].outline.kinks
            rule = self._rule
            if not rule or (
                smooth and rule.tail == math.inf and rule.suits(self._whole.works + change)
            ):
                return float(self._columns.weights @ change)
        return self._rise_to(self.measure.of(self.system.with_block(block, life)))

    def _rise_to(self, figure: Figure) -> float:
        value, lost = figure
        return value - self.baseline if lost is None or self.failed is None else self.failed - lost


def matching(
    gains: Callable[[float], float], gain: float, low: float, high: float, within: float = 1e-11
) -> float | None:
    """The x between the ends at which `gains(x)`, which rises with x, is `gain`."""

    @cache
    def excess(x: float) -> float:
        return min(gains(x), 1e300) - gain

    if not math.isfinite(gain) or not excess(low) <= 0 <= excess(high):
        return None
    return root_between(excess, low, high, xtol=within)
