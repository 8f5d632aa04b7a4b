"""Each block's affordable fillings, less those that another beats in every way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from optirel.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.model.blocks.coarse import cold_bounds
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.problem import Choice

# The most numbers in a menu while it is listed, and the most lives that are built one by one.
_MOST_NUMBERS = 3_000_000
_MOST_LIVES = 1_000
_WORTH_BOUNDING = 25
_COLUMNS = ("counts", "modes", "variants", "uses", "works", "failed", "rough")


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
        )
        return Menu.join([self, ideal])

    @property
    def cumulative(self) -> Array:
        return Survival(self.works, self.failed).cumulative()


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


def build_menu(variants: Sequence[Fillings], room: Array, times: Array, deadline: Deadline) -> Menu:
    """The fillings that fit `room`, for each variant of one block."""
    menu = Menu.join(
        [
            _largest_that_fits(
                fillings, mode, partial(_list, fillings, index, mode, room, times, deadline), room
            )
            for index, fillings in enumerate(variants)
            for mode in fillings.modes
        ]
    )
    if len(menu) ** 2 * len(times) > 2e9:
        return menu
    # Of twins the first stays, so put those with fewer units first.
    menu = menu.take(np.argsort(menu.counts.sum(axis=1), kind="stable"))
    costs = np.hstack([menu.uses * (room < np.inf), menu.cumulative])
    exact, rough = np.flatnonzero(~menu.rough), np.flatnonzero(menu.rough)
    kept = exact[undominated(costs[exact])]
    beaten = np.any(np.all(costs[kept] <= costs[rough, None], axis=2), axis=1)
    return menu.take(np.concatenate([kept, rough[~beaten]]))


def _largest_that_fits(
    fillings: Fillings, mode: str, listed: Callable[[int], Menu | None], room: Array
) -> Menu:
    block, most = fillings.block, fillings.most_units(mode)
    while (menu := listed(most)) is None:
        most = min(most - 1, int(most * 0.7))
        if most < max(block.sizes[0], min(4, block.sizes[-1])):
            raise TooManyFillings(
                f"block `{block.name}` can be filled in too many ways to list. "
                "Offer fewer parts, turn `mixing` off, or use --solver optuna."
            )
    if most < block.sizes[-1] and ((least := fillings.least(most + 1)) <= room).all():
        return replace(menu, unlisted=least, cap=most)
    return menu


@quietly
def _list(
    fillings: Fillings,
    index: int,
    mode: str,
    room: Array,
    times: Array,
    deadline: Deadline,
    most: int,
) -> Menu | None:
    """The fillings of up to `most` units in one mode, or None if they are too many."""
    block, values = fillings.block, fillings.values
    standby = fillings.is_standby(mode)
    # Hot units, of which one is enough, simply multiply their Qs.
    multiply = block.required == 1 and not standby
    log_failed = np.zeros((len(block.parts), 0))
    if multiply:
        each = np.array([part.life.build(values).survival(times) for part in block.parts])
        log_failed = np.maximum(-Survival(each[:, 1], each[:, 0]).cumulative(), -1e4)

    counts: Array | None = np.array([block.mix])
    if not block.mix:
        counts = (
            _mixes(fillings, room, most, log_failed)
            if block.mixing
            else _pure(fillings, room, most)
        )
    if counts is None:
        return None
    units = counts.sum(axis=1)
    spared = units > block.required
    uses = sum(use[column] for use, column in zip(fillings.uses, counts.T))
    uses = uses + np.outer(spared & standby, fillings.switch)
    allowed = np.array([size in block.sizes for size in range(units.max(initial=0) + 1)])
    # With no spare the modes are alike, and the first speaks for all.
    keep = allowed[units] & (uses <= room).all(axis=1) & (spared | (mode == fillings.modes[0]))
    counts, uses = counts[keep], uses[keep]

    rough = np.zeros(len(counts), bool)
    if multiply:
        exponent = counts @ log_failed
        works, failed = -np.expm1(exponent), np.exp(exponent)
    elif (bounds := _cold_bounds(fillings, mode, counts, times)) is not None:
        failed, most_failed = bounds
        rivals = undominated(np.hstack([uses * (room < np.inf), most_failed]))
        beaten = np.zeros(len(counts), bool)
        for rival in rivals:
            beaten |= (uses[rival] <= uses).all(axis=1) & (most_failed[rival] < failed).all(axis=1)
        counts, uses, failed, rough = (a[~beaten] for a in (counts, uses, failed, ~rough))
        works = 1 - failed
    elif len(counts) > _MOST_LIVES:
        return None
    else:
        lives = (fillings.life(Choice(tuple(row), mode), deadline) for row in counts.tolist())
        both = np.array([life.survival(times) for life in lives])
        works, failed = both.reshape(-1, 2, len(times)).swapaxes(0, 1)
    modes = np.where(counts.sum(axis=1) > block.required, block.modes.index(mode), 0)
    return Menu(counts, modes, np.full(len(counts), index), uses, works, failed, rough)


def _cold_bounds(fillings: Fillings, mode: str, counts: Array, times: Array) -> Array | None:
    """Bounds on Q as [2, entry, time], where they cost far less than the lives would."""
    block, values = fillings.block, fillings.values
    if not block.mixing or block.required > 1 or block.ageing(mode, values):
        return None
    lives = [part.life.build(values) for part in block.parts]
    if len(counts) < _WORTH_BOUNDING or len(times) > 4 or any(u.dead_at_start for u in lives):
        return None
    success = float(block.success(values))
    return np.stack([cold_bounds(lives, counts, success, time) for time in times], axis=-1)


def _pure(fillings: Fillings, room: Array, most: int) -> Array:
    alone = np.eye(len(fillings.uses), dtype=int)
    return np.vstack(
        [np.outer(fillings.affordable(p, room, most)[1:], row) for p, row in enumerate(alone)]
    )


def _mixes(fillings: Fillings, room: Array, most: int, log_failed: Array) -> Array | None:
    """Every affordable mix, built part by part. Given `log_failed`, beaten ones go on the way."""
    sizes = fillings.block.sizes
    counts, uses = np.zeros((1, 0), int), np.zeros((1, len(room)))
    width = len(fillings.uses) + len(room) + log_failed.shape[1]
    for part, use in enumerate(fillings.uses):
        options = fillings.affordable(part, room, most)
        if len(counts) * len(options) > _MOST_NUMBERS:
            return None
        fits = counts.sum(axis=1)[:, None] + options <= most
        for resource, limit in enumerate(room):
            fits &= uses[:, resource, None] + use[options, resource] <= limit
        old, new = np.nonzero(fits)
        if len(old) * width > _MOST_NUMBERS or (
            not log_failed.size and len(old) > 20 * _MOST_LIVES
        ):
            return None
        counts = np.column_stack([counts[old], options[new]])
        uses = uses[old] + use[options[new]]
        if log_failed.size and len(counts) > 200 and part + 1 < len(fillings.uses):
            # A mix beats another only if every way of completing the other is open to it.
            units = counts.sum(axis=1)
            gaps = len(sizes) <= sizes[-1] - sizes[0]
            enough = -units if gaps else -np.minimum(units, sizes[0])
            capped = gaps or (fillings.least(most) <= room).all()
            exponent = counts @ log_failed[: part + 1]
            if len(counts) * exponent.size > 4e9:
                return None
            rows = undominated(
                np.column_stack([uses * (room < np.inf), exponent, enough, units * capped])
            )
            counts, uses = counts[rows], uses[rows]
    return counts
