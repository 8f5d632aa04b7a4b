"""A system's measure with one block's life replaced, without redoing the rest."""

import math
from collections.abc import Callable

import numpy as np

from optirel.base.arrays import Array
from optirel.model.availability import availability
from optirel.model.blocks.arrangement import Arrangement, Filled
from optirel.model.lives.life import Life
from optirel.model.measures import b_life, has_moment, mttf, rule_of
from optirel.model.survival import Survival
from optirel.optimize.solution import measure_of
from optirel.space.problem import percent_of


def rise(before: Survival, after: Survival) -> Array:
    """The change in R, from whichever of R and Q keeps more digits."""
    return np.where(before.works < 0.5, after.works - before.works, before.failed - after.failed)


class WhatIf:
    """R is linear in each block's own, with the Birnbaum importance as its slope."""

    def __init__(self, filled: Filled, measure: str, mission: float) -> None:
        steady = measure == "availability"
        system = self.system = filled.uptime if steady else filled.life
        self.measure, self.mission = measure, mission
        self.baseline, self.failed = (
            availability(system)
            if steady
            else (
                measure_of(system, measure, mission),
                float(system.survival_at(mission).failed[0]),
            )
        )
        self._rule = rule_of(system).widened() if measure == "mttf" and has_moment(system) else None
        self._times = self._rule.times if self._rule else np.array([mission])
        self._blocks = system.blocks(self._times)
        self._whole, self._birnbaum = system.diagram.birnbaum(self._blocks)

    def curve(self, block: Arrangement) -> Life:
        return block.uptime if self.measure == "availability" else block.life

    def gain(self, block: int, life: Life) -> float:
        if self.measure == "availability":
            return self.failed - availability(self.system.with_block(block, life)).failed
        if percent := percent_of(self.measure):
            return b_life(self.system.with_block(block, life), percent) - self.baseline
        own = Survival(self._blocks.works[block], self._blocks.failed[block])
        change = self._birnbaum[block] * rise(own, life.survival(self._times))
        if self.measure == "reliability":
            return float(change[0])
        smooth = life.outline.kinks == self.system.lives[block].outline.kinks
        if (
            self._rule
            and smooth
            and self._rule.tail == math.inf
            and self._rule.suits(self._whole.works + change)
        ):
            return float(self._rule.weights @ change)
        return mttf(self.system.with_block(block, life)) - self.baseline

    def matching(
        self, block: int, lives: Callable[[float], Life], gain: float, low: float, high: float
    ) -> float | None:
        """The x between the ends at which `lives(x)`, which improves with x, gives `gain`."""
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return min(self.gain(block, lives(x)), 1e300) - gain

        if not math.isfinite(gain) or not excess(low) <= 0 <= excess(high):
            return None
        return float(brentq(excess, low, high, xtol=1e-11))
