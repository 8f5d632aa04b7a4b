"""Whether a block is up in the long run, as a curve over the tests' common period.

These have the methods of a life, so that structures take them, with R for the availability.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.model.lives.life import Composite, Life, Outline
from optirel.model.survival import Survival


@immutable
class Steady(Composite):
    """An availability that is the same at every time. `frequency` is that of its failures."""

    works: float
    failed: float
    frequency: float

    def survival(self, t: Array) -> Survival:
        return Survival(np.full(t.shape, self.works), np.full(t.shape, self.failed))

    def density(self, t: Array) -> Array:
        return np.full(t.shape, self.frequency)

    @property
    def outline(self) -> Outline:
        return Outline()

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()


@immutable
class Sawtooth(Composite):
    """A life that starts anew at each test."""

    base: Life
    interval: float

    def survival(self, t: Array) -> Survival:
        return self.base.survival(t % self.interval)

    def density(self, t: Array) -> Array:
        return self.base.density(t % self.interval)

    @cached_property
    def outline(self) -> Outline:
        kinks = tuple(kink for kink in self.base.outline.kinks if kink < self.interval)
        return Outline(kinks=kinks, periods=(self.interval,))

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()


@immutable
class Tested(Life):
    """The time to the first failure of a block that each test leaves as new."""

    base: Life
    interval: float

    @cached_property
    def _per_test(self) -> float:
        return min(float(self.base.cumulative(np.array([self.interval]))[0]), 1e4)

    @quietly
    def cumulative(self, t: Array) -> Array:
        tests, since = np.divmod(t, self.interval)
        on_a_test = (since == 0) & (tests > 0)
        return np.minimum(tests, 1e300) * self._per_test + np.where(
            on_a_test, 0, self.base.cumulative(since)
        )

    def hazard(self, t: Array) -> Array:
        return self.base.hazard(t % self.interval)

    @cached_property
    def outline(self) -> Outline:
        own = Sawtooth(self.base, self.interval).outline
        if not self._per_test:
            return Outline(start=np.inf, tail=0.0)
        return replace(own, final_hazard=self._per_test / self.interval)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()
