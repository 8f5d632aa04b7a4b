"""What every life offers, be it a part's, a block's or a system's.

The primitive is the cumulative hazard H = -log R. One number then carries both R = exp(-H)
and Q = -expm1(-H) to full relative precision, however close either is to 0.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from optirel.algebra.interval import Enclosure, Span, chained
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance, NoEnclosure
from optirel.model.survival import LOG_RANGE, Survival

_ROUNDS = 10  # of the search for a time, which then has all of its digits
_LANDMARKS = np.array([1e-12, 1e-6, 1e-2, 0.7, 5.0, 30.0])


@immutable
class Outline:
    """The features of a life that numerical methods must be told about."""

    start: float = 0.0  # nothing fails before this
    end: float = math.inf  # nothing works after this
    kinks: tuple[float, ...] = ()  # R is not smooth here
    tail: float = math.inf  # R falls like t^-tail; 0 if it may never fail
    final_hazard: float = 0.0  # the hazard's limit
    tabulated: bool = False  # from numerical convolution, not a closed form
    periods: tuple[float, ...] = ()  # of proof tests, at each of which R has a kink
    jumps: bool = False  # R falls in a step after time 0, so that it has no density there

    def moved(self, factor: float, shift: float) -> "Outline":
        """The outline of factor · T + shift."""
        kinks = {*self.kinks, 0.0} if shift else self.kinks
        return Outline(
            self.start * factor + shift,
            self.end * factor + shift,
            tuple(sorted(kink * factor + shift for kink in kinks)),
            self.tail,
            self.final_hazard / factor,
            self.tabulated,
            tuple(period * factor for period in self.periods),
            self.jumps,
        )


class Life(ABC):
    """The distribution of a time to failure. Times are arrays, and never negative."""

    @abstractmethod
    def cumulative(self, t: Array) -> Array:
        """H(t) = -log R(t)."""

    @abstractmethod
    def hazard(self, t: Array) -> Array:
        """h(t) = H'(t)."""

    @property
    @abstractmethod
    def outline(self) -> Outline: ...

    def survival(self, t: Array) -> Survival:
        exponent = -self.cumulative(t)
        return Survival(np.exp(exponent), -np.expm1(exponent))

    @quietly
    def density(self, t: Array) -> Array:
        works = np.exp(-self.cumulative(t))
        return np.where(works > 0, works * self.hazard(t), 0.0)

    def partials(self, t: Array) -> tuple[Array, ...] | None:
        """∂H by each parameter, in the order of the fields; None if there is no closed form."""
        return None

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        """R over a box of the family's parameters, in the order of the fields."""
        raise NoEnclosure(f"a {cls.__name__.lower()} life whose shape varies")

    def steepness(self, t: Span) -> Span:
        """All that t · f(t), which is -∂R/∂log t, can be over these times."""
        return Span(0.0, np.inf)

    def enclosed_at(self, t: Enclosure) -> Chance:
        """R of this very life, over a range of times."""
        early, late = (self.survival(np.clip(end, 0, 1e305)) for end in (t.value.low, t.value.high))
        slopes = chained((lambda: -self.steepness(t.value), t.log().slopes))
        return Chance(Span(late.works, early.works), Span(early.failed, late.failed), slopes)

    @property
    def constant_rate(self) -> float | None:
        """The failure rate, if the life is exponential."""
        return None

    @property
    def wears(self) -> bool:
        """Whether its hazard is known never to fall, so that no used unit betters a new one."""
        return False

    @property
    def is_log_concave(self) -> bool:
        """Whether log R is known to be concave in log t: that is, t · h(t) never falls."""
        return False

    def draw(self, rng: Generator, runs: int) -> Array:
        """Random lives of a part. As the simulator's check on R, this must not call on R or H."""
        raise NotImplementedError(f"{type(self).__name__} is not a part's life")

    def lasting(self, factor: float) -> "Life":
        """This life made `factor` times as long, in its own family where it has one."""
        return Stretched(self, factor)

    def survival_at(self, time: float) -> Survival:
        """`survival` at one time, as arrays of length 1."""
        return self.survival(np.array([time]))

    @property
    def timeless(self) -> bool:
        """Whether it works or not, whatever the time."""
        return False

    @property
    def periods(self) -> tuple[float, ...]:
        """Those of its `outline`. A system finds them without working out the rest of that."""
        return self.outline.periods

    @cached_property
    def dead_at_start(self) -> float:
        return float(self.survival(np.zeros(1)).failed[0])

    def time_at(self, levels: Array) -> Array:
        """The first times at which H reaches `levels`: 0 if from the start, inf if never."""
        return self.time_near(levels, _ROUNDS)

    def time_near(self, levels: Array, rounds: int = 5) -> Array:
        """By a search, each round of which narrows the range 64 times. Five give six digits."""
        rows, steps = np.arange(len(levels)), np.linspace(0, 1, 65)
        low, high = np.full(len(levels), -LOG_RANGE), np.full(len(levels), LOG_RANGE)
        for _ in range(rounds):
            x = low[:, None] + (high - low)[:, None] * steps
            reached = self.cumulative(np.exp(x).ravel()).reshape(x.shape) >= levels[:, None]
            first = np.where(reached.any(axis=1), reached.argmax(axis=1), len(steps) - 1)
            low, high = x[rows, np.maximum(first - 1, 0)], x[rows, first]
        return np.where(high >= LOG_RANGE, np.inf, np.where(high <= -LOG_RANGE, 0, np.exp(high)))

    def rough_time_at(self, levels: Array) -> Array:
        """`time_at`, well enough to place panels."""
        return self.time_at(levels)

    def _levels_within(self, levels: Array) -> Array:
        """H where those units that neither start dead nor last for ever reach these levels."""
        first, last = self.cumulative(np.array([0, math.exp(LOG_RANGE)]))
        if not 0 < last - first < 700:
            return first + levels
        return first - np.log1p(np.expm1(-levels) * -np.expm1(first - last))

    @cached_property
    @quietly
    def cliffs(self) -> tuple[float, ...]:
        """Times around a fall in R so steep that a coarse rule could step over it."""
        times = self.rough_time_at(self._levels_within(_LANDMARKS))
        x = np.log(times[(times > 0) & (times < np.inf)])
        if len(x) < 2:
            return ()
        gaps = np.diff(x)
        width = np.maximum(np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]), 1e-13)
        # Snapping to a grid a little finer than the gap lets similar lives share their marks.
        step = 2.0 ** np.floor(np.log2(width / 2))
        return tuple(np.exp(np.round(x / step) * step)[width < 0.7].tolist())


def cliffs_of(lives: Any) -> tuple[float, ...]:
    return tuple(sorted({cliff for life in lives for cliff in life.cliffs}))


def kinks_of(lives: Any) -> tuple[float, ...]:
    return tuple(sorted({kink for life in lives for kink in life.outline.kinks}))


def periods_of(lives: Any) -> tuple[float, ...]:
    return tuple(sorted({period for life in lives for period in life.periods}))


class Composite(Life):
    """A life that is easiest to state as R, Q and a density."""

    @abstractmethod
    def survival(self, t: Array) -> Survival: ...

    @abstractmethod
    def density(self, t: Array) -> Array: ...

    def cumulative(self, t: Array) -> Array:
        return self.survival(t).cumulative()

    @quietly
    def hazard(self, t: Array) -> Array:
        works = self.survival(t).works
        return np.where(works > 1e-290, self.density(t) / works, np.nan)


@immutable
class ScaleFamily(Life):
    """A life whose R depends on time only through t/scale."""

    scale: float

    def lasting(self, factor: float) -> Life:
        return replace(self, scale=factor * self.scale)


@immutable
class Stretched(Life):
    """factor · T: the life `base`, lasting `factor` times as long."""

    base: Life
    factor: float

    @property
    def is_log_concave(self) -> bool:
        return self.base.is_log_concave

    @quietly
    def _age(self, t: Array) -> Array:
        return np.minimum(t / self.factor, 1e305)

    def survival(self, t: Array) -> Survival:
        return self.base.survival(self._age(t))

    def cumulative(self, t: Array) -> Array:
        return self.base.cumulative(self._age(t))

    @quietly
    def hazard(self, t: Array) -> Array:
        return self.base.hazard(self._age(t)) / self.factor

    def steepness(self, t: Span) -> Span:
        return self.base.steepness(t.rising(self._age))

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.factor * self.base.time_at(levels)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return tuple(self.factor * cliff for cliff in self.base.cliffs)

    @property
    def constant_rate(self) -> float | None:
        return self.base.constant_rate and self.base.constant_rate / self.factor

    @property
    def timeless(self) -> bool:
        return self.base.timeless

    @cached_property
    def outline(self) -> Outline:
        return self.base.outline.moved(self.factor, 0.0)
