"""The axes of a block. Its fillings are its counts, times the ways along each other axis."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from optirel import limits
from optirel.algebra.formula import Formula
from optirel.base.caching import cached_property
from optirel.base.immutable import immutable
from optirel.cost.prices import Prices
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.policies import Effect
from optirel.model.blocks.records import Output, PartialTests, Standby, Tests, Vote
from optirel.model.blocks.threshold import fewest, first_enough
from optirel.model.lives.template import LifeTemplate, Values

_ONE = Formula(1.0)
Keys = Mapping[str, Any]  # of one block in a design, such as its `redundancy`


class Choice(NamedTuple):
    """How one block is filled: a count for each of its parts, and a place on each axis."""

    counts: tuple[int, ...]
    mode: str
    active: int | None = None
    interval: float | None = None
    inner: tuple[tuple["Choice", ...], ...] = ()  # by part: how an assembly's blocks are filled
    required: int | None = None  # where the vote is a choice
    own: tuple[tuple[str, float], ...] = ()  # the key and the value of each `ListedChoice`


@immutable
class Counts:
    """How many units of each part there may be."""

    sizes: Sequence[int]  # the totals allowed, rising, and never 0
    open_ended: bool = False  # whether `sizes` stops only at the program's own limit
    optional: bool = False  # whether the block may be left out
    mixing: bool = False
    mixes: tuple[tuple[int, ...], ...] = ()  # where each part has counts of its own: all of them
    most_waiting: int = limits.STANDBY_UNITS  # past which no exact method covers standby
    most_simulated: int = limits.UNITS  # with no `max`, where each count would be simulated

    def limit(self, standby: bool) -> int:
        """The most units that the study allows or, with no `max`, that a method covers."""
        if not self.open_ended:
            return self.sizes[-1]
        most = min(self.most_waiting if standby else self.sizes[-1], self.most_simulated)
        return max(self.sizes[0], most)

    def each(self, parts: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """The smallest first, and within a size in the order of `parts`."""
        if self.mixes:
            yield from self.mixes
            return
        places = range(len(parts))
        for size in self.sizes:
            if self.mixing:
                mixes = itertools.combinations_with_replacement(parts, size)
                yield from (tuple(map(mix.count, places)) for mix in mixes)
            else:
                yield from (only(part, size, len(parts)) for part in parts)


def only(part: int, size: int, parts: int) -> tuple[int, ...]:
    """The counts of a filling that has one part alone."""
    return tuple(size if place == part else 0 for place in range(parts))


class Axis:
    """One way in which a block's fillings may differ, or one fact that holds for them all.

    `needed` is how many of a choice's units must run. The defaults are those of a fact.
    """

    cost_kinds: ClassVar[tuple[str, ...]] = ()  # of `Upkeep`, that only it gives rise to

    @property
    def is_shared(self) -> bool:
        """Whether it ties its block to others."""
        return False

    @property
    def prices(self) -> list[Prices]:
        """Of all that may be `bought`."""
        return []

    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        """The choice at each place on this axis; none if its units will not do."""
        return [choice]

    def stated(self, choice: Choice, values: Values) -> dict[str, Any]:
        """Its records in the block's `Arrangement`."""
        return {}

    def effects(self, choice: Choice, values: Values) -> list[Effect]:
        """What it does to the block's rules."""
        return []

    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        """The block once all else is stated, with any `Policy` of this axis."""
        return block

    def next_steps(self, choice: Choice) -> dict[str, Choice]:
        """What `compare` weighs beside one more unit, by its key in the result."""
        return {}

    def periods(self, tests: "ProofTests", sizes: Sequence[int]) -> list[float]:
        """Any that it adds to the calendar of a block with these tests and counts."""
        return []

    def bought(self, choice: Choice) -> list[tuple[str, Prices, int]]:
        """What it adds to the bill: each line's name, its prices and its count."""
        return []

    def reported(self, choice: Choice) -> dict[str, Any]:
        """Its keys in a result's design."""
        return {}

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        """The choice at the place that a result's design gives: the inverse of `reported`."""
        return choice

    def agrees(self, choice: Choice, keys: Keys, needed: int) -> bool:
        """Whether the choice is as a user's own design has it. That may leave keys out."""
        own = self.reported(choice)
        return all(math.isclose(own[key], keys[key]) for key in own.keys() & keys.keys())

    @property
    def summary(self) -> dict[str, Any]:
        """What is on offer, as `optirel check` reports it."""
        return {}

    @property
    def formulas(self) -> list[Formula | LifeTemplate]:
        """Those that bear on the block's curves."""
        return []

    @cached_property
    def variables(self) -> frozenset[str]:
        """Those of its `formulas`."""
        each = (one.names if isinstance(one, Formula) else one.variables for one in self.formulas)
        return frozenset().union(*each)


@immutable
class ListedChoice(Axis):
    """A number that the search chooses from a list, and that a design gives under `key`.

    A feature adds what the number does, in `effects` or `stated`.
    """

    key: str
    offered: tuple[float, ...]

    def value(self, choice: Choice) -> float:
        """The first on offer, until one is chosen."""
        return dict(choice.own).get(self.key, self.offered[0])

    def at(self, choice: Choice, value: float) -> Choice:
        return choice._replace(own=tuple((dict(choice.own) | {self.key: value}).items()))

    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        return [self.at(choice, value) for value in self.offered]

    def reported(self, choice: Choice) -> dict[str, Any]:
        return {self.key: self.value(choice)}

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        is_open = len(self.offered) > 1
        return self.at(choice, keys[self.key] if is_open else self.offered[0])


@immutable
class Votes(Axis):
    """How many units must run: the k of k-out-of-n, or enough for a demand."""

    required: int  # the least on offer; with a `demand`, the fewest of any part that meet it
    demand: float | None = None
    capacities: tuple[float, ...] = ()  # by part
    lean: bool = False  # whether the block holds only what its vote needs
    offered: tuple[int, ...] = ()  # where `required` is a choice

    def needs(self, choice: Choice) -> int:
        """How many of its units must run."""
        if self.demand:
            return fewest(self.capacities, choice.counts, self.demand)
        return choice.required or self.required

    def starting(self, choice: Choice) -> int:
        """How many of its units run at first, being the first in their list that are enough."""
        if self.demand:
            return first_enough(self.capacities, choice.counts, self.demand)
        return self.needs(choice)

    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        size = sum(choice.counts)
        each = [(choice._replace(required=k), k) for k in self.offered] or [(choice, needed)]
        return [way for way, k in each if size == k or (size > k and not self.lean)]

    def stated(self, choice: Choice, values: Values) -> dict[str, Any]:
        unequal = len(set(itertools.compress(self.capacities, choice.counts))) > 1
        vote = Vote(self.needs(choice), self.demand if unequal else None)
        return {"vote": vote, "output": Output(self.demand) if self.demand else None}

    def reported(self, choice: Choice) -> dict[str, Any]:
        return {"required": self.needs(choice)} if self.demand or self.offered else {}

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        return choice._replace(required=keys.get("required")) if self.offered else choice

    def agrees(self, choice: Choice, keys: Keys, needed: int) -> bool:
        return not self.offered or super().agrees(choice, keys, needed)

    @property
    def summary(self) -> dict[str, Any]:
        stated = {"votes": list(self.offered), "demand": self.demand}
        return {key: value for key, value in stated.items() if value}


@immutable
class Mode:
    """One way to keep spares: `hot`, `warm` or `cold`."""

    name: str
    dormancy: Formula
    success: Formula
    switch: Prices
    switch_life: LifeTemplate | None = None
    has_switch: bool = False  # that the study states
    start_success: Formula = _ONE
    pause: float = 0.0
    idle_cost: Formula | None = None
    always_waits: bool = False  # even at full speed, since it states a switch or a start of its own

    @property
    def all_run(self) -> bool:
        """Whether its spares run from the start, whatever the variables."""
        return self.dormancy.tree == 1 and not self.always_waits

    def waits(self, values: Values) -> bool:
        return self.always_waits or float(self.dormancy(values)) < 1


@immutable
class Modes(Axis):
    """`every` holds those that are not offered too, for asking what they would do."""

    every: tuple[Mode, ...]
    offered: tuple[str, ...]
    actives: Sequence[int] = ()
    stated_hot: bool = False  # as a fact, which a comparison must respect
    each_stated: bool = False  # whether the study gives each mode on offer its own keys
    fail_back: bool = False

    def __getitem__(self, name: str) -> Mode:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Mode]:
        return {mode.name: mode for mode in self.every}

    def offering(self, *names: str) -> "Modes":
        return replace(self, offered=names)

    @cached_property
    def distinct(self) -> tuple[str, ...]:
        """Those offered, less any that is an earlier one by another name."""
        first: dict[Mode | None, str] = {}
        for name in self.offered:
            first.setdefault(None if self[name].all_run else replace(self[name], name=""), name)
        return tuple(first.values())

    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        size, found = sum(choice.counts), list[Choice]()
        for name in self.distinct:
            if self[name].all_run or not self.actives:
                found.append(choice if name == choice.mode else choice._replace(mode=name))
            else:
                actives = (n for n in self.actives if needed <= n <= size)
                found += [choice._replace(mode=name, active=n) for n in actives]
        # With no spare the modes are alike, and the first speaks for all.
        return [choice._replace(mode=self.offered[0])] if found and size == needed else found

    def stated(self, choice: Choice, values: Values) -> dict[str, Any]:
        mode = self[choice.mode]
        if not mode.waits(values):
            return {}
        switch = mode.switch_life.build(values) if mode.switch_life else None
        standby = Standby(
            float(mode.dormancy(values)),
            float(mode.success(values)),
            choice.active,
            switch,
            float(mode.start_success(values)),
            mode.pause,
            self.fail_back,
            float(mode.idle_cost(values)) if mode.idle_cost else 0.0,
        )
        return {"standby": standby}

    def reported(self, choice: Choice) -> dict[str, Any]:
        keys: dict[str, Any] = {"redundancy": choice.mode}
        if self.actives:
            keys["active"] = choice.active or sum(choice.counts)
        return keys

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        """A comparison may have put the spares in a mode that is not on offer."""
        return choice._replace(mode=keys["redundancy"], active=keys.get("active"))

    def agrees(self, choice: Choice, keys: Keys, needed: int) -> bool:
        if "active" in keys and choice.active not in (keys["active"], None):
            return False
        name = keys.get("redundancy", choice.mode)
        if name == choice.mode or sum(choice.counts) <= needed:
            return True
        return name in self.offered and self[name].all_run and self[choice.mode].all_run

    @property
    def summary(self) -> dict[str, Any]:
        return {"redundancy": list(self.offered)}

    @property
    def formulas(self) -> list[Formula | LifeTemplate]:
        each = (
            (mode.dormancy, mode.success, mode.switch_life, mode.start_success)
            for mode in self.every
        )
        return [*filter(None, itertools.chain(*each))]


class Partial(NamedTuple):
    """Partial tests as a study states them, before the variables have values."""

    interval: float
    coverage: Formula
    cost: Formula


@immutable
class ProofTests(Axis):
    """The proof-test intervals on offer, and what the tests find and cost."""

    intervals: tuple[float, ...]
    cost: Formula
    coverage: Formula = _ONE
    overhaul: float | None = None
    partial: Partial | None = None

    @property
    def intervals_of_all(self) -> tuple[float, ...]:
        """Of every kind of test on offer."""
        others = self.overhaul, self.partial and self.partial.interval
        return (*self.intervals, *filter(None, others))

    @property
    def costs(self) -> list[Formula]:
        return [self.cost, self.partial.cost] if self.partial else [self.cost]

    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        return [choice._replace(interval=interval) for interval in self.intervals]

    def every(self, interval: float, values: Values) -> Tests:
        partial = None
        if own := self.partial:
            partial = PartialTests(
                own.interval, float(own.coverage(values)), float(own.cost(values))
            )
        cost, coverage = float(self.cost(values)), float(self.coverage(values))
        return Tests(interval, cost, coverage, self.overhaul, partial)

    def stated(self, choice: Choice, values: Values) -> dict[str, Any]:
        return {"tests": self.every(choice.interval, values)} if choice.interval else {}

    @property
    def formulas(self) -> list[Formula | LifeTemplate]:
        return [self.coverage, self.partial.coverage] if self.partial else [self.coverage]

    def reported(self, choice: Choice) -> dict[str, Any]:
        return {"test_interval": choice.interval}

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        """A lone interval is no choice: a design from another variation takes it as it is here."""
        is_open = len(self.intervals) > 1
        return choice._replace(interval=keys["test_interval"] if is_open else self.intervals[0])
