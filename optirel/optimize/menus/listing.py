"""Each block's affordable fillings, less those that another beats in every way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.blocks.coarse import cold_bounds
from optirel.model.survival import Survival
from optirel.optimize.blocks import Choice
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.counts import MOST_LIVES, affordable_counts
from optirel.optimize.menus.cuts import Why
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import Menu, TooManyFillings, undominated
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.optimize.menus.whole import Whole

_WORTH_BOUNDING = 25
_MOST_COMPARED = 50_000  # entries, past which finding the beaten ones costs more than it saves
_MOST_BEATEN = 500_000  # numbers, kept for the runners-up


def build_menu(
    variants: Sequence[Fillings],
    room: Array,
    asked: TimeWeights,
    deadline: Deadline,
    may_bound: bool = True,
) -> Menu:
    """The fillings that fit `room`, for each variant of one block.

    If `may_bound`, an entry that is slow to compute may be `rough`.
    """
    menus = []
    for index, fillings in enumerate(variants):
        for menu in _Lister(fillings, room, asked, deadline, may_bound).menus():
            menus.append(replace(menu, variants=np.full(len(menu), index)))
    menu = Menu.join(menus)
    if len(menu) > _MOST_COMPARED:
        return menu
    # Of twins the first stays, so put those with fewer units first.
    menu = menu.take(np.argsort(menu.counts.sum(axis=1), kind="stable"))
    costs = np.hstack([menu.uses * (room < np.inf), menu.cumulative])
    exact, rough = np.flatnonzero(~menu.rough), np.flatnonzero(menu.rough)
    kept = exact[undominated(costs[exact])]
    outdone = np.any(np.all(costs[kept] <= costs[rough, None], axis=2), axis=1)
    kept = np.concatenate([kept, rough[~outdone]])
    rest = np.delete(np.arange(len(menu)), kept)
    if not menu.complete or len(rough) or len(rest) * len(asked.times) > _MOST_BEATEN:
        return replace(menu.take(kept), complete=False)
    return replace(menu.take(kept), beaten=menu.take(rest))


class _Lister:
    def __init__(
        self,
        fillings: Fillings,
        room: Array,
        asked: TimeWeights,
        deadline: Deadline,
        may_bound: bool,
    ) -> None:
        self.fillings, self.block, self.room = fillings, fillings.block, room
        self.asked, self.deadline, self.may_bound = asked, deadline, may_bound
        inner = partial(build_menu, asked=asked, deadline=deadline, may_bound=False)
        self.whole = Whole(fillings, room, asked, deadline, inner)

    def menus(self) -> Iterator[Menu]:
        every_mode = self.fillings.modes == self.block.distinct_modes
        for mode in self.fillings.modes:
            menu = self._largest_that_fits(mode)
            yield replace(menu, complete=menu.complete and every_mode)

    def _listed(self, mode: str, most: int) -> Menu | None:
        if not self.block.is_plain:
            return self.whole.listed(mode, most)
        times = self.asked.times
        return _list(self.fillings, mode, self.room, times, self.deadline, most, self.may_bound)

    def _largest_that_fits(self, mode: str) -> Menu:
        fillings, block = self.fillings, self.block
        most = wanted = fillings.most_units(mode)
        while (menu := self._listed(mode, most)) is None:
            most = min(most - 1, int(most * 0.7))
            if most < max(block.sizes[0], min(4, block.sizes[-1])):
                raise TooManyFillings(
                    f"block `{block.name}` can be filled in too many ways to list. "
                    "Offer fewer parts, turn `mixing` off, or use --solver optuna."
                )
        why = None if most == wanted else Why.TOO_MANY_MIXES if block.mixing else Why.TOO_MANY
        if why is Why.TOO_MANY_MIXES:
            # Leave to mix must not cost the fillings that there would be without it.
            unmixed = fillings.like(replace(block, mixing=False))
            lister = _Lister(unmixed, self.room, self.asked, self.deadline, self.may_bound)
            pure = lister._largest_that_fits(mode)
            menu = Menu.join([menu, pure.take(np.flatnonzero(pure.counts.sum(axis=1) > most))])
        if (cut := fillings.cut_at(most, mode, why)) and (cut.least <= self.room).all():
            return replace(menu, cuts=(*menu.cuts, replace(cut, ceiling=self._ceiling())))
        return menu

    def _ceiling(self) -> Array | None:
        """A common cause sets a limit that no count of units passes."""
        shocks = [self.asked.survival(one) for one in self.block.shocks(self.fillings.values)]
        if not shocks:
            return None
        return np.array([np.max(shocks, axis=0)[0], np.min(shocks, axis=0)[1]])


@quietly
def _list(
    fillings: Fillings,
    mode: str,
    room: Array,
    times: Array,
    deadline: Deadline,
    most: int,
    may_bound: bool,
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

    if (affordable := affordable_counts(fillings, room, most, log_failed)) is None:
        return None
    counts, complete = affordable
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
    elif may_bound and (bounds := _cold_bounds(fillings, mode, counts, times)) is not None:
        failed, most_failed = bounds
        rivals = undominated(np.hstack([uses * (room < np.inf), most_failed]))
        beaten = np.zeros(len(counts), bool)
        for rival in rivals:
            beaten |= (uses[rival] <= uses).all(axis=1) & (most_failed[rival] < failed).all(axis=1)
        counts, uses, failed, rough = (a[~beaten] for a in (counts, uses, failed, ~rough))
        works = 1 - failed
    elif len(counts) > MOST_LIVES:
        return None
    else:
        lives = (
            fillings.arrangement(Choice(tuple(row), mode), deadline).life for row in counts.tolist()
        )
        both = np.array([life.survival(times) for life in lives])
        works, failed = both.reshape(-1, 2, len(times)).swapaxes(0, 1)
    modes = np.where(counts.sum(axis=1) > block.required, block.modes.index(mode), 0)
    listed = np.full(len(counts), None)
    return Menu(counts, modes, 0 * modes, uses, works, failed, rough, listed, complete=complete)


def _cold_bounds(fillings: Fillings, mode: str, counts: Array, times: Array) -> Array | None:
    """Bounds on Q as [2, entry, time], where they cost far less than the lives would."""
    block, values = fillings.block, fillings.values
    if not block.mixing or block.required > 1 or block.ageing(mode, values) or block.switch_life:
        return None
    lives = [part.life.build(values) for part in block.parts]
    if len(counts) < _WORTH_BOUNDING or len(times) > 4 or any(u.dead_at_start for u in lives):
        return None
    success = float(block.success(values))
    return np.stack([cold_bounds(lives, counts, success, time) for time in times], axis=-1)
