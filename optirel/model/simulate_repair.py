"""Failures, repairs and tests simulated one by one. It shares no mathematics with the chains."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from heapq import merge
from itertools import repeat

import numpy as np

from optirel.base.arrays import Array, Generator
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.draws import (
    block_lives,
    drawn,
    through_structure,
)
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.records import AgeReplacement
from optirel.model.histories import History, alternating, between_tests, joined
from optirel.model.lives.life import Composite, Life, Outline
from optirel.model.simulate_devices import device_history
from optirel.model.simulate_units import Units, together
from optirel.model.summaries import mean_life
from optirel.model.survival import Survival

_REDRAWS = 20_000  # of a fixed reliability, over a whole history


def history(filled: Filled, until: float, rng: Generator) -> History:
    """One run of the whole, from new."""
    blocks = filled.uncoupled.blocks
    shared = [place for place, block in enumerate(blocks) if block.is_shared]
    known = dict(zip(shared, _sharing([blocks[place] for place in shared], until, rng)))
    each = [known.get(place) or _history(block, until, rng) for place, block in enumerate(blocks)]
    return joined(each, filled)


def _sharing(blocks: Sequence[Arrangement], until: float, rng: Generator) -> Iterator[History]:
    """Of blocks that share stores or crews. A pause counts as down, but stops no clock."""
    each = [Units(block, rng) for block in blocks]
    flips, pauses = ([list[float]() for _ in each] for _ in range(2))
    for now, place, change in together(each, rng, False) if each else ():
        if now >= until:
            break
        if change.is_planned:
            each[place].planned_stops.add(now)
        if change.flips:
            flips[place].append(now)
        elif change.pause and now > max(pauses[place][-1:], default=0.0):
            pauses[place] += [now, now + change.pause]
    for own, changes, paused in zip(each, flips, pauses):
        yield joined(
            [own.history(own.buffered(iter(changes), until)), alternating(np.array(paused))]
        )


def _history(block: Arrangement, until: float, rng: Generator) -> History:
    if block.is_device:
        return device_history(block, until, rng)
    if not block.is_repaired:
        span = block.tests.interval if block.tests else until / _REDRAWS
        return between_tests(block_lives(block, rng, math.ceil(until / span)), span)
    if all(group.mttr for group in block.groups):
        units = Units(block, rng)
        return units.history(units.changes(until))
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
    crews = {i: Units(block, rng) for i, block in enumerate(filled.blocks) if block.is_restored}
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
        crew = Units(block, rng)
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
