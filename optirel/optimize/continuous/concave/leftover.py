"""Branch and bound on the variables that are left over, with the plane for all the others.

Over a wide box, the left-over sections count at their best and their cheapest. Over a narrow one
they are bounded by their slopes. The Lagrangian is then concave in the left-over variables, so its
least is at a corner, and each corner is a convex problem. That error is quadratic in the width.
"""

import heapq
import itertools
import math
import operator
from collections.abc import Callable
from functools import reduce

import numpy as np

from optirel.algebra.interval import Box, Enclosure, Slopes
from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.chance import Chance, through
from optirel.model.survival import Survival
from optirel.optimize.continuous.concave.newton import Iterate, newton_step
from optirel.optimize.continuous.concave.plane import Plane, level_of, lowest
from optirel.optimize.continuous.enclosures import BlockEnclosure
from optirel.optimize.continuous.polish import Coordinates
from optirel.optimize.continuous.proof import Proof
from optirel.space.axes import Choice

MOST_LEFT_OVER = 4
_NARROW = 0.15  # half of a box's width, below which its slopes say more than its ends
_ONLY = np.zeros(1, int)  # each enclosure has one filling


class _Enclosed:
    """The left-over sections at their best over a box; or at a point."""

    def __init__(self, search: "LeftoverSearch", box: Box) -> None:
        self._sections, self._box = search.sections, box
        self._chances: dict[bytes, Chance] = {}
        self._uses: dict[int, Enclosure] = {}

    def chance(self, t: Array) -> Chance:
        if (key := t.tobytes()) not in self._chances:
            each = (
                through(diagram, [one.chance(_ONLY, self._box, t) for one in blocks])
                for diagram, blocks in self._sections
            )
            self._chances[key] = reduce(operator.and_, each)
        return self._chances[key]

    def spent(self, resource: int) -> Enclosure:
        if resource not in self._uses:
            each = (one.use(resource, _ONLY, self._box) for _, own in self._sections for one in own)
            self._uses[resource] = reduce(operator.add, each)
        return self._uses[resource]

    def cumulative(self, t: Array) -> Array:
        chance = self.chance(t)
        return np.ravel(Survival(chance.works.high, chance.failed.low).cumulative() + 0 * t)

    def use(self, resource: int) -> float:
        return float(np.ravel(self.spent(resource).value.low)[0])


@immutable
class _Corner:
    """At least as good as the left-over sections are at this `offset` from a box's centre."""

    centre: _Enclosed
    whole: _Enclosed
    offset: dict[str, float]

    def _least_change(self, slopes: Slopes, sign: float = 1.0) -> Array:
        change = np.zeros(1)
        for name, slope in slopes.items():
            step = sign * self.offset[name]
            change = change + np.ravel(np.minimum(slope.low * step, slope.high * step))
        return change

    def cumulative(self, t: Array) -> Array:
        chance = self.whole.chance(t)
        if len(t) == 1:
            return self.centre.cumulative(t) + self._least_change(chance.cumulative.slopes)
        works = np.exp(-self.centre.cumulative(t)) - self._least_change(chance.slopes, -1.0)
        # The mean life is concave in the scales only if this curve never rises.
        return -np.log(np.maximum.accumulate(np.maximum(works, 0)[::-1])[::-1])

    def use(self, resource: int) -> float:
        change = self._least_change(self.whole.spent(resource).slopes)
        return self.centre.use(resource) + float(change[0])


class LeftoverSearch:
    """The proof for one discrete design, where a few variables lie outside the concave form."""

    def __init__(
        self, proof: Proof, plane: Plane, choices: tuple[Choice, ...], stop: Callable[[], bool]
    ) -> None:
        self.proof, self.plane, self.choices, self.stop = proof, plane, choices, stop
        left = plane.shape.left_variables
        self.coordinates = Coordinates([v for v in proof.problem.variables if v.name in left])
        sample = self.coordinates.values(self.coordinates.at(0.5))
        self.sections = [
            (one.diagram, [BlockEnclosure(b, [c], sample) for b, c in zip(one.blocks, one.choices)])
            for one in plane.shape.left
        ]

    @property
    def _cutoff(self) -> float:
        return level_of(self.proof.objective, self.proof.objective.limit)

    def run(self, start: Array, weights: Array) -> float:
        """The least that the objective's level can be, where that is below the cutoff."""
        order = itertools.count()
        waiting = [(-math.inf, 0, *self.coordinates.bounds, start, weights)]
        while waiting and waiting[0][0] <= self._cutoff and not self.stop():
            floor, _, low, high, y, weights = heapq.heappop(waiting)
            found, own = self._bounded(low, high, y, weights)
            if (floor := max(floor, own)) > self._cutoff or floor == math.inf:
                continue
            if (high - low).max(initial=0) < 1e-9:
                return floor
            along = np.arange(len(low)) == (high - low).argmax()
            middle = (low + high) / 2
            for ends in (low, np.where(along, middle, high)), (np.where(along, middle, low), high):
                warm = found.weights if found.converged else weights
                heapq.heappush(waiting, (floor, 1 + next(order), *ends, found.y, warm))
        return waiting[0][0] if waiting else math.inf

    def _bounded(self, low: Array, high: Array, y: Array, weights: Array) -> tuple[Iterate, float]:
        plane, middle, half = self.plane, (low + high) / 2, (high - low) / 2
        whole = _Enclosed(self, self.coordinates.box(low[None], high[None]))
        centre, floor = _Enclosed(self, self.coordinates.box(middle[None])), -math.inf
        self.proof.work_left -= 1e6
        found = plane.solve(y, weights, math.inf, self.stop, centre)[0]
        if found.converged and found.levels.value[0] < self._cutoff:
            values = dict(zip(plane.names, np.exp(found.y))) | self.coordinates.values(middle)
            every = self.proof.polisher(self.choices).coordinates
            self.proof.climb(self.choices, every.of(np.array([values[n] for n in every.names])))
        if not found.converged or half.max(initial=0) > _NARROW:
            warm = found.weights if found.converged else weights
            floor = plane.solve(found.y, warm, self._cutoff, self.stop, whole)[1]
        else:
            ranges = plane.narrowed(found.y, plane.levels(found.y, whole), self._cutoff)
            floor = math.inf
            for signs in itertools.product((-1, 1), repeat=len(half)):
                corner = _Corner(centre, whole, dict(zip(self.coordinates.names, half * signs)))
                floor = min(floor, self._at_corner(corner, found, ranges))
        if lacks := next((one.lacks for _, own in self.sections for one in own if one.lacks), None):
            raise CannotCompute(f"there is no enclosure for {lacks}")
        return found, floor

    def _at_corner(self, corner: _Corner, found: Iterate, ranges: tuple[Array, Array]) -> float:
        """The least level, by the multipliers of the box's centre."""
        plane, y = self.plane, np.clip(found.y, *ranges)
        scale = plane.signs * np.append(1, found.weights) / np.exp(plane.signs * found.levels.value)
        allowed = scale[1:] @ np.exp(plane.signs[1:] * plane.limits) + 1e-11 * found.weights.sum()
        sign, level = plane.signs[0], found.levels.value[0]
        least, enough = -math.inf, sign * np.exp(sign * (self._cutoff - level))
        for _ in range(4):
            value, slope, curvature = (
                np.tensordot(scale, one, 1) for one in plane.quantities.at(y, corner, refit=False)
            )
            if not (np.isfinite(value) and np.isfinite(curvature).all()):
                break
            most_drop = lowest(slope, *plane.reach(y, ranges))
            least = max(least, float(value + most_drop - allowed))
            if -most_drop < 0.1 * abs(value - allowed - enough):
                break
            y = np.clip(y + newton_step(slope, curvature, ranges[0] - y, ranges[1] - y), *ranges)
        # `least` bounds the objective's quantity over its value at the centre, with its sign.
        if sign * least <= 0:
            return -sign * math.inf
        return float(level + sign * math.log(sign * least))
