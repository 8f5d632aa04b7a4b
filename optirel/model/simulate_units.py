"""Repaired blocks, simulated unit by unit, with their stores and crews. It has rules of its own."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from optirel.base.arrays import Generator
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.draws import (
    with_share,
)
from optirel.model.blocks.records import AgeReplacement, Buffer, Crews, Standby, Stores
from optirel.model.blocks.threshold import ROUNDING
from optirel.model.blocks.workshop import shared_shocks
from optirel.model.histories import History, alternating
from optirel.model.summaries import mean_life

_RUNS, _WAITS, _FAILED, _REPLACED = range(4)
_MOMENT = 1e-14  # of the time, so that a replacement ends after it starts


class _Shop:
    """The stores and the crews of some blocks, be they shared or a block's own."""

    def __init__(self, blocks: Sequence["Units"], rng: Generator) -> None:
        self.shocks: dict[str, float] = {}  # by part, the time of the next
        self.rng, self.orders = rng, list[tuple[float, int]]()  # a heap: when, and for which store
        self.shelf, self.crews = Counter[Hashable](), Counter[Hashable]()
        self.unsupplied, self.queues = defaultdict[Any, Any](list), defaultdict[Any, Any](list)
        for own in blocks:
            for part, store in enumerate(own.stores):
                self.shelf[self._store(own, part)] += store.stock if store else 0
            shared = [one.count for one in own.block.policies if isinstance(one, Crews)]
            self.crews[self._crews(own)] += (shared or [own.block.crews or own.block.count])[0]
        self.stores = [*self.shelf]

    def _store(self, own: "Units", part: int) -> Hashable:
        return ((store := own.stores[part]) and store.shared_as) or (own, part)

    def _crews(self, own: "Units") -> Hashable:
        return next((one.name for one in own.block.policies if isinstance(one, Crews)), own)

    @property
    def next_arrival(self) -> float:
        return self.orders[0][0] if self.orders else math.inf

    def failed(self, own: "Units", unit: int, now: float) -> None:
        if store := own.stores[own.part[unit]]:
            name = self._store(own, own.part[unit])
            arrives = now + self.rng.exponential(store.lead_time)
            heappush(self.orders, (arrives, self.stores.index(name)))
            self.shelf[name] -= 1
            if self.shelf[name] < 0:
                self.unsupplied[name].append((own, unit))
                return
        self.queues[self._crews(own)].append((own, unit))

    def deliver(self) -> None:
        name = self.stores[heappop(self.orders)[1]]
        self.shelf[name] += 1
        if self.unsupplied[name]:
            own, unit = self.unsupplied[name].pop(0)
            self.queues[self._crews(own)].append((own, unit))

    def repaired(self, own: "Units", unit: int) -> None:
        self.queues[self._crews(own)].remove((own, unit))

    def start_repairs(self, now: float) -> None:
        for name, queue in self.queues.items():
            for own, unit in queue[: self.crews[name]]:
                if own.due[unit] == math.inf and (mttr := own.block.groups[own.part[unit]].mttr):
                    own.due[unit] = now + self.rng.exponential(mttr)


class _Change(NamedTuple):
    """What an event does to a block."""

    flips: bool = False  # between up and down
    is_planned: bool = False
    pause: float = 0.0


def together(
    blocks: Sequence["Units"], rng: Generator, for_a_life: bool
) -> Iterator[tuple[float, int, _Change]]:
    """Each event's time, its block, and what it does there."""
    shop = _Shop(blocks, rng)
    steps = [own.steps(shop, for_a_life) for own in blocks]
    for step in steps:
        next(step)
    soonest = [min(own.due) for own in blocks]
    while (now := min(*soonest, shop.next_arrival)) < math.inf:
        if now in soonest:
            yield now, (place := soonest.index(now)), next(steps[place])
        else:
            shop.deliver()
        shop.start_repairs(now)
        soonest = [min(own.due) for own in blocks]


class Units:
    """One block's units, as a stream of the times at which it goes down or comes up."""

    def __init__(self, block: Arrangement, rng: Generator) -> None:
        self.block, self.rng = block, rng
        self.part = [i for i, group in enumerate(block.groups) for _ in range(group.count)]
        self.standby, self.beta = block.standby or Standby(1.0), block.common_cause or 0.0
        self._lives = [self._stream(group) for group in block.groups]
        self.due: list[float] = []  # the next event of each unit, and then of each shock
        self.planned_stops: set[float] = set()  # the times at which planned work took it down
        policies = block.policies
        self.plan = next((one for one in policies if isinstance(one, AgeReplacement)), None)
        stores = (one.by_group for one in policies if isinstance(one, Stores))
        self.stores = next(stores, (None,) * len(block.groups))
        self.buffer = next((one.time for one in policies if isinstance(one, Buffer)), 0.0)
        self._switches = self.standby.switch and self._stream(
            Group(self.standby.switch, 1), whole=True
        )

    def _stream(self, group: Group, whole: bool = False) -> Iterator[float]:
        """Lives, less the share of their hazard that is the common cause."""
        size = 16
        while True:
            yield from with_share(group, 1.0 if whole else 1 - self.beta, self.rng, size).tolist()
            size = min(2 * size, 2000)

    def _shock(self, part: int, now: float, shop: "_Shop") -> float:
        """When the next comes. Blocks that share a shock all take the same time."""
        mean = mean_life(self.block.groups[part].life) / self.beta
        if not (shared := shared_shocks([self.block])):
            return now + self.rng.exponential(mean)
        if shop.shocks.get(name := next(iter(shared)), 0.0) <= now:
            shop.shocks[name] = now + self.rng.exponential(mean)
        return shop.shocks[name]

    def _is_up(self, state: list[int]) -> bool:
        block = self.block
        if not block.vote.demand:
            return state.count(_RUNS) >= block.vote.required
        sizes = (block.groups[part].capacity for part, s in zip(self.part, state) if s == _RUNS)
        return sum(sizes) >= block.vote.demand * (1 - ROUNDING)

    def _delivers(self, state: list[int]) -> bool:
        """Whether it counts as up, which may take less than its spares are called for."""
        block = self.block
        if not block.output or block.level == 1:
            return self._is_up(state)
        sizes = (block.groups[part].capacity for part, s in zip(self.part, state) if s == _RUNS)
        return sum(sizes) >= block.level * block.output.demand * (1 - ROUNDING)

    def _speed(self, state: list[int]) -> float:
        if not self.block.effects:
            return 1.0
        running = Counter(part for part, own in zip(self.part, state) if own == _RUNS)
        return self.block.speed([running[part] for part in range(len(self.block.groups))])

    def _wants_more(self, state: list[int]) -> bool:
        short = state.count(_RUNS) < (self.standby.active or 0) or not self._is_up(state)
        return short or not self.block.standby

    def changes(self, until: float, for_a_life: bool = False) -> Iterator[float]:
        """Of a block that shares nothing."""
        self.planned_stops.clear()
        return self.buffered(self._unbuffered(until, for_a_life), until)

    def buffered(self, each: Iterator[float], until: float) -> Iterator[float]:
        """Less the start of each outage, for as long as any buffer lasts."""
        if not self.buffer:
            yield from each
            return
        for down in each:
            up, empty = next(each, math.inf), down + self.buffer
            if down in self.planned_stops:
                self.planned_stops.add(empty)
            yield from (time for time in (empty, up) if time < until and up > empty)

    def history(self, changes: Iterator[float]) -> History:
        found = alternating(np.array([*changes]))
        return found._replace(fails=found.fails & ~np.isin(found.times, [*self.planned_stops]))

    def first_failure(self, until: float) -> float:
        stops = islice(self.changes(until, for_a_life=True), 0, None, 2)
        return next((time for time in stops if time not in self.planned_stops), math.inf)

    def _unbuffered(self, until: float, for_a_life: bool) -> Iterator[float]:
        """A pause stops the block's own clock, so `now` lags the time by all pauses so far."""
        behind = 0.0
        for now, _, change in together([self], self.rng, for_a_life):
            if now + behind >= until:
                return
            if change.is_planned:
                self.planned_stops.add(now + behind)
            if change.flips or change.pause:
                yield now + behind
            if change.pause:
                behind += change.pause
                yield now + behind

    def steps(self, shop: _Shop, for_a_life: bool) -> Iterator[_Change]:
        """The first sets `due`. Each of the others takes the soonest event of those."""
        block, standby, rng, count = self.block, self.standby, self.rng, len(self.part)
        state = [_RUNS if unit < block.running else _WAITS for unit in range(count)]
        left, since = [next(self._lives[part]) for part in self.part], [0.0] * count
        due, paces = [math.inf] * count, [0.0] * count
        due += [self._shock(part, 0.0, shop) for part in range(len(block.groups)) if self.beta]
        self.due = due
        renewals = [self.plan and self.plan.by_group[part] for part in self.part]
        ages = [self.plan.age if self.plan and one else math.inf for one in renewals]
        to_run, is_planned = [*ages], [False] * count  # of each unit's next replacement
        now, up, jammed = 0.0, True, False
        switch_dies = next(self._switches) if self._switches else math.inf
        drawn_each_time = bool(standby.switch and standby.switch.timeless) and not for_a_life

        def put(unit: int, new: int) -> None:
            left[unit] -= 0.0 if state[unit] >= _FAILED else paces[unit] * (now - since[unit])
            to_run[unit] -= now - since[unit] if state[unit] == _RUNS else 0.0
            paces[unit] = speed = self._speed(state) if new == _RUNS else standby.dormancy
            state[unit], since[unit] = new, now
            due[unit] = now + max(left[unit], 0) / speed if speed else math.inf
            is_planned[unit] = new == _RUNS and now + to_run[unit] < due[unit]
            due[unit] = now + max(to_run[unit], 0) if is_planned[unit] else due[unit]

        def fail(unit: int) -> None:
            if state[unit] >= _FAILED:
                return
            state[unit], due[unit] = _FAILED, math.inf
            shop.failed(self, unit, now)

        for unit in range(count):
            put(unit, state[unit])
        yield _Change()
        while True:
            switched, was = False, (state.count(_FAILED), jammed)
            event = due.index(now := min(due))
            is_by_plan = event < count and state[event] == _RUNS and is_planned[event]
            if is_by_plan and (renewal := renewals[event]):
                state[event], due[event] = (
                    _REPLACED,
                    now + rng.exponential(renewal.time) + _MOMENT * now,
                )
            elif event < count and state[event] >= _FAILED:
                if state[event] == _FAILED:
                    shop.repaired(self, event)
                to_run[event] = ages[event]
                if jammed and self._switches and switch_dies <= now:
                    switch_dies = now + next(self._switches)
                left[event], jammed = next(self._lives[self.part[event]]), False
                put(event, _RUNS if self._wants_more(state) else _WAITS)
                for unit in range(count) if standby.fail_back else ():
                    if state[unit] == _RUNS:
                        put(unit, _WAITS)
                while _WAITS in state and (
                    self._wants_more(state) if standby.fail_back else not self._is_up(state)
                ):
                    put(state.index(_WAITS), _RUNS)
            elif event < count:
                fail(event)
            else:
                due[event] = self._shock(event - count, now, shop)
                for unit in range(count):
                    if self.part[unit] == event - count:
                        fail(unit)
            while not jammed and _WAITS in state and not self._is_up(state):
                if drawn_each_time and self._switches:
                    switch_dies = next(self._switches)
                if rng.random() >= standby.start_success:
                    fail(state.index(_WAITS))
                elif switch_dies <= now or rng.random() >= standby.success:
                    jammed = True
                else:
                    put(state.index(_WAITS), _RUNS)
                    switched = True
            for unit in range(count) if block.effects else ():  # they may now age at another speed
                if state[unit] == _RUNS:
                    put(unit, _RUNS)
            if self._delivers(state) != up:
                up = not up
                yield _Change(True, is_by_plan and was == (state.count(_FAILED), jammed))
            else:
                yield _Change(pause=standby.pause if switched and self._is_up(state) else 0.0)
