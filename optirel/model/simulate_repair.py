"""Failures, repairs and tests played out one by one. It shares no mathematics with the chains."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optirel.base.arrays import Array
from optirel.model.blocks.arrangement import Arrangement, Filled, Kind
from optirel.model.lives.life import Composite, Life, Outline
from optirel.model.measures import mean_life
from optirel.model.simulate import block_lives, drawn, through_structure, through_votes, unit_lives
from optirel.model.survival import Survival

_REDRAWS = 20_000  # of a fixed reliability, over a whole history
_RUNS, _WAITS, _FAILED = range(3)


class History(NamedTuple):
    """From each time on, whether it is up. `fails` marks the times that are failures."""

    times: Array
    up: Array
    fails: Array


class _Crew:
    """One block's units, as a stream of the times at which it goes down or comes up."""

    def __init__(self, block: Arrangement, rng: Generator) -> None:
        self.block, self.rng = block, rng
        self.part = [i for i, (_, count) in enumerate(block.groups) for _ in range(count)]
        self._lives = [self._stream(i) for i in range(len(block.groups))]

    def _stream(self, part: int) -> Iterator[float]:
        """Under repair a shock needs an exponential life, whose share is just a longer one."""
        stretch = 1 / (1 - self.block.shock + 1e-300) if self.block.has_shocks else 1.0
        while True:
            lives = unit_lives(self.block.groups[part][0], self.block.parts[part], self.rng, 2000)
            yield from (lives * stretch).tolist()

    def _shock(self, part: int) -> float:
        block = self.block
        return next(self._lives[part]) * (1 - block.shock + 1e-300) / block.shock

    def _is_up(self, state: list[int]) -> bool:
        block = self.block
        if not block.demand:
            return state.count(_RUNS) >= block.required
        sizes = (block.parts[part].capacity for part, s in zip(self.part, state) if s == _RUNS)
        return sum(sizes) >= block.demand * (1 - 1e-9)

    def changes(self, until: float) -> Iterator[float]:
        block, rng, count = self.block, self.rng, len(self.part)
        state = [_RUNS if unit < block.running else _WAITS for unit in range(count)]
        left, since = [next(self._lives[part]) for part in self.part], [0.0] * count
        due = [math.inf] * count
        due += [self._shock(part) for part in range(len(block.groups)) if block.has_shocks]
        queue: list[int] = []
        now, up, jammed, crews = 0.0, True, False, block.crews or count

        def put(unit: int, new: int) -> None:
            speed = 1.0 if new == _RUNS else block.dormancy
            state[unit], since[unit] = new, now
            due[unit] = now + left[unit] / speed if speed else math.inf

        for unit in range(count):
            put(unit, state[unit])
        while (now := min(due)) < until:
            event = due.index(now)
            mended = event < count and state[event] == _FAILED
            if mended:
                queue.remove(event)
                left[event], jammed = next(self._lives[self.part[event]]), False
                put(event, _RUNS if state.count(_RUNS) < block.running else _WAITS)
            else:
                struck = [event]
                if event >= count:
                    due[event] = now + self._shock(event - count)
                    struck = [u for u in range(count) if self.part[u] == event - count]
                for unit in struck:
                    if state[unit] != _FAILED:
                        state[unit], due[unit] = _FAILED, math.inf
                        queue.append(unit)
            while not jammed and state.count(_RUNS) < block.required and _WAITS in state:
                jammed = not mended and rng.random() >= block.success
                if not jammed:
                    spare = state.index(_WAITS)
                    left[spare] -= block.dormancy * (now - since[spare])
                    put(spare, _RUNS)
            for unit in queue[:crews]:
                if due[unit] == math.inf and (mttr := block.parts[self.part[unit]].mttr):
                    due[unit] = now + rng.exponential(mttr)
            if self._is_up(state) != up:
                up = not up
                yield now


def _joined(each: list[History], whole: Filled | Arrangement) -> History:
    times = np.unique(np.concatenate([one.times for one in each]))
    states = [1.0 * one.up[np.searchsorted(one.times, times, "right") - 1] for one in each]
    if isinstance(whole, Filled):
        up = through_structure(whole.structure, states) > 0
    else:
        up = through_votes(whole, np.array(states)) > 0
    failures = np.concatenate([one.times[one.fails] for one in each])
    changed = np.r_[True, up[1:] != up[:-1]]
    times, up = times[changed], up[changed]
    return History(times, up, ~up & np.isin(times, failures))


def history(filled: Filled, until: float, rng: Generator) -> History:
    return _joined([_history(block, until, rng) for block in filled.blocks], filled)


def _history(block: Arrangement, until: float, rng: Generator) -> History:
    if not block.is_restored or block.interval:
        span = block.interval or until / _REDRAWS
        starts = span * np.arange(math.ceil(until / span))
        lives = block_lives(block, rng, len(starts))
        ends = (starts + lives)[(lives > 0) & (lives < span)]
        times, order = np.r_[starts, ends], np.argsort(np.r_[starts, ends], kind="stable")
        up = np.r_[lives > 0, np.zeros(len(ends), bool)]
        return History(times[order], up[order], order >= len(starts))
    if all(part.mttr for part in block.parts):
        times = np.array([0.0, *_Crew(block, rng).changes(until)])
        up = np.arange(len(times)) % 2 == 0
        return History(times, up, ~up)
    each = [
        history(part.inside, until, rng)
        if part.inside and not part.mttr
        else _history(Arrangement(((life, 1),), kinds=(part,)), until, rng)
        for (life, count), part in zip(block.groups, block.parts)
        for _ in range(count)
    ]
    return _joined(each, block)


def first_failures(block: Arrangement, rng: Generator, runs: int, until: float) -> Array:
    """Infinite where there is none by `until`."""
    if block.interval:
        return _first_under_tests(block, rng, runs, until)
    if block.has_spare:
        crew = _Crew(block, rng)
        return np.array([next(crew.changes(until), np.inf) for _ in range(runs)])
    if not any(part.inside and part.inside.is_restored for part in block.parts):
        return block_lives(block, rng, runs)
    each = [
        drawn(part.inside, rng, runs, partial(first_failures, until=until))
        if part.inside
        else life.draw(rng, runs)
        for (life, count), part in zip(block.groups, block.parts)
        for _ in range(count)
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

    def within(part: Kind) -> Kind:
        if not part.inside:
            return part
        blocks = tuple(_keeping_draws(one, runs, kept) for one in part.inside.blocks)
        return replace(part, inside=replace(part.inside, blocks=blocks))

    groups = tuple((keep(life), count) for life, count in block.groups)
    switch = block.switch and keep(block.switch)
    return replace(block, groups=groups, kinds=tuple(map(within, block.kinds)), switch=switch)


def _first_under_tests(block: Arrangement, rng: Generator, runs: int, until: float) -> Array:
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
        times = np.where(lives < block.interval, lives + block.interval * np.arange(tests), np.inf)
        ends[open_] = start + times.min(axis=1)
        open_, start = open_[ends[open_] == np.inf], start + tests * block.interval
    return ends


def events_per_time(filled: Filled) -> float:
    """Roughly how many failures and tests there are, to size a simulation."""
    rate = 0.0
    for block in filled.blocks:
        rate += block.count / block.interval / 20 if block.interval else 0
        for (life, count), part in zip(block.groups, block.parts):
            if part.mttr and not block.interval:
                rate += count / (mean_life(life) + part.mttr)
            elif part.inside:
                rate += count * events_per_time(part.inside)
    return rate
