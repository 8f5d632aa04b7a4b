"""One depth-first pass over the levels of the decision diagram, in batches held as arrays.

A search node has chosen the first j blocks. All that is left of them is what they use, and a
probability mass on level j's few diagram nodes at each time.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.bound_tables import BoundTables
from optirel.optimize.discrete.menu_search import TIE, MenuSearch, Picks

_BATCH_NUMBERS = 300_000
_BEAM = 24


class Member(NamedTuple):
    score: float
    picks: Picks


class Pool:
    """The best designs so far, and the score that another must beat to join them.

    With a `margin`, which maps the best score to a higher one, a design must beat that too.
    """

    def __init__(
        self,
        size: int,
        labels: Sequence[Array] | None = None,
        margin: Callable[[float], float] | None = None,
    ) -> None:
        self.size, self.labels, self.margin = size, labels, margin
        self.members: dict[Hashable, Member] = {}
        self.threshold = -math.inf
        self.ranked = True  # until a search looks only for the best

    def offer(self, score: float, picks: Picks) -> None:
        key = tuple(labels[p] for labels, p in zip(self.labels, picks)) if self.labels else picks
        if key not in self.members or score > self.members[key].score:
            self.members[key] = Member(score, picks)
            ranked = sorted(self.members, key=lambda one: -self.members[one].score)[: self.size]
            self.members = {one: self.members[one] for one in ranked}
            if len(ranked) == self.size:
                last = self.members[ranked[-1]].score
                self.threshold = last + TIE * abs(last)
            if self.margin:
                self.threshold = self.enough

    @property
    def enough(self) -> float:
        """A bound no higher than this ends the search."""
        if not self.members:
            return -math.inf
        return self.margin(self.best) if self.margin else self.best + TIE * abs(self.best)

    @property
    def best(self) -> float:
        return next(iter(self.members.values())).score if self.members else -math.inf

    @property
    def found(self) -> list[Picks]:
        return [picks for _, picks in self.members.values()]


@dataclass
class _Frame:
    """A batch of nodes, and their children in the order in which to try them."""

    up: Array  # the mass carried along the edges where this level's block works
    down: Array
    spent: Array
    parent: Array  # by child
    entry: Array
    bound: Array
    start: int = 0  # of the children now being explored
    stop: int = 0


class BranchAndBound:
    """Best bound first. The first descent is a narrow beam.

    If `cheapest`, the pool's score is minus the use of resource 0, and each design that
    joins it tightens that resource's limit.
    """

    def __init__(
        self,
        search: MenuSearch,
        tables: BoundTables,
        pool: Pool,
        spare: Array,
        floors: Array,
        cheapest: bool,
    ) -> None:
        self.search, self.tables, self.pool = search, tables, pool
        self.spare, self.floors, self.cheapest = spare.copy(), floors, cheapest
        self.levels, self.time_weights = search.diagram.levels, search.time_weights
        self.stack: list[_Frame] = []
        self.work = 0.0
        self.descended = False  # whether the first descent is over
        # Where the bounds are the true values, a beam need only hold the pool.
        true = (
            tables.grid.is_exact and search.diagram.is_series and len(self.time_weights.times) == 1
        )
        self.beam = min(_BEAM, pool.size + 1) if true and not cheapest else _BEAM

    @property
    def threshold(self) -> float:
        return -math.inf if self.cheapest else self.pool.threshold

    def run(self, most_work: float, deadline: Deadline) -> float | None:
        """None if every node was settled, or else the best bound among those still open."""
        root = np.zeros((1, ROOT + 1, len(self.time_weights.times)))
        root[:, ROOT] = 1
        self.expand(root, np.zeros((1, len(self.spare))))
        return self.resume(most_work, deadline)

    def resume(self, most_work: float, deadline: Deadline) -> float | None:
        """From where `run` stopped. `most_work` counts what has been done already."""
        steps = 0
        while self.stack:
            frame = self.stack[-1]
            if frame.stop == len(frame.bound) or frame.bound[frame.stop] <= self.threshold:
                self.stack.pop()
                self.descended = True
                continue
            out_of_time = deadline.overdue or (deadline.expired and bool(self.pool.members))
            if out_of_time or (self.descended and self.work > most_work):
                return self.still_open()
            if (steps := steps + 1) % 100 == 0 and self.pool.members and not self.cheapest:
                self.search.tell(deadline, self.pool.best, self.still_open())
            self.descend(frame)
        return None

    def still_open(self) -> float:
        waiting = [frame.bound[frame.stop] for frame in self.stack if frame.stop < len(frame.bound)]
        return float(max(waiting))

    def descend(self, frame: _Frame) -> None:
        depth = len(self.stack)
        menu, ahead = (self.search.menus[self.levels[j].block] for j in (depth - 1, depth))
        numbers = len(ahead) * (self.levels[depth].next_width * len(self.time_weights.times) + 4)
        size = max(1, int(_BATCH_NUMBERS * min(1, 100 / len(self.levels))) // numbers)
        frame.start = frame.stop
        bounds = frame.bound[
            frame.start : frame.start + (size if self.descended else min(size, self.beam))
        ]
        frame.stop += int((bounds > self.threshold).sum())
        parent, entry = (
            frame.parent[frame.start : frame.stop],
            frame.entry[frame.start : frame.stop],
        )
        mass = menu.works.take(entry, 0)[:, None] * frame.up.take(parent, 0)
        mass += menu.failed.take(entry, 0)[:, None] * frame.down.take(parent, 0)
        extra = self.search.extras[self.levels[depth - 1].block]
        self.expand(mass, frame.spent.take(parent, 0) + extra.take(entry, 0))

    def expand(self, mass: Array, spent: Array) -> None:
        """Bound every affordable child of a batch, and stack those worth trying."""
        depth = len(self.stack)
        level = self.levels[depth]
        menu, extra = self.search.menus[level.block], self.search.extras[level.block]
        if self.cheapest:
            self.spare[0] = min(self.spare[0], -self.pool.threshold - self.search.least[0])
        left = self.spare - spent
        fits = np.ones((len(left), len(extra)), bool)
        for needed, room in zip(np.ascontiguousarray(extra.T), left.T):
            fits &= needed <= room[:, None]
        pairs = np.flatnonzero(fits)  # several times quicker than `nonzero` in two dimensions
        parent = pairs // len(extra)
        entry = pairs - parent * len(extra)
        # For short rows, `take` is several times quicker than indexing.
        cell = self.tables.grid.cell(left.take(parent, 0) - extra.take(entry, 0))
        if not (possible := self.tables.possible[depth + 1][cell]).all():
            parent, entry, cell = parent[possible], entry[possible], cell[possible]

        up, down = level.push(mass, True), level.push(mass, False)
        by_loss, onward = self.time_weights.by_loss, self.tables.values[depth + 1].take(cell, 0)
        worth = np.zeros((len(parent), len(by_loss)))
        for carried, chance in ((up, menu.works), (down, menu.failed)):
            share = np.where(by_loss, -carried[:, FAILED], carried[:, WORKS]).take(parent, 0)
            if carried[:, ROOT:].any():
                share += np.einsum("pvt,pvt->pt", carried[:, ROOT:].take(parent, 0), onward)
            share *= chance.take(entry, 0)
            worth += share
        scores = worth @ self.time_weights.weights.T
        self.work += 3 * onward.size + 3 * worth.size + 30 * len(parent) + 50_000

        bound = scores[:, 0]
        rows = np.flatnonzero((bound > self.threshold) & (scores >= self.floors).all(axis=1))
        leaves = depth + 1 == len(self.levels)
        if leaves and self.cheapest:
            bound = -(spent[parent, 0] + extra[entry, 0] + self.search.least[0])
        rows = rows[np.argsort(-bound[rows], kind="stable")]
        if not leaves:
            self.stack.append(_Frame(up, down, spent, parent[rows], entry[rows], bound[rows]))
            return
        if self.pool.labels and len(rows):
            self.offer_distinct(bound[rows], parent[rows], entry[rows])
        else:
            rows = rows[: self.pool.size + 1]
            for score, picks in zip(bound[rows], self.trace(parent[rows], entry[rows]).tolist()):
                self.pool.offer(score, tuple(picks))

    def offer_distinct(self, scores: Array, parent: Array, entry: Array) -> None:
        picks = self.trace(parent, entry)
        key = np.zeros(len(picks), np.uint64)
        for labels, column in zip(self.pool.labels or (), picks.T):
            key = key * np.uint64(1_000_003) + labels[column].astype(np.uint64)
        for row in np.sort(np.unique(key, return_index=True)[1])[: self.pool.size]:
            self.pool.offer(scores[row], tuple(picks[row].tolist()))

    def trace(self, parent: Array, entry: Array) -> Array:
        """The entries that lead to some leaves, as [leaf, block]."""
        picks = np.zeros((len(entry), len(self.levels)), int)
        if len(entry):
            picks[:, self.levels[-1].block] = entry
            for level, frame in zip(self.levels[-2::-1], reversed(self.stack)):
                picks[:, level.block] = frame.entry[frame.start + parent]
                parent = frame.parent[frame.start + parent]
        return picks
