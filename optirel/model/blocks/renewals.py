"""Cold k-of-n standby with identical units of any life."""

from functools import cached_property

import numpy as np

from optirel.base import special
from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.model.blocks.takeover import takeover
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Composite, Life, Outline, cliffs_of, kinks_of
from optirel.model.lives.tabulated import FLOOR
from optirel.model.survival import Survival


@immutable
class Renewals(Composite):
    """Each running position is a renewal process.

    The block works while the positions have had at most n - k failures between them, and the
    switch has worked each time.
    """

    unit: Life
    units: int
    required: int
    success: float

    @cached_property
    def _sums(self) -> list[Life]:
        """The time of a position's first failure, its second, and so on."""
        spare = self.unit
        if self._dead_spare:
            spare = Fixed(1.0) if spare.timeless else _Alive(spare)
        sums = [self.unit]
        for _ in range(self.units - self.required):
            sums.append(takeover(sums[-1], spare, 0.0))
        return sums

    def _failures(self, t: Array, positions: int) -> tuple[Array, Array]:
        """P(m failures in all) for each m that the spares cover, and P(more)."""
        works, failed = np.swapaxes([life.survival(t) for life in self._sums], 0, 1)
        between = np.where(works[1:] < 0.5, works[1:] - works[:-1], failed[:-1] - failed[1:])
        one = np.concatenate([works[:1], np.maximum(between, 0)])
        exactly, more = one, failed[-1]
        for _ in range(positions - 1):
            more = more + (exactly * failed[::-1]).sum(axis=0)
            exactly = _convolve(exactly, one)
        return exactly, more

    @cached_property
    def _switched(self) -> Array:
        """P(m failures are all made good), for each m."""
        return self.success ** np.arange(len(self._sums)) * (1 - self._too_few)

    @cached_property
    def _dead_spare(self) -> float:
        """A spare that is dead from the start does not use the switch, so it is counted apart."""
        return self.unit.dead_at_start if self.success < 1 else 0.0

    @cached_property
    def _too_few(self) -> Array:
        """P(fewer than m spares are alive), for each m."""
        spares = self.units - self.required
        return np.append(0, special.bdtrc(np.arange(spares)[::-1], spares, self._dead_spare))

    def survival(self, t: Array) -> Survival:
        exactly, more = self._failures(t, self.required)
        works, jammed = np.tensordot([self._switched, 1 - self._switched], exactly, 1)
        both = np.minimum([works, jammed + more], 1)
        if self.outline.tabulated:
            both[both < FLOOR] = 0
        return Survival(*both)

    @quietly
    def density(self, t: Array) -> Array:
        others, _ = self._failures(t, self.required - 1)
        next_failure = _convolve(others, np.array([life.density(t) for life in self._sums]))
        fatal = self._switched - np.append(self._switched[1:], 0)
        return self.required * np.tensordot(fatal, next_failure, 1)

    @cached_property
    def outline(self) -> Outline:
        one, spares = self.unit.outline, self.units - self.required
        rounds = 1 + (spares // self.required if self.success == 1 else 0)
        return Outline(
            one.start * rounds,
            one.end * (1 + spares // self.required if self.success else 1),
            kinks_of(self._sums),
            one.tail * self.required,
            one.final_hazard * self.required,
            self._sums[-1].outline.tabulated,
        )

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return cliffs_of(self._sums)

    @property
    def timeless(self) -> bool:
        return self.unit.timeless


def _convolve(a: Array, b: Array) -> Array:
    """The distribution of a sum of counts, cut off at the same length."""
    return np.array([(a[: m + 1] * b[m::-1]).sum(axis=0) for m in range(len(a))])


@immutable
class _Alive(Life):
    """The life `base`, given that it is not dead at the start."""

    base: Life

    def cumulative(self, t: Array) -> Array:
        at_start = self.base.cumulative(np.zeros(1))
        gained = self.base.cumulative(t) - at_start
        # Just after the start the difference cancels, and the midpoint rule is exact enough.
        return np.where(gained < 1e-5 * at_start, t * self.base.hazard(t / 2), gained)

    def hazard(self, t: Array) -> Array:
        return self.base.hazard(t)

    @property
    def outline(self) -> Outline:
        return self.base.outline
