"""The long-run share of time that the system works, averaged over the tests' common period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optirel.base.arrays import Array
from optirel.model.blocks.arrangement import Curve
from optirel.model.lives.life import Life, kinks_of
from optirel.model.measures.measure import Columns, Figure, Measure, Sample, Target
from optirel.model.quadrature.periodic import Phases, phases_for


def phases_of(uptime: Life) -> Phases:
    """The times, within the tests' period, over which to average this curve."""
    outline = uptime.outline
    return phases_for(lambda t: uptime.survival(t).failed[None], outline.periods, outline.kinks)


def availability(uptime: Life) -> tuple[float, float]:
    """The mean availability and unavailability, each with its own digits."""
    phases = phases_of(uptime)
    works, failed = (
        min(float(side @ phases.weights), 1.0) for side in uptime.survival(phases.times)
    )
    return 1 - failed if failed < 0.5 else works, failed


@dataclass(frozen=True)
class Availability(Measure):
    name = "availability"
    curve = Curve.UPTIME
    is_chance = True
    lost_key = "unavailability"

    def columns(self, sample: Sample) -> Columns:
        each = sample.curves(self.curve) if sample.intervals else []
        uptimes = list({uptime for block in each for uptime in block if uptime.outline.periods})

        def curves(t: Array) -> Array:
            return np.array([0 * t, *(uptime.survival(t).failed for uptime in uptimes)])

        return _Average.of(phases_for(curves, sample.intervals, kinks_of(uptimes)))

    def is_one_column(self, intervals: Sequence[float]) -> bool:
        return not intervals

    def of(self, curve: Life) -> Figure:
        return Figure(*availability(curve))


@dataclass(frozen=True)
class Pfd(Measure):
    """The average probability of failure on demand, 1 - availability. It can only be required."""

    name, label = "pfd", "PFD"
    curve = Curve.UPTIME
    is_chance = True
    more_is_better = False

    @property
    def judged_by(self) -> Measure:
        return Availability(self.mission)

    def read(self, figure: Figure) -> float:
        return figure.lost or 0.0

    def beating(self, value: float) -> Target:
        return Target(self.judged_by, 1 - value, 0.0, value)


@dataclass(frozen=True, eq=False)
class _Average(Columns):
    phases: Phases

    @staticmethod
    def of(phases: Phases) -> "_Average":
        return _Average(phases.times, phases.weights, phases)

    def halved(self) -> Columns:
        return self.of(self.phases.halved()) if len(self.times) > 1 else self
