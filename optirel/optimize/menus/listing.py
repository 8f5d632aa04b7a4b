"""Each block's affordable fillings, less those that another beats in every way."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from optirel.base import progress
from optirel.base.arrays import Array, quietly
from optirel.model.blocks import votes
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.coarse import cold_bounds
from optirel.model.blocks.method import BlockModel, Promise
from optirel.model.blocks.threshold import meets
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.assemblies import MOST_ONE_BY_ONE, Assemblies
from optirel.optimize.menus.counts import affordable_mixes
from optirel.optimize.menus.cuts import Cut, Why
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import Menu, TooManyFillings, limited, menu_of, undominated
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.space.axes import Choice

_WORTH_BOUNDING = 25  # mixes
_MOST_BOUNDED_TIMES = 4
_MOST_STANDBY_LIVES = 1_000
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
            menus.append(replace(menu, variants=np.full(len(menu), index)) if index else menu)
    menu = Menu.join(menus)
    if len(menu) > _MOST_COMPARED:
        return menu
    # Of twins the first stays, so put those with fewer units first.
    menu = menu.take(np.argsort(menu.counts.sum(axis=1), kind="stable"))
    costs = np.hstack([limited(menu.uses, room), menu.cumulative])
    exact, rough = np.flatnonzero(~menu.rough), np.flatnonzero(menu.rough)
    kept = exact[undominated(costs[exact])]
    if len(rough) and not menu.complete:
        rough = rough[~np.any(np.all(costs[kept] <= costs[rough, None], axis=2), axis=1)]
    kept = np.concatenate([kept, rough])
    if len(kept) == len(menu):
        return menu.take(kept)
    if not menu.complete or (len(menu) - len(kept)) * len(asked.times) > _MOST_BEATEN:
        return replace(menu.take(kept), complete=False)
    return replace(menu.take(kept), beaten=menu.take(np.delete(np.arange(len(menu)), kept)))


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
        inner = partial(build_menu, asked=asked.in_full, deadline=deadline, may_bound=False)
        self.assemblies = Assemblies(fillings, room, asked, deadline, inner)

    def menus(self) -> Iterator[Menu]:
        every_mode = self.fillings.modes == self.block.distinct_modes
        for mode in self.fillings.modes:
            menu = self._largest_that_fits(mode)
            yield menu if every_mode else replace(menu, complete=False)

    def _largest_that_fits(self, mode: str) -> Menu:
        fillings, block = self.fillings, self.block
        most = wanted = fillings.most_units(mode)
        while (menu := self._listed(mode, most)) is None:
            most = min(most - 1, int(most * 0.7))
            if most < max(block.counts.sizes[0], min(4, block.counts.sizes[-1])):
                raise TooManyFillings(
                    f"block `{block.name}` can be filled in too many ways to list. "
                    "Offer fewer parts, turn `mixing` off, or use --solver optuna."
                )
        why = None
        if most < wanted:
            why = Why.TOO_MANY_MIXES if block.counts.mixing else Why.TOO_MANY
        if why and block.counts.mixes:
            raise TooManyFillings(f"block `{block.name}` has too many mixes to list. Offer fewer.")
        if why is Why.TOO_MANY_MIXES:
            # Leave to mix must not cost the fillings that there would be without it.
            unmixed = fillings.like(block.with_counts(mixing=False))
            lister = _Lister(unmixed, self.room, self.asked, self.deadline, self.may_bound)
            pure = lister._largest_that_fits(mode)
            menu = Menu.join([menu, pure.take(np.flatnonzero(pure.counts.sum(axis=1) > most))])
        if (cut := fillings.cut_at(most, mode, why)) and (cut.least <= self.room).all():
            return replace(menu, cuts=(*menu.cuts, replace(cut, ceiling=self._ceiling(mode))))
        return menu

    def _ceiling(self, mode: str) -> Array | None:
        """A common cause sets a limit that no count of units passes."""
        shocks = self.block.shocks(self.fillings.values)
        if not (shocks and self.fillings.promises(Promise.FATAL_SHOCKS, mode, self.asked.curves)):
            return None
        each = [self.asked.survival(one) for one in shocks]
        return np.array([np.max(each, axis=0)[0], np.min(each, axis=0)[1]])

    @quietly
    def _listed(self, mode: str, most: int) -> Menu | None:
        """The fillings of up to `most` units in one mode, or None if they are too many."""
        fillings, block, first = self.fillings, self.block, mode == self.fillings.modes[0]
        if block.pinned:
            return self._one_by_one([block.pinned] if first else [])
        units, tables = self._independent_units(mode)
        log_failed = np.zeros((len(block.parts), 0))
        if units and all(meets(size, self._demand) for size in self._sizes):
            log_failed = votes.log_failed(units)
        if (mixes := affordable_mixes(fillings, tables, self.room, most, log_failed)) is None:
            return None
        counts, uses, spared = self._allowed(mixes.counts, tables, mode)
        menus = [self._one_by_one([block.empty])] if block.counts.optional and first else []
        if units and (both := self._mixes(units, counts)):
            menus.append(self._menu(counts, mode, spared, uses, both))
        else:
            if bounded := self._bounded(mode, counts[spared], uses[spared]):
                menus, counts = [*menus, bounded], counts[~spared]
            if (rest := self._by_settings(mode, counts)) is None:
                return None
            menus.append(rest)
        menu = Menu.join(menus)
        return menu if mixes.complete else replace(menu, complete=False)

    @cached_property
    def _sizes(self) -> Sequence[float]:
        """What a unit of each part adds towards `_demand`."""
        return self.block.vote.capacities or [1.0] * len(self.block.parts)

    @property
    def _demand(self) -> float:
        return self.block.vote.demand or self.block.vote.required

    def _mixes(self, units: Survival, counts: Array) -> Survival | None:
        """The curves of these counts of independent units. None if they take too much memory."""
        levels = np.ones(units.works.shape[1]) if self.asked.levels is None else self.asked.levels
        levels = levels if self.block.vote.demand else np.ceil(levels)
        return votes.mixes(units, counts, self._sizes, self._demand * levels)

    def _independent_units(self, mode: str) -> tuple[Survival | None, Sequence[Array]]:
        """One unit of each part, if that is all there is to know; and each part's uses by count."""
        fillings, block = self.fillings, self.block
        simple = not (block.has_assemblies or block.common_cause or block.vote.offered)
        simple &= fillings.ledger.adds_over_units(block)
        if not (simple and fillings.is_vote_of_units(mode, self.asked.curves)):
            return None, fillings.uses
        alone = [Arrangement((part.group(fillings.values),)) for part in block.parts]
        both = np.array([self.asked.in_full.survival(one) for one in alone])
        if not fillings.worth:
            return Survival(both[:, 0], both[:, 1]), fillings.uses
        tables = [table.copy() for table in fillings.uses]
        for table, one in zip(tables, alone):
            table[:, 0] += fillings.worth * sum(one.upkeep) * np.arange(len(table))
        return Survival(both[:, 0], both[:, 1]), tables

    def _allowed(self, counts: Array, tables: Sequence[Array], mode: str) -> tuple[Array, ...]:
        """The counts that belong to this mode, the least that they use, and which have a spare."""
        fillings, block, units = self.fillings, self.block, counts.sum(axis=1)
        if block.vote.demand:
            supply = counts @ np.array(self._sizes)
            smallest = np.where(counts > 0, self._sizes, np.inf).min(axis=1, initial=np.inf)
            enough, spared = (meets(left, self._demand) for left in (supply, supply - smallest))
        else:
            enough, spared = units >= block.vote.required, units > block.vote.required
        uses = np.sum([table.take(column, 0) for table, column in zip(tables, counts.T)], axis=0)
        may_all_run = block.modes.actives or block.vote.demand or block.vote.offered
        if fillings.is_standby(mode) and not may_all_run:
            uses = uses + np.outer(spared, fillings.switch(mode))
        offered = np.array([size in block.counts.sizes for size in range(units.max(initial=0) + 1)])
        # With no spare the modes are alike, and the first speaks for all.
        belongs = np.where(
            spared, bool(block.vote.offered) or not block.vote.lean, mode == fillings.modes[0]
        )
        keep = offered[units] & enough & belongs & np.all(uses <= self.room, axis=1)
        return counts.compress(keep, 0), uses.compress(keep, 0), spared[keep]

    def _menu(self, counts: Array, mode: str, spared: Array, uses: Array, both: Survival) -> Menu:
        modes = np.where(spared, self.block.modes.offered.index(mode), 0)
        exact, unlisted = np.zeros(len(counts), bool), np.full(len(counts), None)
        return Menu(counts, modes, 0 * modes, uses, both.works, both.failed, exact, unlisted)

    def _bounded(self, mode: str, counts: Array, uses: Array) -> Menu | None:
        """Mixes of cold spares by bounds alone, where those cost far less than the lives would."""
        fillings, block, times = self.fillings, self.block, self.asked.times
        few = len(counts) < _WORTH_BOUNDING or len(times) > _MOST_BOUNDED_TIMES
        if few or not self.may_bound or not block.counts.mixing or block.has_assemblies:
            return None
        if block.vote.offered or not fillings.ledger.adds_over_units(block):
            return None
        if block.modes.actives or not fillings.promises(
            Promise.USUAL_STANDBY, mode, self.asked.curves
        ):
            return None
        fullest = block.arrangement(Choice((2,) * len(block.parts), mode), fillings.values)
        if block.vote.demand or (bounds := cold_bounds(fullest, counts, times)) is None:
            return None
        failed, most_failed = bounds
        beaten = np.zeros(len(counts), bool)
        for rival in undominated(np.hstack([limited(uses, self.room), most_failed])):
            beaten |= (uses[rival] <= uses).all(axis=1) & (most_failed[rival] < failed).all(axis=1)
        everyone = np.ones(len(counts), bool)
        menu = self._menu(counts, mode, everyone, uses, Survival(1 - failed, failed))
        return replace(menu, rough=everyone, complete=False).take(np.flatnonzero(~beaten))

    def _by_settings(self, mode: str, counts: Array) -> Menu | None:
        """The slow path, which takes any block."""
        block, assemblies = self.block, self.assemblies
        most = (
            _MOST_STANDBY_LIVES
            if self.fillings.is_standby(mode) and not block.is_restored
            else MOST_ONE_BY_ONE
        )
        if len(counts) > most:
            return None
        singly, menus, cuts = list[Choice](), list[Menu](), list[Cut]()
        for mix in map(tuple, counts.tolist()):
            for way in block.settings(mix):
                if mode != (way.mode if block.has_spare(way) else self.fillings.modes[0]):
                    continue
                if not block.has_assemblies:
                    singly.append(way)
                elif assemblies.are_hot_copies(way):
                    menus.append(assemblies.copies(way))
                else:
                    singly += itertools.islice(assemblies.every_way(way, cuts), MOST_ONE_BY_ONE + 1)
            if len(singly) > MOST_ONE_BY_ONE:
                return None
        return Menu.join([replace(self._one_by_one(singly), cuts=tuple(cuts)), *menus])

    def _one_by_one(self, choices: Sequence[Choice]) -> Menu:
        """A slow filling is put off: it is entered as perfect, and at its purchase price alone."""
        fillings, columns = self.fillings, len(self.asked.times)
        kept, uses, curves, rough, estimated = [], [], [], [], False
        prices = ((choice, fillings.purchase(choice)) for choice in choices)
        affordable = [(choice, use) for choice, use in prices if (use <= self.room).all()]
        if self._spans_the_life and not self.block.has_assemblies:
            plain = (self.block.arrangement(choice, fillings.values) for choice, _ in affordable)
            self.asked.simulate_ahead(one for one in plain if not one.versions)
        for place, (choice, use) in enumerate(affordable, 1):
            if slow := self._slow_models(choice):
                curve = np.array([np.ones(columns), np.zeros(columns)])
                estimated |= any(model.is_estimate for model in slow)
            else:
                progress.report(f"block {self.block.name}, filling {place} of {len(affordable)}")
                if not ((use := fillings.uses_of(choice)) <= self.room).all():
                    continue
                filling = fillings.arrangement(choice, self.deadline)
                curve = self.asked.survival(filling)
                estimated |= fillings.is_estimate(filling, self.asked.curves)
            kept.append(choice)
            uses.append(use)
            curves.append(curve)
            rough.append(bool(slow))
        both = np.reshape(curves, (len(kept), 2, columns)).swapaxes(0, 1)
        uses_by_entry = np.reshape(uses, (len(kept), len(self.room)))
        menu = menu_of(self.block, kept, uses_by_entry, Survival(*both))
        return replace(menu, estimated=estimated, rough=np.array(rough, bool))

    @property
    def _spans_the_life(self) -> bool:
        return any(measure.spans_the_life for measure in self.asked.spans)

    def _slow_models(self, choice: Choice) -> list[BlockModel]:
        """None for a mean life, since a perfect block's is infinite."""
        if not self.may_bound or self._spans_the_life:
            return []
        filling = self.block.arrangement(choice, self.fillings.values)
        models = (filling.likely_model(curve) for curve in self.asked.curves)
        return [model for model in models if model and model.is_slow(filling)]
