"""The lognormal life."""

import numpy as np

from optirel.algebra.formula import Tree, combine
from optirel.algebra.interval import Enclosure, Span
from optirel.base import special
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.distribution import Distribution, Given, scale_of
from optirel.model.lives.life import Outline, ScaleFamily
from optirel.model.lives.normal import standard_chance, standard_hazard


@immutable
class Lognormal(ScaleFamily):
    """R = 1 - Φ(log(t/scale)/shape): the scale is the median, and the shape is sigma."""

    shape: float

    @property
    def is_log_concave(self) -> bool:
        return True

    def _z(self, t: Array) -> Array:
        return np.log(t / self.scale) / self.shape

    @quietly
    def cumulative(self, t: Array) -> Array:
        return -special.log_ndtr(-self._z(t))

    @quietly
    def hazard(self, t: Array) -> Array:
        return np.where(t > 0, standard_hazard(self._z(t)) / (self.shape * t), 0.0)

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        slope = -standard_hazard(self._z(t)) / self.shape
        return slope / self.scale, slope * self._z(t)

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        scale, shape = parameters
        return standard_chance((t / scale).log() / shape)

    def steepness(self, t: Span) -> Span:
        return t.turning(lambda t: np.where(t > 0, t * self.density(t), 0.0), self.scale)

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(-levels))

    @property
    def outline(self) -> Outline:
        return Outline()

    def draw(self, rng: Generator, runs: int) -> Array:
        return self.scale * rng.lognormal(0, self.shape, runs)


def _arguments(given: Given) -> tuple[Tree, ...]:
    sigma = given["sigma"]
    if "mean" in given:
        return scale_of(given, combine("exp", combine("/", combine("^", sigma, 2.0), 2.0))), sigma
    return combine("exp", given["mu"]) if "mu" in given else given["median"], sigma


LOGNORMAL = Distribution(
    "lognormal", "a lognormal", ("sigma",), ("mu", "median", "mean"), Lognormal, _arguments
)
