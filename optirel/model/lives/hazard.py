"""A life given by a formula for its hazard."""

import math
from functools import cached_property, lru_cache

import numpy as np

from optirel.algebra.formula import Formula
from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.errors import InputError
from optirel.model.lives.distribution import Distribution
from optirel.model.lives.life import Life, Outline
from optirel.model.quadrature.panels import Antiderivative

# With this much cumulative hazard R is below 1e-100, and what the formula does later is moot.
_DEAD = 230.0


@immutable
class HazardLife(Life):
    """R = exp(-∫ rate), where `rate` is a formula in t and in the named `values`."""

    rate: Formula
    values: tuple[tuple[str, float], ...] = ()

    def hazard(self, t: Array) -> Array:
        return self.rate({**dict(self.values), "t": t}) + np.zeros(t.shape)

    def cumulative(self, t: Array) -> Array:
        cumulative = _integral(self).below(t)
        return np.where(t > 0, np.where(np.isnan(cumulative), np.inf, cumulative), 0.0)

    def draw(self, rng: Generator, runs: int) -> Array:
        return np.interp(rng.exponential(size=runs), *_wear(self), right=np.inf)

    @property
    def constant_rate(self) -> float | None:
        return None if "t" in self.rate.names else float(self.hazard(np.ones(1))[0]) or None

    @cached_property
    @quietly
    def outline(self) -> Outline:
        _integral(self)
        t = np.logspace(0, 280, 29)
        rates = self.hazard(t)
        sound = np.isfinite(rates) & (rates >= 0)
        if sound.sum() < 2 or np.isposinf(rates[-1]):
            return Outline(final_hazard=math.inf)
        # Powers of t in a denominator overflow long before the true rate reaches 0.
        last = np.flatnonzero(sound & (t <= 1e70) if sound[:8].all() else sound)[-2:]
        return Outline(tail=_limit(*(t * rates)[last]), final_hazard=_limit(*rates[last]))


def _limit(far: float, farther: float) -> float:
    if math.isclose(far, farther, rel_tol=1e-6):
        return float(f"{farther:.13g}")
    return math.inf if farther > far else 0.0


@lru_cache(maxsize=256)
@quietly
def _integral(life: HazardLife) -> Antiderivative:
    integral = Antiderivative(life.hazard)
    t = np.exp(integral.edges)
    cumulative = integral.below(t)
    broken = np.flatnonzero(np.isnan(cumulative))
    if broken.size and not (broken[0] and cumulative[broken[0] - 1] > _DEAD):
        when = f"t = {t[broken[0]]:.3g}" if t[broken[0]] > 1e-100 else "t = 0"
        raise InputError(
            f"the hazard is negative or undefined near {when}. "
            "Give a rate that is at least 0 at every time."
        )
    if not cumulative[1] < 1e-14:
        raise InputError(
            "the hazard grows like 1/t or faster near t = 0, so nothing survives the start. "
            "Give a rate with a finite integral, such as 1/(1 + t)."
        )
    return integral


@lru_cache(maxsize=8)
def _wear(life: HazardLife) -> tuple[Array, Array]:
    """The hazard summed in small steps, up to where nothing survives, and those times."""
    t = np.geomspace(1e-120, 1e120, 1_000_000)
    wear = np.cumsum(life.hazard(np.sqrt(t[1:]) * np.sqrt(t[:-1])) * np.diff(t))
    last = int((wear < 200).sum()) + 1
    return np.nan_to_num(wear[:last], nan=200.0), t[1:][:last]


HAZARD = Distribution("hazard", "a `hazard`", ("rate",))
