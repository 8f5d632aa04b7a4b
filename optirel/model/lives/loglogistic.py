"""The log-logistic life."""

import numpy as np

from optirel.algebra.interval import Enclosure, Span
from optirel.base import special
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.distribution import Distribution
from optirel.model.lives.life import Outline, ScaleFamily
from optirel.model.lives.weibull import Weibull


@immutable
class Loglogistic(ScaleFamily):
    """R = 1/(1 + (t/scale)^shape)."""

    shape: float

    @property
    def is_log_concave(self) -> bool:
        return True

    def _logit(self, t: Array) -> Array:
        return self.shape * np.log(t / self.scale)

    @quietly
    def cumulative(self, t: Array) -> Array:
        return np.logaddexp(0, self._logit(t))

    @quietly
    def hazard(self, t: Array) -> Array:
        at_zero = Weibull(self.scale, self.shape).hazard(np.zeros(1))[0]
        return np.where(t > 0, self.shape * special.expit(self._logit(t)) / t, at_zero)

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        failed = special.expit(self._logit(t))
        return -failed * self.shape / self.scale, failed * self._logit(t) / self.shape

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        scale, shape = parameters
        return Chance.from_cumulative(((t / scale) ** shape).log1p())

    def steepness(self, t: Span) -> Span:
        return t.turning(lambda t: np.where(t > 0, t * self.density(t), 0.0), self.scale)

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * np.expm1(levels) ** (1 / self.shape)

    @property
    def outline(self) -> Outline:
        return Outline(tail=self.shape)

    def draw(self, rng: Generator, runs: int) -> Array:
        return self.scale * np.exp(rng.logistic(0, 1 / self.shape, runs))


LOGLOGISTIC = Distribution("loglogistic", "a log-logistic", ("shape", "scale"), (), Loglogistic)
