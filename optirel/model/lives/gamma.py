"""The gamma life."""

import math

import numpy as np

from optirel.algebra.interval import Enclosure, Span
from optirel.base import special
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.model.chance import Chance
from optirel.model.lives.distribution import Distribution, scale_of
from optirel.model.lives.life import Outline, ScaleFamily
from optirel.model.survival import Survival


@immutable
class Gamma(ScaleFamily):
    """R = Q(shape, t/scale), the regularised upper incomplete gamma function."""

    shape: float

    @property
    def is_log_concave(self) -> bool:
        return True

    @quietly
    def survival(self, t: Array) -> Survival:
        x = t / self.scale
        failed = special.gammainc(self.shape, x)
        works, late = 1 - failed, failed > 0.99
        works[late] = special.gammaincc(self.shape, x[late])
        return Survival(works, failed)

    def _log_density(self, t: Array) -> Array:
        x = np.minimum(t / self.scale, 1e300)
        return special.xlogy(self.shape - 1, x) - x - math.lgamma(self.shape) - math.log(self.scale)

    def _far_hazard(self, t: Array) -> Array:
        """Legendre's continued fraction, for times at which R underflows."""
        x, fraction = np.minimum(t / self.scale, 1e300), np.zeros(t.shape)
        for k in range(20, 0, -1):
            fraction = k * (self.shape - k) / (x + 2 * k + 1 - self.shape + fraction)
        return (x + 1 - self.shape + fraction) / x / self.scale

    @quietly
    def cumulative(self, t: Array) -> Array:
        cumulative = self.survival(t).cumulative()
        if (far := cumulative > 600).any():
            cumulative[far] = np.log(self._far_hazard(t[far])) - self._log_density(t[far])
        return cumulative

    @quietly
    def density(self, t: Array) -> Array:
        return np.exp(self._log_density(t))

    @quietly
    def hazard(self, t: Array) -> Array:
        works = self.survival(t).works
        hazard = self.density(t) / works
        if (far := ~(works > 1e-260)).any():
            hazard[far] = self._far_hazard(t[far])
        return hazard

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        # The derivative by the shape has no closed form; this difference is good to 1e-9.
        step = 1e-5 * min(self.shape, math.sqrt(self.shape))
        up, down = (Gamma(self.scale, self.shape + s).cumulative(t) for s in (step, -step))
        return -t * self.hazard(t) / self.scale, (up - down) / (2 * step)

    @classmethod
    def enclosed(cls, t: Enclosure, *parameters: Enclosure) -> Chance:
        scale, shape = parameters
        if shape.value.low is not shape.value.high or np.ndim(shape.value.low):
            return super().enclosed(t, *parameters)
        return cls(1.0, float(shape.value.low)).enclosed_at(t / scale)

    def steepness(self, t: Span) -> Span:
        return t.turning(
            lambda t: np.where(t > 0, t * self.density(t), 0.0), self.scale * self.shape
        )

    def time_at(self, levels: Array) -> Array:
        early = special.gammaincinv(self.shape, -np.expm1(-levels))
        late = special.gammainccinv(self.shape, np.exp(-levels))
        return self.scale * np.where(levels < 1, early, late)

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None

    @property
    def wears(self) -> bool:
        return self.shape >= 1

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=1 / self.scale)

    def draw(self, rng: Generator, runs: int) -> Array:
        return rng.gamma(self.shape, self.scale, runs)


GAMMA = Distribution(
    "gamma",
    "a gamma",
    ("shape",),
    ("scale", "rate", "mean"),
    Gamma,
    lambda given: (scale_of(given, given["shape"]), given["shape"]),
)
