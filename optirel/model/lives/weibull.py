"""Weibull and exponential lives."""

import math

import numpy as np

from optirel.algebra.formula import Tree, combine
from optirel.algebra.interval import Enclosure, Span
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.distribution import Distribution, Given, scale_of
from optirel.model.lives.life import Outline, ScaleFamily


@immutable
class Weibull(ScaleFamily):
    """R = exp(-(t/scale)^shape). Shape 1 is the exponential life."""

    shape: float = 1.0

    @property
    def dead_at_start(self) -> float:
        return 0.0

    @property
    def is_log_concave(self) -> bool:
        return True

    @quietly
    def cumulative(self, t: Array) -> Array:
        return (t / self.scale) ** self.shape

    @quietly
    def hazard(self, t: Array) -> Array:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    @quietly
    def density(self, t: Array) -> Array:
        x = t / self.scale
        power = x ** (self.shape - 1)
        works = np.exp(-np.where(x > 0, power * x, 0))
        return np.where(works > 0, self.shape / self.scale * power * works, 0.0)

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        cumulative = self.cumulative(t)
        return -self.shape / self.scale * cumulative, cumulative * np.log(t / self.scale)

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        scale, shape = (*parameters, Enclosure.constant(1))[:2]
        if shape.value.low is shape.value.high and not np.ndim(shape.value.low):
            # As a factor for each box times one for each time, which is both quicker and tighter.
            unit, k = Enclosure.constant(np.max(scale.value.high)), float(shape.value.low)
            faster = (scale / unit).power(-k)
            if np.all(faster.value.high < 1e100):
                return Chance.from_cumulative(faster * (t / unit).power(k))
        return Chance.from_cumulative((t / scale) ** shape)

    def steepness(self, t: Span) -> Span:
        return t.turning(lambda t: np.where(t > 0, t * self.density(t), 0.0), self.scale)

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * levels ** (1 / self.shape)

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None

    @property
    def wears(self) -> bool:
        return self.shape >= 1

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=self.constant_rate or (math.inf if self.shape > 1 else 0.0))

    def draw(self, rng: Generator, runs: int) -> Array:
        return self.scale * rng.weibull(self.shape, runs)


def _arguments(given: Given) -> tuple[Tree, ...]:
    mean_per_scale = combine("gamma", combine("+", 1.0, combine("/", 1.0, given["shape"])))
    return scale_of(given, mean_per_scale), given["shape"]


WEIBULL = Distribution(
    "weibull", "a Weibull", ("shape",), ("scale", "rate", "mean"), Weibull, _arguments
)
EXPONENTIAL = Distribution(
    "exponential",
    "an exponential",
    (),
    ("rate", "mean", "fit", "fpmh"),
    Weibull,
    lambda given: (scale_of(given),),
)
