"""What the blocks not yet chosen can add, at best, for each remaining budget.

    V_v(t, b) = max over the menu of R(t) V_high(v)(t, b - use) + Q(t) V_low(v)(t, b - use)

Later blocks may here adapt to the node and the time, and uses are rounded down to a grid.
Both only help, so V is an upper bound.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optirel.base.arrays import Array
from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.sections import Section, envelope, shifts_of
from optirel.optimize.menus.menu import Menu, undominated
from optirel.optimize.menus.time_weights import TimeWeights

_FEW_ENTRIES = 6  # of which the beaten ones are not worth finding
_MOST_AT_ONCE = 100_000  # numbers, up to which all of a menu's entries are tried in one array


def quantum(amounts: Array) -> float | None:
    """The largest decimal step of which every amount is a multiple, if there is one."""
    for digits in range(10):
        scaled = amounts * 10.0**digits
        if scaled.max(initial=0) > 1e12:
            break
        whole = np.round(scaled)
        if (np.abs(scaled - whole) <= 1e-14 * scaled.max(initial=0)).all():
            return (int(np.gcd.reduce(whole.astype(np.int64))) or 1) / 10.0**digits
    return None


class Grid:
    """About `cells` cells over the spare budgets: one for each price step where that fits."""

    def __init__(
        self, spare: Array, quanta: Sequence[float | None], cells: float, most: float
    ) -> None:
        exact = [s / q + 1 if q else math.inf for s, q in zip(spare, quanta)]
        if math.prod(exact) <= min(4 * cells, most):
            cells = math.inf
        self.steps, self.is_exact = np.ones(len(spare)), True
        for done, axis in enumerate(np.argsort(exact)):
            share = max(cells ** (1 / (len(spare) - done)), 1.0)
            if exact[axis] <= share:
                self.steps[axis] = quanta[axis]
            elif spare[axis] > 0:
                self.steps[axis], self.is_exact = spare[axis] / (int(share) - 0.01), False
            cells /= int(spare[axis] / self.steps[axis]) + 1
        self.shape = tuple((spare / self.steps + 1e-6).astype(int) + 1)

    def cell(self, left: Array) -> Array:
        """The flat index for remaining budgets, given as [row, resource]."""
        index = np.zeros(len(left), np.intp)
        for amounts, step, size in zip(left.T, self.steps, self.shape):
            place = np.minimum(np.maximum(amounts / step + 1e-6, 0), size - 1)
            index = index * size + place.astype(np.intp)
        return index


class BoundTables:
    """`values[j]` is V as [cell, live node, time] before level j; `possible[j]` is by cell."""

    def __init__(
        self,
        diagram: DecisionDiagram,
        menus: Sequence[Menu],
        extras: Sequence[Array],
        time_weights: TimeWeights,
        grid: Grid,
        sections: Sequence[Section],
        deadline: Deadline | None,
    ) -> None:
        self.grid, self._deadline = grid, deadline
        by_loss = self._by_loss = time_weights.by_loss.reshape(-1, *[1] * len(grid.shape))
        ends = np.broadcast_to(
            time_weights.ends.reshape(2, *by_loss.shape), (2, len(by_loss), *grid.shape)
        )
        factors = [time_weights.worth(Survival(menu.works, menu.failed)) for menu in menus]
        value, possible = ends[:0], np.ones(grid.shape, bool)
        self.values, self.possible = [self._by_cell(value)], [possible.ravel()]
        by_stop, section = {one.stop: one for one in sections}, None
        for j, level in reversed(list(enumerate(diagram.levels))):
            following = np.concatenate([ends, value])
            if j + 1 in by_stop:
                section, after, possible_after = by_stop[j + 1], following, possible
            if section and section.start == j:
                levels = diagram.levels[j : section.stop]
                menu = envelope(
                    levels, section.in_series, factors, extras, time_weights, grid.steps
                )
                onward = ROOT if len(after) > ROOT else FAILED
                high, low = (onward, FAILED) if section.in_series else (WORKS, onward)
                value, possible = self._step(after[[high]], after[[low]], possible_after, *menu)
            else:
                branches = following[level.high[ROOT:]], following[level.low[ROOT:]]
                shifts = shifts_of(extras[level.block], grid.steps)
                value, possible = self._step(*branches, possible, shifts, factors[level.block])
            self.values.insert(0, self._by_cell(value))
            self.possible.insert(0, possible.ravel())

    def _step(
        self, high: Array, low: Array, possible: Array, shifts: Array, factors: Array
    ) -> tuple[Array, Array]:
        """The recursion for one menu, on values indexed [node, time, *cell]."""
        shape, by_loss = self.grid.shape, self._by_loss
        # V = low + R (high - low) = high - Q (high - low): take the form that does not cancel.
        base, gap, worst = np.where(by_loss, high, low), high - low, -1.0 * by_loss
        rows = np.flatnonzero((shifts < shape).all(axis=1))
        if len(by_loss) <= 4 and len(rows) > _FEW_ENTRIES:
            rows = rows[undominated(np.hstack([shifts[rows], -factors[rows]]))]
        if not possible.all():
            base, gap = np.where(possible, base, worst), gap * possible
        if len(shape) == 1 and 0 < len(rows) * base.size <= _MOST_AT_ONCE:
            return _all_at_once(base, gap, worst, possible, shifts[rows], factors[rows])
        value, now_possible = np.zeros(base.shape) + worst, np.zeros(shape, bool)
        for shift, factor in zip(shifts[rows].tolist(), factors[rows].reshape(-1, *by_loss.shape)):
            source: Any = (..., *[slice(size - by) for size, by in zip(shape, shift)])
            target: Any = (..., *[slice(by, None) for by in shift])
            candidate = gap[source] * factor
            candidate += base[source]
            np.maximum(value[target], candidate, out=value[target])
            now_possible[target] |= possible[source]
            if self._deadline and self._deadline.expired:
                raise OutOfTime
        return value, now_possible

    def at_the_root(self, spare: Array) -> Array:
        """V for the whole system, by time."""
        return self.values[0][self.grid.cell(spare[None])[0], 0]

    def _by_cell(self, value: Array) -> Array:
        flat = value.reshape(*value.shape[:2], math.prod(self.grid.shape))
        return np.ascontiguousarray(flat.transpose(2, 0, 1))


def _all_at_once(
    base: Array, gap: Array, worst: Array, possible: Array, shifts: Array, factors: Array
) -> tuple[Array, Array]:
    """The recursion over one budget, without a loop over the entries."""
    # Each cell's source for each entry. One that cannot be afforded is an added last cell.
    source = np.maximum(np.arange(len(possible)) - shifts, -1)
    added = np.zeros((*base.shape[:2], 1))
    candidates = np.concatenate([gap, added], axis=2).take(source, 2)  # [node, time, entry, cell]
    candidates *= factors.T[:, :, None]
    candidates += np.concatenate([base, added + worst], axis=2).take(source, 2)
    now_possible = np.logical_or.reduce(np.append(possible, False)[source])
    return np.maximum(candidates.max(axis=2), worst), now_possible
