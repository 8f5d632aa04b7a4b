"""A series at fixed times, with no variable shared between blocks: the problem separates.

Each block is a set of cells: a filling, and a box of the block's own variables. For any
multipliers, Σ (the least of each block's Lagrangian over its cells) bounds the optimum. Cells
whose reduced cost exceeds the gap go, those that blur the bound are cut finer, and where the
linear relaxation mixes two unlike cells the search branches.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from optirel.algebra.interval import Box, Enclosure
from optirel.base.arrays import Array, quietly, sorted_set
from optirel.base.immutable import immutable
from optirel.optimize.continuous.linear_bounds import LinearBounds
from optirel.optimize.continuous.polish import Coordinates
from optirel.optimize.continuous.proof import OUT_OF_EFFORT, Proof, Row, Verdict, separated
from optirel.optimize.continuous.space import Space
from optirel.optimize.discrete.relaxation import relax
from optirel.space.problem import Problem

MOST_OWN_VARIABLES = 3
_PIECES = 6  # into which a cell is cut
_FIRST_PIECES = 12  # of a filling's whole box, shared among its variables
_DEAD = 1e4  # a cumulative hazard that stands for an infinite one
_LEAST_GAP = 1e-9  # as a share of the best design's value
_IN_THE_MIX = 1e-7  # the least share that is not the linear solver's rounding
# Where the cells' width costs the bound less than this share of the gap, branch instead of cutting.
_FINE_ENOUGH = 0.2
_WORTH_CUTTING = 0.3  # times the average block's part of that cost
# Effort is counted and not timed, so that runs repeat. These are in proportion to the time taken.
_WORK_OF_AN_ENCLOSURE, _WORK_BY_CELL_ENCLOSED = 4e5, 300
_WORK_OF_A_RELAXATION, _WORK_BY_CELL_RELAXED = 1e6, 3000


def is_separable(problem: Problem) -> bool:
    """Whether each variable belongs to one block, which has few."""
    users = Counter(name for block in problem.blocks for name in block.variables)
    few = all(len(block.variables) <= MOST_OWN_VARIABLES for block in problem.blocks)
    return few and max(users.values()) == 1


def separates(problem: Problem) -> bool:
    """Whether every row of the problem is a sum over its blocks."""
    in_series = problem.diagram.is_series and not problem.diagram.irrelevant
    sums = (problem.measure(name).beating(1.0).measure for name in problem.measures)
    adds = all(one.fixed and one.is_one_column(()) for one in sums) and not problem.minimises_total
    return in_series and adds and is_separable(problem)


def _additive(row: Row) -> float:
    """The row's limit, as one on a sum over the blocks."""
    if isinstance(row.of, int) or row.limit == math.inf:
        return row.limit
    return -math.log1p(-row.limit) if row.by_loss else -math.log(-row.limit)


@immutable
class _Cells:
    block: Array  # rising
    pick: Array
    low: Array  # [cell, own variable], padded with 0
    high: Array
    bounds: LinearBounds

    def take(self, rows: Array) -> "_Cells":
        block, pick, low, high = (a[rows] for a in (self.block, self.pick, self.low, self.high))
        return _Cells(block, pick, low, high, self.bounds.take(rows))

    @staticmethod
    def join(pieces: Sequence["_Cells"]) -> "_Cells":
        arrays = zip(*((one.block, one.pick, one.low, one.high) for one in pieces))
        block, pick, low, high = map(np.concatenate, arrays)
        whole = _Cells(block, pick, low, high, LinearBounds.join([one.bounds for one in pieces]))
        return whole.take(np.argsort(block, kind="stable"))


class SeriesSearch:
    """Branch and bound with a Lagrangian relaxation that separates over the blocks."""

    def __init__(self, proof: Proof, space: Space) -> None:
        self.proof, self.space = proof, space
        variables = proof.problem.variables
        self.own = [
            [i for i, one in enumerate(variables) if one.name in block.variables]
            for block in proof.problem.blocks
        ]
        self.coordinates = [Coordinates([variables[i] for i in own]) for own in self.own]
        self.width = max(map(len, self.own))
        self._climbed: dict[bytes, float] = {}

    @quietly
    def run(self) -> Verdict:
        """Best bound first, but each node taken is followed down, to meet designs early."""
        proof, order = self.proof, itertools.count()
        self.rows = [proof.objective, *proof.constraints]
        waiting = [(-math.inf, 0, self._root())]
        while waiting and waiting[0][0] <= _additive(proof.objective):
            bound, _, cells = heapq.heappop(waiting)
            children = [cells]
            while children:
                proof.tell(least := self._as_row(min([bound, *(one[0] for one in waiting[:1])])))
                if proof.exhausted or self.space.lacks:
                    why, known = self.space.lacks, proof.bound_from(proof.objective, least)
                    return Verdict(False, known, why or OUT_OF_EFFORT, out_of_effort=not why)
                floor, children = self._step(children[0])
                bound = max(bound, floor)
                for other in children[1:]:
                    heapq.heappush(waiting, (bound, 1 + next(order), other))
                if proof.objective.of != self.rows[0].of:  # beating the best is now another sum
                    return self.run()
        return Verdict(True, proof.bound_from(proof.objective, proof.objective.limit))

    def _as_row(self, total: float) -> float:
        row, total = self.proof.objective, max(total, 0.0)
        if isinstance(row.of, int):
            return total
        return -math.expm1(-total) if row.by_loss else -math.exp(-total)

    def _root(self) -> _Cells:
        pieces = []
        for i, (one, own) in enumerate(zip(self.space.blocks, self.own)):
            low, high = np.zeros((2, len(one.choices), self.width))
            low[:, : len(own)], high[:, : len(own)] = self.space.low[own], self.space.high[own]
            for axis in range(len(own)):
                low, high = separated(low, high, np.full(len(low), axis), _FIRST_PIECES // len(own))
            pieces.append(self._cells(i, np.arange(len(low)) % len(one.choices), low, high))
        return _Cells.join(pieces)

    def _cells(self, block: int, picks: Array, low: Array, high: Array) -> _Cells:
        one, coordinates, size = (
            self.space.blocks[block],
            self.coordinates[block],
            len(self.own[block]),
        )

        def enclosed(row: Row, box: Box) -> Enclosure:
            if isinstance(row.of, int):
                return one.use(row.of, picks, box)
            assert row.of.fixed
            hazard = one.chance(picks, box, row.of.fixed.times).cumulative
            return hazard.least(Enclosure.constant(_DEAD))

        whole = coordinates.box(low[:, :size], high[:, :size])
        centre = coordinates.box((low + high)[:, :size] / 2)
        over, at = ([enclosed(row, box) for row in self.rows] for box in (whole, centre))
        self.proof.work_left -= _WORK_OF_AN_ENCLOSURE + _WORK_BY_CELL_ENCLOSED * len(picks)
        bounds = LinearBounds.of(over, at, coordinates.names, (high - low) / 2)
        return _Cells(np.full(len(picks), block), picks, low, high, bounds)

    def _step(self, cells: _Cells) -> tuple[float, list[_Cells]]:
        """A bound, and what is left to search, the most promising first."""
        limits = np.array([_additive(row) for row in (self.proof.objective, *self.rows[1:])])
        if not (left := self._affordable(cells, limits)):
            return math.inf, []
        cells, starts = left, np.flatnonzero(np.diff(left.block, prepend=-1))
        shares, weights = self._relaxed(cells, starts, limits)
        priced = cells.bounds.summed(weights)
        lowest, centre = priced.lowest[:, 0], priced.centre[:, 0]
        least, offset = np.minimum.reduceat(lowest, starts), weights[1:] @ limits[1:]
        floor = float(least.sum() - offset)
        self._try(cells, shares, float(np.minimum.reduceat(centre, starts).sum() - offset))
        if (gap := _additive(self.proof.objective) - floor) < 0:
            return floor, []
        kept = lowest - least[cells.block] <= gap
        favourite = np.minimum.reduceat(centre, starts)
        blur = float((favourite - least).sum())
        mixed = self._mixed(cells, shares)
        if mixed is not None and blur < _FINE_ENOUGH * min(gap, abs(floor)):
            return floor, [cells.take(kept & side) for side in mixed]
        error = np.where(kept, favourite[cells.block] - lowest, -np.inf)
        can_be_cut = (cells.high > cells.low).any(axis=1)
        rough = can_be_cut & (error >= _WORTH_CUTTING * blur / len(starts))
        if blur <= 1e-13 * abs(floor) or not rough.any():
            return floor, [
                cells.take(kept & side) for side in mixed or self._apart(cells, shares, kept)
            ]
        pieces = [cells.take(kept & ~rough)]
        for block in sorted_set(cells.block[rough]):
            rows = rough & (cells.block == block)
            axis = (priced.slope_radius[rows, 0] + 1e-300 * (cells.high - cells.low)[rows]).argmax(
                axis=1
            )
            ends = separated(cells.low[rows], cells.high[rows], axis, _PIECES)
            pieces.append(self._cells(block, np.tile(cells.pick[rows], _PIECES), *ends))
        return floor, [_Cells.join(pieces)]

    def _affordable(self, cells: _Cells, limits: Array) -> _Cells | None:
        while len(starts := np.flatnonzero(np.diff(cells.block, prepend=-1))) == len(self.own):
            lowest = cells.bounds.lowest
            least = np.minimum.reduceat(lowest, starts)
            fits = (lowest - least[cells.block] <= limits - least.sum(axis=0)).all(axis=1)
            if fits.all():
                return cells
            cells = cells.take(fits)
        return None

    def _relaxed(self, cells: _Cells, starts: Array, limits: Array) -> tuple[Array, Array]:
        """The linear relaxation on the cells' centres: each one's share, and the multipliers."""
        self.proof.work_left -= _WORK_OF_A_RELAXATION + _WORK_BY_CELL_RELAXED * len(cells.pick)
        centre = cells.bounds.centre
        gap = None
        if limits[0] < math.inf:
            least = np.minimum.reduceat(centre[:, 0], starts).sum()
            gap = max(abs(limits[0] - least), _LEAST_GAP * abs(limits[0]))
        shares, multipliers = relax(centre[:, 0], centre[:, 1:], limits[1:], cells.block, gap)
        return shares, np.append(1, multipliers)

    def _try(self, cells: _Cells, shares: Array, hope: float) -> None:
        """Polish the relaxation's design, if it mixes no fillings and may be better."""
        rows = np.flatnonzero(shares > _IN_THE_MIX)
        pairs = np.unique(np.column_stack([cells.block[rows], cells.pick[rows]]), axis=0)
        limit = _additive(self.proof.objective)
        if len(pairs) > len(self.own) or hope >= limit:
            return
        if hope >= self._climbed.get(key := pairs.tobytes(), math.inf):
            return
        z, centres = np.zeros(len(self.space.low)), (cells.low + cells.high) / 2
        for row in rows:
            own = self.own[cells.block[row]]
            z[own] += shares[row] * centres[row, : len(own)]
        better = self.proof.climb(self.space.choices(pairs[:, 1]), z)
        self._climbed[key] = math.inf if better else hope - 1e-9 * abs(hope)

    def _mixed(self, cells: _Cells, shares: Array) -> list[Array] | None:
        """Two sides that part unlike cells which the relaxation mixes, the heavier first."""
        rows, best = np.flatnonzero(shares > _IN_THE_MIX), None
        for a, b in itertools.combinations(
            rows[np.bincount(cells.block[rows])[cells.block[rows]] > 1], 2
        ):
            if cells.block[a] != cells.block[b] or shares[a] == 1:
                continue
            a, b = (a, b) if shares[a] >= shares[b] else (b, a)
            space = np.maximum(cells.low[a] - cells.high[b], cells.low[b] - cells.high[a])
            widths = np.maximum(cells.high[a] - cells.low[a], cells.high[b] - cells.low[b])
            merit = shares[b] + (cells.pick[a] != cells.pick[b])
            if (merit > 1 or (space > 2 * widths).any()) and (not best or merit > best[0]):
                best = merit, a, b
        return best and self._parted(cells, *best[1:])

    def _apart(self, cells: _Cells, shares: Array, kept: Array) -> list[Array]:
        """Where cutting finer cannot help: the relaxation's cell against another of its block."""
        for a in np.flatnonzero(shares > 0.3):
            for b in np.flatnonzero(kept & (cells.block == cells.block[a])):
                if a != b:
                    return self._parted(cells, int(a), int(b))
        self.proof.work_left = 0
        return [kept]

    def _parted(self, cells: _Cells, a: int, b: int) -> list[Array]:
        along = cells.pick
        if along[a] == along[b]:
            centres = cells.low + cells.high
            along = centres[:, np.abs(centres[a] - centres[b]).argmax()]
        near = (along < (along[a] + along[b]) / 2) == (along[a] < along[b])
        others = cells.block != cells.block[a]
        return [others | near, others | ~near]
