"""A block's fillings as rows of arrays, and which of them no other beats in every way."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.survival import Survival
from optirel.optimize.menus.cuts import Cut
from optirel.space.axes import Choice
from optirel.space.blocks import Block

_COLUMNS = ("counts", "modes", "variants", "uses", "works", "failed", "rough", "listed")


def objects(items: Sequence[object]) -> Array:
    """An array of tuples, which numpy would otherwise unpack."""
    return np.fromiter(items, object, len(items))


class TooManyFillings(CannotCompute):
    """A block's menu is over its cap even with few units."""


@immutable
class Menu:
    """Row e of each array describes one filling."""

    counts: Array  # [entry, part]
    modes: Array  # index into the block's modes; -1 for a stand-in
    variants: Array  # index of the block's variant, which holds the variables' values
    uses: Array  # [entry, resource]
    works: Array  # [entry, time]
    failed: Array
    rough: Array  # whether `works` and `uses` are only bounds, to be settled if it is picked
    listed: Array  # the whole filling, as an object, unless its counts and mode say it all
    cuts: tuple[Cut, ...] = ()
    beaten: "Menu | None" = None  # what another entry beats, kept for the runners-up
    complete: bool = True  # whether every filling below the cuts is an entry, or among `beaten`
    estimated: bool = False  # whether any filling that was listed rests on a simulation

    def __len__(self) -> int:
        return len(self.modes)

    def take(self, rows: Array) -> "Menu":
        return replace(self, **{name: getattr(self, name).take(rows, 0) for name in _COLUMNS})

    @staticmethod
    def join(menus: Sequence["Menu"]) -> "Menu":
        if len(menus) == 1 and not menus[0].beaten:
            return menus[0]
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(m, name) for m in menus]) for name in _COLUMNS
        }
        cuts = tuple(cut for menu in menus for cut in menu.cuts)
        complete, estimated = all(m.complete for m in menus), any(m.estimated for m in menus)
        return Menu(**arrays, cuts=cuts, complete=complete, estimated=estimated)

    @property
    def with_beaten(self) -> "Menu":
        """Its own entries keep their places."""
        return Menu.join([self, replace(self.beaten, cuts=())]) if self.beaten else self

    def with_stand_ins(self) -> "Menu":
        """Add an entry for each cut that is at least as good as anything that it leaves out.

        A search with these gives a bound that holds for all counts.
        """
        if not self.cuts:
            return self
        count, times = len(self.cuts), self.works.shape[1]
        perfect = np.array([np.ones(times), np.zeros(times)])
        both = np.array([perfect if cut.ceiling is None else cut.ceiling for cut in self.cuts])
        ideal = Menu(
            counts=np.zeros((count, self.counts.shape[1]), int),
            modes=np.full(count, -1),
            variants=np.zeros(count, int),
            uses=np.array([cut.least for cut in self.cuts]),
            works=both[:, 0],
            failed=both[:, 1],
            rough=np.zeros(count, bool),
            listed=objects(self.cuts),
        )
        return Menu.join([self, ideal])

    @property
    def cumulative(self) -> Array:
        return Survival(self.works, self.failed).cumulative()

    def choice(self, block: Block, entry: int) -> Choice:
        counts = tuple(self.counts[entry].tolist())
        return self.listed[entry] or Choice(counts, block.modes.offered[self.modes[entry]])


def menu_of(block: Block, choices: Sequence[Choice], uses: Array, both: Survival) -> Menu:
    """These fillings of the block, with their uses and curves."""
    counts = np.array([one.counts for one in choices], int).reshape(-1, len(block.parts))
    modes = np.array([block.modes.offered.index(one.mode) for one in choices], int)
    return Menu(
        counts, modes, 0 * modes, uses, both.works, both.failed, modes < 0, objects(choices)
    )


def limited(uses: Array, room: Array) -> Array:
    """The uses that matter, with 0 for a resource that has no limit."""
    return np.where(room < np.inf, uses, 0.0)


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
            worse &= column[rivals] <= column[rows][:, None]
        if len(columns) > 8:  # few pairs are left, so the other columns are compared for them alone
            row, rival = np.nonzero(worse)
            for some in np.array_split(np.arange(len(row)), 1 + len(row) * len(columns) // 10**6):
                pairs = row[some], rival[some]
                worse[pairs] = (table[rivals[pairs[1]]] <= table[rows[pairs[0]]]).all(axis=1)
        return np.any(worse, axis=1)

    # A short first batch, since the few rows that it keeps beat most of the next.
    edges = [0, *range(64, len(order), 256), len(order)]
    for start, stop in pairwise(edges):
        rows = np.arange(start, stop)
        rows = rows[~beaten(rows, kept)] if len(kept) else rows
        kept = np.concatenate([kept, rows[~beaten(rows, rows)]])
    return order[kept]
