"""The uniform life."""

import math
from functools import cached_property

import numpy as np

from optirel.algebra.formula import combine
from optirel.algebra.interval import Enclosure
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.distribution import Distribution
from optirel.model.lives.life import Outline, ScaleFamily


@immutable
class Uniform(ScaleFamily):
    """R falls in a straight line from 1 at time 0 to 0 at `scale`."""

    @quietly
    def cumulative(self, t: Array) -> Array:
        return -np.log1p(-np.minimum(t / self.scale, 1))

    @quietly
    def hazard(self, t: Array) -> Array:
        return 1 / np.maximum(self.scale - t, 0)

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        return (-t * self.hazard(t) / self.scale,)

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        (scale,) = parameters
        return Chance.of((t / scale).least(Enclosure.constant(1))).mirrored

    def time_at(self, levels: Array) -> Array:
        return -self.scale * np.expm1(-levels)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()

    @property
    def outline(self) -> Outline:
        return Outline(end=self.scale, kinks=(self.scale,), final_hazard=math.inf)

    def draw(self, rng: Generator, runs: int) -> Array:
        return rng.uniform(0, self.scale, runs)


UNIFORM = Distribution(
    "uniform",
    "a uniform",
    ("min", "max"),
    (),
    Uniform,
    lambda given: (combine("-", given["max"], given["min"]),),
    start="min",
    argument_name="`max` minus `min`",
)
