"""The units in one block and how they back each other up.

An arrangement only states facts. Its figures come from the first of `MODELS` that covers it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from functools import lru_cache, reduce
from itertools import accumulate
from operator import and_
from typing import TYPE_CHECKING, Any

from optirel.base.caching import cached_property
from optirel.base.immutable import immutable
from optirel.base.memo import facts_of
from optirel.errors import CannotCompute
from optirel.model.blocks import traits
from optirel.model.blocks.method import MODELS, BlockModel, Curve, Promise
from optirel.model.blocks.policies import Effect, Policy, Upkeep
from optirel.model.blocks.records import Certificate, Output, Revealed, Shock, Standby, Tests, Vote
from optirel.model.blocks.threshold import fewest, first_enough, meets, shares_of
from optirel.model.blocks.traits import Trait, refusal_of, smallest_clash
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, Stretched

if TYPE_CHECKING:
    from optirel.model.blocks.filled import Filled


@immutable
class Group:
    """The units of one part. `life` is that of one of them, left unrepaired."""

    life: Life
    count: int
    capacity: float = 1.0
    mttr: float | None = None
    repair_cost: float = 0.0
    inside: "Filled | None" = None  # of an assembly
    running_cost: float = 0.0  # for each running unit, per unit of time
    revealed: Revealed | None = None  # of a safety device, whose `life` is to an undetected failure
    mrt: float = 0.0  # for which a unit that a test finds failed stays out
    certificate: Certificate = field(default=Certificate(), compare=False)
    shock: Shock | None = None  # only `ties.py` reads it, since it reaches beyond the block

    @property
    def detected_rate(self) -> float:
        return self.revealed.detected if self.revealed else 0.0

    @property
    def has_restored_contents(self) -> bool:
        return bool(self.inside and self.inside.is_restored)


@immutable
class Arrangement:
    """`groups` are in the order that spares come in. A record that changes nothing is dropped."""

    groups: tuple[Group, ...]
    vote: Vote = Vote()
    standby: Standby | None = None
    common_cause: float | None = None  # β
    crews: int | None = None  # where they are fewer than the units
    tests: Tests | None = None
    shift: int = 0  # -1 or 1, for the worse or the better end of an estimate's 95% interval
    output: Output | None = None
    detected_cause: float | None = None  # β for detected failures
    effects: tuple[Effect, ...] = ()
    policies: tuple[Policy, ...] = ()  # the innermost layer first

    def __post_init__(self) -> None:
        if self.standby and self.count <= self.running:
            object.__setattr__(self, "standby", None)
        if self.policies and not self.is_repaired:
            object.__setattr__(self, "policies", ())
        if self.effects:
            object.__setattr__(self, "effects", tuple(e for e in self.effects if e.matters(self)))
        # A lone unit's shock is just part of its life, unless the unit ages at another speed.
        has_shocks = self.is_interactive or self.is_shared
        has_shocks = has_shocks or any(group.count > 1 for group in self.groups)
        if not (self.common_cause and has_shocks):
            object.__setattr__(self, "common_cause", None)
        if self.detected_cause is not None and not (self.detected_cause and self._shares_detected):
            object.__setattr__(self, "detected_cause", None)
        if self.crews and (self.crews >= self.count or not any(g.mttr for g in self.groups)):
            object.__setattr__(self, "crews", None)

    def __getstate__(self) -> dict[str, Any]:
        return facts_of(self)

    def speed(self, running: Sequence[int]) -> float:
        """How fast a running unit ages, given how many of each group run. A stated life is at 1."""
        return math.prod(effect.speed(self, running) for effect in self.effects)

    @property
    def is_shared(self) -> bool:
        return any(policy.is_shared for policy in self.policies)

    @property
    def is_opaque(self) -> bool:
        """Whether only its curve is known, and not what causes it."""
        return False

    @property
    def is_interactive(self) -> bool:
        """Whether what one unit does depends on which others run."""
        return bool(self.standby or self.effects)

    @property
    def versions(self) -> Sequence[tuple[float, "Arrangement"]]:
        """If it is an average: the blocks that it may really be, each with its chance."""
        return ()

    def given(self, scenario: int) -> "Arrangement":
        """In one scenario for the unknowns that it shares with other blocks."""
        return self

    @property
    def _shares_detected(self) -> bool:
        return self.is_device and any(g.count > 1 and _detects(g) for g in self.groups)

    @cached_property
    def is_device(self) -> bool:
        """Whether it has detected failures, or tests that do not leave all as new at once."""
        if not self.tests:
            return any(group.detected_rate for group in self.groups)
        is_late = self.tests.is_in_turn or any(map(_has_mrt, self.groups))
        return is_late or not self.tests.are_perfect or any(map(_detects, self.groups))

    @cached_property
    def count(self) -> int:
        return sum(group.count for group in self.groups)

    @property
    def units(self) -> tuple[Life, ...]:
        return tuple(group.life for group in self.groups for _ in range(group.count))

    @property
    def is_alike(self) -> bool:
        """Whether all of its units have one life."""
        return len({group.life for group in self.groups}) == 1

    @property
    def running(self) -> int:
        """How many units start out running."""
        if not self.standby:
            return self.count
        needed, groups = self.vote.required, self.groups
        if demand := self.vote.demand:
            needed = first_enough([g.capacity for g in groups], [g.count for g in groups], demand)
        return max(needed, self.standby.active or 0)

    @property
    def running_by_group(self) -> list[int]:
        before = accumulate((group.count for group in self.groups), initial=0)
        return [min(g.count, max(self.running - taken, 0)) for g, taken in zip(self.groups, before)]

    @property
    def vital_groups(self) -> list[Group]:
        """Those of which the block cannot lose one unit."""
        if not self.vote.demand:
            return [] if self.count > self.vote.required else [*self.groups]
        supply = sum(group.capacity * group.count for group in self.groups)
        return [g for g in self.groups if not meets(supply - g.capacity, self.vote.demand)]

    @property
    def has_spare(self) -> bool:
        return len(self.vital_groups) < len(self.groups)

    @cached_property
    def is_restored(self) -> bool:
        """Whether it, or anything in it, is repaired or tested."""
        repaired = (g.mttr or g.detected_rate or g.has_restored_contents for g in self.groups)
        return bool(self.tests) or any(repaired)

    @property
    def ties_its_copies(self) -> bool:
        """Whether it holds dependent copies of an assembly whose contents are repaired."""
        tied = (self.is_interactive or self.common_cause or self.policies) and not self.tests
        return bool(tied) and any(group.has_restored_contents for group in self.groups)

    @property
    def is_repaired(self) -> bool:
        """Whether it is restored by repairs that start at once, and not by tests."""
        return self.is_restored and not self.tests

    @cached_property
    def unrepaired(self) -> "Arrangement":
        if not self.is_restored:
            return self
        groups = (
            replace(g, mttr=None, revealed=None, inside=g.inside and g.inside.unrepaired)
            for g in self.groups
        )
        return replace(self, groups=tuple(groups), tests=None)

    @property
    def without_spares(self) -> "Arrangement":
        """The units that start out running, left unrepaired."""
        started = zip(self.unrepaired.groups, self.running_by_group)
        groups = tuple(replace(group, count=count) for group, count in started if count)
        return Arrangement(groups, self.vote, common_cause=self.common_cause)

    @property
    def shares(self) -> tuple[float, ...]:
        """Of its demand, that it may deliver. 1 is the last, and 0 is left out."""
        if not self.output:
            return (1.0,)
        return shares_of(tuple((g.capacity, g.count) for g in self.groups), self.output.demand)

    def delivering(self, level: float) -> "Arrangement":
        """The block that counts as up while it delivers this share of its demand."""
        if not level:
            return _NEVER_NEEDED
        level = next(share for share in self.shares if meets(share, level))
        if not self.output or level == 1:
            return self
        if self.is_interactive:
            return replace(self, output=replace(self.output, level=level))
        sizes, demand = [group.capacity for group in self.groups], level * self.output.demand
        needed = fewest(sizes, [group.count for group in self.groups], demand)
        return replace(self, vote=Vote(needed, self.vote.demand and demand), output=None)

    @property
    def in_full(self) -> "Arrangement":
        """The block that counts as up only while it delivers all of its demand."""
        return (
            self
            if self.level == 1
            else replace(self, output=self.output and Output(self.output.demand))
        )

    @property
    def level(self) -> float:
        return self.output.level if self.output else 1.0

    @cached_property
    def traits(self) -> frozenset[Trait]:
        """All that it has, of which a method must know."""
        has = {
            traits.WAITING: self.standby,
            traits.REPAIR: self.is_repaired,
            traits.SHARED_CREWS: self.crews and self.is_repaired,
            traits.PROOF_TESTS: self.tests,
            traits.IMPERFECT_TESTS: self.tests and not self.tests.are_perfect,
            traits.DETECTED_FAILURES: self.is_device and any(map(_detects, self.groups)),
            traits.STAGGERED_TESTS: self.tests and self.tests.is_in_turn,
            traits.REPAIR_AFTER_TESTS: self.tests and any(map(_has_mrt, self.groups)),
            traits.COMMON_CAUSE: self.common_cause,
            traits.PART_OUTPUT: self.level < 1,
            traits.VARYING_SPEED: self.effects,
            traits.SHARING: self.is_shared,
        }
        return frozenset([*filter(has.get, has), *(policy.trait for policy in self.policies)])

    @property
    def might_as_well_run(self) -> bool:
        """Whether waiting changes nothing: no unit ages, and every switch-over works."""
        if not self.standby or self.traits != {traits.WAITING}:
            return False
        is_flawless = self.standby == Standby(self.standby.dormancy)
        return is_flawless and all(group.life.timeless for group in self.groups)

    def _models(self, curve: Curve) -> Iterator[BlockModel]:
        """Those for its kind of block, in order."""
        offered = _accepting(tuple(MODELS), self.traits, curve)
        return (one for one in offered if one.is_for(self, curve))

    def with_standby(self, **changes: Any) -> "Arrangement":
        return replace(self, standby=self.standby and replace(self.standby, **changes))

    def shifted(self, shift: int) -> "Arrangement":
        """With every estimate in it at one end of its interval; or, for 0, at the estimate."""
        if shift == self.shift:
            return self

        def inner(group: Group) -> Group:
            if not group.inside:
                return group
            inside = group.inside.shifted(shift)
            return replace(group, life=inside.unrepaired.life, inside=inside)

        return replace(self, groups=tuple(map(inner, self.groups)), shift=shift)

    def is_estimated(self, curve: Curve) -> bool:
        """Whether this curve rests on a simulation, here or within."""
        if self.is_device:
            if self.refusal(curve):
                return False
            tests = self.tests if curve is Curve.UPTIME and not self.is_interactive else None
            copies = (g.inside.tested(tests) for g in self.groups if g.inside and tests)
            return self.model(curve).is_estimate or any(one.is_estimated(curve) for one in copies)
        if self.tests or not self.is_restored:
            block, curve = self.unrepaired, Curve.LIFE
        else:
            block = self
        within = (g.inside.unrepaired if g.mttr else g.inside for g in block.groups if g.inside)
        return block.model(curve).is_estimate or any(one.is_estimated(curve) for one in within)

    @property
    def has_exact_mean(self) -> bool:
        """Whether its mean life is exact, even if its curve is not."""
        if not self.is_estimated(Curve.LIFE):
            return True
        is_nested = any(
            group.inside and group.inside.is_estimated(Curve.LIFE) for group in self.groups
        )
        return not (self.is_restored or is_nested) and self.model(Curve.LIFE).has_exact_mean

    @cached_property
    def _covering(self) -> dict[Curve, BlockModel]:
        return {}

    def model(self, curve: Curve) -> BlockModel:
        """The first that covers it. Failing that, `CannotCompute` says why none does."""
        if curve in self._covering:
            return self._covering[curve]
        last = None
        for last in self._models(curve):
            if last.covers(self, curve):
                return self._covering.setdefault(curve, last)

        def is_accepted(some: frozenset[Trait]) -> bool:
            return any(some <= one.accepts and curve in one.curves for one in MODELS)

        asked = "the first failure" if curve is Curve.LIFE else "the long run"
        limit = last and last.limit(self, curve)
        raise CannotCompute(limit or refusal_of(smallest_clash(self.traits, is_accepted), asked))

    def refusal(self, curve: Curve) -> str | None:
        """Why no model covers it; None if one does."""
        try:
            self.model(curve)
        except CannotCompute as error:
            return str(error)
        return None

    def is_exact(self, curve: Curve) -> bool:
        """Whether a model that is no estimate covers it."""
        return any(not one.is_estimate and one.covers(self, curve) for one in self._models(curve))

    def likely_model(self, curve: Curve) -> BlockModel | None:
        """The first for its kind of block, without the work of finding whether that covers it."""
        return next(self._models(curve), None)

    def promised(self, curve: Curve) -> Promise:
        """What holds for this kind of block whatever its counts, and so whichever model is used."""
        if curve not in self._promises:
            each = [model.promises(self) for model in self._models(curve)]
            self._promises[curve] = reduce(and_, each) if each else Promise.NOTHING
        return self._promises[curve]

    @cached_property
    def _promises(self) -> dict[Curve, Promise]:
        return {}

    @cached_property
    def life(self) -> Life:
        return self._curve(Curve.LIFE)

    @cached_property
    def uptime(self) -> Life:
        return self._curve(Curve.UPTIME)

    def _curve(self, curve: Curve) -> Life:
        """An exact curve has no interval, so each end is the curve that is already tabulated."""
        block = self.shifted(0) if self.shift and not self.is_estimated(curve) else self
        return _computed(block.model(curve), block, curve)

    def curve(self, curve: Curve) -> Life:
        return self.life if curve is Curve.LIFE else self.uptime

    @cached_property
    def upkeep(self) -> Upkeep:
        """Its own, and that of what its assemblies hold."""
        inner = ((g.count, g.inside.upkeep) for g in self.groups if g.inside and not self.tests)
        of_copies = (
            Upkeep(replacements=n * u.replacements, holding=n * u.holding) for n, u in inner
        )
        of_policies = (policy.upkeep(self) for policy in self.policies)
        return Upkeep.total([self._usual_upkeep, *of_copies, *of_policies])

    @property
    def _usual_upkeep(self) -> Upkeep:
        within = running = 0.0
        tests = self.count * self.tests.cost_rate if self.tests else 0.0
        if self.standby:
            running = self.standby.idle_cost * (self.count - self.running)
        for group, started in zip(self.groups, self.running_by_group):
            running += started * group.running_cost
            if group.inside:
                inner = (group.inside.tested(self.tests) if self.tests else group.inside).upkeep
                within += group.count * inner.repairs
                tests += group.count * inner.tests
                running += started * inner.running
        if self.is_device and self.is_interactive:
            is_priced = within or any(group.repair_cost for group in self.groups)
            dangerous = self.model(Curve.UPTIME).repair_costs(self) if is_priced else 0.0
            return Upkeep(dangerous + sum(map(_safe_repair_costs, self.groups)), tests, running)
        if within and self.is_interactive and self.tests:
            raise CannotCompute(_WAITING_CONTENTS)
        if within and self.ties_its_copies:
            return Upkeep(self.model(Curve.UPTIME).repair_costs(self), tests, running)
        is_priced = any(group.repair_cost and (group.mttr or self.tests) for group in self.groups)
        own = self.model(Curve.UPTIME).repair_costs(self) if is_priced else 0.0
        own += sum(g.count * g.repair_cost * g.revealed.repairs for g in self.groups if g.revealed)
        return Upkeep(own + within, tests, running)

    def lasting(self, factor: float) -> Life:
        """The block's life if each of its units lasted `factor` times as long."""
        ages = not any(group.life.timeless for group in self.groups)
        if ages and Promise.SCALES in self.promised(Curve.LIFE):
            return Stretched(self.life, factor)
        groups = tuple(replace(group, life=group.life.lasting(factor)) for group in self.groups)
        return replace(self, groups=groups).life


def _detects(group: Group) -> bool:
    within = (g for block in group.inside.blocks for g in block.groups) if group.inside else ()
    return bool(group.detected_rate) or any(map(_detects, within))


def _has_mrt(group: Group) -> bool:
    within = (g for block in group.inside.blocks for g in block.groups) if group.inside else ()
    return bool(group.mrt) or any(map(_has_mrt, within))


def _safe_repair_costs(group: Group) -> float:
    """Per unit of time. Every unit may trip, whether it runs or waits."""
    within = (g for block in group.inside.blocks for g in block.groups) if group.inside else ()
    trips = replace(group.revealed, detected=0.0).repairs if group.revealed else 0.0
    return group.count * (trips * group.repair_cost + sum(map(_safe_repair_costs, within)))


_NEVER_NEEDED = Arrangement((Group(Fixed(1.0), 1),))


@lru_cache(maxsize=256)
def _accepting(
    models: tuple[BlockModel, ...], held: frozenset[Trait], curve: Curve
) -> list[BlockModel]:
    return [one for one in models if held <= one.accepts and curve in one.curves]


@lru_cache(maxsize=4096)
def _computed(model: BlockModel, block: Arrangement, curve: Curve) -> Life:
    """Equal blocks share one life, with whatever it has tabulated."""
    return model.life(block) if curve is Curve.LIFE else model.uptime(block)


_WAITING_CONTENTS = (
    "repairs inside tested assemblies that wait are not counted. Remove `repair_cost` from their "
    "contents, or keep the copies hot."
)
