"""The units in one block, and how they back each other up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from optirel.errors import CannotCompute
from optirel.model.blocks import repair, waiting
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.drawn_once import outcomes
from optirel.model.blocks.hot import AllNeeded, Hot
from optirel.model.blocks.standby import Mixture
from optirel.model.blocks.threshold import Member, meets, threshold
from optirel.model.blocks.uptime import Sawtooth, tested
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, Stretched
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import Structure
from optirel.model.system import System, at_least


@dataclass(frozen=True)
class Kind:
    """What a part is, besides its life."""

    mttr: float = 0.0  # 0 if it is not repaired
    repair_cost: float = 0.0
    capacity: float = 1.0
    inside: "Filled | None" = None  # of an assembly


@dataclass(frozen=True)
class Arrangement:
    """`groups` gives each part's unrepaired life and count, in the order that spares come in."""

    groups: tuple[tuple[Life, int], ...]
    required: int = 1
    dormancy: float = 1.0  # how fast a spare ages: 1 is hot, 0 is cold
    success: float = 1.0  # of each switch-over
    active: int = 0  # how many start out running, if more than `required`
    switch: Life | None = None
    shock: float = 0.0  # the share of each part's hazard that is common to its units
    demand: float = 0.0  # in place of `required`, where capacities differ
    crews: int = 0  # 0 for one each
    interval: float = 0.0  # between proof tests
    test_cost: float = 0.0
    kinds: tuple[Kind, ...] = ()  # by group

    @property
    def units(self) -> tuple[Life, ...]:
        return tuple(life for life, count in self.groups for _ in range(count))

    @property
    def parts(self) -> tuple[Kind, ...]:
        return self.kinds or (Kind(),) * len(self.groups)

    @cached_property
    def count(self) -> int:
        return sum(count for _, count in self.groups)

    @property
    def waits(self) -> bool:
        """Whether a spare waits to be switched in."""
        return self.dormancy < 1 and self.count > max(self.required, self.active)

    @property
    def running(self) -> int:
        return max(self.required, self.active) if self.waits else self.count

    @property
    def has_shocks(self) -> bool:
        """A lone unit's shock is just part of its life, unless it strikes while the unit waits."""
        return bool(self.shock) and (self.waits or any(count > 1 for _, count in self.groups))

    def _can_lose(self, capacity: float) -> bool:
        supply = sum(part.capacity * count for part, (_, count) in zip(self.parts, self.groups))
        return meets(supply - capacity, self.demand) if self.demand else self.count > self.required

    @property
    def has_spare(self) -> bool:
        return any(self._can_lose(part.capacity) for part in self.parts)

    @property
    def vital_parts(self) -> list[Kind]:
        """Those of which the block cannot lose one unit."""
        return [part for part in self.parts if not self._can_lose(part.capacity)]

    @property
    def is_restored(self) -> bool:
        """Whether it, or anything in it, is repaired or tested."""
        within = any(p.mttr or (p.inside and p.inside.is_restored) for p in self.kinds)
        return bool(self.interval or within)

    @cached_property
    def unrepaired(self) -> "Arrangement":
        def left_alone(part: Kind) -> Kind:
            return replace(part, mttr=0.0, inside=part.inside and part.inside.unrepaired)

        if not self.is_restored:
            return self
        return replace(self, interval=0.0, kinds=tuple(map(left_alone, self.kinds)))

    @property
    def without_spares(self) -> "Arrangement":
        """The units that start out running."""
        groups, left = [], self.running
        for life, count in self.groups:
            groups += [(life, min(count, left))] * (left > 0)
            left -= count
        kinds = self.unrepaired.kinds[: len(groups)]
        return Arrangement(
            tuple(groups), self.required, shock=self.shock, demand=self.demand, kinds=kinds
        )

    def refusal(self, availability: bool) -> str | None:
        """Why its availability, or else its life, has no accurate method."""
        if self.is_restored and not self.interval:
            return repair.refusal(self, not availability)
        return waiting.refusal(self) if self.waits else None

    @cached_property
    def life(self) -> Life:
        """The time to its first failure."""
        if not self.groups:
            return Fixed(0.0)
        if self.interval:
            return self._life_under_tests()
        if self.is_restored:
            if self.has_spare:
                return repair.first_failure(self)
            lives = [p.inside.life if p.inside else u for p, (u, _) in zip(self.parts, self.groups)]
            return self._all_running(lives)
        if split := self.beside_its_shock:
            return System(at_least(2, 2), split)
        if self.waits:
            return waiting.waiting_life(self if self.has_shocks else replace(self, shock=0.0))
        return self._all_running([life for life, _ in self.groups])

    def _life_under_tests(self) -> Life:
        if self.unrepaired.life.timeless:
            return self.unrepaired.life
        terms = tuple(
            (chance, tested(one.life, self.interval))
            for one, chance in outcomes(self.unrepaired).items()
        )
        return terms[0][1] if len(terms) == 1 else Mixture(terms)

    @property
    def beside_its_shock(self) -> tuple[Life, Life] | None:
        """For one part: the shock, and the block as it would be with the rest of the hazard."""
        if not self.has_shocks or len(self.groups) > 1:
            return None
        ((unit, count),) = self.groups
        own = replace(self, groups=((share(unit, 1 - self.shock), count),), shock=0.0, kinds=())
        return share(unit, self.shock), own.life if self.shock < 1 else Fixed(1.0)

    @property
    def voting(self) -> tuple[DecisionDiagram, tuple[Member, ...]]:
        """The structure of its units and shocks, if all of them run."""
        counts = tuple(count for _, count in self.groups)
        sizes = tuple(part.capacity if self.demand else 1.0 for part in self.parts)
        return threshold(sizes, counts, self.demand or self.required, self.has_shocks)

    def member_life(self, member: Member, life: Life) -> Life:
        alone = not self.has_shocks or self.groups[member.group][1] == 1
        return life if alone else share(life, self.shock if member.is_shock else 1 - self.shock)

    def _all_running(self, lives: Sequence[Life]) -> Life:
        if self.demand or self.has_shocks:
            diagram, members = self.voting
            each = {one: self.member_life(one, lives[one.group]) for one in set(members)}
            return System(diagram, tuple(each[one] for one in members))
        if self.count == self.required and len(lives) == 1:
            return lives[0] if self.count == 1 else AllNeeded(lives[0], self.count)
        return Hot(tuple((life, n) for life, (_, n) in zip(lives, self.groups)), self.required)

    @property
    def is_independent(self) -> bool:
        """Whether its long run follows from that of each unit alone."""
        return self.is_restored and not self.interval and repair.is_independent(self)

    @property
    def unit_uptimes(self) -> list[Life]:
        if not all(p.mttr or p.inside or u.timeless for p, (u, _) in zip(self.parts, self.groups)):
            raise CannotCompute("availability needs an `mttr` for every untested part.")
        return [
            repair.alone(life, part.mttr)
            if part.mttr
            else part.inside.uptime
            if part.inside
            else life
            for part, (life, _) in zip(self.parts, self.groups)
        ]

    @cached_property
    def uptime(self) -> Life:
        """Its availability, by the time since all tests last fell together."""
        if not self.is_restored:
            return self.life if self.life.timeless else self._all_running(self.unit_uptimes)
        if self.interval:
            return Sawtooth(self.unrepaired.life, self.interval)
        if self.is_independent:
            return self._all_running(self.unit_uptimes)
        return repair.long_run(self)[0]

    @cached_property
    def upkeep(self) -> tuple[float, float]:
        """What its repairs cost, and its tests, per unit of time."""
        repairs, tests = 0.0, self.count * self.test_cost / self.interval if self.interval else 0.0
        for i, (part, (life, count)) in enumerate(zip(self.parts, self.groups)):
            if part.inside:
                repairs += count * part.inside.upkeep[0]
                tests += count * part.inside.upkeep[1]
            if part.repair_cost and self.interval:
                failed = float(life.survival_at(self.interval).failed[0])
                repairs += part.repair_cost * count * failed / self.interval
            elif part.repair_cost and part.mttr and self.is_independent:
                repairs += part.repair_cost * count * repair.alone(life, part.mttr).frequency
            elif part.repair_cost and part.mttr:
                repairs += part.repair_cost * repair.long_run(self)[1][i]
        return repairs, tests

    def lasting(self, factor: float) -> Life:
        """The block's life if each of its units lasted `factor` times as long."""
        if not (self.switch or self.is_restored or any(life.timeless for life, _ in self.groups)):
            return Stretched(self.life, factor)
        return replace(self, groups=tuple((u.lasting(factor), n) for u, n in self.groups)).life


@dataclass(frozen=True)
class Filled:
    """Filled blocks in a structure: a whole design, or one copy of an assembly."""

    structure: Structure
    diagram: DecisionDiagram
    blocks: tuple[Arrangement, ...]
    names: tuple[str, ...]

    @cached_property
    def is_restored(self) -> bool:
        return any(block.is_restored for block in self.blocks)

    @cached_property
    def unrepaired(self) -> "Filled":
        blocks = tuple(block.unrepaired for block in self.blocks)
        return replace(self, blocks=blocks) if self.is_restored else self

    @property
    def vital(self) -> frozenset[int]:
        return self.diagram.vital([i for i, block in enumerate(self.blocks) if not block.groups])

    @property
    def _can_work(self) -> bool:
        """False if the blocks that are left out cut every path."""
        return self.diagram.lifetime([float(bool(block.groups)) for block in self.blocks]) > 0

    @cached_property
    def life(self) -> System:
        if self.is_restored and self._can_work:
            fine = self.vital | self.diagram.irrelevant
            for i, (block, name) in enumerate(zip(self.blocks, self.names)):
                if block.is_restored and i not in fine:
                    raise CannotCompute(not_in_series(name))
        return System(self.diagram, tuple(block.life for block in self.blocks))

    @cached_property
    def uptime(self) -> System:
        return System(self.diagram, tuple(block.uptime for block in self.blocks))

    @cached_property
    def upkeep(self) -> tuple[float, float]:
        repairs, tests = map(sum, zip(*(block.upkeep for block in self.blocks)))
        return repairs, tests

    @property
    def single_points(self) -> list[str]:
        """The blocks in which the failure of one unit fails the whole."""
        found: list[str] = []
        for i in sorted(self.vital):
            for part in self.blocks[i].vital_parts:
                found += part.inside.single_points if part.inside else [self.names[i]]
        return list(dict.fromkeys(found))


def not_in_series(name: str) -> str:
    return (
        f"block `{name}` is repaired or tested, and is not in series with the rest, so the time to "
        "first failure has no exact method. Ask about `availability`, or make the redundant units "
        "one block."
    )
