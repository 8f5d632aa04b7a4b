"""Lomax and Pareto lives."""

import numpy as np

from optirel.algebra.interval import Enclosure, Span
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.distribution import Distribution
from optirel.model.lives.life import Outline, ScaleFamily


@immutable
class Lomax(ScaleFamily):
    """R = (1 + t/scale)^-shape. Delayed by its own scale, it is the Pareto life."""

    shape: float

    @property
    def is_log_concave(self) -> bool:
        return True

    @quietly
    def cumulative(self, t: Array) -> Array:
        return self.shape * np.log1p(t / self.scale)

    def hazard(self, t: Array) -> Array:
        return self.shape / (self.scale + t)

    def partials(self, t: Array) -> tuple[Array, ...]:
        return -t * self.hazard(t) / self.scale, self.cumulative(t) / self.shape

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        scale, shape = parameters
        return Chance.from_cumulative(shape * (t / scale).log1p())

    def steepness(self, t: Span) -> Span:
        return t.turning(
            lambda t: np.where(t > 0, t * self.density(t), 0.0), self.scale / self.shape
        )

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * np.expm1(levels / self.shape)

    @property
    def outline(self) -> Outline:
        return Outline(tail=self.shape)

    def draw(self, rng: Generator, runs: int) -> Array:
        return self.scale * rng.pareto(self.shape, runs)


LOMAX = Distribution("lomax", "a Lomax", ("shape", "scale"), (), Lomax)
PARETO = Distribution("pareto", "a Pareto", ("shape", "scale"), (), Lomax, start="scale")
