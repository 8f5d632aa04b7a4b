"""Failures, repairs and tests simulated one by one. It shares no mathematics with the chains."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from heapq import heappop, heappush, merge
from itertools import islice, repeat

import numpy as np
from numpy.random import Generator

from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.draws import (
    block_lives,
    drawn,
    through_structure,
    with_share,
)
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.records import AgeReplacement, Buffer, Standby, Stores
from optirel.model.blocks.threshold import ROUNDING
from optirel.model.histories import History, alternating, between_tests, joined
from optirel.model.lives.life import Composite, Life, Outline
from optirel.model.simulate_devices import device_history
from optirel.model.summaries import mean_life
from optirel.model.survival import Survival

_REDRAWS = 20_000  # of a fixed reliability, over a whole history
_RUNS, _WAITS, _FAILED, _REPLACED = range(4)
_MOMENT = 1e-14  # of the time, so that a replacement ends after it starts


class _Crew:
    """One block's units, as a stream of the times at which it goes down or comes up."""

    def __init__(self, block: Arrangement, rng: Generator) -> None:
        if block.is_shared:
            raise CannotCompute("blocks that share a store or crews are not simulated here.")
        self.block, self.rng = block, rng
        self.part = [i for i, group in enumerate(block.groups) for _ in range(group.count)]
        self.standby, self.beta = block.standby or Standby(1.0), block.common_cause or 0.0
        self._lives = [self._stream(group) for group in block.groups]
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

    def _shock(self, part: int) -> float:
        return self.rng.exponential(mean_life(self.block.groups[part].life) / self.beta)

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
        """Less the start of each outage, for as long as any buffer lasts."""
        self.planned_stops.clear()
        each = self._unbuffered(until, for_a_life)
        if not self.buffer:
            yield from each
            return
        for down in each:
            up, empty = next(each, math.inf), down + self.buffer
            if down in self.planned_stops:
                self.planned_stops.add(empty)
            yield from (time for time in (empty, up) if time < until and up > empty)

    def first_failure(self, until: float) -> float:
        stops = islice(self.changes(until, for_a_life=True), 0, None, 2)
        return next((time for time in stops if time not in self.planned_stops), math.inf)

    def _unbuffered(self, until: float, for_a_life: bool) -> Iterator[float]:
        """A pause stops the block's own clock, so `now` lags the time by all pauses so far."""
        block, standby, rng, count = self.block, self.standby, self.rng, len(self.part)
        state = [_RUNS if unit < block.running else _WAITS for unit in range(count)]
        left, since = [next(self._lives[part]) for part in self.part], [0.0] * count
        due, paces = [math.inf] * count, [0.0] * count
        due += [self._shock(part) for part in range(len(block.groups)) if self.beta]
        queue: list[int] = []
        shelf = [store.stock if store else math.inf for store in self.stores]
        unsupplied: list[int] = []  # the failed units that wait for a spare, in turn
        orders: list[tuple[float, int]] = []  # a heap of when each arrives, and of which part
        renewals = [self.plan and self.plan.by_group[part] for part in self.part]
        ages = [self.plan.age if self.plan and one else math.inf for one in renewals]
        to_run, is_planned = [*ages], [False] * count  # of each unit's next replacement
        now, behind, up, jammed, crews = 0.0, 0.0, True, False, block.crews or count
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
            state[unit], due[unit], part = _FAILED, math.inf, self.part[unit]
            if store := self.stores[part]:
                heappush(orders, (now + rng.exponential(store.lead_time), part))
            shelf[part] -= 1
            (queue if shelf[part] >= 0 else unsupplied).append(unit)

        for unit in range(count):
            put(unit, state[unit])
        while (now := min(*due, orders[0][0] if orders else math.inf)) + behind < until:
            switched, was = False, (state.count(_FAILED), jammed)
            event = due.index(now) if now in due else None
            is_by_plan = (
                event is not None and event < count and state[event] == _RUNS and is_planned[event]
            )
            if event is None:
                part = heappop(orders)[1]
                shelf[part] += 1
                for unit in [one for one in unsupplied if self.part[one] == part][:1]:
                    unsupplied.remove(unit)
                    queue.append(unit)
            elif is_by_plan and (renewal := renewals[event]):
                state[event], due[event] = (
                    _REPLACED,
                    now + rng.exponential(renewal.time) + _MOMENT * now,
                )
            elif event < count and state[event] >= _FAILED:
                if state[event] == _FAILED:
                    queue.remove(event)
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
                due[event] = now + self._shock(event - count)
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
            for unit in queue[:crews]:
                if due[unit] == math.inf and (mttr := block.groups[self.part[unit]].mttr):
                    due[unit] = now + rng.exponential(mttr)
            if self._delivers(state) != up:
                up = not up
                if is_by_plan and was == (state.count(_FAILED), jammed):
                    self.planned_stops.add(now + behind)
                yield now + behind
            elif switched and standby.pause and self._is_up(state):
                yield now + behind
                behind += standby.pause
                yield now + behind


def history(filled: Filled, until: float, rng: Generator) -> History:
    """One run of the whole, from new."""
    return joined([_history(block, until, rng) for block in filled.blocks], filled)


def _history(block: Arrangement, until: float, rng: Generator) -> History:
    if block.is_device:
        return device_history(block, until, rng)
    if not block.is_repaired:
        span = block.tests.interval if block.tests else until / _REDRAWS
        return between_tests(block_lives(block, rng, math.ceil(until / span)), span)
    if all(group.mttr for group in block.groups):
        crew = _Crew(block, rng)
        found = alternating(np.array([*crew.changes(until)]))
        return found._replace(fails=found.fails & ~np.isin(found.times, [*crew.planned_stops]))
    if block.is_interactive or block.common_cause or block.policies:
        raise CannotCompute("copies that are repaired within are simulated only if independent.")
    each = [
        history(group.inside, until, rng)
        if group.inside and not group.mttr
        else _history(Arrangement((replace(group, count=1),)), until, rng)
        for group in block.groups
        for _ in range(group.count)
    ]
    return joined(each, block)


def first_failures_together(filled: Filled, rng: Generator, runs: int, until: float) -> Array:
    """Of a whole whose repaired blocks back each other up. Infinite where none is by `until`."""
    if any(b.is_restored and not all(g.mttr for g in b.groups) for b in filled.blocks):
        raise CannotCompute(
            "the first failure of copies that are repaired within is not simulated."
        )
    crews = {i: _Crew(block, rng) for i, block in enumerate(filled.blocks) if block.is_restored}
    others = {i: block_lives(b, rng, runs) for i, b in enumerate(filled.blocks) if i not in crews}

    @cache
    def works(down: frozenset[int]) -> bool:
        states = [np.array([float(i not in down)]) for i in range(len(filled.blocks))]
        return bool(through_structure(filled.structure, states)[0])

    def first(run: int) -> float:
        changes = (zip(crew.changes(until), repeat(i)) for i, crew in crews.items())
        down = frozenset[int]()
        for time, block in merge(sorted((own[run], i) for i, own in others.items()), *changes):
            if time >= until:
                break
            worked, down = works(down), down ^ {block}
            is_planned = block in crews and time in crews[block].planned_stops
            if worked and not (works(down) or is_planned):
                return time
        return math.inf

    return np.array([first(run) for run in range(runs)])


def first_failures(block: Arrangement, rng: Generator, runs: int, until: float) -> Array:
    """Infinite where there is none by `until`."""
    if block.tests:
        return _first_under_tests(block, block.tests.interval, rng, runs, until)
    outlasts = block.has_spare or block.policies  # the first failure of a unit
    if outlasts and any(group.has_restored_contents for group in block.groups):
        raise CannotCompute(
            "the first failure of copies that are repaired within is not simulated."
        )
    if outlasts:
        crew = _Crew(block, rng)
        return np.array([crew.first_failure(until) for _ in range(runs)])
    if not any(group.has_restored_contents for group in block.groups):
        return block_lives(block, rng, runs)
    each = [
        drawn(group.inside, rng, runs, partial(first_failures, until=until))
        if group.inside
        else group.life.draw(rng, runs)
        for group in block.groups
        for _ in range(group.count)
    ]
    return np.min(each, axis=0)


class _Kept(Composite):
    """A fixed reliability that gives each run the same draws in every period between tests."""

    timeless = True

    def __init__(self, life: Life, runs: int) -> None:
        self._life, self._runs, self._draws = life, runs, list[Array]()
        self.rewind(np.arange(runs))

    def rewind(self, rows: Array) -> None:
        """The next draws are those of the block's first unit again, for these runs."""
        self._turn, self._rows = 0, rows

    def draw(self, rng: Generator, runs: int) -> Array:
        if self._turn == len(self._draws):
            self._draws.append(self._life.draw(rng, self._runs))
        self._turn += 1
        return self._draws[self._turn - 1][self._rows]

    def survival(self, t: Array) -> Survival:
        return self._life.survival(t)

    def density(self, t: Array) -> Array:
        return self._life.density(t)

    @property
    def outline(self) -> Outline:
        return self._life.outline


def _keeping_draws(block: Arrangement, runs: int, kept: list[_Kept]) -> Arrangement:
    def keep(life: Life) -> Life:
        if not life.timeless:
            return life
        kept.append(_Kept(life, runs))
        return kept[-1]

    def within(group: Group) -> Group:
        if not group.inside:
            return replace(group, life=keep(group.life))
        blocks = tuple(_keeping_draws(one, runs, kept) for one in group.inside.blocks)
        return replace(group, inside=replace(group.inside, blocks=blocks))

    switch = block.standby and block.standby.switch and keep(block.standby.switch)
    return replace(block, groups=tuple(map(within, block.groups))).with_standby(switch=switch)


def _first_under_tests(
    block: Arrangement, interval: float, rng: Generator, runs: int, until: float
) -> Array:
    kept: list[_Kept] = []
    if block.unrepaired.life.timeless:
        return block_lives(block, rng, runs)
    block = _keeping_draws(block, runs, kept)
    ends, open_, start = np.full(runs, np.inf), np.arange(runs), 0.0
    while len(open_) and start < until:
        tests = 1 + 20_000 // len(open_)
        for life in kept:
            life.rewind(np.repeat(open_, tests))
        lives = block_lives(block, rng, len(open_) * tests).reshape(-1, tests)
        times = np.where(lives < interval, lives + interval * np.arange(tests), np.inf)
        ends[open_] = start + times.min(axis=1)
        open_, start = open_[ends[open_] == np.inf], start + tests * interval
    return ends


def events_per_time(filled: Filled) -> float:
    """Roughly how many failures and tests there are, to size a simulation."""
    rate = 0.0
    for block in filled.blocks:
        rate += sum(
            block.count / one.age for one in block.policies if isinstance(one, AgeReplacement)
        )
        rate += block.count / block.tests.layers[0][1] / 20 if block.tests else 0
        for group in block.groups:
            rate += group.count * group.detected_rate
            if group.mttr and not block.tests:
                rate += group.count / (mean_life(group.life) + group.mttr)
            elif group.inside:
                rate += group.count * events_per_time(group.inside)
    return rate
