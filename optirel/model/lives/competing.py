"""A life that ends by whichever of several modes comes first."""

from functools import cached_property

import numpy as np

from optirel.base.arrays import Array, Generator
from optirel.base.immutable import immutable
from optirel.model.lives.distribution import Distribution
from optirel.model.lives.life import Life, Outline, cliffs_of, kinks_of


@immutable
class Competing(Life):
    """The modes are independent, so their hazards add."""

    modes: tuple[Life, ...]

    @property
    def is_log_concave(self) -> bool:
        return all(mode.is_log_concave for mode in self.modes)

    def cumulative(self, t: Array) -> Array:
        return np.sum([mode.cumulative(t) for mode in self.modes], axis=0)

    def hazard(self, t: Array) -> Array:
        return np.sum([mode.hazard(t) for mode in self.modes], axis=0)

    @cached_property
    def outline(self) -> Outline:
        each = [mode.outline for mode in self.modes]
        return Outline(
            min(o.start for o in each),
            min(o.end for o in each),
            kinks_of(self.modes),
            sum(o.tail for o in each),
            sum(o.final_hazard for o in each),
            any(o.tabulated for o in each),
            jumps=any(o.jumps for o in each),
        )

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return cliffs_of(self.modes)

    @property
    def timeless(self) -> bool:
        return all(mode.timeless for mode in self.modes)

    @property
    def constant_rate(self) -> float | None:
        rates = [mode.constant_rate or 0.0 for mode in self.modes]
        return sum(rates) if all(rates) else None

    def draw(self, rng: Generator, runs: int) -> Array:
        return np.min([mode.draw(rng, runs) for mode in self.modes], axis=0)

    def lasting(self, factor: float) -> Life:
        return Competing(tuple(mode.lasting(factor) for mode in self.modes))


COMPETING = Distribution("competing", "a `competing`", ("modes",))
