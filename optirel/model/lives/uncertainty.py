"""How far a life's parameters may be from those stated. Each unknown is a standard normal score."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from optirel.base import special
from optirel.base.immutable import immutable

_Z95 = 1.6448536269514722


@immutable
class ErrorFactor:
    """The clock runs X times as fast: X is lognormal with mean 1, and this ratio of p95 to p50."""

    ratio: float

    def speed(self, score: float) -> float:
        sigma = math.log(self.ratio) / _Z95
        return math.exp(sigma * score - sigma**2 / 2)


@immutable
class CountedFailures:
    """An exponential life's rate, whose percentiles are the ends of its exact intervals.

    Those come from χ² with 2r degrees of freedom; or, for the upper end of a test that the clock
    stopped, with 2r + 2. Between the 10th and the 90th percentile, the one passes into the other.
    """

    failures: int
    by_clock: bool
    size = 1

    def factors(self, scores: Sequence[float]) -> tuple[float, ...]:
        (score,) = scores
        extra = min(max((special.ndtr(score) - 0.1) / 0.8, 0.0), 1.0) if self.by_clock else 0.0
        inverse = special.gammaincinv if score < 0 else special.gammainccinv
        return (self.failures / float(inverse(self.failures + extra, special.ndtr(-abs(score)))),)


@immutable
class FittedParameters:
    """The logarithms of one or two parameters are normal, as the likelihood's curvature gives."""

    stds: tuple[float, ...]
    correlation: float = 0.0

    @property
    def size(self) -> int:
        return len(self.stds)

    def factors(self, scores: Sequence[float]) -> tuple[float, ...]:
        """The shape follows the last score alone, so that few shapes need tables of their own."""
        apart = math.sqrt(1 - self.correlation**2) * scores[0] + self.correlation * scores[-1]
        return tuple(math.exp(-std * z) for std, z in zip(self.stds, (apart, scores[-1])))


# Each gives `factors` on the family's first parameters. A higher first score is a shorter life.
FitUncertainty: TypeAlias = CountedFailures | FittedParameters
