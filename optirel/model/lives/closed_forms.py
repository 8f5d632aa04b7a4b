"""Lives with closed forms."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from optirel.model.lives.life import Array, Life, Outline, Survival, quietly


@dataclass(frozen=True)
class Fixed(Life):
    """Works for ever with probability `reliability`, and otherwise not at all."""

    reliability: float
    unreliability: float | None = None  # where 1 - reliability would lose its digits

    def survival(self, t: Array) -> Survival:
        failed = 1 - self.reliability if self.unreliability is None else self.unreliability
        return Survival(np.full(t.shape, self.reliability), np.full(t.shape, failed))

    def cumulative(self, t: Array) -> Array:
        return self.survival(t).cumulative()

    def hazard(self, t: Array) -> Array:
        return np.zeros(t.shape)

    def partials(self, t: Array) -> tuple[Array, ...] | None:
        return (np.full(t.shape, -1 / self.reliability),) if self.reliability else None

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


@dataclass(frozen=True)
class Weibull(Life):
    """R = exp(-(t/scale)^shape). Shape 1 is the exponential life."""

    scale: float
    shape: float = 1.0

    @quietly
    def cumulative(self, t: Array) -> Array:
        return (t / self.scale) ** self.shape

    @quietly
    def hazard(self, t: Array) -> Array:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        cumulative = self.cumulative(t)
        return -self.shape / self.scale * cumulative, cumulative * np.log(t / self.scale)

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * levels ** (1 / self.shape)

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=self.constant_rate or (math.inf if self.shape > 1 else 0.0))


@dataclass(frozen=True)
class Gamma(Life):
    """R = Q(shape, t/scale), the regularised upper incomplete gamma function."""

    scale: float
    shape: float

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
        return np.where(works > 1e-260, self.density(t) / works, self._far_hazard(t))

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        # The derivative by the shape has no closed form; this difference is good to 1e-9.
        step = 1e-5 * min(self.shape, math.sqrt(self.shape))
        up, down = (Gamma(self.scale, self.shape + s).cumulative(t) for s in (step, -step))
        return -t * self.hazard(t) / self.scale, (up - down) / (2 * step)

    def time_at(self, levels: Array) -> Array:
        early = special.gammaincinv(self.shape, -np.expm1(-levels))
        late = special.gammainccinv(self.shape, np.exp(-levels))
        return self.scale * np.where(levels < 1, early, late)

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=1 / self.scale)


def _normal_hazard(z: Array) -> Array:
    return math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))


@dataclass(frozen=True)
class Lognormal(Life):
    """R = 1 - Φ(log(t/scale)/shape): the scale is the median, and the shape is sigma."""

    scale: float
    shape: float

    def _z(self, t: Array) -> Array:
        return np.log(t / self.scale) / self.shape

    @quietly
    def cumulative(self, t: Array) -> Array:
        return -special.log_ndtr(-self._z(t))

    @quietly
    def hazard(self, t: Array) -> Array:
        return np.where(t > 0, _normal_hazard(self._z(t)) / (self.shape * t), 0.0)

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        slope = -_normal_hazard(self._z(t)) / self.shape
        return slope / self.scale, slope * self._z(t)

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(-levels))

    @property
    def outline(self) -> Outline:
        return Outline()


@dataclass(frozen=True)
class Normal(Life):
    """R = 1 - Φ((t - mean)/std). The mass below 0 is dead at the start."""

    mean: float
    std: float

    @quietly
    def cumulative(self, t: Array) -> Array:
        return -special.log_ndtr((self.mean - t) / self.std)

    @quietly
    def hazard(self, t: Array) -> Array:
        return _normal_hazard((t - self.mean) / self.std) / self.std

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        return -self.hazard(t), self.hazard(t) * (self.mean - t) / self.std

    def time_at(self, levels: Array) -> Array:
        return np.maximum(self.mean - self.std * special.ndtri_exp(-levels), 0)

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=math.inf)


@dataclass(frozen=True)
class Uniform(Life):
    """R falls in a straight line from 1 at time 0 to 0 at `scale`."""

    scale: float

    @quietly
    def cumulative(self, t: Array) -> Array:
        return -np.log1p(-np.minimum(t / self.scale, 1))

    @quietly
    def hazard(self, t: Array) -> Array:
        return 1 / np.maximum(self.scale - t, 0)

    @quietly
    def partials(self, t: Array) -> tuple[Array, ...]:
        return (-t * self.hazard(t) / self.scale,)

    def time_at(self, levels: Array) -> Array:
        return -self.scale * np.expm1(-levels)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()

    @property
    def outline(self) -> Outline:
        return Outline(end=self.scale, kinks=(self.scale,), final_hazard=math.inf)


@dataclass(frozen=True)
class Lomax(Life):
    """R = (1 + t/scale)^-shape. Delayed by its own scale, it is the Pareto life."""

    scale: float
    shape: float

    @quietly
    def cumulative(self, t: Array) -> Array:
        return self.shape * np.log1p(t / self.scale)

    def hazard(self, t: Array) -> Array:
        return self.shape / (self.scale + t)

    def partials(self, t: Array) -> tuple[Array, ...]:
        return -t * self.hazard(t) / self.scale, self.cumulative(t) / self.shape

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * np.expm1(levels / self.shape)

    @property
    def outline(self) -> Outline:
        return Outline(tail=self.shape)


@dataclass(frozen=True)
class Loglogistic(Life):
    """R = 1/(1 + (t/scale)^shape)."""

    scale: float
    shape: float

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

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.scale * np.expm1(levels) ** (1 / self.shape)

    @property
    def outline(self) -> Outline:
        return Outline(tail=self.shape)


@dataclass(frozen=True)
class Delayed(Life):
    """location + T: a failure-free time, and then the life `base`."""

    base: Life
    location: float

    def cumulative(self, t: Array) -> Array:
        age = t - self.location
        return np.where(age > 0, self.base.cumulative(np.maximum(age, 0)), 0.0)

    def hazard(self, t: Array) -> Array:
        age = t - self.location
        return np.where(age >= 0, self.base.hazard(np.maximum(age, 0)), 0.0)

    def time_at(self, levels: Array) -> Array:
        return self.location + self.base.time_at(levels)

    @cached_property
    def outline(self) -> Outline:
        return self.base.outline.moved(1.0, self.location)


@dataclass(frozen=True)
class Stretched(Life):
    """factor · T: the life `base`, lasting `factor` times as long."""

    base: Life
    factor: float

    @quietly
    def _age(self, t: Array) -> Array:
        return np.minimum(t / self.factor, 1e305)

    def survival(self, t: Array) -> Survival:
        return self.base.survival(self._age(t))

    def cumulative(self, t: Array) -> Array:
        return self.base.cumulative(self._age(t))

    @quietly
    def hazard(self, t: Array) -> Array:
        return self.base.hazard(self._age(t)) / self.factor

    @quietly
    def time_at(self, levels: Array) -> Array:
        return self.factor * self.base.time_at(levels)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return tuple(self.factor * cliff for cliff in self.base.cliffs)

    @property
    def constant_rate(self) -> float | None:
        return self.base.constant_rate and self.base.constant_rate / self.factor

    @property
    def timeless(self) -> bool:
        return self.base.timeless

    @cached_property
    def outline(self) -> Outline:
        return self.base.outline.moved(self.factor, 0.0)
