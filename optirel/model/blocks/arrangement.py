"""The units in one block, and how they back each other up."""

from dataclasses import dataclass, replace
from functools import cached_property

from optirel.model.blocks.hot import AllNeeded, Hot
from optirel.model.blocks.standby import standby
from optirel.model.lives.life import Life, Stretched


@dataclass(frozen=True)
class Arrangement:
    """`groups` gives each part's life and count, in the order in which spares come in."""

    groups: tuple[tuple[Life, int], ...]
    required: int = 1
    dormancy: float = 1.0  # how fast a spare ages: 1 is hot, 0 is cold
    success: float = 1.0  # of each switch-over

    @property
    def units(self) -> tuple[Life, ...]:
        return tuple(life for life, count in self.groups for _ in range(count))

    @property
    def waits(self) -> bool:
        """Whether a spare waits to be switched in."""
        return self.dormancy < 1 and sum(count for _, count in self.groups) > self.required

    @cached_property
    def life(self) -> Life:
        if self.waits:
            return standby(self.units, self.required, self.dormancy, self.success)
        (unit, count), *others = self.groups
        if count == self.required and not others:
            return unit if count == 1 else AllNeeded(unit, count)
        return Hot(self.groups, self.required)

    def lasting(self, factor: float) -> Life:
        """The block's life if each of its units lasted `factor` times as long."""
        if not any(life.timeless for life, _ in self.groups):
            return Stretched(self.life, factor)
        return replace(self, groups=tuple((u.lasting(factor), n) for u, n in self.groups)).life
