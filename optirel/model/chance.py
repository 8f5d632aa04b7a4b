"""R and Q over a box of the variables, with the slopes of R."""

from collections.abc import Sequence
from dataclasses import field
from functools import partial

import numpy as np

from optirel.algebra.interval import Enclosure, Slopes, Span, chained
from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.node_by_node import node_by_node
from optirel.model.survival import Survival


class NoEnclosure(Exception):
    """Nothing can be said of a life over a box. The message names the kind of life."""


@immutable
class Chance:
    works: Span
    failed: Span
    slopes: Slopes = field(default_factory=dict)

    @staticmethod
    def known(survival: Survival) -> "Chance":
        return Chance(Span.point(survival.works), Span.point(survival.failed))

    @staticmethod
    def of(works: Enclosure) -> "Chance":
        value = works.value.rising(lambda x: np.clip(x, 0.0, 1.0))
        return Chance(value, value.falling(lambda x: 1 - x), works.slopes)

    @staticmethod
    def from_cumulative(hazard: Enclosure) -> "Chance":
        value = hazard.value.rising(lambda x: np.maximum(x, 0.0))
        works = value.falling(lambda x: np.exp(-x))
        failed = value.rising(lambda x: -np.expm1(-x))
        return Chance(works, failed, chained((lambda: -works, hazard.slopes)))

    @property
    def mirrored(self) -> "Chance":
        """With Q in the place of R."""
        return Chance(self.failed, self.works, {name: -s for name, s in self.slopes.items()})

    @property
    def enclosure(self) -> Enclosure:
        """Of R."""
        return Enclosure(self.works, self.slopes)

    @property
    def cumulative(self) -> Enclosure:
        low = high = Survival(self.works.high, self.failed.low).cumulative()
        if self.works.low is not self.works.high:
            high = Survival(self.works.low, self.failed.high).cumulative()
        return self.enclosure.through(Span(low, high), lambda: -self.works.power(-1))

    def repeated(self, count: Array | float) -> "Chance":
        """That `count` independent copies all work."""
        hazard = self.cumulative.value.rising(lambda x: np.where(count > 0, count * x, 0.0))
        power = Chance.from_cumulative(Enclosure(hazard))

        def slope() -> Span:
            return self.works.rising(lambda r: count * r ** np.maximum(count - 1, 0))

        return Chance(power.works, power.failed, chained((slope, self.slopes)))

    def __and__(self, other: "Chance") -> "Chance":
        """That both work."""
        failed = Span(
            self.failed.low + self.works.high * other.failed.low,
            self.failed.high + self.works.low * other.failed.high,
        )
        both = self.enclosure * other.enclosure
        return Chance(both.value, failed, both.slopes)


def through(diagram: DecisionDiagram, blocks: Sequence[Chance]) -> Chance:
    """A structure is monotone, so its ends come from its blocks' ends.

    So do those of a Birnbaum importance, as R with the block less R without it.
    """
    worst = [Survival(block.works.low, block.failed.high) for block in blocks]
    best = [Survival(block.works.high, block.failed.low) for block in blocks]
    sloped = any(block.slopes for block in blocks)
    low, at_worst = node_by_node(diagram, worst, sloped)
    if not sloped and all(block.works.low is block.works.high for block in blocks):
        return Chance.known(low)
    high, at_best = node_by_node(diagram, best, sloped)
    rise = np.where(high.works < 0.5, high.works - low.works, low.failed - high.failed)

    def importance(i: int) -> Span:
        least = at_worst[i] * worst[i].failed + at_best[i] * best[i].works - rise
        most = at_best[i] * best[i].failed + at_worst[i] * worst[i].works + rise
        return Span(np.maximum(least, 0), np.minimum(most, 1))

    slopes = chained(*((partial(importance, i), block.slopes) for i, block in enumerate(blocks)))
    return Chance(Span(low.works, high.works), Span(high.failed, low.failed), slopes)
