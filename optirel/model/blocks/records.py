"""The small records of which an arrangement is made. Each is absent where it does not apply."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life


@immutable
class Vote:
    """How many units must run; or, where their capacities differ, how much capacity."""

    required: int = 1
    demand: float | None = None


@immutable
class Output:
    """Of a block with a demand. Its spares are called for all of that, whatever the `level`."""

    demand: float
    level: float = 1.0  # the share of the demand at which the block counts as up


@immutable
class Standby:
    """How spares wait, and how they are brought in."""

    dormancy: float  # how fast a spare ages, against a running unit
    success: float = 1.0  # of each switch-over
    active: int | None = None  # how many start out running, if more than are required
    switch: Life | None = None
    start_success: float = 1.0
    pause: float = 0.0  # the part of a switch-over that the load cannot ride through
    fail_back: bool = False
    idle_cost: float = 0.0  # for each waiting unit, per unit of time

    @property
    def life_success(self) -> float:
        """Of a switch-over, for a life: one with a pause counts as failed."""
        return 0.0 if self.pause else self.success


@immutable
class Revealed:
    """A safety device's failures that show at once, at constant rates, and their repair time."""

    detected: float  # dangerous: the unit cannot act until it is repaired
    safe: float  # the unit trips
    mttr: float

    @property
    def repairs(self) -> float:
        """Per unit of time."""
        return sum(rate / (1 + rate * self.mttr) for rate in (self.detected, self.safe))


@immutable
class Shock:
    """A common cause that strikes all units of a part, in every block."""

    part: str
    beta: float
    detected_beta: float


@immutable
class Certificate:
    """What is stated of a part for a SIL. No curve depends on it."""

    kind: str | None = None  # A or B
    capability: int | None = None  # systematic
    usual_mrt: float | None = None  # its `mttr`, where no `mrt` is stated


@immutable
class PartialTests:
    """Tests between the proof tests, such as partial strokes of a valve."""

    interval: float
    coverage: float  # of the whole hidden hazard
    cost: float = 0.0  # for each unit, at each one that is not a proof test


@immutable
class Tests:
    """Proof tests. What they do not find stays until an overhaul."""

    interval: float
    cost: float = 0.0  # for each unit, at each test
    coverage: float = 1.0
    overhaul: float | None = None
    partial: PartialTests | None = None
    staggered: bool = False  # whether each of n units is tested 1/n of the interval after the last
    turns: tuple[Fraction, ...] = (
        Fraction(0),
    )  # how late its tests are, as shares of the interval

    @property
    def is_in_turn(self) -> bool:
        return self.staggered or any(self.turns)

    def since(self, t: Array, interval: float) -> Array:
        """The time since the last of its tests that have this interval."""
        if not any(self.turns):
            return t % interval
        return np.min([(t - float(turn) * self.interval) % interval for turn in self.turns], axis=0)

    @property
    def periods(self) -> tuple[float, ...]:
        """Each of its tests falls at a multiple of one of these."""
        periods = {interval for _, interval in self.layers}
        if any(self.turns):
            steps = (turn.denominator for turn in self.turns)
            periods.add(
                self.interval
                / math.lcm(*steps, round(self.interval / min(self.interval, *periods)))
            )
        return tuple(sorted(periods))

    @cached_property
    def layers(self) -> tuple[tuple[float, float], ...]:
        """Each share of the hidden hazard, with the interval at which it is found."""
        early = (self.partial.coverage, self.partial.interval) if self.partial else (0.0, 0.0)
        proved = self.coverage - early[0], self.interval
        each = early, proved, (1 - self.coverage, self.overhaul or 0.0)
        return tuple((share, interval) for share, interval in each if share > 0)

    @property
    def are_perfect(self) -> bool:
        """Whether each leaves the block as new, with nothing found in between."""
        return self.layers == ((1.0, self.interval),)

    @property
    def cost_rate(self) -> float:
        """For each unit, per unit of time."""
        if not (partial := self.partial):
            return self.cost / self.interval
        return self.cost / self.interval + partial.cost * (1 / partial.interval - 1 / self.interval)

    @property
    def free(self) -> "Tests":
        """As they reach one unit, and all that is in it."""
        partial = self.partial and replace(self.partial, cost=0.0)
        return replace(self, cost=0.0, partial=partial, staggered=False)


@immutable
class Store:
    """Of one part. Each failure takes a spare, and orders another."""

    lead_time: float
    stock: int = 0
    holding_cost: float = 0.0  # for each spare, per unit of time
    shared_as: str | None = (
        None  # its name, if several blocks draw on it. One of them has its stock
    )


@immutable
class Stores:
    by_group: tuple[Store | None, ...]


@immutable
class Crews:
    """Those that serve every block that names them. One of those blocks has their count."""

    name: str
    count: int = 0
    running_cost: float = 0.0  # for each, per unit of time


@immutable
class Renewal:
    """The planned replacement of one unit."""

    time: float = 0.0
    cost: float = 0.0


@immutable
class AgeReplacement:
    age: float
    by_group: tuple[Renewal | None, ...]


@immutable
class Buffer:
    time: float
