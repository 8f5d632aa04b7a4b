"""The life of units that run one at a time, as a mixture of takeovers."""

import itertools
from functools import cached_property, lru_cache

import numpy as np

from optirel.algebra.interval import ZERO, Enclosure, Span
from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.model.blocks.takeover import takeover, takeover_or_dead
from optirel.model.chance import Chance
from optirel.model.lives.life import (
    Composite,
    Life,
    Outline,
    cliffs_of,
    kinks_of,
    periods_of,
)
from optirel.model.lives.tabulated import FLOOR
from optirel.model.survival import Survival


def one_at_a_time(
    units: tuple[Life, ...], dormancy: float, success: float
) -> tuple[Life, list[tuple[float, Life]]]:
    """The block's life; and for each spare, the chance and the time of its being called on.

    Follow `used`, the time at which the units so far are used up with no switch failed.
    With μ its measure, T the takeover and D the part of μ where the spare is found dead, the
    next μ is p·Tμ + (1 - p)·Dμ. If the next spare is the last, the block is W + p·Tμ, where
    W starts as (1 - p)·μ and grows by p(1 - p)(Tμ - Dμ) with each spare.
    """
    p, mass, used = success, 1.0, units[0]
    weights: dict[Life, float] = {used: 1 - p}
    calls = [(mass, used)]
    for spare in units[1:-1] if p else ():
        taken = takeover(used, spare, dormancy)
        if p < 1 and (dormancy > 0 or spare.dead_at_start > 1e-14):
            total, either = takeover_or_dead(used, spare, dormancy)
            lost = [(2.0, taken), (-total, either)]
            onward = p + (1 - p) * (total - 1)
            used = Mixture((((2 * p - 1) / onward, taken), ((1 - p) * total / onward, either)))
        else:
            lost, onward, used = [(1.0, taken)], p, taken
        for weight, life in lost:
            weights[life] = weights.get(life, 0.0) + mass * p * (1 - p) * weight
        mass *= onward
        calls.append((mass, used))
    last = [(mass * p, takeover(used, units[-1], dormancy))] if p else []
    terms = *((weight, life) for life, weight in weights.items()), *last
    return Mixture(terms, floored=True), calls


@immutable
class Mixture(Composite):
    """A weighted sum of lives. If `floored`, what the tables only extrapolate reads as 0."""

    terms: tuple[tuple[float, Life], ...]
    floored: bool = False

    @cached_property
    def _terms(self) -> list[tuple[float, Life]]:
        return [(weight, life) for weight, life in self.terms if weight]

    def survival(self, t: Array) -> Survival:
        # One or two times are not kept, since `from_tables` changes how they are worked out.
        if len(self._terms) > 4 and 2 < t.size <= 4000:
            key = np.asarray(t, float).tobytes()
            each = [_shared_term(life, key).reshape(2, *t.shape) for _, life in self._terms]
        else:
            each = [np.array(life.survival(t)) for _, life in self._terms]
        both = np.clip(sum(weight * one for (weight, _), one in zip(self._terms, each)), 0, 1)
        if self.floored and self.outline.tabulated:
            both[both < FLOOR] = 0
        return Survival(*both)

    @quietly
    def density(self, t: Array) -> Array:
        return np.maximum(sum(weight * life.density(t) for weight, life in self._terms), 0)

    def steepness(self, t: Span) -> Span:
        return sum((life.steepness(t) * Span.point(weight) for weight, life in self._terms), ZERO)

    @cached_property
    def outline(self) -> Outline:
        each = [life.outline for _, life in self._terms]
        return Outline(
            min(o.start for o in each),
            max(o.end for o in each),
            kinks_of(life for _, life in self._terms),
            min(o.tail for o in each),
            min(o.final_hazard for o in each),
            any(o.tabulated for o in each),
            periods_of(life for _, life in self._terms),
        )

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return cliffs_of(life for _, life in self._terms)

    @property
    def timeless(self) -> bool:
        return all(life.timeless for _, life in self._terms)


@lru_cache(maxsize=128)
def _shared_term(life: Life, times: bytes) -> Array:
    """A block with one more spare has all the same terms but one."""
    return np.array(life.survival(np.frombuffer(times)))


def enclosed_by_success(units: tuple[Life, ...], success: Enclosure, age: Enclosure) -> Chance:
    """Plain cold spares end with unit k if k - 1 switch-overs work and the next does not."""
    sums = list(itertools.accumulate(units, lambda used, spare: takeover(used, spare, 0.0)))
    failed = sums[-1].enclosed_at(age).mirrored.enclosure
    for life in sums[-2::-1]:
        jammed = (Enclosure.constant(1) - success) * life.enclosed_at(age).mirrored.enclosure
        failed = jammed + success * failed
    return Chance.of(failed).mirrored
