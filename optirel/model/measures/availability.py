"""The long-run share of time that the system works, averaged over the tests' common period."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable, immutable_by_identity
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.lives.life import Life, kinks_of
from optirel.model.measures.measure import Columns, Figure, Measure, Sample
from optirel.model.measures.readouts import Readout, Shares, Unit
from optirel.model.quadrature.periodic import Phases, fewer_phases, phases_for

Steps: TypeAlias = tuple[tuple[float, float], ...]  # levels of output, each with its weight

DOWNTIME = Shares(
    "downtime",
    "the downtime",
    "It is down most through",
    "downtime_share",
    ("downtime", "downtime_shocks"),
)


def phases_of(uptime: Life) -> Phases:
    """The times, within the tests' period, over which to average this curve."""
    periods = uptime.periods
    kinks = uptime.outline.kinks if periods else ()
    return phases_for(lambda t: uptime.survival(t).failed[None], periods, kinks)


def availability(uptime: Life) -> tuple[float, float]:
    """The mean availability and unavailability, each with its own digits."""
    if uptime.periods:
        phases = phases_of(uptime)
        means = [side @ phases.weights for side in uptime.survival(phases.times)]
    else:
        means = [side[0] for side in uptime.survival_at(0.0)]
    works, failed = (min(float(mean), 1.0) for mean in means)
    return 1 - failed if failed < 0.5 else works, failed


@immutable
class Availability(Measure):
    """Under a load, it is the share of time in which the output meets that."""

    name = "availability"
    curve = Curve.UPTIME
    is_chance = True
    lost_key = "unavailability"
    shares = DOWNTIME

    @property
    def readouts(self) -> tuple[Readout, ...]:
        return (
            Readout("unavailability", "downtime", Unit.DOWNTIME, "{} of downtime"),
            self.own_readout,
            Readout("unavailability", "unavailability", is_detail=True),
            Readout("failure_frequency", "failure frequency", Unit.RATE, is_detail=True),
            Readout("mtbf", "MTBF", Unit.TIME, is_detail=True),
            Readout("mean_down_time", "mean down time", Unit.TIME, is_detail=True),
        )

    @property
    def counts_part_output(self) -> bool:
        return not self.load.is_full

    def steps(self, shares: Callable[[], Sequence[float]]) -> Steps:
        """`shares` gives those of full output that can be delivered."""
        return self.load.steps

    def columns(self, sample: Sample) -> Columns:
        each = sample.curves(self.curve) if sample.intervals else []
        uptimes = list({uptime for block in each for uptime in block if uptime.outline.periods})

        def curves(t: Array) -> Array:
            return np.array([0 * t, *(uptime.survival(t).failed for uptime in uptimes)])

        phases = phases_for(curves, sample.intervals, kinks_of(uptimes))
        nodes = fewer_phases(phases, curves, sample.intervals) if sample.is_rough else None
        return _Average.of(phases, self.steps(sample.shares), nodes)

    def is_one_column(self, intervals: Sequence[float]) -> bool:
        return not intervals and len(self.load.steps) == 1

    def of(self, curve: Life) -> Figure:
        return Figure(*availability(curve))

    def by_level(self, filled: Filled) -> list[tuple[Filled, float]]:
        """The design as it counts at each level of output, with that level's weight."""
        return [(filled.delivering(x), w) for x, w in self.steps(lambda: filled.shares)]

    def figure(self, filled: Filled) -> Figure:
        each = [np.multiply(availability(one.uptime), w) for one, w in self.by_level(filled)]
        works, failed = (min(math.fsum(side), 1.0) for side in zip(*each))
        return Figure(1 - failed if failed < 0.5 else works, failed)


@immutable_by_identity
class _Average(Columns):
    """Every phase of the tests, at each level of output in turn."""

    phases: Phases
    steps: Steps

    @staticmethod
    def of(phases: Phases, steps: Steps, nodes: tuple[Array, Array] | None = None) -> "_Average":
        """`nodes` are times and weights to use in place of those of the phases."""
        times, weights = nodes or (phases.times, phases.weights)
        weights = np.outer([weight for _, weight in steps], weights).ravel()
        return _Average(np.tile(times, len(steps)), weights, phases, steps)

    @property
    def levels(self) -> Array:
        return np.repeat([level for level, _ in self.steps], len(self.times) // len(self.steps))

    def halved(self) -> Columns:
        return self.of(self.phases.halved(), self.steps) if len(self.phases.low) else self
