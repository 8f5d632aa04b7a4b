"""What a block can be filled with, and for how much, before any life is looked at."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optirel import limits
from optirel.arrays import Array
from optirel.model.lives.life import Life
from optirel.model.lives.template import Values
from optirel.optimize.deadline import Deadline
from optirel.optimize.problem import Block, Choice

# How many hot units are tried where the study sets no `max`.
OPEN_ENDED_UNITS = 200


class Fillings:
    """One block's prices at given values of the variables, in the resources that matter."""

    def __init__(self, block: Block, values: Values, resources: Sequence[int]) -> None:
        self.block, self.values = block, values
        self.uses = [
            part.prices.table(block.sizes[-1], values)[:, resources] for part in block.parts
        ]
        self.switch = np.array(block.switch.of(1, values))[list(resources)]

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
        beaten = not block.mix and all(p.life.build(self.values).wears for p in block.parts)
        return tuple(mode for mode in modes if mode != "warm" or not beaten)

    def most_units(self, mode: str) -> int:
        sizes = self.block.sizes
        if not self.block.open_ended:
            return sizes[-1]
        return max(sizes[0], limits.STANDBY_UNITS if self.is_standby(mode) else OPEN_ENDED_UNITS)

    def affordable(self, part: int, room: Array, most: int) -> Array:
        """The counts of one part, 0 among them, that fit the room."""
        return np.flatnonzero((self.uses[part][: most + 1] <= room).all(axis=1))

    def life(self, choice: Choice, deadline: Deadline) -> Life:
        """Each standby unit builds on the table of those before, so the clock is read between."""
        filling = self.block.arrangement(choice, self.values)
        if filling.waits and len(filling.groups) == 1:
            ((unit, count),) = filling.groups
            for fewer in range(self.block.required + 1, count):
                deadline.check()
                _ = replace(filling, groups=((unit, fewer),)).life.outline
        deadline.check()
        return filling.life

    def extremes(self, room: Array) -> list[Choice]:
        """The fewest, a middling number and the most units that fit, of each part in each mode."""
        block, found = self.block, [self.block.smallest]
        for mode in self.modes:
            for part in range(len(block.parts)):
                fitting = self.affordable(part, room, self.most_units(mode)).tolist()
                sizes = [size for size in fitting if size in block.sizes] or [block.sizes[0]]
                for size in (sizes[0], sizes[len(sizes) // 3], sizes[-1]):
                    counts = block.mix or tuple(size * (p == part) for p in range(len(block.parts)))
                    found.append(Choice(counts, mode if size > block.required else block.modes[0]))
        return list(dict.fromkeys(found))
