"""Branch and bound over boxes of the variables, each with one discrete design. Any structure."""

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.cost.prices import NO_PRICE
from optirel.model.quadrature.rules import Rule
from optirel.optimize.continuous.linear_bounds import LinearBounds
from optirel.optimize.continuous.proof import OUT_OF_EFFORT, Proof, Row, Verdict, separated
from optirel.optimize.continuous.space import Space

_BATCH_NUMBERS = 150_000
_MOST_OPEN_NUMBERS = 3e7
_MOST_PANELS = 80
_NARROWEST = 1e-11


@immutable
class _Boxes:
    picks: Array  # [box, block]
    low: Array  # [box, variable]
    high: Array
    bound: Array  # on the objective's row

    def take(self, rows: Array) -> "_Boxes":
        return _Boxes(self.picks[rows], self.low[rows], self.high[rows], self.bound[rows])

    def __add__(self, other: "_Boxes") -> "_Boxes":
        return _Boxes(**{k: np.concatenate([v, vars(other)[k]]) for k, v in vars(self).items()})


class BoxSearch:
    """Interval branch and bound: a box goes when no point in it can beat the best design."""

    def __init__(self, proof: Proof, space: Space) -> None:
        self.proof, self.space = proof, space
        self.rule: Rule | None = None
        if any(proof.problem.measure(name).spans_the_life for name in proof.problem.measures):
            self.rule = space.rule(proof.best.design if proof.best else None)
        self._failed_climbs = 0

    @quietly
    def run(self) -> Verdict:
        proof, space, picks = self.proof, self.space, self.space.designs()
        low, high = (np.tile(z, (len(picks), 1)) for z in (space.low, space.high))
        waiting = _Boxes(picks, low, high, np.full(len(picks), -np.inf))
        width, row = picks.shape[1] + 2 * len(space.low), proof.objective
        while len(waiting.bound):
            times = len(self.rule.times) if self.rule else 1
            size = int(np.clip(_BATCH_NUMBERS // (times * picks.shape[1]), 16, 4000))
            if proof.exhausted or len(waiting.bound) * width > _MOST_OPEN_NUMBERS:
                return self._unfinished(waiting, OUT_OF_EFFORT)._replace(out_of_effort=True)
            # Sorting all that waits is worth it only for many batches at a time.
            count = min(max(size, len(waiting.bound) // 8), len(waiting.bound))
            order = np.argpartition(waiting.bound, count - 1)
            pieces = [waiting.take(order[count:])]
            for start in range(0, count, size):
                batch = waiting.take(order[start : min(start + size, count)])
                pieces.append(batch if proof.exhausted else self._step(batch))
                proof.work_left -= width * (6e4 + 6 * len(batch.bound) * (times + 12))
            waiting = reduce(operator.add, pieces)
            if (proof.objective.of, proof.objective.by_loss) != (
                row.of,
                row.by_loss,
            ):  # the bounds were on another quantity
                waiting.bound[:] = -np.inf
            row = proof.objective
            waiting = waiting.take(waiting.bound <= row.limit)
            stuck = ((waiting.high - waiting.low).max(axis=1) < _NARROWEST).any()
            if len(waiting.bound) and (space.lacks or stuck):
                return self._unfinished(waiting, "the bounds do not close")
            proof.tell(waiting.bound.min(initial=row.limit))
        return Verdict(True, proof.bound_from(row, row.limit))

    def _unfinished(self, waiting: _Boxes, why: str) -> Verdict:
        return Verdict(False, self.proof.bound_from(self.proof.objective, waiting.bound.min()), why)

    def _bounds(self, rows: Sequence[Row], boxes: _Boxes) -> LinearBounds:
        """Of each row less its limit."""
        space, coordinates = self.space, self.space.coordinates
        centre, half = (boxes.low + boxes.high) / 2, (boxes.high - boxes.low) / 2
        over, _ = space.enclosed(
            rows, boxes.picks, coordinates.box(boxes.low, boxes.high), self.rule
        )
        at, errors = space.enclosed(rows, boxes.picks, coordinates.box(centre), self.rule)
        found = LinearBounds.of(over, at, coordinates.names, half)
        for i, row in enumerate(rows):
            slack = row.limit
            if row.spans_the_life:
                slack += errors.sum(axis=1)
                self._refine(errors[found.lowest[:, i] <= slack], abs(row.limit))
            found.least[:, i] -= slack
            found.centre[:, i] -= slack
        return found

    def _refine(self, errors: Array, scale: float) -> None:
        """Halve the panels whose error would keep the boxes that are still open from closing."""
        assert self.rule
        edges, rough = self.rule.edges, errors.min(axis=0, initial=np.inf) > 2e-8 * scale
        if len(errors) and len(edges) < _MOST_PANELS:
            middles = (edges[:-1] + edges[1:])[rough] / 2
            self.rule = Rule(np.sort(np.append(edges, middles)), self.rule.tail)

    def _step(self, boxes: _Boxes) -> _Boxes:
        """What is left of these boxes, cut smaller."""
        proof, objective = self.proof, self.proof.objective
        # With no design to beat, the last constraint leads: it may prove that there is none.
        rows = [*filter(self.space.varies, proof.constraints)]
        rows = [objective, *rows] if proof.best else rows[::-1]
        found = self._bounds(rows or [Row(0, NO_PRICE)], boxes)
        bounded, lagrangian = proof.best is not None, found.summed(found.multipliers())
        least = np.maximum(found.lowest[:, 0], lagrangian.lowest[:, 0])
        self._try_centres(boxes, found)
        (a, b), (c, d) = found.where_negative(), lagrangian.where_negative()
        start, stop = np.maximum(a, c), np.minimum(b, d)
        kept = (least <= 0) & (found.lowest <= 0).all(axis=1) & (start <= stop).all(axis=1)
        half = (boxes.high - boxes.low) / 2
        bound = np.maximum(boxes.bound, least + objective.limit) if bounded else boxes.bound
        left = _Boxes(
            boxes.picks, boxes.low + half * (1 + start), boxes.high - half * (1 - stop), bound
        ).take(kept)
        # A wide box's multipliers say little, so its constraints' own errors count as well.
        slope_radius = np.concatenate([lagrangian.slope_radius, found.slope_radius], axis=1)
        slope_radius = slope_radius / (slope_radius.sum(axis=2, keepdims=True) + 1e-300)
        blame = 4 * slope_radius[:, 0] + slope_radius[:, 1:].mean(axis=1) + 1e-9 * half
        blame = (
            blame
            * ((stop - start) / 2) ** 2
            * np.minimum(half / half.max(axis=1, keepdims=True) * 300, 1)
        )[kept]
        # While boxes are few, a round costs the same however many there are.
        spare = 300 // (len(self.rule.times) // 25 + 1 if self.rule else 1)
        while True:
            axis = blame.argmax(axis=1)
            low, high = separated(left.low, left.high, axis)
            left = _Boxes(np.tile(left.picks, (2, 1)), low, high, np.tile(left.bound, 2))
            blame[np.arange(len(axis)), axis] /= 4
            blame = np.tile(blame, (2, 1))
            if not 0 < 2 * len(left.bound) < spare:
                return left

    def _try_centres(self, boxes: _Boxes, found: LinearBounds) -> None:
        """Climb from the best centre that beats the design in hand; with none, the nearest miss."""
        first = int(self.proof.best is not None)
        excess = found.centre[:, first:]
        merit = found.centre[:, 0] if first else np.zeros(len(excess))
        fine = (excess <= 0).all(axis=1) & (merit <= 0)
        if fine.any():
            row = int(np.where(fine, merit, np.inf).argmin())
        elif first or self._failed_climbs > 8:
            return
        else:
            row = int((excess / (np.abs(excess).max(axis=0) + 1e-300)).max(axis=1).argmin())
        if self._failed_climbs < 30:
            centre = (boxes.low[row] + boxes.high[row]) / 2
            self._failed_climbs += not self.proof.climb(
                self.space.choices(boxes.picks[row]), centre
            )


@quietly
def loose_bound(proof: Proof, space: Space) -> float | None:
    """From each block at its best. It needs no list of designs."""
    problem = proof.problem
    if not proof.best:
        return None
    if problem.minimising:
        resource, whole = problem.resources.index(problem.objective), space.whole
        uses = (one.use(resource, np.arange(len(one.choices)), whole) for one in space.blocks)
        return float(sum(use.value.low.min() for use in uses))
    measure = problem.measure(problem.objective)
    return measure.ceiling(lambda t: space.ceiling(t).works.high, proof.best.value)
