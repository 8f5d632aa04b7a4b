"""Branch and bound on a large diagram, for which bound tables would be too big.

A node of the search allows each block a run of its menu. Two bounds hold there. One gives every
block its best entry. The other starts from the worst entries: the system is linear in each block,
with the Birnbaum importance as its slope, and improving the other blocks can raise that slope only
by the product of the ratios of their reliabilities. So the gain is at most that of a knapsack.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.structure.modular import ModularDiagram
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import TIE, MenuSearch, Outcome, Picks
from optirel.optimize.discrete.tree_starts import Shelves, good_designs, knapsack
from optirel.optimize.solution import RUNNERS_UP

# Work is counted in array elements, not seconds, so that a run can be repeated exactly.
_QUICK_WORK = 2e6  # after which a local search looks for a better design
_MOST_WORK = 5e7  # for one goal, unless a time limit allows more
_MOST_OPEN = 200_000
_PLANES = 60
_SURE = 1 - 1e-9  # so that rounding in a bound loses no design


class _Node(NamedTuple):
    loss: float  # minus the bound on score 0, since the heap gives the least first
    age: int
    runs: Array  # the first and the last rank allowed, as [2, block]


class TreeSearch(MenuSearch):
    diagram: ModularDiagram
    _work = 0.0

    @cached_property
    def _shelves(self) -> Shelves:
        return Shelves(self)

    @quietly
    def _bounds(self, allowed: Array, extra: Array, spare: Array) -> tuple[Array, Array]:
        """On each score, as [node, score]; and each entry's gain, as [node, block, rank]."""
        shelves, open_ = self._shelves, allowed[..., None]
        worst = Survival(
            np.where(open_, shelves.works, 1).min(axis=2),
            np.where(open_, shelves.failed, 0).max(axis=2),
        )
        best = Survival(
            np.where(open_, shelves.works, 0).max(axis=2),
            np.where(open_, shelves.failed, 1).min(axis=2),
        )
        scores, slopes = shelves.slopes(worst)
        rise = np.where(open_, worst.failed[:, :, None] - shelves.failed, 0)
        gains = np.einsum("nbrt,nbt,st->snbr", rise, slopes, self.time_weights.weights)
        ratios = np.where(rise > 0, np.log1p(rise / worst.works[:, :, None]), 0).max(axis=3)
        growth = np.exp(knapsack(np.minimum(ratios, 700), extra, spare)[0])
        gained = np.array([knapsack(own, extra, spare)[0] * growth for own in gains]).T
        linear = np.where(growth[:, None] < 1e100, scores + gained / _SURE, np.inf)
        return np.minimum(linear, shelves.scores(best)), gains[0]

    def _children(
        self, runs: Array, limits: Array, floors: Array, pool: dict[Picks, float]
    ) -> list[tuple[float, Array]]:
        """Each of these nodes split in two, unless it holds nothing better than the pool's best."""
        shelves, ranks = self._shelves, np.arange(self._shelves.width)
        allowed = (runs[:, 0, :, None] <= ranks) & (ranks <= runs[:, 1, :, None])
        least = np.where(allowed[..., None], shelves.uses, np.inf).min(axis=2)
        spare, extra = limits - least.sum(axis=1), shelves.uses - least[:, :, None]
        allowed &= (extra <= spare[:, None, None]).all(axis=3)
        alive = np.all(allowed.any(axis=2), axis=1)
        if not alive.any():
            return []
        allowed, spare = allowed[alive], spare[alive]
        extra = np.where(allowed[..., None], extra[alive], np.inf)
        first, last = allowed.argmax(axis=2), len(ranks) - 1 - allowed[..., ::-1].argmax(axis=2)
        shelves.offer(first, limits, floors, pool)
        bounds, gains = self._bounds(allowed, extra, spare)
        hopeful = (bounds >= floors).all(axis=1) & (first < last).any(axis=1)
        merit = gains / (1e-9 + shelves.price(extra, spare))
        merit = np.where(allowed & (ranks > first[..., None]), merit, -1.0)
        found = []
        for i in np.flatnonzero(hopeful):
            block, rank = divmod(int(merit[i].argmax()), len(ranks))
            lower, upper = (np.array([first[i], last[i]], np.int32) for _ in range(2))
            lower[1, block], upper[0, block] = rank - 1, rank
            found += [(bounds[i, 0], lower), (bounds[i, 0], upper)]
        return found

    def _search(
        self,
        limits: Array,
        floors: Array,
        pool: dict[Picks, float],
        deadline: Deadline,
        any_will_do: bool = False,
    ) -> float | None:
        """Fills the pool. Returns None when done, or else the best score still open."""
        shelves, ages, start = self._shelves, itertools.count(0, -1), self._work
        whole = np.array([0 * shelves.sizes, shelves.sizes - 1], np.int32)
        waiting, has_starts = [_Node(-math.inf, 0, whole)], False
        while waiting and not (pool and any_will_do):
            best = max(pool.values(), default=-math.inf)
            enough = (
                max(best + TIE * abs(best), self.within_gap(best, deadline.gap)) if pool else best
            )
            if -waiting[0].loss <= enough:
                break
            is_long = self._work > _MOST_WORK and not deadline.patient
            is_stopped = deadline.expired or is_long or len(waiting) > _MOST_OPEN
            if not has_starts and (self._work - start > _QUICK_WORK or is_stopped):
                has_starts = True
                good_designs(shelves, limits, floors, pool, deadline)
                continue
            if is_stopped and waiting[0].loss > -math.inf:
                return -waiting[0].loss
            batch = [heapq.heappop(waiting) for _ in range(min(shelves.batch, len(waiting)))]
            runs = np.array([one.runs for one in batch if -one.loss > enough])
            for bound, child in self._children(runs, limits, floors, pool):
                if bound > enough:
                    heapq.heappush(waiting, _Node(-bound, next(ages), child))
            self._work += (len(runs) + 4) * shelves.work
            if best > -math.inf and waiting and not any_will_do:
                self.tell(deadline, best, -waiting[0].loss)
        return None

    def _convex_bound(self, limits: Array) -> float:
        """On the score, for a chance at one time. It is far better where spares are many.

        log Q is at least a convex function of the blocks' log Q, so every tangent plane of that
        bounds it. The planes are placed by Frank and Wolfe's method, on the knapsack's relaxation.
        """
        shelves, weights = self._shelves, self.time_weights
        if len(weights.times) > 1 or not weights.by_loss[0]:
            return math.inf
        logs = np.log(np.maximum(shelves.failed[..., 0], 1e-30)) * (shelves.failed[..., 0] > 0)
        if (shelves.failed[shelves.is_real] < 1e-30).any():
            return math.inf
        worst = Survival(shelves.works.min(axis=1), shelves.failed.max(axis=1))
        bound, top = self.diagram.failing_with(worst), np.log(worst.failed[:, 0])
        extra = np.where(
            shelves.is_real[..., None], shelves.uses - shelves.uses.min(axis=1)[:, None], np.inf
        )
        drops, spare = top[:, None] - logs, (limits - self.least)[None]
        now, floor = np.zeros(len(top)), 0.0
        for step in range(_PLANES):
            failed = np.exp(top - now)[:, None]
            (whole,), slopes = bound(failed)
            if not whole > 0:
                break
            shares = (failed * slopes)[:, 0] / whole
            (most,), (ranks,) = knapsack((shares[:, None] * drops)[None], extra[None], spare)
            floor = max(floor, whole * math.exp(shares @ now - most) * _SURE)
            now += (drops[np.arange(len(top)), ranks] - now) / (step + 4)
        return -floor * float(weights.weights[0, 0])

    def _leaders(self, pool: dict[Picks, float]) -> list[Picks]:
        return sorted(pool, key=lambda picks: -pool[picks])[: 1 + RUNNERS_UP]

    def maximise(
        self, limits: Array, floors: Array, starts: Sequence[Picks], deadline: Deadline
    ) -> Outcome:
        pool, self._work = dict[Picks, float](), 0.0
        if starts:
            self._shelves.offer(self._shelves.ranks_of(starts), limits, floors, pool)
        still_open = self._search(limits, floors, pool, deadline)
        if still_open is None and deadline.gap and pool:
            bound = self.within_gap(max(pool.values()), deadline.gap)
            return Outcome(self._leaders(pool), False, bound, near=True)
        if still_open is None:
            return Outcome(self._leaders(pool), True)
        with suppress(OverflowError):
            still_open = min(still_open, self._convex_bound(limits))
        return Outcome(self._leaders(pool), False, still_open)

    def minimise(self, limits: Array, floors: Array, deadline: Deadline) -> Outcome:
        """Bisects the budget, and then proves that nothing under the cheapest design will do."""
        pool, self._work = dict[Picks, float](), 0.0
        still_open = self._search(limits, floors, pool, deadline, any_will_do=True)
        if not pool:
            return Outcome([], still_open is None)
        ruled_out = tried = self.least[0] * _SURE
        cheapest = min(pool, key=lambda picks: self.uses(picks)[0])
        while not deadline.expired:
            just_under = self.uses(cheapest)[0] * (1 - TIE) - 1e-300
            is_last = (
                just_under - tried <= 0.02 * (just_under - self.least[0]) or tried >= just_under
            )
            budget, pool = just_under if is_last else (tried + just_under) / 2, {}
            within = np.array([budget, *limits[1:]])
            still_open = self._search(within, floors, pool, deadline, any_will_do=True)
            if pool:
                cheapest = min(pool, key=lambda picks: self.uses(picks)[0])
                continue
            tried, ruled_out = budget, budget if still_open is None else ruled_out
            if is_last:
                break
        if ruled_out < self.uses(cheapest)[0] * (1 - TIE) - 1e-300:
            return Outcome([cheapest], False, max(ruled_out, self.least[0]))
        equal = np.array([self.uses(cheapest)[0] * (1 + TIE), *limits[1:]])
        return Outcome(self.maximise(equal, floors, [cheapest], deadline).found or [cheapest], True)
