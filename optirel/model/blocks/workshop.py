"""The rules of blocks that share stores or crews.

Each block keeps its own rules. A unit that fails is taken out of its block's queue: it waits for a
spare if its store is shared and empty, and then for a crew if those are shared, each in turn.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from optirel.base.immutable import immutable
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.block_rules import CAUSES, CREW, REPAIR, SPARE, State
from optirel.model.blocks.events import Event, Key, Kind, Outcome
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.layers import DOWN
from optirel.model.blocks.policies import Policy
from optirel.model.blocks.records import Crews, Store, Stores
from optirel.model.blocks.rules import StructureRules
from optirel.model.lives.weibull import Weibull

Unit: TypeAlias = tuple[int, int]  # its block, among those here, and its place in that

# Gauges, each with the name of a store or of some crews.
FAILURES, IN_TIME, BUSY, REPAIRS = "failures", "in time", "busy", "repairs"


@immutable
class SharedShock(Policy):
    """The block's common cause is that of its one part, and strikes every block that holds it."""

    part: str
    trait = traits.SHARING

    def around(self, rules: Any) -> Any:
        return rules

    @property
    def is_shared(self) -> bool:
        return True


def shared_shocks(members: Sequence[Arrangement]) -> dict[str, list[int]]:
    """By part, the places of the blocks that its shock strikes."""
    found: dict[str, list[int]] = {}
    for place, block in enumerate(members):
        for one in (one for one in block.policies if isinstance(one, SharedShock)):
            found.setdefault(one.part, []).append(place)
    return found


def store_gauges(name: Hashable, store: Store, placed: int) -> dict[Hashable, float]:
    """In the long run each failure is matched by an arrival, which is late or is not."""
    arrivals = placed / store.lead_time
    return {
        (FAILURES, name): arrivals,
        (IN_TIME, name): arrivals if placed <= store.stock else 0.0,
        (SPARE, name): max(placed - store.stock, 0),
    }


def arrival(key: Key, store: Store, placed: int) -> Iterator[Event]:
    """One that a unit waits for has no life, and so counts as part of a repair."""
    if placed > store.stock:
        yield Event(key, placed / store.lead_time)
    elif placed:
        yield Event(key, placed, Weibull(store.lead_time))


def shared_stores(block: Arrangement) -> list[Store | None]:
    """By group."""
    each = (one.by_group for one in block.policies if isinstance(one, Stores))
    stores = next(each, (None,) * len(block.groups))
    return [store if store and store.shared_as else None for store in stores]


def _crews(block: Arrangement) -> Crews | None:
    return next((one for one in block.policies if isinstance(one, Crews)), None)


def _private(block: Arrangement) -> Arrangement:
    return replace(block, policies=tuple(filter(None, (one.private for one in block.policies))))


class _Pipeline(NamedTuple):
    placed: tuple[int, ...]  # by store: the units on order
    unsupplied: tuple[tuple[Unit, ...], ...]  # by store
    queues: tuple[tuple[Unit, ...], ...]  # by crews, those under repair first


def _with(each: tuple[Any, ...], place: int, new: Any) -> tuple[Any, ...]:
    return (*each[:place], new, *each[place + 1 :])


@cache
def _shock_in(block: int) -> Key:
    return Key(Kind.INSIDE, block, Key(Kind.SHOCK, 0))


class Workshop(StructureRules):
    """Of a structure's `coupled` blocks. A state is each block's, and last the pipeline."""

    def __init__(self, filled: Filled, *, one_by_one: bool) -> None:
        alone = replace(filled, blocks=tuple(map(_private, filled.blocks)))
        super().__init__(alone, one_by_one=one_by_one, among=filled.coupled, holds_pauses=True)
        members = [filled.blocks[i] for i in filled.coupled]
        stores = sorted(
            filter(None, (s for one in members for s in shared_stores(one))), key=lambda s: s.stock
        )
        crews = sorted(filter(None, map(_crews, members)), key=lambda one: one.count)
        self.stores = [*{one.shared_as: one for one in stores}.values()]
        self.crews = [*{one.name: one for one in crews}.values()]
        store_at = {one.shared_as: i for i, one in enumerate(self.stores)}
        crews_at = {one.name: i for i, one in enumerate(self.crews)}
        self._store_of = [
            [store_at[store.shared_as] if store else None for store in shared_stores(block)]
            for block in members
        ]
        self._draws_on_a_store = [any(shared_stores(block)) for block in members]
        self._crews_of = [crews_at[one.name] if one else None for one in map(_crews, members)]
        idle = _Pipeline((0,) * len(self.stores), ((),) * len(self.stores), ((),) * len(self.crews))
        self.start = (*self.start, idle)
        self.clocks += len(self.stores)
        self._struck = [*shared_shocks(members).values()]
        self._is_struck = {place for places in self._struck for place in places}

    def _group(self, unit: Unit) -> Unit:
        return unit[0], self.blocks[unit[0]].core.group_of[unit[1]]

    def _rate(self, unit: Unit) -> float:
        return 1 / (self.blocks[unit[0]].core.places[unit[1]].mttr or 0.0)

    def summary(self, state: Any) -> tuple[Any, ...]:
        pipeline: _Pipeline = state[-1]
        in_repair = (queue[: crews.count] for crews, queue in zip(self.crews, pipeline.queues))
        lists = (*pipeline.unsupplied, *pipeline.queues, *in_repair)
        return (
            super().summary(state),
            pipeline.placed,
            *(tuple(sorted(map(self._group, one))) for one in lists),
        )

    def gauges_at(self, place: int, own: Any) -> dict[Hashable, float]:
        """Those that one block's `own` state decides; or, at the last place, the pipeline's."""
        if place < len(self.blocks):
            each = self.blocks[place].gauges(own).items()
            found: dict[Hashable, float] = {(place, k): x for k, x in each if k not in CAUSES}
            return found | {(DOWN, place): float(not self.is_up_at(place, own))}
        found = {}
        for store, placed in zip(self.stores, own.placed):
            found |= store_gauges(store.shared_as, store, placed)
        for crews, queue in zip(self.crews, own.queues):
            served = queue[: crews.count]
            found[BUSY, crews.name] = len(served) / crews.count
            found[CREW, crews.name] = len(queue) - len(served)
            found[REPAIRS, crews.name] = sum(map(self._rate, served))
        return found

    def causes(self, state: Any) -> dict[Hashable, float]:
        """The units that are out in the blocks that are down."""
        pipeline: _Pipeline = state[-1]
        down = {block for block, is_up in enumerate(self._ups(state)) if not is_up}
        own = [self.blocks[block].gauges(state[block]) for block in down]
        found: dict[Hashable, float] = {c: sum(one.get(c, 0.0) for one in own) for c in CAUSES}
        for waiting in pipeline.unsupplied:
            found[SPARE] += sum(block in down for block, _ in waiting)
        for crews, queue in zip(self.crews, pipeline.queues):
            found[REPAIR] += sum(block in down for block, _ in queue[: crews.count])
            found[CREW] += sum(block in down for block, _ in queue[crews.count :])
        return found

    def gauges(self, state: Any) -> dict[Hashable, float]:
        found = self.causes(state)
        for place, own in enumerate(state):
            found |= self.gauges_at(place, own)
        return found

    def events(self, state: Any) -> Iterator[Event]:
        for place, own in enumerate(state):
            yield from self.events_at(place, own)

    def events_at(self, place: int, own: Any) -> Iterator[Event]:
        """Of one block in its `own` state; or, at the last place, of the pipeline."""
        if place < len(self.blocks):
            for event in self.events_inside(place, own):
                if not (place in self._is_struck and event.key == _shock_in(place)):
                    yield event
            return
        for index, (first, *_) in enumerate(self._struck):
            yield Event(Key(Kind.SHOCK, index), 1.0, self.blocks[first].core.shocks[0])
        pipeline: _Pipeline = own
        for index, (store, placed) in enumerate(zip(self.stores, pipeline.placed)):
            yield from arrival(Key(Kind.ARRIVES, index), store, placed)
        for crews, queue in zip(self.crews, pipeline.queues):
            for unit, count in Counter(queue[: crews.count]).items():
                key = Key(Kind.INSIDE, unit[0], Key(Kind.REPAIRED, unit[1]))
                yield Event(key, count * self._rate(unit))

    def price(self, key: Key) -> float:
        return super().price(key) if key.inner else 0.0

    def outcomes(self, state: Any, key: Key) -> Iterator[Outcome]:
        if key.kind is Kind.SHOCK:
            yield from self._after_a_shock(state, key)
            return
        if not key.inner:
            yield Outcome(1.0, self._delivered(state, key.place))
            return
        block, crews = key.place, self._crews_of[key.place]
        if key.inner.kind is Kind.REPAIRED and crews is not None:
            queue = [*state[-1].queues[crews]]
            queue.remove((block, key.inner.place))
            state = self._with_queue(state, crews, queue)
            state = _with(state, block, state[block]._replace(queue=(key.inner.place,)))
        if crews is None and not self._draws_on_a_store[block]:
            yield from super().outcomes(state, key)
            return
        for one in super().outcomes(state, key):
            yield one._replace(state=self._collected(state[block], one.state, block))

    def _after_a_shock(self, state: Any, key: Key) -> list[Outcome]:
        found = [Outcome(1.0, state, 0.0, (key,))]
        for block in self._struck[key.place]:
            found = [
                Outcome(one.chance * then.chance, then.state, 0.0, (*one.renewed, *then.renewed))
                for one in found
                for then in self.outcomes(one.state, _shock_in(block))
            ]
        return found

    def _with_queue(self, state: Any, crews: int, queue: list[Unit]) -> Any:
        """The order of those under repair makes no difference."""
        count, pipeline = self.crews[crews].count, state[-1]
        queues = _with(pipeline.queues, crews, (*sorted(queue[:count]), *queue[count:]))
        return (*state[:-1], pipeline._replace(queues=queues))

    def _ready(self, state: Any, unit: Unit) -> Any:
        """With the unit, which has its spare, in the queue for repair."""
        block, place = unit
        if (crews := self._crews_of[block]) is not None:
            return self._with_queue(state, crews, [*state[-1].queues[crews], unit])
        own: State = state[block]
        return _with(state, block, self.blocks[block].core.queued(own, (*own.queue, place)))

    def _delivered(self, state: Any, store: int) -> Any:
        placed, unsupplied, queues = state[-1]
        waiting, fewer = unsupplied[store], _with(placed, store, placed[store] - 1)
        state = (*state[:-1], _Pipeline(fewer, _with(unsupplied, store, waiting[1:]), queues))
        return self._ready(state, waiting[0]) if waiting else state

    def _collected(self, before: State, state: Any, block: int) -> Any:
        """With each unit that has just joined the block's own queue sent on its way."""
        own: State = state[block]
        if len(own.queue) <= len(before.queue):
            return state
        state = _with(state, block, own._replace(queue=before.queue))
        for place in (Counter(own.queue) - Counter(before.queue)).elements():
            unit, pipeline = (block, place), state[-1]
            if (store := self._store_of[block][self._group(unit)[1]]) is not None:
                placed = pipeline.placed[store] + 1
                pipeline = pipeline._replace(placed=_with(pipeline.placed, store, placed))
                if placed > self.stores[store].stock:
                    waiting = _with(pipeline.unsupplied, store, (*pipeline.unsupplied[store], unit))
                    state = (*state[:-1], pipeline._replace(unsupplied=waiting))
                    continue
            state = self._ready((*state[:-1], pipeline), unit)
        return state
