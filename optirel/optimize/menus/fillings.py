"""What a block can be filled with, and for how much, before any life is looked at."""

import itertools
from collections.abc import Iterable, Set
from dataclasses import replace
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array
from optirel.cost.prices import NO_PRICE, Prices
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve, Promise
from optirel.model.lives.template import Values
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.cuts import Cut, Why
from optirel.optimize.menus.ledger import Ledger
from optirel.space.axes import Choice, only
from optirel.space.blocks import Block

# How many hot units are tried first where the study sets no `max`.
_OPEN_ENDED_UNITS = 200
_OPEN_ENDED_SPARES = 24  # where each filling has to be worked out on its own


class Fillings:
    """One block's prices at given values of the variables, in the resources that matter.

    If `thorough`, a filling that cannot be the best is still listed, since it may be a runner-up.
    """

    def __init__(
        self,
        block: Block,
        values: Values,
        ledger: Ledger,
        reach: int = 0,
        thorough: bool = False,
    ) -> None:
        self.block, self.values, self.ledger, self.worth = block, values, ledger, ledger.paid.worth
        self.reach, self.thorough = reach, thorough
        self.inner = [[self.like(inner) for inner in part.contents] for part in block.parts]
        self.own = [self._table(part.prices) for part in block.parts]
        counts = np.arange(len(self.own[0]))[:, None]
        # Assemblies count with the least that their contents can use.
        self.uses = [
            own + counts * sum(one.floor for one in inner) if inner else own
            for own, inner in zip(self.own, self.inner)
        ]
        self._promised: dict[tuple[str, Curve], Promise] = {}
        self._tabled: dict[object, int] = {}  # the units reached, by all else about the block

    def _table(self, prices: Prices) -> Array:
        """By count. With no `max`, a last row stands for every count past the limit."""
        most = self.block.counts.sizes[-1]
        table = prices.table(most + self.block.counts.open_ended, self.values)
        if self.block.counts.open_ended and not prices.is_per_unit:
            table[-1] = prices.least_beyond(most, self.values)
        return self.ledger.bought(table)

    def like(self, block: Block, reach: int | None = None) -> "Fillings":
        """Another block's, priced in the same way."""
        reach = self.reach if reach is None else reach
        return Fillings(block, self.values, self.ledger, reach, self.thorough)

    def cut_at(self, most: int, mode: str, why: Why | None = None) -> Cut | None:
        """What listing no more than `most` units leaves out, if anything."""
        block = self.block
        if (
            block.pinned
            or block.counts.mixes
            or (most >= block.counts.sizes[-1] and not block.counts.open_ended)
        ):
            return None
        at_limit = most >= block.counts.limit(self.is_standby(mode))
        why = why or (Why.LIMIT if at_limit else Why.FIRST_TRY)
        return Cut(block.name, most, why, self.least(most + 1))

    @property
    def floor(self) -> Array:
        """No filling uses less."""
        least = self.least(self.block.counts.sizes[0])
        return np.zeros(least.shape) if self.block.counts.optional else least

    @property
    def dearest(self) -> float:
        """No filling that is tried uses more of the first resource."""
        most = max(map(self.most_units, ("hot", *self.modes)))
        each = zip(self.own, self.inner)
        parts = (
            own[: most + 1, 0].max(where=own[: most + 1, 0] < NO_PRICE, initial=0)
            + most * sum(one.dearest for one in inner)
            for own, inner in each
        )
        return float(max(self.switch(mode)[0] for mode in self.modes) + sum(parts))

    def uses_of(self, choice: Choice) -> Array:
        return self.ledger.uses(self.block, choice, self.values)

    def purchase(self, choice: Choice) -> Array:
        """What it uses at least, which takes no model to know."""
        return self.ledger.bought(self.block.uses(choice, self.values))

    def is_estimate(self, filling: Arrangement, curves: Set[Curve]) -> bool:
        """Whether these curves of it, or the price of its repairs, rest on a simulation."""
        if self.ledger.only_a_mean and filling.has_exact_mean:
            return False
        is_priced = self.worth and (filling.upkeep.repairs or filling.upkeep.replacements)
        return any(map(filling.is_estimated, curves | {Curve.UPTIME} if is_priced else curves))

    def least(self, units: int) -> Array:
        """No filling with this many units or more uses less."""
        if not self.block.counts.mixing:
            return np.min([use[units:].min(axis=0) for use in self.uses], axis=0)
        return units * self._least_each

    @cached_property
    def _least_each(self) -> Array:
        last = 1 if all(part.prices.is_per_unit for part in self.block.parts) else len(self.uses[0])
        uses = np.array([use[1 : last + 1] for use in self.uses])
        return (uses / np.arange(1, uses.shape[1] + 1)[:, None]).min(axis=(0, 1))

    def switch(self, mode: str) -> Array:
        """What the mode's switch uses."""
        return self.ledger.bought(self.block.modes[mode].switch.of(1, self.values))

    def is_standby(self, mode: str) -> bool:
        return self.block.modes[mode].waits(self.values)

    def promises(
        self, promise: Promise, mode: str, curves: Iterable[Curve] = (Curve.LIFE,)
    ) -> bool:
        """Whether the block's models promise this of every filling in the mode."""
        for curve in curves:
            if (mode, curve) not in self._promised:
                self._promised[mode, curve] = self.block.promised(mode, self.values, curve)
            if promise not in self._promised[mode, curve]:
                return False
        return True

    def is_vote_of_units(self, mode: str, curves: Set[Curve]) -> bool:
        """Whether each filling's curves are those of its units, all running and independent."""
        if self.promises(Promise.INDEPENDENT, mode, curves):
            return True
        block = self.block
        if block.own_axes or block.modes.actives or block.vote.demand or block.running_costs:
            return False
        most, parts = block.counts.sizes[-1], len(block.parts)
        fullest = (Choice(only(part, most, parts), mode) for part in range(parts))
        if not all(block.arrangement(one, self.values).might_as_well_run for one in fullest):
            return False
        hot = block.running_alone
        return all(Promise.INDEPENDENT in hot.promised("hot", self.values, one) for one in curves)

    @cached_property
    def modes(self) -> tuple[str, ...]:
        """Those worth listing. Like spares that only wear are never better warm than cold."""
        block, modes = self.block, self.block.distinct_modes
        if self.thorough or not {"warm", "cold"} <= set(modes) or not self.is_standby("warm"):
            return modes
        warm, cold = block.modes["warm"], block.modes["cold"]
        beaten = (
            replace(warm, name=cold.name, dormancy=cold.dormancy) == cold
            and not (block.counts.mixing or block.common_cause or cold.switch_life)
            and all(self.promises(Promise.USUAL_STANDBY, mode) for mode in ("warm", "cold"))
            and all(part.group(self.values).life.wears for part in block.parts)
        )
        return tuple(mode for mode in modes if mode != "warm" or not beaten)

    def most_units(self, mode: str) -> int:
        """The most that are tried. With no `max`, that doubles with each step of `reach`."""
        block, counts = self.block, self.block.counts
        if not counts.open_ended:
            return counts.sizes[-1]
        most = counts.sizes[0] + _OPEN_ENDED_SPARES * 2**self.reach
        if not (block.has_assemblies or block.common_cause):
            most = (
                _OPEN_ENDED_UNITS * 2**self.reach
                if self.promises(Promise.INDEPENDENT, mode)
                else most
            )
        return max(counts.sizes[0], min(most, counts.limit(self.is_standby(mode))))

    def affordable(self, part: int, room: Array, most: int) -> Array:
        """The counts of one part, 0 among them, that fit the room."""
        return np.flatnonzero((self.uses[part][: most + 1] <= room).all(axis=1))

    def arrangement(self, choice: Choice, deadline: Deadline) -> Arrangement:
        """Each standby unit builds on the table of those before, so the clock is read between."""
        filling = self.block.arrangement(choice, self.values)
        standby, groups = filling.standby, filling.groups
        if (
            standby
            and len(groups) == 1
            and not (filling.is_restored or standby.switch or filling.is_estimated(Curve.LIFE))
        ):
            kind = groups[0].life, filling.vote, standby, filling.common_cause
            for fewer in range(self._tabled.get(kind, filling.running) + 1, filling.count):
                deadline.check()
                _ = replace(filling, groups=(replace(groups[0], count=fewer),)).life.outline
                self._tabled[kind] = fewer
        deadline.check()
        return filling

    def extremes(self, room: Array) -> list[Choice]:
        """The fewest, a middling number and the most units that fit, of each part in each mode."""
        block, found = self.block, [self.block.smallest]
        for mode, part in itertools.product(
            () if block.pinned else self.modes, range(len(block.parts))
        ):
            fitting = self.affordable(part, room, self.most_units(mode)).tolist()
            sizes = [size for size in fitting if size in block.counts.sizes]
            mixes = [only(part, size, len(block.parts)) for size in sizes]
            mixes = [*block.counts.mixes] or mixes
            if block.vote.demand or block.modes.actives:
                mixes = [counts for counts in mixes if block.settings(counts)]
            inner = [one.extremes(room) for one in self.inner[part]]
            for place in (0, 1 / 3, 0.999) if mixes else ():
                ways = block.settings(mixes[int(place * len(mixes))])
                ways = [way for way in ways if way.mode == mode] or ways[:1]
                contents = [()] * part + [tuple(each[int(place * len(each))] for each in inner)]
                found += [block.with_contents(way, contents) for way in (ways[0], ways[-1])]
        return list(dict.fromkeys(found))
