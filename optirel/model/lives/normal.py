"""The normal life."""

import math

import numpy as np

from optirel.algebra.interval import Enclosure
from optirel.base import special
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.distribution import Distribution
from optirel.model.lives.life import Life, Outline


@immutable
class Normal(Life):
    """R = 1 - Φ((t - mean)/std). The mass below 0 is dead at the start."""

    mean: float
    std: float

    @quietly
    def cumulative(self, t: Array) -> Array:
        return -special.log_ndtr((self.mean - t) / self.std)

    @quietly
    def hazard(self, t: Array) -> Array:
        return standard_hazard((t - self.mean) / self.std) / self.std

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        return -self.hazard(t), self.hazard(t) * (self.mean - t) / self.std

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        mean, std = parameters
        return standard_chance((t - mean) / std)

    def time_at(self, levels: Array) -> Array:
        return np.maximum(self.mean - self.std * special.ndtri_exp(-levels), 0)

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=math.inf)

    def draw(self, rng: Generator, runs: int) -> Array:
        return np.maximum(rng.normal(self.mean, self.std, runs), 0)

    def lasting(self, factor: float) -> Life:
        return Normal(factor * self.mean, factor * self.std)


def standard_hazard(z: Array) -> Array:
    return math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))


def standard_chance(z: Enclosure) -> Chance:
    """R = 1 - Φ(z)."""
    works = z.through(
        z.value.falling(lambda x: special.ndtr(-x)),
        lambda: z.value.turning(lambda x: -np.exp(-x * x / 2) / math.sqrt(math.tau), 0.0),
    )
    return Chance(works.value, z.value.rising(special.ndtr), works.slopes)


NORMAL = Distribution(
    "normal", "a normal", ("mean", "std"), (), Normal, lambda given: (given["mean"], given["std"])
)
