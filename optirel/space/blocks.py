"""Parts, assemblies and blocks, and the ways in which a block may be filled."""

import copy
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import and_
from typing import Any, NamedTuple, TypeVar

from optirel.algebra.formula import Formula
from optirel.base.caching import cached_property
from optirel.base.immutable import immutable, immutable_by_identity
from optirel.cost.prices import Prices, total
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve, Promise
from optirel.model.blocks.records import Certificate, Revealed, Shock
from optirel.model.blocks.threshold import shares_of
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.template import LifeTemplate, Values
from optirel.model.lives.uncertainty import ErrorFactor
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import Structure
from optirel.space.axes import (
    Axis,
    Choice,
    Counts,
    Keys,
    ListedChoice,
    Modes,
    ProofTests,
    Votes,
    only,
)

_Record = TypeVar("_Record")


class Line(NamedTuple):
    """Of a bill. A switch has no part. `copies` counts the assemblies that the block is in."""

    block: str
    part: str | None
    prices: Prices
    count: int  # type: ignore[assignment]
    copies: int = 1

    def of(self, values: Values) -> list[float]:
        return [self.copies * amount for amount in self.prices.of(self.count, values)]


@immutable_by_identity
class Assembly:
    """A block diagram that is bought, copied and backed up as one part."""

    blocks: tuple["Block", ...]
    structure: Structure
    diagram: DecisionDiagram

    def filled(self, choices: Sequence[Choice], values: Values) -> Filled:
        blocks = tuple(b.arrangement(c, values) for b, c in zip(self.blocks, choices))
        return Filled(self.structure, self.diagram, blocks, tuple(b.name for b in self.blocks))

    @cached_property
    def has_dependent_blocks(self) -> bool:
        """Whether some restored block may not be in series, so that lives do not combine."""
        if not any(block.is_restored for block in self.blocks):
            return False
        absent = [i for i, block in enumerate(self.blocks) if block.pinned == block.empty]
        fine = self.diagram.vital(absent) | self.diagram.irrelevant | {*absent}
        return any(block.is_restored and i not in fine for i, block in enumerate(self.blocks))

    def designs(self) -> Iterator[tuple[Choice, ...]]:
        return _product([block.choices for block in self.blocks])

    @cached_property
    def smallest(self) -> tuple[Choice, ...]:
        return tuple(block.smallest for block in self.blocks)


def _product(makers: Sequence[Callable[[], Iterator[Any]]]) -> Iterator[tuple[Any, ...]]:
    """As `itertools.product`, but it lists no factor ahead, since one may be vast."""
    firsts = [itertools.tee(make(), 1)[0] for make in makers]  # a copy replays what has been made
    sources, picked = [*map(copy.copy, firsts)], list[Any]()
    while True:
        if len(picked) == len(makers):
            yield tuple(picked)
        elif (one := next(sources[len(picked)], None)) is not None:
            picked.append(one)
            continue
        else:
            sources[len(picked)] = copy.copy(firsts[len(picked)])
        if not picked:
            return
        picked.pop()


class Rates(NamedTuple):
    """Of a safety device's failures that show at once."""

    detected: Formula
    safe: Formula
    mttr: Formula


@immutable
class Part:
    """What can be bought. Its numbers are formulas, since a design's variables may move them."""

    name: str
    life: LifeTemplate  # empty for an assembly
    prices: Prices  # an assembly's own, without its contents
    assembly: Assembly | None = None
    capacity: float = 1.0
    mttr: Formula | None = None
    repair_cost: Formula | None = None
    running_cost: Formula | None = None
    rates: Rates | None = None
    is_device: bool = False  # whether its `life` is to a failure that only a test finds
    mrt: float = 0.0
    certificate: Certificate = Certificate()
    error_factor: ErrorFactor | None = None
    shock: Shock | None = None
    own: tuple[Any, ...] = ()  # the records of features that have no field of their own here

    def record(self, kind: type[_Record]) -> _Record | None:
        return next((one for one in self.own if isinstance(one, kind)), None)

    @property
    def unknowns(self) -> int:
        return bool(self.error_factor) + self.life.unknowns

    @property
    def contents(self) -> tuple["Block", ...]:
        return self.assembly.blocks if self.assembly else ()

    @property
    def is_repaired(self) -> bool:
        return bool(self.mttr or (self.rates and self.rates.detected.tree))

    @property
    def ages(self) -> bool:
        """Whether it has a life of its own, and not contents or a fixed reliability."""
        return not self.assembly and self.life.family is not Fixed

    def group(self, values: Values, count: int = 1, inner: Sequence[Choice] = ()) -> Group:
        """So many units of it. An assembly is at its smallest, unless `inner` says otherwise."""
        whole = self.assembly
        inside = whole.filled(inner or whole.smallest, values) if whole else None
        life = inside.unrepaired.life if inside else self.life.build(values)
        mttr = float(self.mttr(values)) if self.mttr else None
        repair_cost = float(self.repair_cost(values)) if self.repair_cost else 0.0
        running_cost = float(self.running_cost(values)) if self.running_cost else 0.0
        revealed = Revealed(*(float(one(values)) for one in self.rates)) if self.rates else None
        as_a_device = revealed, self.mrt, self.certificate, self.shock
        return Group(
            life, count, self.capacity, mttr, repair_cost, inside, running_cost, *as_a_device
        )


@immutable
class Block:
    """A place in the diagram, and all of the ways in which it may be filled."""

    name: str
    parts: tuple[Part, ...]
    counts: Counts
    vote: Votes
    modes: Modes
    tests: ProofTests | None = None
    common_cause: Formula | None = None
    crews: int | None = None
    pinned: Choice | None = None  # its only filling
    detected_cause: Formula | None = None
    own_axes: tuple[Axis, ...] = ()  # of the features that have no field of their own here

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        usual = (axis for axis in (self.vote, self.modes, self.tests) if axis is not None)
        return *usual, *self.own_axes

    @property
    def running_alone(self) -> "Block":
        """With no mode but one in which every unit runs."""
        hot = replace(self.modes["hot"], dormancy=Formula(1.0), always_waits=False)
        return replace(self, modes=Modes((hot,), ("hot",)))

    def with_counts(self, **changes: Any) -> "Block":
        return replace(self, counts=replace(self.counts, **changes))

    @cached_property
    def _held(self) -> tuple["Block", ...]:
        found = (b for part in self.parts for inner in part.contents for b in inner.within)
        return tuple({id(block): block for block in found}.values())

    @property
    def within(self) -> tuple["Block", ...]:
        """Itself, and the blocks of its assemblies at every depth.

        It is not kept, since a block that refers to itself is freed only by the garbage collector.
        """
        return self, *self._held

    @property
    def intervals(self) -> tuple[float, ...]:
        return self.tests.intervals if self.tests else ()

    @property
    def periods(self) -> list[float]:
        """Every test on offer falls at a multiple of one of these."""
        if not self.tests:
            return []
        own = (axis.periods(self.tests, self.counts.sizes) for axis in self.own_axes)
        return [*self.tests.intervals_of_all, *itertools.chain(*own)]

    @cached_property
    def shares(self) -> frozenset[float]:
        """Of its demand, that some filling may deliver."""
        if not (demand := self.vote.demand):
            return frozenset([1.0])
        each = [(size, self.counts.sizes[-1]) for size in self.vote.capacities]
        together = [tuple(each)] if self.counts.mixing else [(one,) for one in each]
        return frozenset(share for units in together for share in shares_of(units, demand))

    @property
    def has_listed_choices(self) -> bool:
        return any(isinstance(axis, ListedChoice) for axis in self.own_axes)

    @property
    def has_assemblies(self) -> bool:
        return bool(self._held)

    @cached_property
    def is_restored(self) -> bool:
        """Whether it, or anything in it, is repaired or tested."""
        return any(b.tests or any(part.is_repaired for part in b.parts) for b in self.within)

    @cached_property
    def can_trip(self) -> bool:
        """Whether it, or anything in it, has safe failures."""
        return any(p.rates and p.rates.safe.tree for block in self.within for p in block.parts)

    @cached_property
    def life_variables(self) -> frozenset[str]:
        """Those that bear on its curves, and not only on its prices."""
        stated: list[Formula | LifeTemplate | None] = [self.common_cause, self.detected_cause]
        stated += [one for p in self.parts for one in (p.life, p.mttr, *(p.rates or ()))]
        own = (one.names if isinstance(one, Formula) else one.variables for one in stated if one)
        of_axes = (axis.variables for axis in self.axes)
        return frozenset().union(*own, *of_axes, *(block.life_variables for block in self._held))

    @cached_property
    def prices(self) -> list[Prices]:
        """Of its parts, its switches, and whatever else it may buy."""
        own = [*(part.prices for part in self.parts), *(mode.switch for mode in self.modes.every)]
        return own + [prices for axis in self.own_axes for prices in axis.prices]

    @property
    def running_costs(self) -> list[Formula]:
        """Of its parts as they run, and of its modes as they wait."""
        stated = [*(p.running_cost for p in self.parts), *(m.idle_cost for m in self.modes.every)]
        return [*filter(None, stated)]

    @cached_property
    def variables(self) -> frozenset[str]:
        upkeep = [
            *(self.tests.costs if self.tests else ()),
            *(part.repair_cost for part in self.parts),
        ]
        upkeep += self.running_costs
        return self.life_variables.union(
            *(prices.variables for prices in self.prices),
            *(formula.names for formula in upkeep if formula),
            *(block.variables for block in self._held),
        )

    @property
    def can_spare(self) -> bool:
        return self.counts.sizes[-1] > self.vote.required and not self.vote.lean

    @property
    def distinct_modes(self) -> tuple[str, ...]:
        """Those that differ for some filling."""
        return self.modes.distinct if self.can_spare else self.modes.offered[:1]

    @cached_property
    def is_fixed(self) -> bool:
        """Whether it has only one filling."""
        return len(list(itertools.islice(self.choices(), 2))) < 2

    @property
    def has_own_choices(self) -> bool:
        """Apart from any in its assemblies."""
        if not self.has_assemblies:
            return not self.is_fixed
        return not replace(
            self, parts=tuple(replace(p, assembly=None) for p in self.parts)
        ).is_fixed

    @cached_property
    def _first(self) -> Choice | None:
        return next(self.choices(), None)

    @property
    def can_be_filled(self) -> bool:
        return self._first is not None

    @property
    def smallest(self) -> Choice:
        assert self._first
        return self._first

    @property
    def empty(self) -> Choice:
        return Choice((0,) * len(self.parts), self.modes.offered[0])

    def settings(self, counts: tuple[int, ...]) -> list[Choice]:
        """Each way to run these units; none if they will not do. Assemblies are left unfilled."""
        ways = [Choice(counts, self.modes.offered[0])]
        for axis in self.axes:
            ways = [further for way in ways for further in axis.ways(way, self.vote.needs(way))]
        return ways

    def reported(self, choice: Choice) -> dict[str, Any]:
        """The keys by which a design states how these units are run."""
        axes = self.axes if any(choice.counts) else [replace(self.modes, actives=())]
        keys: dict[str, Any] = {}
        for key, value in (item for axis in axes for item in axis.reported(choice).items()):
            keys[key] = keys.get(key, {}) | value if isinstance(value, dict) else value
        return keys

    def chosen(self, counts: tuple[int, ...], keys: Keys) -> Choice:
        """The inverse of `reported`. Assemblies are left unfilled."""
        choice = self.empty._replace(counts=counts)
        for axis in self.axes if any(counts) else [self.modes]:
            choice = axis.chosen(choice, keys)
        # `active` is reported even where it is no choice, as when every unit runs.
        modes = self.modes.offering(*dict.fromkeys([*self.modes.offered, choice.mode]))
        if choice.active and choice not in replace(self, modes=modes).settings(counts):
            return choice._replace(active=None)
        return choice

    def with_contents(self, choice: Choice, inner: Sequence[tuple[Choice, ...]] = ()) -> Choice:
        """Its assemblies filled as `inner` says, by part, or else at their smallest."""
        if not (self.has_assemblies and any(choice.counts)):
            return choice
        filled = (
            (given or part.assembly.smallest) if count and part.assembly else ()
            for part, count, given in itertools.zip_longest(self.parts, choice.counts, inner)
        )
        return choice._replace(inner=tuple(filled))

    def choices(self) -> Iterator[Choice]:
        """Every filling, the smallest first and the empty one last."""
        if self.pinned:
            yield self.pinned
            return
        order = list(range(len(self.parts)))
        if self.vote.demand:
            order.sort(key=lambda part: -self.parts[part].capacity)
        for counts in self.counts.each(order):
            if not self.has_assemblies:
                yield from self.settings(counts)
                continue
            makers = [
                part.assembly.designs if count and part.assembly else lambda: iter([()])
                for part, count in zip(self.parts, counts)
            ]
            for choice in self.settings(counts):
                for inner in _product(makers):
                    yield choice._replace(inner=inner)
        if self.counts.optional:
            yield self.empty

    def waits(self, choice: Choice, values: Values) -> bool:
        """Whether a spare of this filling waits to be switched in."""
        running = max(self.vote.starting(choice), choice.active or 0)
        return sum(choice.counts) > running and self.modes[choice.mode].waits(values)

    @cached_property
    def _has_upkeep(self) -> bool:
        return (
            self.is_restored or self.can_trip or any(block.running_costs for block in self.within)
        )

    @cached_property
    def _arrangements(self) -> dict[Choice, Arrangement]:
        return {}

    def has_spare(self, choice: Choice) -> bool:
        """Whether this filling holds more units than its vote needs."""
        return sum(choice.counts) > self.vote.needs(choice)

    def arrangement(self, choice: Choice, values: Values) -> Arrangement:
        """Kept where no variable moves it, since a sweep's designs share most of their blocks."""
        if self.life_variables or (self.variables and self._has_upkeep):
            return self._arrange(choice, values)
        if choice not in self._arrangements:
            self._arrangements[choice] = self._arrange(choice, values)
        return self._arrangements[choice]

    def _arrange(self, choice: Choice, values: Values) -> Arrangement:
        held = zip(self.parts, choice.counts, choice.inner or itertools.repeat(()))
        groups = tuple(part.group(values, count, inner) for part, count, inner in held if count)
        records = {k: v for axis in self.axes for k, v in axis.stated(choice, values).items()}
        if self.own_axes:
            records["effects"] = tuple(
                one for axis in self.own_axes for one in axis.effects(choice, values)
            )
        beta = float(self.common_cause(values)) if self.common_cause else None
        records["detected_cause"] = (
            float(self.detected_cause(values)) if self.detected_cause else beta
        )
        block = Arrangement(groups, common_cause=beta, crews=self.crews, **records)
        for axis in self.own_axes if groups else ():
            block = axis.amended(block, choice, values)
        return block

    def promised(self, mode: str, values: Values, curve: Curve) -> Promise:
        """What the models promise of every filling in this mode: each part's, and their mix's."""
        if self.has_listed_choices:
            return Promise.NOTHING
        most, parts = self.counts.sizes[-1], len(self.parts)
        interval = self.tests.intervals[0] if self.tests else None
        # An effect may show only where more units run than must.
        active = self.modes.actives[-1] if self.own_axes and self.modes.actives else None

        def fullest(counts: tuple[int, ...]) -> Arrangement:
            return self.arrangement(Choice(counts, mode, active, interval), values)

        each = [fullest((most,) * parts)] if self.counts.mixing else []
        # If the mix is of plain running units, so is each part alone.
        if not each or each[0].traits or self.own_axes or self.has_assemblies:
            each += [fullest(only(part, most, parts)) for part in range(parts)]
        return reduce(and_, (one.promised(curve) for one in each))

    def shocks(self, values: Values) -> list[Arrangement]:
        """Its common causes alone, one for each part or mix; none if they cannot be had so."""
        if not self.common_cause or self.has_assemblies:
            return []
        beta = float(self.common_cause(values))
        each = [Group(share(part.life.build(values), beta), 1) for part in self.parts]
        if self.counts.mixing and len({group.life.timeless for group in each}) > 1:
            return []
        groups = [tuple(each)] if self.counts.mixing else [(one,) for one in each]
        tests = [self.tests.every(t, values) for t in self.intervals] if self.tests else [None]
        return [Arrangement(shocks, tests=own) for shocks in groups for own in tests]

    def filled_with(self, choice: Choice) -> Iterator[tuple["Block", Choice, int]]:
        """Itself, and each block in its assemblies, with its filling and the number of copies."""
        yield self, choice, 1
        for part, count, inner in zip(self.parts, choice.counts, choice.inner):
            for block, own in zip(part.contents, inner):
                yield from ((b, c, count * copies) for b, c, copies in block.filled_with(own))

    def bill(self, choice: Choice, values: Values) -> list[Line]:
        lines = []
        for block, own, copies in self.filled_with(choice):
            bought = zip(block.parts, own.counts)
            lines += [Line(block.name, p.name, p.prices, n, copies) for p, n in bought if n]
            if block.waits(own, values):
                lines.append(Line(block.name, None, block.modes[own.mode].switch, 1, copies))
            for axis in block.own_axes if any(own.counts) else ():
                lines += [Line(block.name, *bought, copies) for bought in axis.bought(own)]
        return lines

    @cached_property
    def _amounts(self) -> dict[Choice, list[list[float]]]:
        return {}

    def amounts(self, choice: Choice, values: Values) -> list[list[float]]:
        """What each line of its bill takes, after a line of nothing."""
        if self.variables or choice not in self._amounts:
            lines = (line.of(values) for line in self.bill(choice, values))
            self._amounts[choice] = [[0.0] * len(self.prices[0].formulas), *lines]
        return self._amounts[choice]

    def uses(self, choice: Choice, values: Values) -> tuple[float, ...]:
        """What this filling takes of each resource."""
        return total(self.amounts(choice, values))
