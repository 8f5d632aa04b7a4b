"""A life with a failure-free time."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array, Generator
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life, Outline

_NEGLIGIBLE_STEP = 1e-7


@immutable
class Delayed(Life):
    """location + T: a failure-free time, and then the life `base`."""

    base: Life
    location: float

    def cumulative(self, t: Array) -> Array:
        age = t - self.location
        return np.where(age > 0, self.base.cumulative(np.maximum(age, 0)), 0.0)

    def hazard(self, t: Array) -> Array:
        age = t - self.location
        return np.where(age >= 0, self.base.hazard(np.maximum(age, 0)), 0.0)

    def time_at(self, levels: Array) -> Array:
        return self.location + self.base.time_at(levels)

    @cached_property
    def outline(self) -> Outline:
        moved = self.base.outline.moved(1.0, self.location)
        return replace(moved, jumps=moved.jumps or self.base.dead_at_start > _NEGLIGIBLE_STEP)

    def draw(self, rng: Generator, runs: int) -> Array:
        return self.location + self.base.draw(rng, runs)

    def lasting(self, factor: float) -> Life:
        return Delayed(self.base.lasting(factor), factor * self.location)
