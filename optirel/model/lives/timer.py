"""A time that is known for certain, as a life, so that a simulation can run it as a clock."""

import numpy as np

from optirel.base.arrays import Array, Generator
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life, Outline


@immutable
class Timer(Life):
    """It has no density, so its `hazard` is 0. One that `recurs` is restarted again and again."""

    time: float
    recurs: bool = False

    def cumulative(self, t: Array) -> Array:
        return np.where(t < self.time, 0.0, np.inf)

    def hazard(self, t: Array) -> Array:
        return np.zeros(t.shape)

    def draw(self, rng: Generator, runs: int) -> Array:
        return np.full(runs, self.time)

    @property
    def outline(self) -> Outline:
        return Outline(self.time, self.time, (self.time,), jumps=True)
