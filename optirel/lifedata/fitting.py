"""Maximum likelihood for complete, censored and left-truncated data."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute, InputError, suggest
from optirel.lifedata.sample import Sample
from optirel.model.lives.gamma import Gamma
from optirel.model.lives.life import Life
from optirel.model.lives.lognormal import Lognormal
from optirel.model.lives.normal import Normal
from optirel.model.lives.weibull import Weibull

# Each life's parameters, in the order that the model's class takes them.
FAMILIES: dict[str, tuple[Callable[..., Life], tuple[str, ...]]] = {
    "exponential": (lambda rate: Weibull(1 / rate), ("rate",)),
    "weibull": (Weibull, ("scale", "shape")),
    "gamma": (Gamma, ("scale", "shape")),
    "lognormal": (lambda mu, sigma: Lognormal(math.exp(mu), sigma), ("mu", "sigma")),
    "normal": (Normal, ("mean", "std")),
}
_REACH = 40.0  # of the search, in logarithms about the data's own scale
_HOPELESS = 1e100
_NUDGE = 2e-4  # in a parameter's logarithm, for the likelihood's curvature


@immutable
class Fit:
    dist: str
    parameters: dict[str, float]
    log_likelihood: float

    @property
    def life(self) -> Life:
        family, _ = FAMILIES[self.dist]
        return family(*self.parameters.values())

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


@quietly
def log_likelihood(life: Life, sample: Sample) -> float:
    """Σ log f at failures, log R at survivors, and log (R(start) - R(end)) over intervals.

    Late entry divides each unit's term by R(entry).
    """
    start, count = sample.start, sample.count
    grouped = sample.grouped & (count > 0)
    before = life.cumulative(start)
    exact = np.log(life.hazard(start[sample.exact])) @ count[sample.exact]
    within = (
        np.log(-np.expm1(before[grouped] - life.cumulative(sample.end[grouped]))) @ count[grouped]
    )
    late = (sample.entry > 0) & (count > 0)
    entered = life.cumulative(sample.entry[late]) @ count[late]
    return float(exact + within + entered - before[count > 0] @ count[count > 0])


class _Surface:
    """Minus the log likelihood, in coordinates of order 1 whatever the unit of time."""

    def __init__(self, sample: Sample, dist: str) -> None:
        self.sample, self.dist = sample, dist
        self.family, self.names = FAMILIES[dist]
        seen = np.where(sample.grouped, (sample.start + sample.end) / 2, sample.start)
        self.mean = float(seen @ sample.count) / sample.failures
        typical = float(np.average(seen, weights=sample.count))
        self.spread = math.sqrt(np.average((seen - typical) ** 2, weights=sample.count)) or typical
        self.first = np.zeros(len(self.names))
        if dist == "normal":
            self.mean = typical
        elif dist == "gamma" and not sample.survived.any():
            self.first = 2 * math.log(typical / self.spread) * np.array([-1.0, 1.0])

    def parameters(self, z: Array) -> list[float]:
        first, *rest = np.exp(np.clip(z, -_REACH, _REACH)).tolist()
        if self.dist == "normal":
            return [self.mean + self.spread * math.sinh(math.log(first)), self.spread * rest[0]]
        first *= self.mean
        if self.dist == "exponential":
            return [1 / first]
        return [math.log(first) if self.dist == "lognormal" else first, *rest]

    def __call__(self, z: Array) -> float:
        value = -log_likelihood(self.family(*self.parameters(z)), self.sample)
        return value if math.isfinite(value) else _HOPELESS

    def coordinates(self, fit: Fit) -> Array:
        first, *rest = fit.parameters.values()
        if self.dist == "normal":
            return np.array(
                [math.asinh((first - self.mean) / self.spread), math.log(rest[0] / self.spread)]
            )
        scale = {"exponential": lambda x: -math.log(x), "lognormal": float}.get(
            self.dist, math.log
        )(first)
        return np.array([scale - math.log(self.mean), *map(math.log, rest)])


def fit_life(sample: Sample, dist: str) -> Fit:
    if dist not in FAMILIES:
        raise InputError(f"a `{dist}` life cannot be fitted. {suggest(dist, FAMILIES)}")
    _check_enough(sample, dist)
    surface = _Surface(sample, dist)
    if dist == "exponential" and sample.total_time:
        rate = sample.failures / sample.total_time
        return Fit(dist, {"rate": rate}, sample.failures * (math.log(rate) - 1))
    z = surface.first
    for size in (0.5, 0.01):  # the restart guards against a simplex that has collapsed
        options = {
            "initial_simplex": z + size * np.eye(len(z) + 1, len(z)),
            "xatol": 1e-9,
            "fatol": 1e-10 * (1 + abs(surface(z))),
            "maxiter": 2000,
        }
        found = optimize.minimize(surface, z, method="Nelder-Mead", options=options)
        z = found.x
    if (
        not found.success
        or found.fun >= _HOPELESS
        or np.abs(z).max() > 0.6 * _REACH
        or found.fun == 0
    ):
        raise CannotCompute(
            f"the data do not determine a {dist} life. Try another, or add failures."
        )
    return Fit(dist, dict(zip(surface.names, surface.parameters(z))), -float(found.fun))


def _check_enough(sample: Sample, dist: str) -> None:
    failed = ~sample.survived & (sample.count > 0)
    if dist not in ("exponential", "normal") and (sample.end[failed] == 0).any():
        raise CannotCompute(
            f"a {dist} life cannot fail at time 0. Remove units that were dead on arrival."
        )
    if not (sample.start - sample.entry)[sample.count > 0].any():
        raise CannotCompute(
            "no unit is known to have lasted any time. Record the failures' times more finely."
        )
    spans = {*zip(sample.start[failed].tolist(), sample.end[failed].tolist())}
    if dist != "exponential" and len(spans) < 2:
        raise CannotCompute(
            f"a {dist} life has two parameters, so it needs failures at two different times at "
            "least. Fit an exponential life, or test for longer."
        )
    nothing_between = sample.end[failed].min() >= sample.start[sample.count > 0].max()
    if dist != "exponential" and nothing_between:
        raise CannotCompute(
            f"every unit could have failed at one instant, so the spread of a {dist} life is "
            "unknown. Record the failures' times more finely."
        )


def intervals(sample: Sample, fit: Fit, confidence: float) -> tuple[dict[str, list[float]], str]:
    """A two-sided interval for each parameter, and the name of the method."""
    tail = (1 - confidence) / 2
    if fit.dist == "exponential" and sample.total_time:
        # A test stopped by the clock might have been about to see one more failure.
        upper = sample.failures + (not sample.stopped_at_a_failure)
        ends = special.gammaincinv([sample.failures, upper], [tail, 1 - tail]) / sample.total_time
        return {"rate": ends.tolist()}, "chi-square"
    surface = _Surface(sample, fit.dist)
    best, level = surface.coordinates(fit), special.ndtri(tail) ** 2 / 2 - fit.log_likelihood
    found = {
        name: sorted(_profile_end(surface, best, axis, side, level) for side in (-1, 1))
        for axis, name in enumerate(surface.names)
    }
    return found, "profile likelihood"


@quietly
def _profile_end(surface: _Surface, best: Array, axis: int, side: int, level: float) -> float:
    """Where the likelihood, at its best over the other parameter, has fallen to `level`."""
    own = np.eye(len(best))[axis]
    known = {0.0: 0.0}  # the other parameter's best shift, at each distance tried

    def excess(distance: float) -> float:
        z = best + side * distance * own
        if len(z) == 1:
            return surface(z) - level
        near = known[min(known, key=lambda tried: abs(tried - distance))]
        bracket = near, near + 0.1 * distance + 1e-6
        found = optimize.minimize_scalar(lambda x: surface(z + x * (1 - own)), bracket, tol=1e-6)
        if found.fun < _HOPELESS:
            known[distance] = float(found.x)
        return float(np.fmin(found.fun, _HOPELESS)) - level

    inside, outside = 0.0, 0.3 / math.sqrt(surface.sample.failures)
    while excess(outside) < 0:
        inside, outside = outside, 2 * outside
        if abs(best[axis] + side * outside) > _REACH:
            far = surface.parameters(best + side * 2 * _REACH * own)[axis]
            if far > surface.parameters(best)[axis]:
                return math.inf
            return -math.inf if surface.names[axis] in ("mu", "mean") else 0.0
    distance = optimize.brentq(excess, inside, outside, rtol=1e-6)
    return surface.parameters(best + side * distance * own)[axis]


@quietly
def uncertainty(sample: Sample, fit: Fit) -> dict[str, Any] | None:
    """As a life's `uncertainty` key holds it; None where the likelihood has no clear peak."""
    if fit.dist == "exponential" and sample.total_time:
        return {"failures": sample.failures, "stopped_by_clock": not sample.stopped_at_a_failure}
    family, size = type(fit.life), len(fit.parameters)
    best, steps = np.array([*vars(fit.life).values()][:size]), _NUDGE * np.eye(size)

    def height(move: Array) -> float:
        return log_likelihood(family(*(best * np.exp(move)).tolist()), sample)

    bends = [
        [height(a - b) + height(b - a) - height(a + b) - height(-a - b) for a in steps]
        for b in steps
    ]
    information = np.array(bends) / (4 * _NUDGE**2)
    if not (np.isfinite(information).all() and (np.linalg.eigvalsh(information) > 0.01).all()):
        return None
    covariance = np.linalg.inv(information)
    stds = np.sqrt(np.diag(covariance))
    found: dict[str, Any] = {"log_std": [float(f"{std:.5g}") for std in stds]}
    if size == 2:
        found["correlation"] = round(float(covariance[0, 1] / stds.prod()), 5)
    return found
