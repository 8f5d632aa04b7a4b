"""One design from each section's list, within the budgets, for the most of a sum of values."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.bound_tables import Grid
from optirel.optimize.discrete.section_lists import SectionList
from optirel.optimize.discrete.sections import best_by_cell, shifts_of

_CHUNK = 5_000


class SectionKnapsack:
    def __init__(self, sections: Sequence[SectionList], grid: Grid) -> None:
        self.sections, self.grid = sections, grid
        self.shifts = [shifts_of(one.extras, grid.steps) for one in sections]

    @cached_property
    def least_hazard(self) -> Array:
        """The least H as [cell, time], each time with a design of its own."""
        (last,) = deque(self._knapsacks([one.hazards for one in self.sections], sign=-1), maxlen=1)
        return -last.astype(float)

    def unspent(self) -> Array:
        """The least that is left of each budget, by the cell in which the knapsack ends."""
        cells = np.indices(self.grid.shape).reshape(len(self.grid.shape), -1).T
        rounding = 0 if self.grid.is_exact else len(self.sections) + 1
        return np.maximum(cells - rounding - 1e-5, 0) * self.grid.steps

    def _knapsacks(
        self, values: Sequence[Array], start: Array | float = 0.0, way: int = -1, sign: int = 1
    ) -> Iterator[Array]:
        """`start`, and the most that the last (or first) 1, 2... sections add to it, by cell."""
        shape, columns = self.grid.shape, values[0].shape[1]
        best = np.zeros((*shape, columns), values[0].dtype)
        best.reshape(-1, columns).T[:] = start
        yield best.reshape(-1, columns)
        for shifts, value in zip(self.shifts[::way], values[::way]):
            after, best = best, np.full_like(best, -np.inf)
            cells, gains = best_by_cell(shifts, sign * value)
            fits = (cells < shape).all(axis=1)
            for shift, gain in zip(cells[fits].tolist(), gains[fits]):
                source: Any = tuple([slice(size - by) for size, by in zip(shape, shift)])
                target = best[tuple([slice(by, None) for by in shift])]
                np.maximum(target, after[source] + gain, out=target)
            yield best.reshape(-1, columns)

    def reaching(
        self, values: Sequence[Array], ending: Array, spare: Array, floor: float
    ) -> tuple[list[Array], float]:
        """Rows in a design whose sum, with `ending`, passes `floor`; and the best sum."""
        columns, shape = [value[:, None] for value in values], self.grid.shape
        ahead = list(self._knapsacks(columns, ending))[::-1]
        behind = list(self._knapsacks(columns, np.where(np.arange(len(ending)), -np.inf, 0), 1))
        top, kept = np.array(np.unravel_index(self.grid.cell(spare[None])[0], shape)), []
        for s, (shifts, value) in enumerate(zip(self.shifts, values)):
            before, after = behind[s].reshape(shape), ahead[s + 1].reshape(shape)
            cells, cell = np.unique(
                np.ravel_multi_index(shifts.T, shape, mode="clip"), return_inverse=True
            )
            others = np.full(len(cells), -np.inf)
            for i, left in enumerate(top - np.array(np.unravel_index(cells, shape)).T):
                if (left >= 0).all():
                    within = tuple(slice(size + 1) for size in left)
                    others[i] = (before[within] + np.flip(after[within])).max()
            kept.append(np.flatnonzero(value + others[cell] > floor))
        return kept, float(ahead[0].reshape(shape)[tuple(top)])

    def only(self, rows: Sequence[Array]) -> "SectionKnapsack":
        return SectionKnapsack([one.take(r) for one, r in zip(self.sections, rows)], self.grid)

    def falls(self, spare: Array) -> Array:
        """How fast the least H falls with each budget, as [resource, time]."""
        falls = []
        for step in np.diag(np.maximum(0.05 * spare, self.grid.steps)):
            top = np.minimum(spare + step, (np.array(self.grid.shape) - 1) * self.grid.steps)
            ends = np.array([np.maximum(spare - step, 0), np.maximum(top, spare)])
            less, more = self.least_hazard[self.grid.cell(ends)]
            falls.append((less - more) / np.ptp(ends, axis=0).max())
        return np.nan_to_num(np.maximum(falls, 0), posinf=0)

    def designs(
        self,
        values: Sequence[Array],
        ending: Array | float,
        spare: Array,
        floor: float,
        width: int,
        merged: Callable[[int, Array], Array] | None,
        deadline: Deadline,
        non_dominated: Callable[[Array], Array] | None = None,
    ) -> tuple[Array, Array, float]:
        """The designs whose bound passes `floor`, best first, and the best that did not fit."""
        ahead = [table[:, 0] for table in self._knapsacks([v[:, None] for v in values], ending)][
            ::-1
        ]
        behind, dropped = np.zeros(1), -math.inf
        rows, left, bounds = np.zeros((1, 0), int), spare[None], np.zeros(1)
        for s, (one, value) in enumerate(zip(self.sections, values)):
            if deadline.expired:
                return rows[:0], bounds[:0], math.inf
            # Entries of one cell share what lies ahead, so a threshold for each cell picks them.
            order = np.lexsort([-value, *self.shifts[s].T])
            cuts = np.flatnonzero((np.diff(self.shifts[s][order], axis=0) != 0).any(axis=1)) + 1
            found, count, bar = [np.zeros((3, 0))], 0, floor
            for entries in np.split(order, cuts):
                room = left - one.extras[entries].min(axis=0)
                reach = behind + ahead[s + 1][self.grid.cell(room)]
                reach[(room < 0).any(axis=1)] = -np.inf
                many = np.minimum(np.searchsorted(-value[entries], reach - bar), 8 * width)
                many[~np.isfinite(reach)] = 0
                if (full := (many == 8 * width) & (many < len(entries))).any():
                    dropped = max(dropped, reach[full].max() + value[entries[8 * width]])
                if not merged:
                    many = np.minimum(many, 8)
                parent = np.repeat(np.arange(len(many)), many)
                entry = entries[np.arange(len(parent)) - (np.cumsum(many) - many)[parent]]
                found.append(np.array([parent, entry, reach[parent] + value[entry]]))
                if (count := count + len(parent)) > 16 * width:
                    every = np.hstack(found)
                    bar = float(np.partition(every[2], -8 * width)[-8 * width])
                    found, count, dropped = [every[:, every[2] >= bar]], 0, max(dropped, bar)
            parent, entry = np.hstack(found)[:2].astype(int)
            fits = (one.extras[entry] <= left[parent]).all(axis=1)
            parent, entry = parent[fits], entry[fits]
            rows, left = np.column_stack([rows[parent], entry]), left[parent] - one.extras[entry]
            behind = behind[parent] + value[entry]
            for start in range(0, len(rows) if merged and s else 0, _CHUNK):
                assert merged
                if deadline.expired:
                    return rows[:0], bounds[:0], math.inf
                behind[start : start + _CHUNK] = merged(s, rows[start : start + _CHUNK])
            bounds = behind + ahead[s + 1][self.grid.cell(left)]
            best = np.argsort(-bounds)[: np.count_nonzero(bounds > floor)]
            if non_dominated:
                best = best[non_dominated(rows[best])]
            if len(best) > width:
                best, dropped = best[:width], max(dropped, bounds[best[width]])
            rows, left, behind, bounds = rows[best], left[best], behind[best], bounds[best]
        return rows, bounds, dropped
