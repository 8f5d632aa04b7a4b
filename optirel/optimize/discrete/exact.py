"""Branch and bound on any structure, with bound tables made finer as the problem demands."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.model.structure.decision_diagram import ROOT
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.bound_tables import BoundTables, Grid, quantum
from optirel.optimize.discrete.branch_and_bound import BranchAndBound, Pool
from optirel.optimize.discrete.long_series import LongSeries, is_long_series
from optirel.optimize.discrete.menu_search import (
    TIE,
    MenuSearch,
    Outcome,
    Picks,
    TooSlow,
    less_score,
)
from optirel.optimize.discrete.sections import Section, sections_of
from optirel.optimize.discrete.surrogate import surrogate_tables
from optirel.optimize.solution import RUNNERS_UP

# Work is counted in array elements, not seconds, so that a run can be repeated exactly.
_FIRST_TABLE_WORK = 4e6
_FEWEST_CELLS = 64
_GROWTH = 6  # from one effort to the next
_LONG_WORK = 5e7  # a search that outlasts this is worth a local improvement of its design
_SURROGATE_FIRST, _SURROGATE_MOST = 3, 50  # times the work of the first tables
_AS_TIGHT = 1.25  # the ratio of two bounds' gaps to the best design
_MOST_TABLE_WORK = 2e10
_MOST_TABLE_NUMBERS = 2.5e7


class _Plan(NamedTuple):
    grid: Grid
    sections: list[Section]
    work: float  # to spend before the next effort


class ExactSearch(MenuSearch):
    """With `labels`, designs whose entries have equal labels count as one, and none is proved."""

    labels: Sequence[Array] | None = None
    _long_series: LongSeries | None = None

    @cached_property
    def _quanta(self) -> list[float | None]:
        return [quantum(amounts) for amounts in np.vstack([m.uses for m in self.menus]).T]

    @cached_property
    def _dearest(self) -> Array:
        return np.sum([extra.max(axis=0) for extra in self.extras], axis=0)

    @cached_property
    def _built(self) -> dict[int, BoundTables]:
        return {}

    @cached_property
    def _sections(self) -> list[Section]:
        entries = [len(menu) for menu in self.menus]
        return list(sections_of(self.diagram, entries, len(self.time_weights.times)))

    @cached_property
    def _designs(self) -> float:
        return min(math.prod(map(len, self.menus)), _MOST_TABLE_WORK)

    @property
    def _wanted(self) -> int:
        return 1 + RUNNERS_UP if self.ranks else 1

    def _spare(self, limits: Array) -> Array:
        return np.minimum(limits - self.least, self._dearest * (1 + 1e-12))

    def _plan(self, effort: int) -> _Plan:
        times = len(self.time_weights.times)
        widths = [
            (len(level.low) - ROOT, len(self.menus[level.block])) for level in self.diagram.levels
        ]
        per_cell = times * sum(nodes * entries for nodes, entries in widths)
        work = _FIRST_TABLE_WORK * math.sqrt(self.goals) * _GROWTH**effort
        # A level under construction holds some six arrays of its size.
        held = times * (sum(nodes for nodes, _ in widths) + 6 * (max(widths)[0] + 1))
        most = min(_MOST_TABLE_WORK / per_cell, _MOST_TABLE_NUMBERS / held)
        spare = np.maximum(self._spare(self.caps), 0)
        cells = min(work / per_cell, most)
        if not effort:  # tables should not cost more than trying every design for every goal
            cells = min(cells, max(self._designs * self.goals * times / per_cell, _FEWEST_CELLS))
        grid = Grid(spare, self._quanta, cells, most)
        last = grid.is_exact or cells >= most
        sections = [
            one for one in self._sections if one.work * len(self._sections) <= work and effort
        ]
        last &= len(sections) == len(self._sections)
        return _Plan(grid, sections, math.inf if last else work / math.sqrt(self.goals))

    def _tables(self, effort: int, deadline: Deadline) -> BoundTables:
        if effort not in self._built:
            grid, sections, _ = self._plan(effort)
            # The coarsest tables are always finished, so that there is a design and a bound.
            self._built[effort] = BoundTables(
                self.diagram,
                self.menus,
                self.extras,
                self.time_weights,
                grid,
                sections,
                deadline if effort else None,
            )
        return self._built[effort]

    def _explore(
        self, pool: Pool, spare: Array, floors: Array, deadline: Deadline, cheapest: bool = False
    ) -> float | None:
        """Fill the pool. Returns None when done, or else the best score still open."""
        if (spare < 0).any():
            return None
        # A frontier asks one search about budget after budget, and each is as hard as the last.
        first = max(self._built, default=0) if self.goals == 1 and not self.ranks else 0
        first = 0 if is_long_series(self) else first
        ceiling, effort, tables = math.inf, first, None
        if not cheapest and self._suits_a_surrogate:
            if (still_open := self._by_surrogate(pool, spare, floors, deadline)) is None:
                return None
            ceiling = still_open
        while True:
            work = self._plan(effort).work
            try:
                tables = self._tables(effort, deadline)
            except OutOfTime:
                work = math.inf  # on the tables in hand, until there is a design to show
            assert tables
            if effort > first and pool.members and not (cheapest or self.labels):
                ceiling = min(
                    ceiling, self._from_the_top(tables, pool, spare, floors, work, deadline)
                )
            descent = BranchAndBound(self, tables, pool, spare, floors, cheapest)
            if (
                still_open := descent.run(min(work, 1e8) if self.labels else work, deadline)
            ) is None:
                return None
            ceiling, effort = min(ceiling, still_open), effort + 1
            if effort == 1 and not (cheapest or self.labels) and is_long_series(self):
                with suppress(OutOfTime):
                    ceiling = min(ceiling, self._long(deadline).run(pool, spare, floors, deadline))
                if ceiling <= pool.enough:
                    pool.ranked = False
                    return None
            if deadline.overdue or (pool.members and (deadline.expired or self.labels)):
                return ceiling
            if effort > self.most_effort:
                raise TooSlow
            if pool.members and not cheapest:
                self.tell(deadline, pool.best, ceiling)

    @cached_property
    def _first_grid(self) -> Grid:
        return self._plan(0).grid

    @property
    def _suits_a_surrogate(self) -> bool:
        """Tables that are built already, or that many goals share, cost little."""
        if len(self.caps) < 2 or self.goals > 1 or self._built or self.labels:
            return False
        return not (self._first_grid.is_exact or is_long_series(self))

    def _by_surrogate(
        self, pool: Pool, spare: Array, floors: Array, deadline: Deadline
    ) -> float | None:
        """A first try, which returns as `_explore` does."""
        tables = surrogate_tables(self, spare, math.prod(self._first_grid.shape))
        descent = BranchAndBound(self, tables, pool, spare, floors, False)
        descent.beam *= 2  # its first descent is often most of the search
        still_open = descent.run(_SURROGATE_FIRST * _FIRST_TABLE_WORK, deadline)
        gains_by_refining = self.diagram.is_series or len(self._sections) > 1
        if still_open is None or not pool.members or gains_by_refining:
            return still_open
        # If a grid is no tighter, the slack lies in blocks that adapt, and a finer one keeps it.
        own, of_grid = (self._bound(one, spare) for one in (tables, self._tables(0, deadline)))
        if own - pool.best > _AS_TIGHT * (of_grid - pool.best):
            return still_open
        return descent.resume(_SURROGATE_MOST * _FIRST_TABLE_WORK, deadline)

    def _bound(self, tables: BoundTables, spare: Array) -> float:
        return float(self.time_weights.weights[0] @ tables.at_the_root(spare))

    def _long(self, deadline: Deadline) -> LongSeries:
        if not self._long_series:
            deadline.tell("listing sections")
            spare, tables = np.maximum(self._spare(self.caps), 0), self._tables(0, deadline)
            ceiling = tables.at_the_root(spare) + self.time_weights.by_loss
            self._long_series = LongSeries(self, spare, ceiling, deadline)
        return self._long_series

    def _from_the_top(
        self,
        tables: BoundTables,
        pool: Pool,
        spare: Array,
        floors: Array,
        work: float,
        deadline: Deadline,
    ) -> float:
        """Ask only for designs close to the bound, then less close. Returns the bound so proved.

        A first design that is poor prunes little. A high demand prunes as if it were met, and
        each pass that finds nothing lowers the bound.
        """
        ceiling = top = self._bound(tables, spare)
        span = top - min(score for score, _ in pool.members.values())
        for share in 1.6 ** np.arange(-16.0, 0):
            demand = top - share * span
            descent = BranchAndBound(
                self, tables, pool, spare, np.array([max(floors[0], demand), *floors[1:]]), False
            )
            if descent.run(work, deadline) is not None:
                if work > _LONG_WORK:
                    BranchAndBound(self, tables, pool, spare, floors, False).run(0, deadline)
                    better = self.improved(
                        pool.found[0], self.least + spare, floors, less_score, deadline
                    )
                    pool.offer(self.scores(better)[0], better)
                break
            ceiling, work = min(ceiling, demand), work - descent.work
            if pool.threshold >= demand:
                break
        return max(ceiling, pool.best)

    def maximise(
        self, limits: Array, floors: Array, starts: Sequence[Picks], deadline: Deadline
    ) -> Outcome:
        margin = partial(self.within_gap, gap=deadline.gap) if deadline.gap else None
        pool = Pool(self._wanted, self.labels, margin)
        for picks in starts:
            if (self.uses(picks) <= limits).all() and (
                (scores := self.scores(picks)) >= floors
            ).all():
                pool.offer(scores[0], picks)
        still_open = self._explore(pool, self._spare(limits), floors, deadline)
        if margin and pool.members and (still_open is None or still_open <= pool.enough):
            return Outcome(pool.found, False, pool.enough, near=True)
        proved = still_open is None or still_open <= pool.best + TIE * abs(still_open)
        ranked = still_open is None and pool.ranked
        return Outcome(pool.found, proved, None if proved else still_open, ranked=ranked)

    def minimise(self, limits: Array, floors: Array, deadline: Deadline) -> Outcome:
        """Widen the budget from the least that the tables allow, so that few nodes are open."""
        pool, spare, base = Pool(self._wanted), self._spare(limits), self.least[0]
        if (spare < 0).any():
            return Outcome([], True)
        tables = self._tables(0, deadline)
        step = tables.grid.steps[0]
        trial = np.tile(spare, (tables.grid.shape[0], 1))
        trial[:, 0] = np.minimum(step * np.arange(len(trial)), spare[0])
        cells = tables.grid.cell(trial)
        hopeful = (tables.values[0][cells, 0] @ self.time_weights.weights.T >= floors).all(axis=1)
        hopeful &= tables.possible[0][cells]
        if not hopeful.any():
            return Outcome([], True)

        ruled_out = trial[hopeful.argmax(), 0]  # nothing that uses less can do
        fallback = Pool(1)
        BranchAndBound(self, tables, fallback, spare, floors, False).run(0, deadline)
        width, best_is_proved = 2 * max(step, 0.002 * ruled_out), False
        while len(pool.members) < pool.size and ruled_out < math.inf:
            if fallback.members and not pool.members:
                known = self.uses(fallback.found[0])[0]
                deadline.tell("searching", known, 1 - (base + ruled_out) / (known or math.nan))
                if deadline.gap and known * (1 - deadline.gap) <= base + ruled_out:
                    return Outcome(fallback.found, False, base + ruled_out, near=True)
            reach = min(ruled_out + width + 1e-13 * base, spare[0])
            if (
                self._explore(pool, np.array([reach, *spare[1:]]), floors, deadline, True)
                is not None
            ):
                if not best_is_proved:
                    return Outcome(pool.found or fallback.found, False, base + ruled_out)
                pool.ranked = False
                break
            best_is_proved = bool(pool.members)
            ruled_out, width = reach if reach < spare[0] else math.inf, 2 * width
        if not pool.members:
            return Outcome([], True)
        least = np.array([self.uses(pool.found[0])[0] * (1 + 1e-13), *limits[1:]])
        equals = self.maximise(least, floors, pool.found, deadline).found
        return Outcome(equals + pool.found, True, ranked=pool.ranked)
