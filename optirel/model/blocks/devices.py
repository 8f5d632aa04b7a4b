"""Safety devices: detected failures beside hidden ones, and tests that find only some of those.

Each layer of the tests renews its own share of a unit's hidden hazard. A detected failure is
repaired at once, so it puts the unit out with the odds λ · mttr. Each kind has its common cause.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.blocks.records import Revealed, Tests
from optirel.model.blocks.rules import MIXED_WITH_DEVICES
from optirel.model.blocks.threshold import Member, threshold
from optirel.model.lives.life import Life, Outline
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.system import System


class SafetyDevices(BlockModel):
    """Safety devices that all run, with detected failures or imperfect tests."""

    name, curves = "closed form", (Curve.UPTIME,)
    accepts = frozenset(
        {
            traits.PROOF_TESTS,
            traits.IMPERFECT_TESTS,
            traits.STAGGERED_TESTS,
            traits.REPAIR_AFTER_TESTS,
            traits.DETECTED_FAILURES,
            traits.REPAIR,
            traits.SHARED_CREWS,
            traits.COMMON_CAUSE,
        }
    )

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return block.is_device

    def limit(self, block: Arrangement, curve: Curve) -> str | None:
        for group in block.groups:
            if not block.tests and (group.mttr or group.inside):
                return MIXED_WITH_DEVICES
            if not (block.tests or group.life.timeless):
                return (
                    "only a proof test finds undetected failures. Give the block a `test_interval`."
                )
            for inner in (
                group.inside.tested(block.tests).blocks if group.inside and block.tests else ()
            ):
                if reason := inner.refusal(Curve.UPTIME):
                    return reason
        return None

    def promises(self, block: Arrangement) -> Promise:
        return Promise.FATAL_SHOCKS

    def uptime(self, block: Arrangement) -> Life:
        diagram, members = members_of(block)
        return System(diagram, tuple(life for _, life in members))

    def repair_costs(self, block: Arrangement) -> float:
        """Of the hidden failures that tests find. Each layer's count on their own."""
        layers = block.tests.layers if block.tests else ()
        return sum(
            -group.count * group.repair_cost * float(np.expm1(-share * hazard)) / interval
            for group in block.groups
            for share, interval in layers
            for hazard in group.life.cumulative(np.array([interval]))
            if not group.life.timeless
        )


def members_of(block: Arrangement) -> tuple[DecisionDiagram, list[tuple[Member, Life]]]:
    """The block's vote over its units and shocks, with the uptime of each."""
    vote, counts = block.vote, tuple(group.count for group in block.groups)
    sizes = tuple(group.capacity if vote.demand else 1.0 for group in block.groups)
    betas = block.common_cause or 0.0, block.detected_cause or 0.0
    diagram, members = threshold(sizes, counts, vote.demand or vote.required, any(betas))
    tests, starts = block.tests, [*accumulate(counts, initial=0)]

    @cache
    def life(member: Member, units: range) -> Life:
        """A shock is found by the first test of any of its `units`."""
        group, own = block.groups[member.group], tests
        if tests and tests.staggered:
            own = replace(tests, turns=tuple(Fraction(unit, block.count) for unit in units))
        if group.count == 1 or not any(betas):
            return _unit(group, own)
        hidden, detected = (beta if member.is_shock else 1 - beta for beta in betas)
        return _Share(_unit(group, own), _unit(_hidden(group), own), hidden, detected)

    found, unit = [], 0
    for member in members:
        units = range(*starts[member.group : member.group + 2])
        if tests and tests.staggered and not member.is_shock:
            units, unit = range(unit, unit + 1), unit + 1
        found.append((member, life(member, units)))
    return diagram, found


def _unit(group: Group, tests: Tests | None) -> Life:
    if not (group.inside and tests):
        return _Unit(group.life, tests and tests.free, group.revealed, group.mrt)
    return group.inside.tested(tests).uptime


def _hidden(group: Group) -> Group:
    """With no detected failures, at any depth."""
    return replace(group, revealed=None, inside=group.inside and group.inside.unrepaired)


@immutable
class _Unit(Life):
    """One unit's uptime. Its `hazard` is the rate at which it goes down, while it is up."""

    life: Life
    tests: Tests | None
    revealed: Revealed | None
    mrt: float = 0.0

    def _age(self, t: Array, interval: float) -> Array:
        return self.tests.since(t, interval) + self.mrt if self.tests else t

    @property
    def _layers(self) -> tuple[tuple[float, float], ...]:
        return self.tests.layers if self.tests else ((1.0, np.inf),)

    def cumulative(self, t: Array) -> Array:
        odds = self.revealed.detected * self.revealed.mttr if self.revealed else 0.0
        each = [
            share * self.life.cumulative(self._age(t, interval)) for share, interval in self._layers
        ]
        return np.sum(each, axis=0) + np.log1p(odds)

    def hazard(self, t: Array) -> Array:
        each = [
            share * self.life.hazard(self._age(t, interval)) for share, interval in self._layers
        ]
        return np.sum(each, axis=0) + (self.revealed.detected if self.revealed else 0.0)

    @cached_property
    def outline(self) -> Outline:
        periods, ages = self.tests.periods if self.tests else (), self.life.outline.kinks
        kinks = tuple(
            age - self.mrt for age in ages if 0 <= age - self.mrt < max(periods, default=0)
        )
        return Outline(kinks=kinks, periods=periods)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()


@immutable
class _Share(Life):
    """A unit's own failures, or its shocks: a share of the hidden hazard and of the detected."""

    whole: Life
    hidden: Life  # the same with no detected failures
    of_hidden: float
    of_detected: float

    @quietly
    def cumulative(self, t: Array) -> Array:
        hidden = self.hidden.cumulative(t)
        odds = np.nan_to_num(np.expm1(self.whole.cumulative(t) - hidden)).clip(0)
        own = self.of_hidden * hidden if self.of_hidden else 0.0
        return own + np.log1p(self.of_detected * odds)

    @quietly
    def hazard(self, t: Array) -> Array:
        hidden = self.hidden.hazard(t)
        detected = np.nan_to_num(self.whole.hazard(t) - hidden).clip(0)
        return (self.of_hidden * hidden if self.of_hidden else 0.0) + self.of_detected * detected

    @property
    def outline(self) -> Outline:
        return replace(self.whole.outline, start=0.0, end=np.inf)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()
