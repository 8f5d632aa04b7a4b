"""A part that works or does not, whatever the time."""

import math

import numpy as np

from optirel.algebra.interval import Enclosure
from optirel.base.arrays import Array, Generator
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.life import Life, Outline
from optirel.model.survival import Survival


@immutable
class Fixed(Life):
    """Works for ever with probability `reliability`, and otherwise not at all."""

    reliability: float
    unreliability: float | None = None  # where 1 - reliability would lose its digits

    @property
    def is_log_concave(self) -> bool:
        return True

    def survival(self, t: Array) -> Survival:
        failed = 1 - self.reliability if self.unreliability is None else self.unreliability
        return Survival(np.full(t.shape, self.reliability), np.full(t.shape, failed))

    def cumulative(self, t: Array) -> Array:
        return self.survival(t).cumulative()

    def hazard(self, t: Array) -> Array:
        return np.zeros(t.shape)

    def partials(self, t: Array) -> tuple[Array, ...] | None:
        return (np.full(t.shape, -1 / self.reliability),) if self.reliability else None

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        return Chance.of(parameters[0])

    def time_at(self, levels: Array) -> Array:
        return np.where(self.cumulative(levels) >= levels, 0.0, np.inf)

    @property
    def timeless(self) -> bool:
        return True

    @property
    def outline(self) -> Outline:
        if self.reliability == 0:
            return Outline(end=0.0, final_hazard=math.inf)
        return Outline(start=0.0 if self.dead_at_start else math.inf, tail=0.0)

    def draw(self, rng: Generator, runs: int) -> Array:
        return np.where(rng.random(runs) < self.reliability, np.inf, 0.0)

    def lasting(self, factor: float) -> Life:
        """As an exponential life's reliability would change."""
        hazard = float(self.cumulative(np.zeros(1))[0]) / factor
        return Fixed(math.exp(-hazard), -math.expm1(-hazard))
