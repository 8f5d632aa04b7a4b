"""Averages over the tests' common period, and integrals of a life that has a kink at each test."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre

from optirel import limits
from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.quadrature import panels
from optirel.model.quadrature.rules import Rule

_DEGREE = 16
_SHORT_ORDERS, _ROUGHLY = (4, 6, 10), 1e-4


def common_period(intervals: Sequence[float]) -> float:
    shortest, most = min(intervals), limits.TESTS_IN_A_PERIOD
    ratios = [Fraction(interval / shortest).limit_denominator(most) for interval in intervals]
    tests = math.lcm(*(ratio.numerator for ratio in ratios))
    exact = all(math.isclose(r * shortest, i, rel_tol=1e-10) for r, i in zip(ratios, intervals))
    if tests > most or not exact:
        raise CannotCompute(
            f"the test intervals do not fall together within {most:,} tests, which is the limit. "
            "Round them to multiples of one interval, such as 730 h."
        )
    return tests * shortest


class Calendar:
    """The tests of one common period. A step is the time to the next, and which then fall due."""

    def __init__(self, intervals: Iterable[float]) -> None:
        self.intervals = tuple(sorted(intervals))
        self.period = common_period(self.intervals)
        due: dict[Fraction, set[float]] = defaultdict(set)
        for interval in self.intervals:
            count = round(self.period / interval)
            for test in range(1, count + 1):
                due[Fraction(test, count)].add(interval)
        marks = [Fraction(0), *sorted(due)]
        self.steps = [(float(b - a) * self.period, frozenset(due[b])) for a, b in pairwise(marks)]
        self.starts = np.array([float(mark) * self.period for mark in marks[:-1]])
        self.gaps = np.array([gap for gap, _ in self.steps])


@immutable
class Phases:
    """Gauss panels over one common period. The weights add up to 1."""

    low: Array
    high: Array

    @cached_property
    def times(self) -> Array:
        return panels.nodes(self.low, self.high).ravel() if len(self.low) else np.zeros(1)

    @cached_property
    def weights(self) -> Array:
        if not len(self.low):
            return np.ones(1)
        return np.outer(self.high - self.low, panels.WEIGHTS).ravel() / self.high.max()

    def halved(self) -> "Phases":
        middle = (self.low + self.high) / 2
        return Phases(np.sort(np.r_[self.low, middle]), np.sort(np.r_[middle, self.high]))


def phases_for(
    curves: Callable[[Array], Array], intervals: Sequence[float], kinks: Sequence[float]
) -> Phases:
    """Enough to average each row of `curves(t)` to 1e-10. With no tests, one time will do."""
    if not intervals:
        return Phases(np.zeros(0), np.zeros(0))
    period = common_period(intervals)
    tests = np.concatenate([np.arange(round(period / each) + 1) * each for each in intervals])
    edges = np.sort(np.clip((tests[:, None] + np.array([0, *kinks[:8]])).ravel(), 0, period))
    edges = edges[np.r_[True, np.diff(edges) > 1e-9 * min(intervals)]]

    def integrands(_: Array, t: Array) -> Array:
        return curves(t.ravel()).reshape(-1, *t.shape)

    owner, known = np.zeros(len(edges) - 1, int), np.zeros((len(curves(edges[:1])), 1))
    found = panels.integrate(integrands, owner, edges[:-1], edges[1:], known, 1e-10 / len(edges))
    return Phases(np.sort(found.low), np.sort(found.high))


def fewer_phases(
    phases: Phases, curves: Callable[[Array], Array], intervals: Sequence[float]
) -> tuple[Array, Array]:
    """Times and weights that average each row of `curves(t)` to 1e-4, as few as can be found.

    Where each interval divides the next, a curve is smooth in the time since the last test, and
    also in the count of each kind of test since the next rarer one. So a product of short rules
    will do. Otherwise, or if none is close enough, they are those of `phases`.
    """
    ordered = sorted(intervals)
    counts = [longer / shorter for shorter, longer in pairwise(ordered)]
    if ordered and all(math.isclose(count, round(count), rel_tol=1e-10) for count in counts):
        means = curves(phases.times) @ phases.weights
        for order in _SHORT_ORDERS:
            x, w = legendre.leggauss(order)
            times, weights = ordered[0] * (x + 1) / 2, w / 2
            for interval, count in zip(ordered, counts):
                places, own = _mean_over(round(count), order)
                times = np.add.outer(places * interval, times).ravel()
                weights = np.outer(own, weights).ravel()
            if np.allclose(curves(times) @ weights, means, rtol=_ROUGHLY, atol=0):
                return times, weights
    return phases.times, phases.weights


def _mean_over(count: int, order: int) -> tuple[Array, Array]:
    """Some of the whole numbers below `count`, with weights that average a polynomial over all."""
    places = np.unique(np.round((legendre.leggauss(order)[0] + 1) * count / 2 - 0.5))
    if len(places) < order:
        return np.arange(count), np.full(count, 1 / count)
    every, some = (
        legendre.legvander(2 * x / count - 1, order - 1) for x in (np.arange(count), places)
    )
    return places, np.linalg.solve(some.T, every.mean(axis=0))


@immutable
class PeriodicRule(Rule):
    """The same phases in each of some periods, which stand for all the periods between them."""

    nodes: tuple[Array, Array] = (np.zeros(0), np.zeros(0))

    @cached_property
    def times(self) -> Array:
        return self.nodes[0]

    @cached_property
    def weights(self) -> Array:
        return self.nodes[1]

    def halved(self) -> Rule:
        return self

    def widened(self) -> Rule:
        return self

    def suits(self, works: Array) -> bool:
        return False


def _summing(first: float, count: float) -> tuple[Array, Array, Array]:
    """Whole numbers and weights that sum a polynomial over a range; and its last coefficients."""
    if count <= 4 * _DEGREE:
        return first + np.arange(count), np.ones(int(count)), np.zeros((2, int(count)))
    places = np.round((chebyshev.chebpts1(_DEGREE) + 1) * count / 2 - 0.5)
    to_series = np.linalg.inv(chebyshev.chebvander((2 * places + 1) / count - 1, _DEGREE - 1))
    if count <= 20_000:
        sums = chebyshev.chebvander((2 * np.arange(count) + 1) / count - 1, _DEGREE - 1).sum(axis=0)
    else:  # by Euler and Maclaurin
        n = np.arange(_DEGREE)
        sums = np.where(n % 2, 0, count / (1.0 - n**2 + n % 2) - n**2 / (6 * count))
    return first + places, sums @ to_series, to_series[-2:]


@quietly
def periodic_rule(
    curves: Callable[[Array], Array], intervals: Sequence[float], kinks: Sequence[float]
) -> Rule:
    period = common_period(intervals)
    phases = phases_for(
        lambda t: np.vstack([curves(t), curves(t + period) + 1e-6]), intervals, kinks
    )

    def areas(periods: Array) -> Array:
        times = (periods[:, None] * period + phases.times).ravel()
        return curves(times).reshape(-1, len(periods), len(phases.times)) @ phases.weights

    kept, total, first = [], 0.0 * areas(np.zeros(1))[:, 0], 0.0
    while first < 1e100:
        waiting = [(first, count := max(3 * first, 4.0))]
        while waiting:
            start, length = waiting.pop()
            periods, weights, last_terms = _summing(start, length)
            values = areas(periods)
            error = np.abs(values @ last_terms.T).sum(axis=1) * length
            if (error > 1e-10 * (total + values @ weights)).any() or weights.min() < 0:
                waiting += [(start + length // 2, length - length // 2), (start, length // 2)]
            else:
                kept.append((periods, weights))
                total += values @ weights
            if len(kept) * len(phases.times) > 100_000:
                raise CannotCompute("there are too many tests in this life to find its mean.")
        first += count
        if (values[:, -1] * first <= 1e-13 * total).all():
            periods, weights = map(np.concatenate, zip(*kept))
            times = (periods[:, None] * period + phases.times).ravel()
            nodes = times, np.outer(weights, period * phases.weights).ravel()
            return PeriodicRule(np.zeros(0), math.inf, nodes=nodes)
    raise CannotCompute("the mean time to first failure is too long to compute.")
