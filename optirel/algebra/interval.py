"""Interval arithmetic on arrays: all that a quantity, and its slopes, can be over a box.

Rounding is to nearest, not outwards. Those who draw conclusions leave a margin far wider than
that error. Call under `quietly`: an end may be infinite, or nan where nothing is known.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from optirel.algebra.formula import Tree
from optirel.base import special

Function: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True, slots=True)
class Span:
    low: Any
    high: Any

    @staticmethod
    def point(value: Any) -> "Span":
        return Span(value, value)

    def __add__(self, other: "Span") -> "Span":
        return Span(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Span":
        return self.falling(np.negative)

    def __sub__(self, other: "Span") -> "Span":
        return self + -other

    def __mul__(self, other: "Span") -> "Span":
        # fmin and fmax pass over 0 · ∞, whose limit lies among the other corners.
        if other.low is other.high:
            if self.low is self.high:
                return Span.point(self.low * other.low)
            a, b = self.low * other.low, self.high * other.low
            return Span(np.fmin(a, b), np.fmax(a, b))
        if self.low is self.high:
            return other * self
        return (self * Span.point(other.low)).hull(self * Span.point(other.high))

    def hull(self, other: "Span") -> "Span":
        return Span(np.fmin(self.low, other.low), np.fmax(self.high, other.high))

    def rising(self, function: Function) -> "Span":
        """The image under a function that never falls."""
        low = function(self.low)
        return Span(low, low if self.low is self.high else function(self.high))

    def falling(self, function: Function) -> "Span":
        image = self.rising(function)
        return Span(image.high, image.low)

    def turning(self, function: Function, at: Any) -> "Span":
        """The image under a function that is monotone on each side of `at`."""
        if self.low is self.high:
            return self.rising(function)
        ends = Span.point(function(self.low)).hull(Span.point(function(self.high)))
        return ends.hull(Span.point(function(np.clip(at, self.low, self.high))))

    def unbounded(self, where: Any) -> "Span":
        if not np.any(where):
            return self
        return Span(np.where(where, -np.inf, self.low), np.where(where, np.inf, self.high))

    def power(self, exponent: float) -> "Span":
        if exponent % 1:
            base = self.rising(lambda x: np.maximum(x, 0.0))
            return (base.rising if exponent > 0 else base.falling)(lambda x: x**exponent)
        image = self.turning(lambda x: np.power(x, float(exponent)), 0.0)
        return image.unbounded((exponent < 0) & (self.low < 0) & (self.high >= 0))

    def sine(self) -> "Span":
        def reaches(angle: float) -> Any:
            return np.floor((self.high - angle) / math.tau) >= (self.low - angle) / math.tau

        ends = Span.point(np.sin(self.low)).hull(Span.point(np.sin(self.high)))
        return Span(
            np.where(reaches(-math.pi / 2), -1.0, ends.low),
            np.where(reaches(math.pi / 2), 1.0, ends.high),
        )


ZERO, ONE, UNKNOWN = Span.point(0.0), Span.point(1.0), Span(-np.inf, np.inf)
Slopes: TypeAlias = Mapping[str, Span]


def chained(*terms: tuple[Callable[[], Span], Slopes]) -> dict[str, Span]:
    """Σ factor · slopes. A factor is worked out only if it has slopes to multiply."""
    total: dict[str, Span] = {}
    for factor, slopes in terms:
        by = factor() if slopes else ONE
        for name, slope in slopes.items():
            term = slope if by is ONE else slope * by
            total[name] = total[name] + term if name in total else term
    return total


@dataclass(frozen=True, slots=True)
class Enclosure:
    """A function over a box: its values, and its slope by each variable that it depends on."""

    value: Span
    slopes: Slopes = field(default_factory=dict)

    @staticmethod
    def constant(value: Any) -> "Enclosure":
        return Enclosure(Span.point(np.asarray(value, float)))

    def through(self, value: Span, slope: Callable[[], Span]) -> "Enclosure":
        """A function of this one, given its range and that of its derivative."""
        return Enclosure(value, chained((slope, self.slopes)))

    def __add__(self, other: "Enclosure") -> "Enclosure":
        slopes = chained((lambda: ONE, self.slopes), (lambda: ONE, other.slopes))
        return Enclosure(self.value + other.value, slopes)

    def __neg__(self) -> "Enclosure":
        return Enclosure(-self.value, {name: -slope for name, slope in self.slopes.items()})

    def __sub__(self, other: "Enclosure") -> "Enclosure":
        return self + -other

    def __mul__(self, other: "Enclosure") -> "Enclosure":
        slopes = chained((lambda: other.value, self.slopes), (lambda: self.value, other.slopes))
        return Enclosure(self.value * other.value, slopes)

    def __truediv__(self, other: "Enclosure") -> "Enclosure":
        return self * other.power(-1)

    def __pow__(self, other: "Enclosure") -> "Enclosure":
        exponent = other.value
        if not other.slopes and exponent.low is exponent.high and np.ndim(exponent.low) == 0:
            return self.power(float(exponent.low))
        general = (self.log() * other).exp()
        signed = self.value.low < 0  # then the exponent may be whole, as in (-2)^n
        slopes = {name: slope.unbounded(signed) for name, slope in general.slopes.items()}
        return Enclosure(general.value.unbounded(signed), slopes)

    def power(self, k: float) -> "Enclosure":
        x = self.value
        return self.through(x.power(k), lambda: x.power(k - 1) * Span.point(k))

    def exp(self) -> "Enclosure":
        value = self.value.rising(np.exp)
        return self.through(value, lambda: value)

    def log(self) -> "Enclosure":
        x = self.value.rising(lambda x: np.maximum(x, 0.0))
        return self.through(x.rising(np.log), lambda: x.falling(np.reciprocal))

    def log1p(self) -> "Enclosure":
        x = self.value
        return self.through(x.rising(np.log1p), lambda: x.falling(lambda x: 1 / (1 + x)))

    def sin(self, ahead: float = 0.0) -> "Enclosure":
        x = self.value + Span.point(ahead)
        return self.through(x.sine(), lambda: (x + Span.point(math.pi / 2)).sine())

    def tan(self) -> "Enclosure":
        branch = self.value.rising(lambda x: np.floor(x / math.pi + 0.5))
        value = self.value.rising(np.tan).unbounded(branch.low != branch.high)
        return self.through(value, lambda: ONE + value.power(2))

    def gamma(self) -> "Enclosure":
        """For positive arguments, on which it has one minimum."""
        value = self.value.turning(special.gamma, 1.4616321449683623)
        return self.through(value, lambda: value * self.value.rising(special.digamma))

    def least(self, other: "Enclosure") -> "Enclosure":
        """Where either may be the lesser, the slope may be either's."""
        a, b = self.value, other.value
        first, second = a.high <= b.low, b.high < a.low
        slopes = {}
        for name in {**self.slopes, **other.slopes}:
            own, theirs = self.slopes.get(name, ZERO), other.slopes.get(name, ZERO)
            either = own.hull(theirs)
            slopes[name] = Span(
                np.where(first, own.low, np.where(second, theirs.low, either.low)),
                np.where(first, own.high, np.where(second, theirs.high, either.high)),
            )
        return Enclosure(Span(np.minimum(a.low, b.low), np.minimum(a.high, b.high)), slopes)

    def greatest(self, other: "Enclosure") -> "Enclosure":
        return -(-self).least(-other)


Box: TypeAlias = Mapping[str, Enclosure]

_OPERATIONS: dict[str, Callable[..., Enclosure]] = {
    "+": Enclosure.__add__,
    "-": Enclosure.__sub__,
    "*": Enclosure.__mul__,
    "/": Enclosure.__truediv__,
    "^": Enclosure.__pow__,
    "exp": Enclosure.exp,
    "log": Enclosure.log,
    "sqrt": lambda x: x.power(0.5),
    "sin": Enclosure.sin,
    "cos": lambda x: x.sin(math.pi / 2),
    "tan": Enclosure.tan,
    "min": Enclosure.least,
    "max": Enclosure.greatest,
    "gamma": Enclosure.gamma,
}


def enclose(tree: Tree, box: Box) -> Enclosure:
    if isinstance(tree, tuple):
        return _OPERATIONS[tree[0]](*[enclose(operand, box) for operand in tree[1:]])
    return box[tree] if isinstance(tree, str) else Enclosure.constant(tree)
