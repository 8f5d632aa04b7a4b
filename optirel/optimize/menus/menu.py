"""A block's fillings as rows of arrays, and which of them no other beats in every way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optirel.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.survival import Survival
from optirel.optimize.blocks import Block, Choice

_COLUMNS = ("counts", "modes", "variants", "uses", "works", "failed", "rough", "listed")


def objects(items: Sequence[object]) -> Array:
    """An array of tuples, which numpy would otherwise unpack."""
    return np.fromiter(items, object, len(items))


class TooManyFillings(CannotCompute):
    """A block's menu is over its cap even with few units."""


@dataclass(frozen=True)
class Menu:
    """Row e of each array describes one filling."""

    counts: Array  # [entry, part]
    modes: Array  # index into the block's modes; -1 for the stand-in of `with_stand_in`
    variants: Array  # index of the block's variant, which holds the variables' values
    uses: Array  # [entry, resource]
    works: Array  # [entry, time]
    failed: Array
    rough: Array  # whether `works` is only a bound from above, to be settled if it is picked
    listed: Array  # the whole filling, as an object, for a block that is not plain
    unlisted: Array | None = None  # the least that a filling left out by a cap would use
    cap: int | None = None  # the number of units at which listing stopped

    def __len__(self) -> int:
        return len(self.modes)

    def _arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _COLUMNS}

    def take(self, rows: Array) -> "Menu":
        return replace(self, **{name: array[rows] for name, array in self._arrays().items()})

    @staticmethod
    def join(menus: Sequence["Menu"]) -> "Menu":
        arrays = {name: np.concatenate([getattr(m, name) for m in menus]) for name in _COLUMNS}
        unlisted = [menu.unlisted for menu in menus if menu.unlisted is not None]
        least = np.min(unlisted, axis=0) if unlisted else None
        cap = min((menu.cap for menu in menus if menu.cap), default=None)
        return Menu(**arrays, unlisted=least, cap=cap)

    def with_stand_in(self) -> "Menu":
        """Add a block that never fails, at the least price of what is unlisted.

        It is at least as good as anything left out, so a search with it gives a true bound.
        """
        if self.unlisted is None:
            return self
        counts, ones = np.zeros((1, self.counts.shape[1]), int), np.ones((1, self.works.shape[1]))
        ideal = Menu(
            counts,
            np.array([-1]),
            np.array([0]),
            self.unlisted[None],
            ones,
            0 * ones,
            np.array([False]),
            objects([None]),
        )
        return Menu.join([self, ideal])

    @property
    def cumulative(self) -> Array:
        return Survival(self.works, self.failed).cumulative()

    def choice(self, block: Block, entry: int) -> Choice:
        counts = tuple(self.counts[entry].tolist())
        return self.listed[entry] or Choice(counts, block.modes[self.modes[entry]])


def undominated(costs: Array) -> Array:
    """The rows that no other row equals or undercuts in every column. Of twins, the first."""
    order = np.lexsort(costs.T[::-1])
    table = costs[order]
    width = costs.shape[1]
    telling = np.r_[:3, 3 + (width - 3) * np.arange(1, 6) // 6, :width] if width > 8 else np.s_[:]
    columns = table.T[telling]
    kept = np.zeros(0, int)

    def beaten(rows: Array, rivals: Array) -> Array:
        worse = rivals < rows[:, None]
        for column in columns[1:8]:
            worse &= column[rivals] <= column[rows, None]
        if len(columns) > 8:  # few pairs are left, so the other columns are compared for them alone
            row, rival = np.nonzero(worse)
            for some in np.array_split(np.arange(len(row)), 1 + len(row) * len(columns) // 10**6):
                pairs = row[some], rival[some]
                worse[pairs] = (table[rivals[pairs[1]]] <= table[rows[pairs[0]]]).all(axis=1)
        return np.any(worse, axis=1)

    for start in range(0, len(order), 256):
        rows = np.arange(start, min(start + 256, len(order)))
        rows = rows[~beaten(rows, kept)]
        kept = np.concatenate([kept, rows[~beaten(rows, rows)]])
    return order[kept]
