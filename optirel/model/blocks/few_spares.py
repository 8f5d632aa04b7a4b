"""Several identical units of any life must run, and one or two spares wait, warm or cold.

The first call for a spare comes when the running units alone would fail, at s. Then the other
k - 1 are all of age s, so what follows is a closed form for one spare, and one more integral, over
the time of the second call, for two. R and Q are each a sum of positive terms.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from optirel.base import progress
from optirel.base.arrays import TINY, Array, quietly
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life, Outline, kinks_of
from optirel.model.lives.tabulated import Tabulated, TabulatedOnNeed
from optirel.model.quadrature.intervals import SLIVER, across
from optirel.model.summaries import breaks_of
from optirel.model.survival import Survival

# Each digit further into the tails costs a double integral more and more, so the table ends early.
_FLOOR, _NEGLIGIBLE = 1e-30, 1e-28
_SPAN = np.array([1e-32, 1e-14, 1e-5, 5e-3, 0.1, 0.7, 3, 12, 35, 75])  # values of H
_NO_MATTER = 1e12  # times the negligible, at which a whole chance is lost in the error allowed
_SURELY = 1e4  # a cumulative hazard that stands for an infinite one
_SPANNING_LEVELS, _WIDE = np.array([0.01, 30]), 3.8


@immutable
class FewSpares(TabulatedOnNeed):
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
        early = self.running.rough_time_at(_SPAN)
        marks = np.append(early, early[-1] * (1 + self.spares))
        return Tabulated(
            partial(self._survival, negligible=_NEGLIGIBLE), self.outline, marks, _FLOOR
        )

    def _directly(self, t: Array) -> Survival | None:
        return self._survival(t) if (self.unit.cumulative(t) < 20).all() else None

    def _level(self, age: Array, life: Life | None = None) -> Array:
        """The cumulative hazard of a unit, or of another life."""
        return np.minimum((life or self.unit).cumulative(age), _SURELY)

    def _gained(self, young: Array, old: Array, life: Life | None = None) -> Array:
        """The cumulative hazard between two ages."""
        return _rise(self._level(young, life), self._level(old, life))

    @cached_property
    def _is_smooth(self) -> bool:
        """Whether no life has a kink, or a fall as steep as that of a Weibull life of shape 6."""
        lives = [life for life in (self.unit, self.switch) if not life.timeless]
        spans = [life.time_at(_SPANNING_LEVELS) for life in lives]
        return not kinks_of(lives) and all(late > _WIDE * early > 0 for early, late in spans)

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
    def _survival(self, t: Array, negligible: float = 1e-250) -> Survival:
        """An R or a Q of about `negligible` need have no digits."""

        def integrands(rows: Array, s: Array) -> Array:
            density = self.running.density(s)
            least = negligible / (density * np.minimum(s, t[rows] - s))
            return self._after_the_call(s, t[rows] + 0 * s, least) * density

        at_once = self._after_the_call(t * SLIVER, t, np.zeros(len(t)))
        at_once *= self.running.survival(t * SLIVER).failed
        at_once[0] += self.running.survival(t).works
        both = across(integrands, t, self._marks(t), at_once, self._is_smooth, negligible)
        return Survival(*both)

    def _after_the_call(self, s: Array, t: Array, negligible: Array) -> Array:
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
        matters = (negligible < _NO_MATTER) & (t > 0)
        weight = np.maximum(first[matters], 1e-300)
        known, least = both[:, matters] / weight, negligible[matters] / weight
        both[:, matters] = weight * self._second_call(s[matters], t[matters], known, least)
        return both

    def _second_call(self, s: Array, t: Array, known: Array, negligible: Array) -> Array:
        """It comes at u, when one of the first units fails, or else the first spare."""
        p, d, others = self.success, self.dormancy, self.required - 1
        by_first_call = np.array([self._level(x) for x in (s, t, d * s, d * s + t - s)])

        def integrands(rows: Array, x: Array) -> Array:
            start, u, end = s[rows], s[rows] + x, t[rows]
            at_start, at_end, spare_at_start, spare_at_end = by_first_call[:, rows]
            now, spare_now, waited = (self._level(age) for age in (u, d * start + x, d * u))
            so_far = np.exp(-others * _rise(at_start, now) - _rise(spare_at_start, spare_now))
            lost = waited if self.switch.timeless else waited + self._gained(start, u, self.switch)
            ready, unready = p * np.exp(-lost), 1 - p - p * np.expm1(-lost)
            old = _rise(now, at_end)
            last = _rise(waited, self._level(d * u + np.maximum(end - u, 0)))
            both = np.zeros((2, *x.shape))
            for rate, rest in (
                (others * self.unit.hazard(u), (others - 1) * old + _rise(spare_now, spare_at_end)),
                (self.unit.hazard(d * start + x), others * old),
            ):
                rest = -rest - last
                both[0] += rate * ready * np.exp(rest)
                both[1] += rate * (unready - ready * np.expm1(rest))
            return both * so_far

        progress.report("tabulating the life of a standby block")
        own = np.array(breaks_of(self.unit)) - d * s[:, None]
        marks = np.hstack([self._marks(t) - s[:, None], own])
        return across(integrands, t - s, marks, known, self._is_smooth, negligible)


def _rise(before: Array, after: Array) -> Array:
    return np.maximum(after - before, 0)
