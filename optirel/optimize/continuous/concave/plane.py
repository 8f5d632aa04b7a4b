"""One discrete design's covered variables: their optimum, and what a tangent plane rules out.

A row's *level* is the logarithm of its quantity, signed so that less is better. A level ℓ becomes
convex under Box-Cox transforms: `box_cox(κ, ℓ)` is a convex function of `box_cox(a, y)`.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optirel.base import special
from optirel.base.arrays import TINY, Array
from optirel.optimize.continuous.concave.newton import Iterate, minimise
from optirel.optimize.continuous.concave.quantities import Quantities, Rest, Smooth
from optirel.optimize.continuous.concave.shape import Shape
from optirel.optimize.continuous.proof import Row
from optirel.space.problem import Problem

_ROUNDING = 2e-12  # of a level, allowed to every limit before anything is ruled out
_FAR_WORSE = 0.9  # of the objective; a bound need not tell designs past this apart


def box_cox(power: Array, x: Array) -> Array:
    """The Box-Cox transform of e^x: (e^(p·x) - 1)/p for the power p, and x itself for p = 0."""
    return np.where(np.isinf(x) & (power * x < 0), -1 / power, x * special.exprel(power * x))


def inverse_box_cox(power: Array, x: Array) -> Array:
    return np.where(power == 0, x, np.log1p(np.maximum(power * x, -1)) / power)


def level_of(row: Row, amount: float) -> float:
    """From an amount in the row's own terms."""
    if isinstance(row.of, int):
        return math.log(max(amount, TINY))
    if amount >= row.by_loss:
        return math.inf
    if row.spans_the_life:
        return -math.log(-amount)
    return math.log(max(-math.log1p(-amount) if row.by_loss else -math.log(-amount), TINY))


def amount_of(row: Row, level: float) -> float:
    """The inverse of `level_of`."""
    quantity = float(np.exp(-level if row.spans_the_life else level))
    if isinstance(row.of, int):
        return quantity
    if row.spans_the_life:
        return -quantity
    return -math.expm1(-quantity) if row.by_loss else -math.exp(-quantity)


class Plane:
    """`rows` are the objective, and then the constraints."""

    def __init__(self, problem: Problem, shape: Shape, rows: Sequence[Row]) -> None:
        own = [one for one in problem.variables if one.name not in shape.left_variables]
        self.shape, self.names = shape, [one.name for one in own]
        self.ranges = np.log([one.low for one in own]), np.log([one.high for one in own])
        self.quantities = Quantities(shape, self.names, rows)
        self.limits = np.array([level_of(row, row.limit) for row in rows[1:]])
        self.signs = np.array([-1.0 if row.spans_the_life else 1.0 for row in rows])
        self._kappa = np.where(self.signs > 0, 1.0, -1.0 if shape.by_scales else 0.0)
        self._box_cox_powers = np.array([shape.bends.get(name, 0.0) for name in self.names])

    def levels(self, y: Array, rest: Rest | None = None) -> Smooth:
        value, slope, curvature = self.quantities.at(y, rest)
        value, signs = np.maximum(value, TINY), self.signs[:, None]
        slope = slope / value[:, None]
        curvature = curvature / value[:, None, None] - slope[:, None] * slope[..., None]
        return Smooth(self.signs * np.log(value), signs * slope, signs[..., None] * curvature)

    def solve(
        self,
        start: Array,
        weights: Array,
        cutoff: float,
        stop: Callable[[], bool],
        rest: Rest | None = None,
    ) -> tuple[Iterate, float]:
        """The optimum, and the least that its level can be. Past `cutoff`, it gives up."""
        least = -math.inf

        def enough(now: Iterate) -> bool:
            nonlocal least
            least = max(least, self.floor(now))
            return least > cutoff or least == math.inf or stop()

        found = minimise(
            lambda y: self.levels(y, rest), start, weights, self.limits, self.ranges, enough
        )
        return found, max(least, self.floor(found))

    def reach(self, y: Array, ranges: tuple[Array, Array]) -> tuple[Array, Array]:
        """The ranges, in the coordinates in which a tangent at y is flat."""
        return box_cox(self._box_cox_powers, ranges[0] - y), box_cox(
            self._box_cox_powers, ranges[1] - y
        )

    def _rooms(self, levels: Smooth) -> Array:
        return box_cox(self._kappa[1:], self.limits + _ROUNDING - levels.value[1:])

    def narrowed(self, y: Array, levels: Smooth, cutoff: float) -> tuple[Array, Array]:
        """The ranges, less what the tangents at y rule out for a level below `cutoff`."""
        rooms = np.append(box_cox(self._kappa[0], cutoff - levels.value[0]), self._rooms(levels))
        ends = _narrowed(levels.slope, rooms, *self.reach(y, self.ranges))
        low, high = (
            np.clip(y + inverse_box_cox(self._box_cox_powers, end), *self.ranges) for end in ends
        )
        return np.fmin(low, y), np.fmax(high, y)

    def floor(self, now: Iterate) -> float:
        """No values that keep the limits have a lower level. It is infinite if none keeps them."""
        slopes, rooms = now.levels.slope, self._rooms(now.levels)
        if not (np.isfinite(slopes).all() and np.isfinite(now.levels.value).all()):
            return -math.inf
        reach = _narrowed(slopes[1:], rooms, *self.reach(now.y, self.ranges))
        held, spare = now.weights @ slopes[1:], now.weights @ rooms
        if lowest(held, *reach) > spare or (lowest(slopes[1:], *reach) > rooms).any():
            return math.inf
        reach = _narrowed(slopes[:1], np.array([_FAR_WORSE]), *reach)
        change = min(float(lowest(slopes[0] + held, *reach) - spare), _FAR_WORSE)
        floor = float(now.levels.value[0] + inverse_box_cox(self._kappa[0], np.array(change)))
        return -math.inf if math.isnan(floor) else floor


def lowest(slopes: Array, low: Array, high: Array) -> Array:
    """Of each plane through 0, over a box."""
    return np.where(slopes == 0, 0, np.minimum(slopes * low, slopes * high)).sum(axis=-1)


def _narrowed(slopes: Array, rooms: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """A box around all of this box in which no plane is above its room."""
    spare = np.maximum(rooms - lowest(slopes, low, high), 0)[:, None] * (1 + 1e-9)
    least = np.where(slopes < 0, high + spare / slopes, -np.inf).max(axis=0, initial=-np.inf)
    most = np.where(slopes > 0, low + spare / slopes, np.inf).min(axis=0, initial=np.inf)
    return np.fmax(low, np.minimum(least, 0)), np.fmin(high, np.maximum(most, 0))
