"""The least total cost of blocks in series, by the part of it that adds over the blocks.

In each column the system loses 1 - exp(-H), where H is the sum of the blocks' own. That is concave,
so it lies above its chord over the range of H that is still open. With the chord, and a price on
each limit, the total is a sum over blocks. Entries that cost too much in that sum go, which narrows
the range and brings the chord closer. The few designs that are left are then listed.
"""

import math
from collections.abc import Iterator

import numpy as np

from optirel.base import special
from optirel.base.arrays import Array, quietly
from optirel.optimize.discrete.menu_search import MenuSearch, Picks
from optirel.optimize.discrete.relaxation import relax

_DEAD = 40.0  # an H past which a block has as good as failed
_ROUNDING = 1e-11  # of the total
_MOST_LISTED = 200_000  # designs
_NUMBERS_AT_ONCE = 2_000_000
_TURNS = 30
_FEW = 5_000  # designs
_TIE_BREAK = 1e-4  # a share of each price


def is_separable(search: MenuSearch) -> bool:
    weights = search.time_weights
    in_series = search.diagram.is_series and not search.diagram.irrelevant
    return bool(in_series and weights.by_loss[weights.weights.any(axis=0)].all())


class SeparableBound:
    """Arrays are [block, entry], padded with entries that are never open."""

    def __init__(self, search: MenuSearch, limits: Array, floors: Array) -> None:
        self.limits, self.floors, self.weights = limits, floors, search.time_weights.weights
        sizes = np.array([len(menu) for menu in search.menus])
        self.open = np.arange(sizes.max()) < sizes[:, None]
        self.hazards = np.zeros((*self.open.shape, self.weights.shape[1]))
        self.uses = np.zeros((*self.open.shape, len(limits)))
        self.hazards[self.open] = np.vstack([np.minimum(m.cumulative, _DEAD) for m in search.menus])
        self.uses[self.open] = np.vstack([menu.uses for menu in search.menus])
        self.floor = -math.inf  # no open design has a lower total
        self._extra = np.zeros(self.open.shape)  # what each entry adds to that
        self._priced_uses = np.zeros(self.open.shape)
        self._ceiling = np.full(self.weights.shape[1], np.inf)  # on an open design's H
        self._steepnesses = 0.1 * (30 * len(sizes)) ** (np.arange(8) / 7)  # of prices on extras

    @quietly
    def narrow(self, cutoff: float) -> None:
        """Close the entries that are in no design with a total below `cutoff`."""
        before = math.inf
        for _ in range(_TURNS):
            total, rows, rooms = self._linear()
            prices, group = np.zeros(len(rooms)), np.nonzero(self.open)[0]
            if rooms.any() or rows.any():  # something is limited
                prices = relax(total[self.open], rows[self.open], rooms, group).multipliers
            priced = np.where(self.open, total + rows @ prices, np.inf)
            least = priced.min(axis=1, keepdims=True)
            self.floor = float(least.sum() - prices @ rooms)
            self._extra = priced - least
            self._priced_uses = rows @ prices
            kept = self.open & (self._extra <= max(self._gap(cutoff), 0))
            if np.array_equal(kept, self.open) and not self._gap(cutoff) < 0.9 * before:
                return
            self.open, before = kept, self._gap(cutoff)
            if 0 < before < math.inf:
                self._lower_the_ceiling(before)

    def _lower_the_ceiling(self, gap: float) -> None:
        """Entries' extras add up to no more than the gap, so not all can be at their worst."""
        extra = np.where(self.open, self._extra, np.inf)[..., None]
        usual = self.hazards[self.open].mean() / gap
        for price in usual * self._steepnesses + 1e-300:
            most = (self.hazards - price * extra).max(axis=1).sum(axis=0) + price * gap
            self._ceiling = np.minimum(self._ceiling, most)

    @property
    def is_short(self) -> bool:
        """Whether so few designs are open that listing them all is as quick as listing some."""
        return math.prod(self.open.sum(axis=1).tolist()) <= _FEW

    def _gap(self, cutoff: float) -> float:
        return cutoff - self.floor + _ROUNDING * abs(cutoff)

    def _linear(self) -> tuple[Array, Array, Array]:
        """By entry, at most what it adds to the total and to each limited sum; and their limits."""
        where = self.open[..., None]
        least = self.hazards.min(axis=1, where=where, initial=_DEAD, keepdims=True)
        most = self.hazards.max(axis=1, where=where, initial=0, keepdims=True)
        low, high = least.sum(axis=(0, 1)), most.sum(axis=(0, 1))
        high = np.clip(self._ceiling, low, high)
        chord = np.exp(-low) * special.exprel(low - high)
        lost = (self.hazards - least) @ (self.weights * chord).T
        lost += self.weights @ -np.expm1(-low) / len(self.open)
        rooms = np.append(self.limits, -self.floors)
        rows = np.concatenate([self.uses, lost], axis=2) * np.isfinite(rooms)
        return self.uses[..., 0] + lost[..., 0], rows, np.where(np.isfinite(rooms), rooms, 0)

    @property
    def favourite(self) -> Picks:
        """At the best prices two entries tie. Higher ones favour that which keeps the limits."""
        return tuple((self._extra + _TIE_BREAK * self._priced_uses).argmin(axis=1).tolist())

    def best_below(self, cutoff: float, count: int) -> list[Picks] | None:
        """The best designs that keep the limits, among all that the bound leaves below `cutoff`.

        None if those are too many to list.
        """
        picks, spent, gap = np.zeros((1, 0), np.int32), np.zeros(1), self._gap(cutoff)
        for extra, is_open in zip(self._extra, self.open):
            entries = np.flatnonzero(is_open & (extra <= gap))
            if len(spent) * len(entries) > 50 * _MOST_LISTED:
                return None
            old, new = np.nonzero(spent[:, None] + extra[entries] <= gap)
            if len(old) > _MOST_LISTED or len(old) * picks.shape[1] > 10 * _NUMBERS_AT_ONCE:
                return None
            picks = np.column_stack([picks[old], entries[new].astype(np.int32)])
            spent = spent[old] + extra[entries[new]]
        totals = np.concatenate([*self._totals(picks)])
        best = np.argsort(totals, kind="stable")[:count]
        return [tuple(row) for row in picks[best[np.isfinite(totals[best])]].tolist()]

    def _totals(self, picks: Array) -> Iterator[Array]:
        """Infinite for a design that breaks a limit."""
        for some in np.array_split(
            picks, 1 + len(picks) * self.weights.shape[1] // _NUMBERS_AT_ONCE
        ):
            hazard = sum(own[column] for own, column in zip(self.hazards, some.T))
            uses = sum(own[column] for own, column in zip(self.uses, some.T))
            scores = np.expm1(-hazard) @ self.weights.T
            fits = np.all(uses <= self.limits, axis=1) & np.all(scores >= self.floors, axis=1)
            yield np.where(fits, np.asarray(uses)[:, 0] - scores[:, 0], np.inf)
