"""What a block can be filled with, and for how much, before any life is looked at."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array
from optirel.cost.prices import NO_PRICE, Prices
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.lives.template import Values
from optirel.optimize.blocks import Block, Choice
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.cuts import Cut, Why

# How many hot units are tried first where the study sets no `max`.
OPEN_ENDED_UNITS = 200
_OPEN_ENDED_SPARES = 24  # where each filling has to be worked out on its own


def unit_limit(block: Block, standby: bool) -> int:
    """The most units that the study allows or, with no `max`, that a method covers."""
    if block.open_ended and standby:
        return max(block.sizes[0], block.most_waiting)
    return block.sizes[-1]


def most_units(block: Block, standby: bool, reach: int = 0) -> int:
    """The most that are tried, after the counts have been doubled `reach` times."""
    if not block.open_ended:
        return block.sizes[-1]
    most = OPEN_ENDED_UNITS * 2**reach
    if not block.is_plain:
        most = block.sizes[0] + _OPEN_ENDED_SPARES * 2**reach
    return max(block.sizes[0], min(most, unit_limit(block, standby)))


class Fillings:
    """One block's prices at given values of the variables, in the resources that matter.

    With a `worth`, the first resource also holds that much time's repairs and tests. If
    `thorough`, a filling that cannot be the best is still listed, since it may be a runner-up.
    """

    def __init__(
        self,
        block: Block,
        values: Values,
        resources: Sequence[int],
        worth: float = 0.0,
        reach: int = 0,
        thorough: bool = False,
    ) -> None:
        self.block, self.values, self.resources, self.worth = block, values, list(resources), worth
        self.reach, self.thorough = reach, thorough
        self.inner = [[self.like(inner) for inner in part.contents] for part in block.parts]
        self.own = [self._table(part.prices) for part in block.parts]
        counts = np.arange(len(self.own[0]))[:, None]
        # Assemblies count with the least that their contents can use.
        self.uses = [
            own + counts * sum(one.floor for one in inner) if inner else own
            for own, inner in zip(self.own, self.inner)
        ]
        self.switch = np.array(block.switch.of(1, values))[list(resources)]
        self._tabled: dict[Arrangement, int] = {}  # the units reached, by the block with none

    def _table(self, prices: Prices) -> Array:
        """By count. With no `max`, a last row stands for every count past the limit."""
        most = self.block.sizes[-1]
        table = prices.table(most, self.values)
        if self.block.open_ended:
            table = np.vstack([table, prices.least_beyond(most, self.values)])
        return table[:, self.resources]

    def like(self, block: Block, reach: int | None = None) -> "Fillings":
        """Another block's, priced in the same way."""
        reach = self.reach if reach is None else reach
        return Fillings(block, self.values, self.resources, self.worth, reach, self.thorough)

    def cut_at(self, most: int, mode: str, why: Why | None = None) -> Cut | None:
        """What listing no more than `most` units leaves out, if anything."""
        block = self.block
        if block.pinned or block.mix or (most >= block.sizes[-1] and not block.open_ended):
            return None
        at_limit = most >= unit_limit(block, self.is_standby(mode))
        why = why or (Why.LIMIT if at_limit else Why.FIRST_TRY)
        return Cut(block.name, most, why, self.least(most + 1))

    @property
    def floor(self) -> Array:
        """No filling uses less."""
        return self.least(self.block.sizes[0]) * (not self.block.optional)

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
        return float(self.switch[0] + sum(parts))

    def uses_of(self, choice: Choice) -> Array:
        uses = np.array(self.block.uses(choice, self.values))[self.resources]
        if self.worth:
            uses[0] += self.worth * sum(self.block.arrangement(choice, self.values).upkeep)
        return uses

    def least(self, units: int) -> Array:
        """No filling with this many units or more uses less."""
        if not self.block.mixing:
            return np.min([use[units:].min(axis=0) for use in self.uses], axis=0)
        return units * self._least_each

    @cached_property
    def _least_each(self) -> Array:
        uses = np.array(self.uses)[:, 1:]
        return (uses / np.arange(1, uses.shape[1] + 1)[:, None]).min(axis=(0, 1))

    def is_standby(self, mode: str) -> bool:
        return self.block.ageing(mode, self.values) < 1

    @cached_property
    def modes(self) -> tuple[str, ...]:
        """Those worth listing. Like spares that only wear are never better warm than cold."""
        block, modes = self.block, self.block.distinct_modes
        if not {"warm", "cold"} <= set(modes) or not self.is_standby("warm") or block.mixing:
            return modes
        beaten = (
            block.is_plain
            and not (block.mix or block.switch_life or self.thorough)
            and all(p.life.build(self.values).wears for p in block.parts)
        )
        return tuple(mode for mode in modes if mode != "warm" or not beaten)

    def most_units(self, mode: str) -> int:
        return most_units(self.block, self.is_standby(mode), self.reach)

    def affordable(self, part: int, room: Array, most: int) -> Array:
        """The counts of one part, 0 among them, that fit the room."""
        return np.flatnonzero((self.uses[part][: most + 1] <= room).all(axis=1))

    def arrangement(self, choice: Choice, deadline: Deadline) -> Arrangement:
        """Each standby unit builds on the table of those before, so the clock is read between."""
        filling = self.block.arrangement(choice, self.values)
        if (
            filling.waits
            and len(filling.groups) == 1
            and not (filling.is_restored or filling.switch)
        ):
            ((unit, count),) = filling.groups
            kind = replace(filling, groups=((unit, 0),))
            for fewer in range(self._tabled.get(kind, filling.running) + 1, count):
                deadline.check()
                _ = replace(filling, groups=((unit, fewer),)).life.outline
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
            alone = [
                size * (np.arange(len(block.parts)) == part)
                for size in fitting
                if size in block.sizes
            ]
            mixes = [block.mix] if block.mix else [tuple(counts.tolist()) for counts in alone]
            mixes = (
                mixes if block.is_plain else [counts for counts in mixes if block.settings(counts)]
            )
            inner = [one.extremes(room) for one in self.inner[part]]
            for place in (0, 1 / 3, 0.999) if mixes else ():
                ways = block.settings(mixes[int(place * len(mixes))])
                ways = [way for way in ways if way.mode == mode] or ways[:1]
                contents = [()] * part + [tuple(each[int(place * len(each))] for each in inner)]
                found += [block.with_contents(way, contents) for way in (ways[0], ways[-1])]
        return list(dict.fromkeys(found))
