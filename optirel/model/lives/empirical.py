"""A life that is known only by simulated lifetimes."""

import math
from functools import cached_property

import numpy as np

from optirel.base import special
from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable_by_identity
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, Outline

_KNOTS = 60
_STEP = 1e-6  # the width of a jump, as a share of its time
_FEWEST = 8  # lifetimes beyond the outermost knots


@immutable_by_identity
class Empirical(Life):
    """log H is straight in log t between knots, as a Weibull life's is, and beyond the ends.

    That is of the share that neither starts dead nor lasts for ever.
    """

    log_times: Array
    log_levels: Array
    dead: float
    immortal: float

    @staticmethod
    def of(times: Array, deviations: float = 0.0) -> Life:
        """With `deviations`, R is so many standard errors higher, time by time."""
        ageing = np.sort(times[(times > 0) & (times < np.inf)])
        count, worse = len(ageing), -deviations
        dead = _moved(np.mean(times == 0), len(times), worse) if (times == 0).any() else 0.0
        immortal = (
            _moved(np.mean(times == np.inf), len(times), deviations)
            if np.isinf(times).any()
            else 0.0
        )
        if count < 10 * _FEWEST:
            return Fixed(1 - float(_moved(float(np.mean(times < np.inf)), len(times), worse)))
        reach = special.logit(1 - _FEWEST / count)
        ranks = np.unique(
            np.round(special.expit(np.linspace(-reach, reach, _KNOTS)) * count)
        ).astype(int)
        knots = np.unique(ageing[ranks - 1])
        before, by = (np.searchsorted(ageing, knots, side) for side in ("left", "right"))
        # Where many fail at one instant, a knot just before it keeps them from being spread out.
        knots = np.unique([*knots, *knots[by - before > 1] * (1 - _STEP)])
        by = np.maximum(np.searchsorted(ageing, knots, "right"), 0.5)
        failed = _moved(by / (count + 1), count, worse)
        return Empirical(
            np.log(knots),
            np.log(-np.log1p(-failed)),
            float(dead),
            min(float(immortal), 1 - float(dead)),
        )

    @cached_property
    def _slopes(self) -> Array:
        """Of each piece. Those beyond the ends take several knots, since one would be noisy."""
        x, y, many = self.log_times, self.log_levels, min(8, len(self.log_times) - 1)
        first, last = (
            (y[many] - y[0]) / (x[many] - x[0]),
            (y[-1] - y[-1 - many]) / (x[-1] - x[-1 - many]),
        )
        return np.concatenate([[first], np.diff(y) / np.diff(x), [last]])

    def _ageing(self, t: Array) -> tuple[Array, Array]:
        """H of the share that ages, and its slope in logarithms."""
        piece = np.searchsorted(self.log_times, x := np.log(t))
        knot, slope = np.maximum(piece - 1, 0), self._slopes[piece]
        return np.exp(self.log_levels[knot] + slope * (x - self.log_times[knot])), slope

    @quietly
    def cumulative(self, t: Array) -> Array:
        own, share = self._ageing(t)[0], 1 - self.dead - self.immortal
        if not self.immortal:
            return own - math.log1p(-self.dead)
        return -np.log1p(share * np.expm1(-own) - self.dead)

    @quietly
    def hazard(self, t: Array) -> Array:
        own, slope = self._ageing(t := np.maximum(t, 1e-300))
        alive = (1 - self.dead - self.immortal) * np.exp(-own)
        return np.nan_to_num(
            own * slope / t * (alive / (alive + self.immortal) if self.immortal else 1),
            posinf=np.inf,
        )

    @cached_property
    def outline(self) -> Outline:
        kinks = tuple(np.exp(self.log_times).tolist())
        return Outline(kinks=kinks, tail=0.0 if self.immortal else math.inf, tabulated=True)


def _moved(share: Array | float, count: int, deviations: float) -> Array:
    """An end of Wilson's interval for a share."""
    spread = deviations * np.sqrt(share * (1 - share) / count + deviations**2 / (4 * count**2))
    return (share + deviations**2 / (2 * count) + spread) / (1 + deviations**2 / count)
