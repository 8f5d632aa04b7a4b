"""Series systems at fixed times, where -log R is a sum: a multiple-choice knapsack for HiGHS."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete import highs
from optirel.optimize.discrete.highs import End, Programme
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome, Picks
from optirel.optimize.discrete.relaxation import relax
from optirel.optimize.solution import RUNNERS_UP

_SURELY = 1e4  # a cumulative hazard that stands for an infinite one
_LARGEST_COEFFICIENT = 1e3
_NO_GAP = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
_LEAST_SECONDS = 0.01
_FIRST_CORE = 80  # entries beyond each block's favourite


class MilpSearch(MenuSearch):
    @cached_property
    def _hazards(self) -> Array:
        """-log R of every entry, as [score, entry]."""
        rows = [
            np.minimum(menu.cumulative, 0 if block in self.diagram.irrelevant else _SURELY)
            for block, menu in enumerate(self.menus)
        ]
        return self.time_weights.weights @ np.vstack(rows).T

    def _solve(self, cost: Array, limits: Array, floors: Array, deadline: Deadline) -> Outcome:
        by_loss = self.time_weights.by_loss.any()
        with np.errstate(divide="ignore", invalid="ignore"):
            most_hazard = -np.log1p(floors) if by_loss else -np.log(floors)
        rows = np.vstack([np.vstack([menu.uses for menu in self.menus]).T, self._hazards])
        caps = np.concatenate([limits, most_hazard])
        binding = np.isfinite(caps)
        sizes = [len(menu) for menu in self.menus]
        hazard = np.shares_memory(cost, self._hazards)

        def is_near(value: float, floor: float) -> bool:
            best, gap = (math.exp(-value), value - floor) if hazard else (value, 1 - floor / value)
            deadline.tell("searching", best, gap)
            return gap <= deadline.gap * (min(-math.expm1(-value), 0.5) if hazard else 1)

        return _Knapsack(cost, rows[binding], caps[binding], sizes, deadline).solve(is_near)

    def maximise(
        self, limits: Array, floors: Array, starts: Sequence[Picks], deadline: Deadline
    ) -> Outcome:
        outcome = self._solve(self._hazards[0], limits, floors, deadline)
        bound = outcome.bound
        if bound is not None:
            bound = math.expm1(-bound) if self.time_weights.by_loss.any() else math.exp(-bound)
        found = self._with_neighbours(outcome.found, limits, floors, False)
        return replace(outcome, found=found, bound=bound)

    def minimise(self, limits: Array, floors: Array, deadline: Deadline) -> Outcome:
        cost = np.concatenate([menu.uses[:, 0] for menu in self.menus])
        outcome = self._solve(cost, limits, floors, deadline)
        found = outcome.found
        if found and outcome.proved:
            least = np.array([self.uses(found[0])[0] * (1 + 1e-13), *limits[1:]])
            found = self._solve(self._hazards[0], least, floors, deadline).found + found
        return replace(outcome, found=self._with_neighbours(found, limits, floors, True))

    def _with_neighbours(
        self, found: list[Picks], limits: Array, floors: Array, cheapest: bool
    ) -> list[Picks]:
        """Runners-up that differ in one block: the true ones would each need a solve."""
        if not found:
            return found
        swaps = self.swaps(found[0])
        changed = swaps.entry != np.array(found[0])[swaps.block]
        rows = np.flatnonzero(swaps.within(limits, floors) & changed)
        cost = swaps.uses[rows, 0] if cheapest else -swaps.scores[rows, 0]
        closest = rows[np.argsort(cost, kind="stable")[:RUNNERS_UP]]
        return found + [swaps.applied(found[0], row) for row in closest]


class _Knapsack:
    """Minimise cost · x with rows · x ≤ caps, and one entry from each group.

    For any multipliers λ ≥ 0, a design costs at least `floor` plus the sum of its entries'
    reduced costs. So once a design is known, only entries whose reduced cost is below its
    gap can be in a better one: of thousands, a few hundred.
    """

    def __init__(
        self, cost: Array, rows: Array, caps: Array, sizes: Sequence[int], deadline: Deadline
    ) -> None:
        self.cost, self.rows, self.caps, self.deadline = cost, rows, caps, deadline
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.group = np.repeat(np.arange(len(sizes)), sizes)

    def least(self, values: Array) -> Array:
        return np.minimum.reduceat(values, self.starts, axis=-1)

    def solve(self, is_near: Callable[[float, float], bool]) -> Outcome:
        cheapest = self.least(self.rows)
        spare = self.caps - cheapest.sum(axis=1)
        usable = (self.rows - cheapest[:, self.group] <= spare[:, None]).all(axis=0)
        if not np.logical_or.reduceat(usable, self.starts).all():
            return Outcome([], True)
        entries = self.cost[usable], self.rows[:, usable].T
        multipliers = relax(*entries, self.caps, self.group[usable]).multipliers
        priced = np.where(usable, self.cost + multipliers @ self.rows, np.inf)
        reduced = priced - self.least(priced)[self.group]
        floor = float(self.least(priced).sum() - multipliers @ self.caps)

        best, extra = self.greedy(priced, usable), _FIRST_CORE
        ranked = np.sort(reduced[usable])

        def needed(value: float) -> float:
            """The largest reduced cost that a design better than `value` could hold."""
            return min((value - floor) * (1 + 1e-9) + 1e-13 * value, ranked[-1])

        while True:
            value = self.value(best)
            if best is not None and value > 0 and is_near(value, floor) and self.deadline.gap:
                return Outcome([tuple((best - self.starts).tolist())], False, max(floor, 0), True)
            reach = min(needed(value), ranked[min(len(self.starts) + extra, len(ranked) - 1)])
            core = usable & (reduced <= max(reach, 0)) & (self.cost <= value)
            core[[] if best is None else best] = True
            finished, chosen = self.integer(core)
            if self.value(chosen) < value:
                best, value = chosen, self.value(chosen)
            found = [] if best is None else [tuple((best - self.starts).tolist())]
            # HiGHS's tolerances are relative to the largest cost that it was shown.
            precise = value == 0 or self.cost[core].max() <= 1e4 * value
            if finished and precise and reach >= needed(value):
                return Outcome(found, True)
            if not finished or self.deadline.expired:
                return Outcome(found, False, max(floor, 0.0))
            extra *= 16

    def value(self, chosen: Array | None) -> float:
        return math.inf if chosen is None else float(self.cost[chosen].sum())

    def greedy(self, priced: Array, usable: Array) -> Array | None:
        """A design to fall back on: the priced favourites, with resources made ever dearer."""
        load = (self.rows / np.maximum(self.caps, 1e-300)[:, None]).sum(axis=0, where=usable)
        for penalty in (0, *self.least(priced).sum() * np.geomspace(1e-4, 1e4, 60)):
            chosen = np.lexsort((priced + penalty * load, self.group))[self.starts]
            if self.fits(chosen):
                return chosen
        return None

    def fits(self, chosen: Array) -> bool:
        return bool((self.rows[:, chosen].sum(axis=1) <= self.caps).all())

    def model(self, core: Array) -> Programme:
        """The problem over the `core` entries, with each group's least taken off.

        The first rows pick one entry from each group, and the rest are the caps.
        """
        from scipy import sparse

        entries = np.flatnonzero(core)
        table = np.vstack([self.cost, self.rows])
        least = self.least(np.where(core, table, np.inf))
        table = (table - least[:, self.group])[:, entries]
        scale = np.where(table.max(axis=1) > 0, table.max(axis=1), 1.0) / _LARGEST_COEFFICIENT
        table /= scale[:, None]
        one_each = sparse.csr_array(
            (np.ones(len(entries)), (self.group[entries], np.arange(len(entries))))
        )
        matrix = sparse.vstack([one_each, sparse.csr_array(table[1:])]).tocsc()
        ones = np.ones(len(self.starts))
        low = np.append(ones, np.full(len(self.caps), -np.inf))
        high = np.append(ones, (self.caps - least[1:].sum(axis=1)) / scale[1:])
        return Programme(table[0], matrix, low, high, is_integer=True)

    def integer(self, core: Array) -> tuple[bool, Array | None]:
        """Whether the core was searched to the end, and its best design."""
        from scipy import sparse

        programme, entries = self.model(core), np.flatnonzero(core)
        while not self.deadline.expired:
            options = _NO_GAP | {"time_limit": max(self.deadline.seconds_left, _LEAST_SECONDS)}
            end, x, _ = highs.solve(programme, options, lambda: self.deadline.interrupted)
            if end is End.INFEASIBLE:
                return True, None
            if x is None or not np.array_equal(
                self.group[entries[x > 0.5]], np.arange(len(self.starts))
            ):
                break  # at a time limit HiGHS can return a vector that is no design
            if self.fits(taken := entries[x > 0.5]):
                return end is End.OPTIMAL, taken
            # It fits only within HiGHS's tolerance: forbid it, and ask again.
            cut = sparse.csr_array(np.round(x)[None])
            programme = programme._replace(
                matrix=sparse.vstack([programme.matrix, cut]).tocsc(),
                low=np.append(programme.low, -np.inf),
                high=np.append(programme.high, len(taken) - 1),
            )
        return False, None
