"""Numbers that sum up a life."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.lives.life import Life
from optirel.model.lives.timer import Timer
from optirel.model.lives.weibull import Weibull
from optirel.model.quadrature.periodic import periodic_rule
from optirel.model.quadrature.rules import Rule, rule_for

# Exponents such as 1/3 + 1/3 + 1/3 must count as 1, whichever way they round.
_ROUNDING = 1e-12
LIGHTEST_INFINITE_TAIL = 1 + _ROUNDING  # of the tails t^-a whose mean is infinite


def breaks_of(life: Life) -> tuple[float, ...]:
    """The times at which a quadrature needs an edge: kinks and steep falls."""
    return (*life.outline.kinks, *life.cliffs)


def has_moment(life: Life, power: int = 1) -> bool:
    """Whether the mean of T^power is finite."""
    return life.outline.tail > power + _ROUNDING


def rule_of(life: Life) -> Rule:
    """A quadrature for the area under this life's R."""

    def curve(t: Array) -> Array:
        return life.survival(t).works[None]

    if life.outline.periods:
        return periodic_rule(curve, life.outline.periods, life.outline.kinks)
    return rule_for(curve, breaks_of(life), life.outline.tail)


def _area(
    curve: Callable[[Array], Array], breaks: Sequence[float], tail: float, power: int = 1
) -> float:
    rule = rule_for(lambda t: curve(t)[None], breaks, tail, power)
    return float(rule.weights @ curve(rule.times))


@lru_cache(maxsize=1024)
def mttf(life: Life) -> float:
    """∫R dt, which is infinite unless R falls faster than 1/t."""
    if not has_moment(life):
        return math.inf
    rule = rule_of(life)
    return float(rule.weights @ life.survival(rule.times).works)


@lru_cache(maxsize=4096)
def mean_life(life: Life) -> float:
    """Of a unit, for its share of time under repair."""
    if isinstance(life, Weibull) and life.shape > 0.01:
        return life.scale * math.gamma(1 + 1 / life.shape)
    return life.time if isinstance(life, Timer) else mttf(life)


def std(life: Life) -> float:
    """The standard deviation, from each side of the mean, since E[T²] - mean² would cancel."""
    if not has_moment(life, 2):
        return math.inf
    mean, breaks = mttf(life), breaks_of(life)
    if life.outline.periods:
        rule = rule_of(life)
        square = 2 * (rule.weights * rule.times) @ life.survival(rule.times).works
        return math.sqrt(max(square - mean**2, 0))

    def early(u: Array) -> Array:
        return np.where(u < mean, life.survival(np.maximum(mean - u, 0)).failed, 0)

    def late(u: Array) -> Array:
        return life.survival(mean + u).works

    below = _area(early, [mean, *(mean - b for b in breaks)], math.inf, 2)
    return math.sqrt(below + _area(late, [b - mean for b in breaks], life.outline.tail, 2))


@lru_cache(maxsize=1024)
def b_life(life: Life, percent: float) -> float:
    """The time by which `percent` in a hundred have failed."""
    return float(life.time_at(np.array([-math.log1p(-percent / 100)]))[0])


@quietly
def given_survival(life: Life, age: float, further: Array) -> Array:
    """R(age + further)/R(age); nan if nothing reaches that age."""
    return np.exp(life.cumulative(np.array([age])) - life.cumulative(age + further))


def mean_residual_life(life: Life, age: float) -> float:
    """The mean further life of those that reach `age`; nan if as good as none do."""
    # H(age + u) - H(age) loses digits in proportion to H.
    if not life.cumulative(np.array([age]))[0] < (45 if life.outline.tabulated else 1e5):
        return math.nan
    if not has_moment(life):
        return math.inf
    breaks = [b - age for b in breaks_of(life)]
    if periods := life.outline.periods:
        kinks = [-age % period for period in periods]
        rule = periodic_rule(lambda u: given_survival(life, age, u)[None], periods, kinks)
        return float(rule.weights @ given_survival(life, age, rule.times))
    return _area(lambda u: given_survival(life, age, u), breaks, life.outline.tail)
