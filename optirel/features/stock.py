"""A store of spares, with one-for-one ordering: each failure takes a spare and orders another.

A failed unit that finds no spare waits its turn for the next to arrive. Only then is it repaired.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from optirel.algebra.formula import Formula
from optirel.base.immutable import immutable
from optirel.base.prose import joined
from optirel.cost.prices import Prices
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader, check_is_repaired, long_run_means, sharing
from optirel.keys.fields import (
    MONEY_RATE,
    NEEDS_A_HORIZON,
    TIME,
    Hint,
    Name,
    Number,
    Section,
    Size,
    Sizes,
    counts_in,
    key,
)
from optirel.keys.scope import POSITIVE
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.block_rules import SPARE, State
from optirel.model.blocks.events import Event, Key, Kind, Outcome
from optirel.model.blocks.layers import Layer
from optirel.model.blocks.policies import Cycle, Policy, Upkeep
from optirel.model.blocks.records import Store, Stores
from optirel.model.blocks.workshop import FAILURES, IN_TIME, arrival, store_gauges
from optirel.model.lives.template import Values
from optirel.result_types.common import DesignData, StoreData, StudyData
from optirel.space.axes import Axis, Choice, Keys, ListedChoice
from optirel.space.blocks import Block, Part
from optirel.space.problem import Design, Problem

_MOST_STOCK = 50


class PartKeys(Section):
    lead_time: Number | None = key(
        "The mean wait for a new unit. Each failure uses one up, and orders another at once.",
        hint=Hint(unit=TIME, when=("mttr",)),
    )
    stock: Sizes = key(
        "The spares in store: a count, a list or a range. Each costs the part's `cost`.",
        0,
        hint=Hint("Spares in store", when=("lead_time",)),
    )
    holding_cost: Number | None = key(
        "For each spare of the `stock`, per unit of time, on the shelf or on order.",
        applies=f"{NEEDS_A_HORIZON}, and a `stock`.",
        hint=Hint(unit=MONEY_RATE, when=("stock",)),
    )


class FillingKeys(Section):
    stock: dict[Name, Size] | None = key("The spares in store for it, by part.")


class _Orders(NamedTuple):
    placed: tuple[int, ...]  # by group: the units on order
    waiting: tuple[int, ...] = ()  # the places of the failed units that have no spare yet, in turn


class _Supplying(Layer):
    """It takes each unit that fails back out of the queue for repair, until there is a spare."""

    def __init__(self, inner: Any, stores: Stores) -> None:
        super().__init__(inner, _Orders((0,) * len(stores.by_group)))
        self._stores = {group: store for group, store in enumerate(stores.by_group) if store}

    def own_summary(self, state: State) -> Hashable:
        return self.own(state).placed

    def gauges(self, state: State) -> dict[Hashable, float]:
        orders: _Orders = self.own(state)
        found = self.inner.gauges(state) | {SPARE: len(orders.waiting)}
        for group, store in self._stores.items():
            found |= store_gauges(group, store, orders.placed[group])
        return found

    def events(self, state: State) -> Iterator[Event]:
        yield from self.inner.events(state)
        for group, store in () if state.pausing else self._stores.items():
            yield from arrival(Key(Kind.ARRIVES, group), store, self.own(state).placed[group])

    def outcomes(self, state: State, key: Key) -> Iterator[Outcome]:
        if key.kind is not Kind.ARRIVES:
            return super().outcomes(state, key)
        placed, waiting = map(list, self.own(state))
        placed[key.place] -= 1
        for place in [one for one in waiting if self.core.group_of[one] == key.place][:1]:
            waiting.remove(place)
            state = self.core.queued(state, (*state.queue, place))
        return iter([Outcome(1.0, self.with_own(state, _Orders(tuple(placed), tuple(waiting))))])

    def after(self, before: State, outcome: Outcome) -> Outcome:
        state: State = outcome.state
        if len(state.queue) <= len(before.queue):
            return outcome
        (placed, waiting), queue = map(list, self.own(state)), [*reversed(state.queue)]
        for place in (Counter(state.queue) - Counter(before.queue)).elements():
            if store := self._stores.get(group := self.core.group_of[place]):
                placed[group] += 1
                if placed[group] > store.stock:
                    queue.remove(place)
                    waiting.append(place)
        state = self.core.queued(state, tuple(reversed(queue)))
        return outcome._replace(state=self.with_own(state, _Orders(tuple(placed), tuple(waiting))))


@immutable
class _Stocked(Stores, Policy):
    trait = traits.STORE

    @property
    def is_shared(self) -> bool:
        return any(store and store.shared_as for store in self.by_group)

    @property
    def private(self) -> Policy | None:
        own = tuple(None if store and store.shared_as else store for store in self.by_group)
        return _Stocked(own) if any(own) else None

    def around(self, rules: Any) -> Layer:
        return _Supplying(rules, self)

    def alone(self, group: Group, index: int, cycle: Cycle) -> Cycle | None:
        if not (store := self.by_group[index]):
            return cycle
        waits = {**cycle.down, SPARE: cycle.fails * store.lead_time}
        return None if store.stock else cycle._replace(down=waits)

    def upkeep(self, block: Arrangement) -> Upkeep:
        return Upkeep(holding=sum(one.stock * one.holding_cost for one in self.by_group if one))

    def shaped(self, amount: Callable[[float], float]) -> Policy:
        each = (s and Store(amount(s.lead_time), s.stock, 0.0, s.shared_as) for s in self.by_group)
        return _Stocked(tuple(each))


@immutable
class _Offer:
    """A part's store, as the study states it."""

    lead_time: float
    stocks: tuple[int, ...]
    holding_cost: float


@immutable
class _Stock(ListedChoice):
    """Of one of a block's parts, which is named by `key`."""

    place: int = 0
    store: Store = Store(1.0)
    price: Prices = Prices(())
    is_stated_here: bool = True  # of the blocks that share a store, only one has its stock
    cost_kinds = ("holding",)

    @property
    def is_shared(self) -> bool:
        return bool(self.store.shared_as)

    def group(self, choice: Choice) -> int:
        return sum(map(bool, choice.counts[: self.place]))

    @property
    def part(self) -> str:
        return self.key.removeprefix("stock of ")

    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        return super().ways(choice, needed) if choice.counts[self.place] else [choice]

    def count(self, choice: Choice) -> int | None:
        is_here = choice.counts[self.place] and self.is_stated_here
        return int(self.value(choice)) if is_here else None

    def next_steps(self, choice: Choice) -> dict[str, Choice]:
        """One more spare, of the part that one more unit would be."""
        if (count := self.count(choice)) is None or any(choice.counts[self.place + 1 :]):
            return {}
        return {"spare_in_store": self.at(choice, count + 1)}

    def bought(self, choice: Choice) -> list[tuple[str, Prices, int]]:
        count = self.count(choice)
        return [(f"{self.part}, in store", self.price, count)] if count else []

    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        if not choice.counts[self.place]:
            return block
        others = [one for one in block.policies if not isinstance(one, Stores)]
        known = (one.by_group for one in block.policies if isinstance(one, Stores))
        stores = [*next(known, [None] * len(block.groups))]
        stock = self.count(choice) or 0
        holding = self.store.holding_cost if stock else 0.0
        stores[self.group(choice)] = replace(self.store, stock=stock, holding_cost=holding)
        return replace(block, policies=(*others, _Stocked(tuple(stores))))

    def reported(self, choice: Choice) -> dict[str, Any]:
        count = self.count(choice)
        return {} if count is None else {"stock": {self.part: count}}

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        if not choice.counts[self.place]:
            return choice
        return super().chosen(choice, {self.key: keys.get("stock", {}).get(self.part, 0)})

    def agrees(self, choice: Choice, keys: Keys, needed: int) -> bool:
        count = self.count(choice)
        return count is None or keys.get("stock", {}).get(self.part, count) == count


def _stocks(written: Any) -> tuple[int, ...]:
    stocks = counts_in(written, 0)
    if stocks[-1] > _MOST_STOCK:
        raise InputError(f"a store holds at most {_MOST_STOCK} spares. Lower it.")
    return stocks


class SparesInStore(Feature):
    part_keys, filling_keys = PartKeys, FillingKeys

    def read_part(self, part: Part, written: Any, reader: Reader) -> Part:
        if written.lead_time is None:
            for name in ("stock", "holding_cost"):
                if getattr(written, name):
                    message = "a store needs a `lead_time`, the wait for a new unit. Add it."
                    reader.findings.add((*reader.key, name), message)
            return part
        with reader.findings.at(*reader.key, "lead_time"):
            if not part.mttr or part.is_device:
                raise InputError(
                    "a spare is fitted in the part's `mttr`. Give it a `life` and one."
                )
        time = reader.time(written.lead_time, POSITIVE, "lead_time")
        holding = reader.amount(written.holding_cost or 0.0, "holding_cost", dimension="rate")
        with reader.findings.at(*reader.key, "stock"):
            return replace(part, own=(*part.own, _Offer(time, _stocks(written.stock), holding)))
        return part

    def axes_of(self, parts: Sequence[Part], written: Any, reader: Reader) -> list[Axis]:
        axes: list[Axis] = []
        for place, part in enumerate(parts):
            if offer := part.record(_Offer):
                check_is_repaired(parts, written, "a `lead_time`")
                store = Store(offer.lead_time, 0, offer.holding_cost if any(offer.stocks) else 0.0)
                price = _only_the_cost(part.prices, reader.maker.resources)
                axes.append(_Stock(f"stock of {part.name}", offer.stocks, place, store, price))
        return axes

    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        for name, part in problem.parts.items():
            if part.record(_Offer) and sum(_places(b, name) for b in problem.blocks) > 1:
                with reader.findings.at("parts", name, "lead_time"):
                    holders = [b for b in problem.every_block if name in _names(b)]
                    owners = [b for b in holders if _always_holds(b, name)]
                    owner = sharing(problem, holders, owners, "one store")
                    problem = problem.with_each_block(partial(_sharing, name, owner.name))
        return problem

    def stated_in(self, design: DesignData) -> dict[str, Any]:
        each = (filled.get("stock", {}) for filled in design["blocks"].values())
        stock = {part: count for own in each for part, count in own.items()}
        return {"stock": stock} if stock else {}

    def settled_study(self, study: StudyData, design: DesignData) -> StudyData:
        parts, chosen = study["parts"], design.get("stock", {}).items()
        return {"parts": parts | {name: _with_stock(parts[name], count) for name, count in chosen}}

    def figures(self, problem: Problem, design: Design) -> dict[str, Any]:
        stores: dict[str, StoreData] = {}
        for block, choice, means_of in long_run_means(problem, design, _Stock):
            for axis in block.own_axes:
                if isinstance(axis, _Stock) and axis.count(choice) is not None:
                    name = axis.store.shared_as or axis.group(choice)
                    failures = (means := means_of()).get((FAILURES, name)) or math.inf
                    stores[axis.part] = {
                        "fill_rate": means.get((IN_TIME, name), 0.0) / failures,
                        "mean_wait": means.get((SPARE, name), 0.0) / failures,  # Little's law
                    }
        return {"stores": stores} if stores else {}

    def general_assumptions(self, problem: Problem) -> Iterator[str]:
        axes = (axis for block in problem.blocks for axis in block.own_axes)
        if shared := [*{a.part: 0 for a in axes if isinstance(a, _Stock) and a.is_shared}]:
            yield f"The store of {joined(shared)} serves each block that holds the part, in turn."

    def assumptions(self, block: Block) -> Iterator[str]:
        if any(isinstance(axis, _Stock) for axis in block.own_axes):
            yield (
                "each failure uses up a spare and orders another, which arrives after an "
                "exponential time; a unit with no spare waits for one before its repair starts"
            )


def _names(block: Block) -> list[str]:
    return [part.name for part in block.parts]


def _always_holds(block: Block, name: str) -> bool:
    place, counts = _names(block).index(name), block.counts
    is_in_all = len(block.parts) == 1 or (counts.mixes and all(mix[place] for mix in counts.mixes))
    return bool(is_in_all) and not (counts.optional or block.pinned)


def _sharing(name: str, owner: str, block: Block) -> Block:
    def shared(axis: Axis) -> Axis:
        if not (isinstance(axis, _Stock) and axis.part == name):
            return axis
        axis = replace(axis, store=replace(axis.store, shared_as=name))
        return axis if block.name == owner else replace(axis, offered=(0,), is_stated_here=False)

    return replace(block, own_axes=tuple(map(shared, block.own_axes)))


def _with_stock(part: dict[str, Any], count: int) -> dict[str, Any]:
    return {k: v for k, v in part.items() if count or k != "holding_cost"} | {"stock": count}


def _only_the_cost(prices: Prices, resources: Sequence[str]) -> Prices:
    each = zip(resources, prices.formulas)
    return Prices(tuple(one if name == "cost" else Formula(0.0) for name, one in each))


def _places(block: Block, name: str) -> int:
    """In how many places of this block, counting the copies of assemblies, the part may stand."""
    most = block.counts.sizes[-1]
    inner = [most * sum(_places(one, name) for one in part.contents) for part in block.parts]
    return any(part.name == name for part in block.parts) + sum(inner)
