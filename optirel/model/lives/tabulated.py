"""A life known only by computing it, stored as piecewise polynomials.

What is stored is the logit log(Q/R), since an absolute error in it is a relative error in
both R and Q. Its argument is log(t - start), less log(end - t) if the life is bounded.
Power laws at either end are then straight lines, and so extrapolate exactly.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from optirel.algebra.interval import Span
from optirel.base import special
from optirel.base.arrays import Array, quietly, sorted_set
from optirel.errors import CannotCompute
from optirel.model.lives.life import Life, Outline
from optirel.model.survival import LOG_RANGE, Survival

FLOOR = 1e-100  # smaller probabilities are extrapolated
# Values of H that span a table.
SPAN = np.array([1e-105, 1e-40, 1e-14, 1e-5, 5e-3, 0.1, 0.7, 3, 12, 50, 242])

_POINTS = 16
# With both ends among the nodes, no fall in R can hide between two panels.
_NODES = chebyshev.chebpts2(_POINTS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _POINTS - 1)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _POINTS - 1 - k)) for k in range(_POINTS)]
)
_TOLERANCE = 2e-9
_CLOSEST = 1e-10  # to a start or end that is not 0; nearer, rounding t spoils t - start


@quietly
def rounding_noise(t: Array, outline: Outline) -> Array:
    """The relative error that rounding t makes in its distance from the life's start or end."""
    return 2e-16 * t / np.minimum(t - outline.start, outline.end - t)


class Tabulated(Life):
    """Samples `function`, which may give R and Q times any constant, until it is resolved.

    `marks` are times that span the life from Q = `floor` to R = `floor`.
    """

    @quietly
    def __init__(
        self,
        function: Callable[[Array], Survival],
        outline: Outline,
        marks: Array,
        floor: float = FLOOR,
    ):
        self._outline, self._floor = outline, floor
        start, end = outline.start, outline.end
        first = start + max(_CLOSEST * start, math.exp(-LOG_RANGE))
        last = min(end * (1 - _CLOSEST), math.exp(LOG_RANGE))
        times = np.clip(marks, first, last)
        kinks = [kink for kink in outline.kinks if times.min() < kink < times.max()]
        edges = sorted_set(self._coordinate(np.concatenate([times, kinks])))
        edges = edges[np.r_[True, np.diff(edges) > 1e-12]]
        low, high, x, logit = self._refine(function, edges[:-1], edges[1:])

        self._samples = np.maximum.accumulate(logit.ravel()), x.ravel()
        powers = logit @ _TO_CHEBYSHEV @ _TO_POWERS
        middle, half = (low + high) / 2, (high - low) / 2
        # A straight line at each end continues the first and last panels.
        lines = np.zeros((2, _POINTS))
        for row, panel, side in ((0, 0, -1.0), (1, -1, 1.0)):
            polynomial = np.polynomial.Polynomial(powers[panel])
            slope = polynomial.deriv()(side) / half[panel]
            lines[row, :2] = polynomial(side), slope if slope > 1e-7 else 0
        self._edges = np.append(low, high[-1])
        self._middle = np.concatenate([low[:1], middle, high[-1:]])
        self._per_half = np.concatenate([[1], 1 / half, [1]])
        self._powers = np.vstack([lines[0], powers, lines[1]]).T.copy()

    def _refine(
        self, function: Callable[[Array], Survival], low: Array, high: Array
    ) -> list[Array]:
        kept = []
        for _ in range(60):
            x = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
            t = self._time(x)
            works, failed = np.maximum(function(t.ravel()), 1e-305)
            logit = (np.log(failed) - np.log(works)).reshape(x.shape)
            error = np.abs(logit @ _TO_CHEBYSHEV[:, -2:]).sum(axis=1)
            slope = 1 + np.ptp(logit, axis=1) / (high - low)
            noise = 100 * slope * rounding_noise(t, self._outline).min(axis=1)
            # Near the floor, what earlier tables only extrapolate starts to show.
            depth = np.where(np.ptp(np.sign(logit), axis=1), 0, np.abs(logit).min(axis=1))
            done = error <= _TOLERANCE + noise + np.minimum(self._floor * np.exp(depth), 1e-3)
            beyond = depth > -math.log(self._floor)
            kept.append(tuple(array[done & ~beyond] for array in (low, high, x, logit)))
            low, high, error = (array[~done & ~beyond] for array in (low, high, error))
            if not len(low):
                pieces = [np.concatenate(arrays) for arrays in zip(*kept)]
                pieces = [array[np.argsort(pieces[0])] for array in pieces]
                if len(pieces[0]) and np.array_equal(pieces[0][1:], pieces[1][:-1]):
                    return pieces
                break
            if len(low) > 2000:
                break
            # A round costs more than a panel, so a panel that is far off is cut in four.
            cuts = [np.linspace(a, b, 5 if e > 1e-4 else 3) for a, b, e in zip(low, high, error)]
            low, high = (
                np.concatenate([c[part] for c in cuts]) for part in (np.s_[:-1], np.s_[1:])
            )
        raise CannotCompute(
            "the standby life cannot be resolved to the accuracy that optirel promises. "
            "Look for a part with extreme parameters, or make the block hot."
        )

    def _coordinate(self, t: Array) -> Array:
        start, end = self._outline.start, self._outline.end
        x = np.log(np.maximum(t - start, 0))
        return x if end == math.inf else x - np.log(np.maximum(end - t, 0))

    def _time(self, x: Array) -> Array:
        start, end = self._outline.start, self._outline.end
        return start + (np.exp(x) if end == math.inf else (end - start) * special.expit(x))

    def _polynomial(self, t: Array, powers: Array) -> tuple[Array, Array]:
        x = np.minimum(np.maximum(self._coordinate(t), -1e9), 1e9)
        panel = self._edges.searchsorted(x)
        u = (x - self._middle.take(panel)) * self._per_half.take(panel)
        terms: Iterator[Array]
        if u.size < 2000:  # few enough that the calls cost more than the memory
            terms = iter(powers.take(panel, axis=1, mode="clip")[::-1])
        else:
            terms = (row.take(panel, mode="clip") for row in powers[::-1])
        value = next(terms)
        for term in terms:
            value *= u
            value += term
        return value, panel

    def _logit(self, t: Array) -> Array:
        logit = self._polynomial(t, self._powers)[0]
        if self._outline.start > 0:
            logit[t <= self._outline.start] = -np.inf
        if self._outline.end < math.inf:
            logit[t >= self._outline.end] = np.inf
        return logit

    @quietly
    def survival(self, t: Array) -> Survival:
        odds = np.exp(self._logit(t))
        return Survival(1 / (1 + odds), 1 / (1 + 1 / odds))

    @quietly
    def cumulative(self, t: Array) -> Array:
        return np.logaddexp(0, self._logit(t))

    @quietly
    def hazard(self, t: Array) -> Array:
        start, end = self._outline.start, self._outline.end
        t = np.maximum(t, 1e-300)
        slope, panel = self._polynomial(t, self._powers[1:] * np.arange(1, _POINTS)[:, None])
        slope *= self._per_half[panel] * (1 / (t - start) + 1 / (end - t))
        rate = np.maximum(slope, 0) * self.survival(t).failed
        return np.where(t <= start, 0.0, np.where(t >= end, np.inf, rate))

    def steepness(self, t: Span) -> Span:
        """R · Q times the logit's slope, which a bound on its curvature holds near the middle's."""
        if self._outline.start > 0 or self._outline.end < math.inf:
            return super().steepness(t)
        x = t.rising(lambda t: np.log(np.clip(t, 1e-300, 1e300)))
        first = self._powers[1:] * np.arange(1, _POINTS)[:, None]
        slope, panel = self._polynomial(np.exp((x.low + x.high) / 2), first)
        slope *= self._per_half[panel]
        bend = np.abs(first[1:]).T @ np.arange(1, _POINTS - 1) * self._per_half**2
        # Added up along x, the curvature's bound is one on how far the slope can have moved.
        moved = np.append(0, np.cumsum(bend[1:-1] * np.diff(self._edges)))
        reach = np.interp(x.high, self._edges, moved) - np.interp(x.low, self._edges, moved)
        logit = x.rising(lambda x: self._logit(np.exp(x)))
        both = logit.turning(lambda v: special.expit(v) * special.expit(-v), 0.0)
        return both * Span(np.maximum(slope - reach, 0), slope + reach)

    @quietly
    def rough_time_at(self, levels: Array) -> Array:
        return self._time(np.interp(np.log(np.expm1(levels)), *self._samples))

    @property
    def outline(self) -> Outline:
        return self._outline


class TabulatedOnNeed(Life):
    """A table takes many integrals, and a mission time only one. So that is worked out directly."""

    @cached_property
    @abstractmethod
    def _table(self) -> Life: ...

    @abstractmethod
    def _directly(self, t: Array) -> Survival | None:
        """None for times that are better left to the table."""

    def survival(self, t: Array) -> Survival:
        both = _at_times(self, tuple(t.tolist())) if t.shape in ((1,), (2,)) and t.all() else None
        return self._table.survival(t) if both is None else Survival(*both.copy())

    def cumulative(self, t: Array) -> Array:
        return self._table.cumulative(t)

    def hazard(self, t: Array) -> Array:
        return self._table.hazard(t)

    def rough_time_at(self, levels: Array) -> Array:
        return self._table.rough_time_at(levels)

    def steepness(self, t: Span) -> Span:
        return self._table.steepness(t)


@lru_cache(maxsize=1024)
def _at_times(life: TabulatedOnNeed, times: tuple[float, ...]) -> Array | None:
    both = life._directly(np.array(times))
    return None if both is None else np.minimum(both, 1)
