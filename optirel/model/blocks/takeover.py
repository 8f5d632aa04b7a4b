"""One step of the standby recursion: S' = max(S, (1 - d)S + L).

S is when the units so far are used up, L the next spare's life and d its dormancy.
Conditioning on L gives, for Φ either R or Q of S,

    Φ'(t) = Φ(t) Q_L(dt) + ∫ Φ((t - l)/(1 - d)) dQ_L(l) over dt < l < t,

plus R_L(t) in the case of R. Every term is positive, so both keep their digits. Only the
spare's density appears, and it has a closed form; S enters by its bounded distribution.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, lru_cache

import numpy as np

from optirel.base import progress
from optirel.base.arrays import Array, quietly
from optirel.model.blocks.hot import Hot
from optirel.model.lives.delayed import Delayed
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.gamma import Gamma
from optirel.model.lives.life import Life, Outline
from optirel.model.lives.tabulated import SPAN, Tabulated, TabulatedOnNeed, rounding_noise
from optirel.model.lives.weibull import Weibull
from optirel.model.quadrature import panels
from optirel.model.survival import Survival

# The integral runs in the logit of the position within its range, which resolves both ends.
# A sliver exp(-_REACH) wide is left at each. The first is added as a lump, so that an
# infinite density at 0 costs nothing, and the last holds nothing.
_REACH = 32.0
# The first panels, placed so that few need halving. The two rows must be of one length.
_EDGES = np.array([-_REACH, -18, -9, -4.1, -2, 0.4, 3, 10, _REACH])
_CUT_EDGES = np.array([-_REACH, -12, -5, -2.5, -1.6, -0.9, -0.2, 0.7, 3])
_BEYOND_THE_FLOOR = np.array([265.0])
_MOST_KINKS = 48

_wants_tables = ContextVar("wants_tables", default=False)


@lru_cache(maxsize=4096)
def takeover(used: Life, spare: Life, dormancy: float) -> Life:
    """The life S', with a perfect switch."""
    if used.timeless and spare.timeless:
        failed = used.dead_at_start * spare.dead_at_start
        return Fixed(1 - failed, failed)
    if dormancy == 1:
        return Hot(((used, 1), (spare, 1)), 1)
    first, second = _as_gamma(used), _as_gamma(spare)
    if dormancy == 0 and first and second and first.scale == second.scale:
        return Gamma(first.scale, first.shape + second.shape)
    return _tabulate(_Step(used, spare, dormancy).survival, used, spare, dormancy)


@lru_cache(maxsize=1024)
@quietly
def takeover_or_dead(used: Life, spare: Life, dormancy: float) -> tuple[float, Life]:
    """The measure of S', plus that of S where the spare is found dead: its mass and its shape.

    The second measure alone can be far smaller than the noise in computing it. The sum
    cannot, and the caller takes S' off again.
    """
    base, delay = _undelayed(spare)
    taken = takeover(used, spare, dormancy)
    breaks = [dormancy * b - delay for b in (*used.outline.kinks, *used.cliffs)]
    breaks += [*base.outline.kinks, *base.cliffs]

    def weighted(side: int) -> panels.Antiderivative:
        def function(age: Array) -> Array:
            if dormancy == 0:
                return np.zeros(age.shape)
            when = np.minimum((age + delay) / dormancy, 1e305)
            return used.survival(when)[side] * base.density(age)

        return panels.Antiderivative(function, breaks)

    dead_first, dead_later = weighted(0), weighted(1)

    def function(t: Array) -> Survival:
        now, after = used.survival(t), taken.survival(t)
        dead, age = spare.survival(dormancy * t).failed, np.maximum(dormancy * t - delay, 0)
        return Survival(
            after.works + dead * now.works + dead_first.above(age),
            after.failed + dead * now.failed - dead_later.below(age),
        )

    return float(np.sum(function(np.ones(1)))), _tabulate(function, used, spare, dormancy)


def _as_gamma(life: Life) -> Gamma | None:
    if isinstance(life, Weibull) and life.shape == 1:
        return Gamma(life.scale, 1.0)
    return life if isinstance(life, Gamma) else None


def _undelayed(life: Life) -> tuple[Life, float]:
    return (life.base, life.location) if isinstance(life, Delayed) else (life, 0.0)


@quietly
def _tabulate(function: Callable[[Array], Survival], used: Life, spare: Life, d: float) -> Life:
    def combined(s: Array | float, life: Array | float) -> Array:
        return np.maximum(s, (1 - d) * s + life if d < 1 else life)

    a, b = used.outline, spare.outline
    start, end = float(combined(a.start, b.start)), float(combined(a.end, b.end))
    if start >= end:
        return Fixed(1.0 if start else 0.0)
    # Kinks that pass through a step stay sharp and come first. Those made of two are smoother,
    # and past the cap are left for the halving of panels to find.
    kinks = [*a.kinks, *(kink / d for kink in b.kinks)] if d else []
    kinks += [*a.kinks] if spare.dead_at_start else []
    kinks += [(1 - d) * s + life for s in (a.start, *a.kinks) for life in (b.start, *b.kinks)]
    distinct = {f"{kink:.13g}": kink for kink in kinks if start < kink < end}
    ends = [point for point in (start, end) if 0 < point < math.inf]
    outline = Outline(
        start,
        end,
        (*ends, *list(distinct.values())[:_MOST_KINKS]),
        min(a.tail, b.tail),
        min(a.final_hazard, b.final_hazard),
        tabulated=True,
    )
    return _TakenOver(function, outline, combined(used.rough_time_at(SPAN), spare.time_at(SPAN)))


@contextmanager
def from_tables() -> Iterator[None]:
    """For a search that reads one life at hundreds of times, one after another."""
    token = _wants_tables.set(True)
    try:
        yield
    finally:
        _wants_tables.reset(token)


class _TakenOver(TabulatedOnNeed):
    """Its table waits until another spare builds on it, or more than a mission is asked about."""

    def __init__(
        self, function: Callable[[Array], Survival], outline: Outline, marks: Array
    ) -> None:
        self._function, self._outline, self._marks = function, outline, marks

    @property
    def outline(self) -> Outline:
        return self._outline

    @cached_property
    def _table(self) -> Life:
        progress.report("tabulating the life of a standby block")
        return Tabulated(self._function, self._outline, self._marks)

    def survival(self, t: Array) -> Survival:
        return self._table.survival(t) if _wants_tables.get() else super().survival(t)

    @quietly
    def _directly(self, t: Array) -> Survival | None:
        if self._outline.kinks or t.min() < self._marks.min() or t.max() >= self._marks.max():
            return None
        both = np.maximum(self._function(t), 0)
        return Survival(*both / both.sum(axis=0))


def _distinct(*columns: Array) -> tuple[Array, Array]:
    """The index of each distinct row, and for every row its place among those."""
    order = np.lexsort(columns)
    rows, new = np.array(columns)[:, order], np.ones(len(order), bool)
    new[1:] = (rows[:, 1:] != rows[:, :-1]).any(axis=0)
    place = np.empty_like(order)
    place[order] = new.cumsum() - 1
    return order[new], place


class _Step:
    """The integral of the module's docstring, over the spare's age past its failure-free time."""

    def __init__(self, used: Life, spare: Life, dormancy: float) -> None:
        self.used, self.spare, self.d = used, spare, dormancy
        self.base, self.delay = _undelayed(spare)
        self.ages = np.array([*self.base.outline.kinks, *self.base.cliffs])
        # No spare lasts to 95% of this age, where the logit is 3, so the integral can stop there.
        self.oldest = 1.05 * float(self.base.time_at(_BEYOND_THE_FLOOR)[0])
        self.times = np.array([*used.outline.kinks, *used.cliffs])

    @quietly
    def survival(self, t: Array) -> Survival:
        chunk = max(16, 6000 // (len(_EDGES) + len(self.ages) + len(self.times)))
        both = [self._survival(t[i : i + chunk]) for i in range(0, len(t), chunk)]
        return Survival(*np.concatenate(both, axis=1))

    def _survival(self, t: Array) -> Array:
        used, base, d = self.used, self.base, self.d
        # Beyond `latest` the spare outlasts t however soon it was called on.
        latest = t - self.delay - (1 - d) * used.outline.start
        low = np.clip(d * t - self.delay, 0, base.outline.end)
        high = np.clip(latest, low, base.outline.end)
        cut = (low == 0) & (high > self.oldest) & (self.oldest > 0)
        high[cut] = self.oldest
        width = high - low
        soonest = used.outline.start + (latest - high) / (1 - d)

        sliver = low + width * math.exp(-_REACH)
        works, failed = base.survival(np.array([low, sliver, high]))
        dead = self.spare.survival(d * t).failed
        lump = np.where(low == 0, failed[1] - failed[0], 0)
        at = np.array(used.survival(np.array([t, np.maximum(soonest + width / (1 - d), 0)])))
        known = dead * at[:, 0] + lump * at[:, 1]
        known[0] += works[2]

        marks = np.hstack(
            [np.tile(self.ages, (len(t), 1)), (t - self.delay)[:, None] - (1 - d) * self.times]
        )
        marks = np.nan_to_num(np.log((marks - low[:, None]) / (high[:, None] - marks)), nan=_REACH)
        edges = np.hstack(
            [np.where(cut[:, None], _CUT_EDGES, _EDGES), np.clip(marks, -_REACH, _REACH)]
        )
        edges.sort(axis=1)
        edges[cut] = np.minimum(edges[cut], 3)
        owner, place = np.nonzero((np.diff(edges, axis=1) > 0) & (width > 0)[:, None])
        if not len(owner):
            return known

        def integrands(owner: Array, x: Array) -> Array:
            # Times that are cut share their range of ages, and so most of their panels.
            first, same = _distinct(np.where(cut[owner], -1, owner), x[:, 0], x[:, -1])
            one, odds = owner[first, None], np.exp(x[first])
            rest = width[one] / (1 + odds)
            ahead = rest * odds
            weight = base.density(low[one] + ahead) * ahead / (1 + odds)
            when = (rest / (1 - d)).take(same, axis=0)
            when += soonest[owner, None]
            values, weight = np.empty((2, *when.shape)), weight.take(same, axis=0)
            for chance, row in zip(used.survival(when), values):
                np.multiply(chance, weight, out=row)
            return values

        start = max(used.outline.start, self.delay + (1 - d) * used.outline.start)
        end = max(used.outline.end, (1 - d) * used.outline.end + self.spare.outline.end)
        noise = np.abs(rounding_noise(t, Outline(start, end)))
        rtol = 3e-10 + 10 * noise
        low_x, high_x = edges[owner, place], edges[owner, place + 1]
        return panels.integrate(integrands, owner, low_x, high_x, known, rtol, hasty=True).totals
