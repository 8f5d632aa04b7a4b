"""Units that all run from the start."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from optirel.base import special
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life, Outline, cliffs_of, periods_of
from optirel.model.survival import Survival
from optirel.model.system import System, at_least

_SUMMED = 12  # units, up to which the binomial sum is quicker than the incomplete beta function
_LEVELS = np.geomspace(1e-9, 30, 1500)  # of H


@immutable
class AllNeeded(Life):
    """Identical units with no spare among them, as in a parts count: their hazards add.

    A `count` below 1 is that share of one unit's hazard.
    """

    unit: Life
    count: float

    @property
    def is_log_concave(self) -> bool:
        return self.unit.is_log_concave

    @quietly
    def cumulative(self, t: Array) -> Array:
        return self.count * self.unit.cumulative(t)

    @quietly
    def hazard(self, t: Array) -> Array:
        return self.count * self.unit.hazard(t)

    def time_at(self, levels: Array) -> Array:
        return self.unit.time_at(levels / self.count)

    def draw(self, rng: Generator, runs: int) -> Array:
        """A share of a hazard has no sampler of its own, so this inverts a table of H."""
        times = _times_at_the_levels(self)
        levels = np.clip(rng.exponential(size=runs), *_LEVELS[[0, -1]])
        # The levels are evenly spaced in logarithms, which spares a search for each.
        below = (np.log(levels / _LEVELS[0]) / math.log(_LEVELS[1] / _LEVELS[0])).astype(int)
        below = np.minimum(below, len(_LEVELS) - 2)
        share = (levels - _LEVELS[below]) / np.diff(_LEVELS)[below]
        drawn = times[below] + share * np.diff(times)[below]
        return np.where(drawn < 1e290, drawn, np.inf)

    @cached_property
    def outline(self) -> Outline:
        one = self.unit.outline
        return replace(one, tail=self.count * one.tail, final_hazard=self.count * one.final_hazard)

    @property
    def timeless(self) -> bool:
        return self.unit.timeless

    @property
    def constant_rate(self) -> float | None:
        return self.unit.constant_rate and self.count * self.unit.constant_rate


@lru_cache(maxsize=64)
def _times_at_the_levels(life: Life) -> Array:
    return np.minimum(life.time_at(_LEVELS), 1e300)


@immutable
class Hot(Life):
    """Every unit runs from the start, and the block works while `required` of them do."""

    groups: tuple[tuple[Life, int], ...]
    required: int

    @property
    def is_log_concave(self) -> bool:
        return len(self.groups) == 1 and self.groups[0][0].is_log_concave

    @cached_property
    def expanded(self) -> System:
        units = tuple(life for life, count in self.groups for _ in range(count))
        return System(at_least(self.required, len(units)), units)

    @quietly
    def survival(self, t: Array) -> Survival:
        if self.required == 1:
            # Seen from the other side, Q takes the place of R and the units are in series.
            exponent = sum(
                -count * Survival(*life.survival(t)[::-1]).cumulative()
                for life, count in self.groups
            )
            return Survival(-np.expm1(exponent), np.exp(exponent))
        if len(self.groups) > 1:
            return self.expanded.survival(t)
        ((life, count),) = self.groups
        works, failed = life.survival(t)
        k, fatal = self.required, count - self.required + 1
        if count <= _SUMMED:
            each = range(count + 1)
            terms = [math.comb(count, n) * works**n * failed ** (count - n) for n in each]
            return Survival(*np.minimum([sum(terms[k:]), sum(terms[:k])], 1))
        return Survival(special.betainc(k, fatal, works), special.betainc(fatal, k, failed))

    def cumulative(self, t: Array) -> Array:
        cumulative = self.survival(t).cumulative()
        if (far := cumulative > 500).any():
            cumulative[far] = self.expanded.cumulative(t[far])
        return cumulative

    def hazard(self, t: Array) -> Array:
        return self.expanded.hazard(t)

    def leverage(self, t: Array) -> Array:
        """∂R of the block by R of each group's part, as [group, time]."""
        counts = np.array([count for _, count in self.groups])
        if self.required == 1:
            failed = np.array([life.survival(t).failed for life, _ in self.groups])
            others = counts - np.eye(len(counts))
            return counts[:, None] * (failed ** others[:, :, None]).prod(axis=1)
        by_unit = self.expanded.diagram.birnbaum(self.expanded.blocks(t))[1]
        return np.add.reduceat(by_unit, np.cumsum(counts) - counts)

    @cached_property
    def outline(self) -> Outline:
        if self.required > 1:
            return self.expanded.outline
        lives = tuple(life for life, _ in self.groups)
        return System(at_least(1, len(lives)), lives).outline

    @property
    def periods(self) -> tuple[float, ...]:
        return periods_of(life for life, _ in self.groups)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return cliffs_of(life for life, _ in self.groups)

    @property
    def timeless(self) -> bool:
        return all(life.timeless for life, _ in self.groups)

    @property
    def constant_rate(self) -> float | None:
        return self.expanded.constant_rate
