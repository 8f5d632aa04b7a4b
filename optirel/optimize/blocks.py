"""Parts, assemblies and blocks, and the ways in which a block may be filled."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from optirel import limits
from optirel.algebra.formula import Formula
from optirel.cost.prices import Prices, total
from optirel.model.blocks.arrangement import Arrangement, Filled, Kind
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.threshold import fewest
from optirel.model.lives.life import Life
from optirel.model.lives.template import LifeTemplate, Values
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import Structure

ZERO = Formula(0.0)


class Choice(NamedTuple):
    """How one block is filled: a count for each of its parts, and hot, warm or cold."""

    counts: tuple[int, ...]
    mode: str
    active: int = 0
    interval: float = 0.0
    inner: tuple[tuple["Choice", ...], ...] = ()  # by part: how an assembly's blocks are filled


class Line(NamedTuple):
    """Of a bill. A switch has no part. `copies` counts the assemblies that the block is in."""

    block: str
    part: str | None
    prices: Prices
    count: int  # type: ignore[assignment]
    copies: int = 1

    def of(self, values: Values) -> list[float]:
        return [self.copies * amount for amount in self.prices.of(self.count, values)]


@dataclass(frozen=True, eq=False)
class Assembly:
    blocks: tuple["Block", ...]
    structure: Structure
    diagram: DecisionDiagram

    def filled(self, choices: Sequence[Choice], values: Values) -> Filled:
        blocks = tuple(b.arrangement(c, values) for b, c in zip(self.blocks, choices))
        return Filled(self.structure, self.diagram, blocks, tuple(b.name for b in self.blocks))

    def designs(self) -> Iterator[tuple[Choice, ...]]:
        return _product([block.choices for block in self.blocks])

    @cached_property
    def smallest(self) -> tuple[Choice, ...]:
        return tuple(block.smallest for block in self.blocks)


def _product(makers: Sequence[Callable[[], Iterator[Any]]]) -> Iterator[tuple[Any, ...]]:
    """As `itertools.product`, but it lists no factor ahead, since one may be vast."""
    sources, picked = [make() for make in makers], list[Any]()
    while True:
        if len(picked) == len(makers):
            yield tuple(picked)
        elif (one := next(sources[len(picked)], None)) is not None:
            picked.append(one)
            continue
        else:
            sources[len(picked)] = makers[len(picked)]()
        if not picked:
            return
        picked.pop()


@dataclass(frozen=True)
class Part:
    name: str
    life: LifeTemplate  # empty for an assembly
    prices: Prices  # an assembly's own, without its contents
    assembly: Assembly | None = None
    capacity: float = 1.0
    mttr: Formula = ZERO
    repair_cost: Formula = ZERO

    @property
    def contents(self) -> tuple["Block", ...]:
        return self.assembly.blocks if self.assembly else ()

    def unit(self, values: Values, inner: Sequence[Choice] = ()) -> tuple[Life, Kind]:
        """An assembly is at its smallest, unless `inner` says how it is filled."""
        whole = self.assembly
        inside = whole.filled(inner or whole.smallest, values) if whole else None
        kind = Kind(
            float(self.mttr(values)), float(self.repair_cost(values)), self.capacity, inside
        )
        return inside.unrepaired.life if inside else self.life.build(values), kind


@dataclass(frozen=True)
class Block:
    name: str
    parts: tuple[Part, ...]
    sizes: Sequence[int]  # the numbers of units allowed, rising, and never 0
    open_ended: bool  # whether `sizes` stops only at the program's own limit
    required: int  # with a `demand`, the fewest of any part that meet it
    mixing: bool
    modes: tuple[str, ...]
    dormancy: Formula  # of a warm spare
    success: Formula
    switch: Prices
    mix: tuple[int, ...] | None = None  # the count of each part, where that is a fact
    optional: bool = False  # whether it may be left out
    pinned: Choice | None = None  # its only filling
    demand: float = 0.0
    lean: bool = False  # whether it holds only what the demand needs
    actives: Sequence[int] = ()
    switch_life: LifeTemplate | None = None
    shock: Formula = ZERO
    crews: int = 0
    intervals: tuple[float, ...] = ()
    test_cost: Formula = ZERO
    stated_hot: bool = False  # as a fact, which a comparison must respect
    has_switch: bool = False
    most_waiting: int = limits.STANDBY_UNITS  # units in all, past which no method covers standby

    @cached_property
    def within(self) -> tuple["Block", ...]:
        """Itself, and the blocks of its assemblies at every depth."""
        found = (b for part in self.parts for inner in part.contents for b in inner.within)
        return (self, *{id(block): block for block in found}.values())

    @cached_property
    def is_restored(self) -> bool:
        return any(b.intervals or any(p.mttr.tree for p in b.parts) for b in self.within)

    @cached_property
    def is_plain(self) -> bool:
        """Whether a filling is no more than counts of independent parts, and a mode."""
        extras = self.optional, self.pinned, self.demand, self.actives, self.shock.tree
        return not (any(extras) or self.is_restored or len(self.within) > 1)

    @cached_property
    def life_variables(self) -> frozenset[str]:
        formulas = [self.dormancy, self.success, self.shock, *(part.mttr for part in self.parts)]
        lives = filter(None, [self.switch_life, *(part.life for part in self.parts)])
        inner = (block.life_variables for block in self.within[1:])
        return frozenset().union(
            *(f.names for f in formulas), *(t.variables for t in lives), *inner
        )

    @cached_property
    def variables(self) -> frozenset[str]:
        prices = (part.prices.variables | part.repair_cost.names for part in self.parts)
        inner = (block.variables for block in self.within[1:])
        return self.life_variables.union(
            self.switch.variables, self.test_cost.names, *prices, *inner
        )

    @property
    def can_spare(self) -> bool:
        return self.sizes[-1] > self.required and not self.lean

    @cached_property
    def distinct_modes(self) -> tuple[str, ...]:
        """The modes, less a warm one that is hot by another name, or any that no spare can use."""
        if not self.can_spare:
            return self.modes[:1]
        by_dormancy = {}
        for mode in reversed(self.modes):
            by_dormancy[self.dormancy.tree if mode == "warm" else self.ageing(mode, {})] = mode
        return tuple(mode for mode in self.modes if mode in by_dormancy.values())

    @cached_property
    def is_fixed(self) -> bool:
        if not self.is_plain:
            return len(list(itertools.islice(self.choices(), 2))) < 2
        one_filling = bool(self.mix) or len(self.parts) == len(self.sizes) == 1
        return one_filling and len(self.distinct_modes) == 1

    @cached_property
    def smallest(self) -> Choice:
        if not self.is_plain:
            return next(self.choices())
        return Choice(self.mix or (self.sizes[0], *[0] * (len(self.parts) - 1)), self.modes[0])

    @property
    def empty(self) -> Choice:
        return Choice((0,) * len(self.parts), self.modes[0])

    def needs(self, counts: Sequence[int]) -> int:
        """How many of these units must run."""
        if not self.demand:
            return self.required
        return fewest([part.capacity for part in self.parts], counts, self.demand)

    def settings(self, counts: tuple[int, ...]) -> list[Choice]:
        """Each way to run these units; none if they will not do. Assemblies are left unfilled."""
        size, needed = sum(counts), self.needs(counts)
        if size < needed or (self.lean and size > needed):
            return []
        ways = []
        for mode in self.distinct_modes:
            all_run = mode == "hot" or (mode == "warm" and self.dormancy.tree == 1)
            actives = [n for n in self.actives if needed <= n <= size]
            ways += [(mode, n) for n in ([0] if all_run or not self.actives else actives)]
        # With no spare the modes are alike, and the first speaks for all.
        ways = [(self.modes[0], 0)] if ways and size == needed else ways
        return [
            Choice(counts, *way, interval) for way in ways for interval in self.intervals or [0.0]
        ]

    def with_contents(self, choice: Choice, inner: Sequence[tuple[Choice, ...]] = ()) -> Choice:
        """Its assemblies filled as `inner` says, by part, or else at their smallest."""
        if len(self.within) == 1 or not any(choice.counts):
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
        for counts in self._mixes():
            makers = [
                part.assembly.designs if count and part.assembly else lambda: iter([()])
                for part, count in zip(self.parts, counts)
            ]
            for choice in self.settings(counts):
                for inner in _product(makers) if len(self.within) > 1 else [()]:
                    yield choice._replace(inner=inner)
        yield from [self.empty] * self.optional

    def _mixes(self) -> Iterator[tuple[int, ...]]:
        if self.mix:
            yield self.mix
            return
        parts = sorted(
            range(len(self.parts)), key=lambda i: -self.parts[i].capacity * bool(self.demand)
        )
        for size in self.sizes:
            mixes = itertools.combinations_with_replacement(parts, size)
            for mix in mixes if self.mixing else ((part,) * size for part in parts):
                yield tuple(map(mix.count, range(len(parts))))

    def ageing(self, mode: str, values: Values) -> float:
        """How fast a spare ages, against a running unit."""
        return float(self.dormancy(values)) if mode == "warm" else float(mode == "hot")

    def waits(self, choice: Choice, values: Values) -> bool:
        running = max(self.needs(choice.counts), choice.active)
        return sum(choice.counts) > running and self.ageing(choice.mode, values) < 1

    @cached_property
    def _arrangements(self) -> dict[Choice, Arrangement]:
        return {}

    def arrangement(self, choice: Choice, values: Values) -> Arrangement:
        """Kept where no variable moves it, since a sweep's designs share most of their blocks."""
        if self.life_variables or (self.variables and self.is_restored):
            return self._arrange(choice, values)
        if choice not in self._arrangements:
            self._arrangements[choice] = self._arrange(choice, values)
        return self._arrangements[choice]

    def _arrange(self, choice: Choice, values: Values) -> Arrangement:
        present = [(i, count) for i, count in enumerate(choice.counts) if count]
        units = [
            self.parts[i].unit(values, choice.inner[i] if choice.inner else ()) for i, _ in present
        ]
        unequal = self.demand and len({kind.capacity for _, kind in units}) > 1
        return Arrangement(
            tuple((life, count) for (life, _), (_, count) in zip(units, present)),
            self.needs(choice.counts),
            self.ageing(choice.mode, values),
            float(self.success(values)),
            choice.active,
            self.switch_life.build(values) if self.switch_life else None,
            float(self.shock(values)),
            self.demand if unequal else 0.0,
            self.crews,
            choice.interval,
            float(self.test_cost(values)),
            () if self.is_plain else tuple(kind for _, kind in units),
        )

    def shocks(self, values: Values) -> list[Arrangement]:
        """Its common causes alone. No filling betters the best of them, if there are any."""
        beta = float(self.shock(values))
        if not beta or any(part.assembly or part.mttr.tree for part in self.parts):
            return []
        each = [(share(part.life.build(values), beta), 1) for part in self.parts]
        if self.mixing and len({life.timeless for life, _ in each}) > 1:
            return []
        groups = [tuple(each)] if self.mixing else [(one,) for one in each]
        return [Arrangement(g, interval=i) for g in groups for i in self.intervals or [0.0]]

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
            lines += [Line(block.name, None, block.switch, 1, copies)] * block.waits(own, values)
        return lines

    @cached_property
    def _amounts(self) -> dict[Choice, list[list[float]]]:
        return {}

    def amounts(self, choice: Choice, values: Values) -> list[list[float]]:
        """What each line of its bill takes, after a line of nothing."""
        if self.variables or choice not in self._amounts:
            lines = (line.of(values) for line in self.bill(choice, values))
            self._amounts[choice] = [[0.0] * len(self.switch.formulas), *lines]
        return self._amounts[choice]

    def uses(self, choice: Choice, values: Values) -> tuple[float, ...]:
        return total(self.amounts(choice, values))
