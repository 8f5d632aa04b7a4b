"""Several identical units of any life must run, and one or two spares wait, warm or cold.

The first call for a spare comes when the running units alone would fail, at s. Then the other
k - 1 are all of age s, so what follows is a closed form for one spare, and one more integral, over
the time of the second call, for two. R and Q are each a sum of positive terms.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optirel.algebra.interval import Span
from optirel.base.arrays import TINY, Array, quietly
from optirel.model.lives.life import Life, Outline, kinks_of
from optirel.model.lives.tabulated import SPAN, Tabulated
from optirel.model.quadrature.intervals import SLIVER, across
from optirel.model.summaries import breaks_of
from optirel.model.survival import Survival


@dataclass(frozen=True)
class FewSpares(Life):
    """The life of a k-out-of-n block of like units, with one or two spares that wait."""

    unit: Life
    running: Life  # the units that start out running, with no spare
    required: int
    spares: int
    dormancy: float
    success: float
    switch: Life

    @cached_property
    def outline(self) -> Outline:
        kinks = kinks_of([self.unit, self.switch])
        return replace(self.running.outline, kinks=kinks, tabulated=True)

    @cached_property
    def _table(self) -> Life:
        early = self.running.rough_time_at(SPAN)
        return Tabulated(
            self._survival, self.outline, np.append(early, early[-1] * (1 + self.spares))
        )

    def survival(self, t: Array) -> Survival:
        """The table takes seconds with two spares, so a mission time is worked out directly."""
        if t.shape in ((1,), (2,)) and (t > 0).all() and (self.unit.cumulative(t) < 20).all():
            return Survival(*np.minimum(self._survival(t), 1))
        return self._table.survival(t)

    def cumulative(self, t: Array) -> Array:
        return self._table.cumulative(t)

    def hazard(self, t: Array) -> Array:
        return self._table.hazard(t)

    def rough_time_at(self, levels: Array) -> Array:
        return self._table.rough_time_at(levels)

    def steepness(self, t: Span) -> Span:
        return self._table.steepness(t)

    def _gained(self, young: Array, old: Array, life: Life | None = None) -> Array:
        """The cumulative hazard between two ages."""
        before, after = (np.minimum((life or self.unit).cumulative(x), 1e4) for x in (young, old))
        return np.maximum(after - before, 0)

    def _spare(self, start: Array, since: Array | float, until: Array) -> Array:
        """The same for a spare that came in at `start`, between two times counted from then."""
        return self._gained(self.dormancy * start + since, self.dormancy * start + until)

    def _marks(self, t: Array) -> Array:
        own = np.array(breaks_of(self.unit))
        fixed = [*own, *breaks_of(self.switch), *(own / self.dormancy if self.dormancy else ())]
        return np.hstack(
            [np.tile(fixed, (len(t), 1)), (t[:, None] - own) / max(1 - self.dormancy, TINY)]
        )

    @quietly
    def _survival(self, t: Array) -> Survival:
        def integrands(rows: Array, s: Array) -> Array:
            density = self.running.density(s)
            return self._after_the_call(s, t[rows] + 0 * s, density > 1e-250 / t[rows]) * density

        at_once = self._after_the_call(t * SLIVER, t, t > 0)
        at_once *= self.running.survival(t * SLIVER).failed
        at_once[0] += self.running.survival(t).works
        return Survival(*across(integrands, t, self._marks(t), at_once))

    def _after_the_call(self, s: Array, t: Array, matters: Array) -> Array:
        """R and Q at t, given that the first call is at s."""
        p, (alive, dead) = self.success, self.unit.survival(self.dormancy * s)
        sound, broken = self.switch.survival(s)
        refused = 1 - p + p * (broken + sound * dead**self.spares)
        first = p * sound * alive
        rest = (self.required - 1) * self._gained(s, t) + self._spare(s, 0, np.maximum(t - s, 0))
        holds, falls = np.exp(-rest), -np.expm1(-rest)
        if self.spares == 1:
            return np.array([first * holds, refused + first * falls])
        both = np.array([first * (1 + dead) * holds, refused + first * dead * falls])
        weight = np.maximum(first[matters], 1e-300)
        known = both[:, matters] / weight
        both[:, matters] = weight * self._second_call(s[matters], t[matters], known)
        return both

    def _second_call(self, s: Array, t: Array, known: Array) -> Array:
        p, d, others = self.success, self.dormancy, self.required - 1

        def integrands(rows: Array, x: Array) -> Array:
            start, u, end = s[rows], s[rows] + x, t[rows]
            so_far = np.exp(-others * self._gained(start, u) - self._spare(start, 0, x))
            lost = self._gained(start, u, self.switch) + self.unit.cumulative(d * u)
            ready, unready = p * np.exp(-lost), 1 - p - p * np.expm1(-lost)
            old, last = self._gained(u, end), self._spare(u, 0, np.maximum(end - u, 0))
            both = np.zeros((2, *x.shape))
            for rate, rest in (
                (
                    others * self.unit.hazard(u),
                    (others - 1) * old + self._spare(start, x, end - start),
                ),
                (self.unit.hazard(d * start + x), others * old),
            ):
                rest = -rest - last
                both += rate * np.array([ready * np.exp(rest), unready - ready * np.expm1(rest)])
            return both * so_far

        own = np.array(breaks_of(self.unit)) - d * s[:, None]
        return across(integrands, t - s, np.hstack([self._marks(t) - s[:, None], own]), known)
