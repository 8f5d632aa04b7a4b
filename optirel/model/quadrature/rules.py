"""∫R dt over (0, ∞) as a weighted sum Σ w R(t), at any time scale."""

import math
import statistics
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array, quietly, sorted_set
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.quadrature import panels
from optirel.model.survival import LOG_RANGE

_RTOL = 2e-11  # for each panel
_NEGLIGIBLE = 1e-13  # for each end
_AROUND_THE_PEAK = np.array([-60, -30, -14, -6, -2, 0.5, 6, 14, 30, 60])


@immutable
class Rule:
    """Gauss panels in log time, with one more point for each end.

    The first point stands for the times before the panels, where R is constant. The last
    stands for a tail that falls like t^-tail, and has no weight if the tail is lighter.
    """

    edges: Array
    tail: float
    power: int = 1  # integrate against d(t^power)

    @cached_property
    def times(self) -> Array:
        inner = panels.nodes(self.edges[:-1], self.edges[1:]).ravel()
        return np.exp(np.concatenate([self.edges[:1] - 1, inner, self.edges[-1:]]))

    @cached_property
    def weights(self) -> Array:
        inner = np.outer(np.diff(self.edges), panels.WEIGHTS).ravel()
        ends = math.exp(self.power) / self.power, 1 / (self.tail - self.power)
        return self.power * self.times**self.power * np.concatenate([ends[:1], inner, ends[1:]])

    def halved(self) -> "Rule":
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return Rule(np.sort(np.concatenate([self.edges, middles])), self.tail, self.power)

    def widened(self) -> "Rule":
        """With room to spare, so that it also suits curves that are somewhat different."""
        edges = self.halved().edges
        later = min(edges[-1], 680) + np.array([0.7, 1.5, 2.5, 4, 6])
        return Rule(sorted_set([edges[0] - 12, edges[0] - 4, *edges, *later]), self.tail)

    def suits(self, works: Array) -> bool:
        """Whether the rule is accurate for a curve that it was not built for."""
        values = (works * self.times)[1:-1].reshape(-1, len(panels.NODES))
        area, error = panels.estimate(values, np.diff(self.edges))
        ends = self.times[0] * abs(works[0] - works[1]), self.times[-1] * works[-1]
        return bool(
            max(error.max(), *ends) < 1e-9 * area.sum() and self.times[0] < 1e-3 * area.sum()
        )


@quietly
def rule_for(
    curves: Callable[[Array], Array], breaks: Sequence[float], tail: float, power: int = 1
) -> Rule:
    """A rule that integrates each row of `curves(t)`, a falling curve, to 1e-10 or better.

    `breaks` are the curves' kinks and cliffs. The slowest falls like t^-tail, tail > power.
    """
    reach = LOG_RANGE / power
    x = np.arange(-reach, reach, 5.0)
    values = curves(np.exp(x))
    alive = values[:, 0] > 0
    if not alive.any():
        return Rule(np.array([0.0, 1.0]), math.inf, power)
    at_zero = values[alive, :1]
    first, last, peak = _extent(x, values[alive], at_zero, tail, power)
    x = np.linspace(first, last, 160)
    values = curves(np.exp(x))[alive]
    first, last, peak = _extent(x, values, at_zero, tail, power)

    marks = np.concatenate([np.log([b for b in breaks if b > 0]), peak + _AROUND_THE_PEAK])
    edges = sorted_set(np.concatenate([[first, last], marks[(marks > first) & (marks < last)]]))

    def integrands(_: Array, x: Array) -> Array:
        return curves(np.exp(x).ravel())[alive].reshape(-1, *x.shape) * np.exp(power * x)

    head = at_zero * math.exp(power * first) / power
    owner = np.zeros(len(edges) - 1, int)
    found = panels.integrate(integrands, owner, edges[:-1], edges[1:], head, _RTOL)
    _check_tail(curves(np.exp([last - 1, last]))[alive], last, found.totals[:, 0], tail, power)
    return Rule(np.append(np.sort(found.low), last), tail, power)


def _extent(
    x: Array, values: Array, at_zero: Array, tail: float, power: int
) -> tuple[float, float, float]:
    """In log time: where the curves start to matter, where they stop, and the integrand's peak."""
    growth = np.exp(power * x)
    size = (values * growth).max(axis=1, keepdims=True)  # no integral is less
    moved = (np.abs(at_zero - values) * growth > _NEGLIGIBLE * size).any(axis=0)
    matters = values * growth > _NEGLIGIBLE * min(1.0, tail - power) * size
    if tail < math.inf:
        matters &= values > 1e-80 * at_zero  # the power law takes over well before underflow
    last = min(np.flatnonzero(matters.any(axis=0)).max(initial=0) + 1, len(x) - 1)
    first = min(max(moved.argmax() - 1, 0), last - 1)
    return x[first], x[last], statistics.median(x[(values * growth).argmax(axis=1)].tolist())


def _check_tail(values: Array, last: float, totals: Array, tail: float, power: int) -> None:
    """Refuse unless what lies beyond the panels is negligible, or the power law expected."""
    slope = np.log(values[:, 0] / values[:, 1])
    height = values[:, 1] * math.exp(power * last)
    beyond = np.where(slope > power, height / (slope - power), np.inf)
    error = np.where(height > 1e-14 * totals, np.abs(beyond - height / (tail - power)), 0)
    if not (error <= 2e-10 * (totals + height / (tail - power))).all():
        raise CannotCompute(
            "the life's tail is so heavy that its mean cannot be computed accurately. "
            "Use a B-life or the reliability at a mission time instead."
        )
