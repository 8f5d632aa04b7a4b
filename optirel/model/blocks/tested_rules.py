"""The rules of a block whose failures stay hidden until a test, or are detected and repaired.

A unit has one way to fail for each layer of the tests, each with an age that its own test renews,
and one more that is detected. It is in service while none of them is in force.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.block_rules import BlockRules, State
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.events import Event, Key, Kind, Outcome, Rules
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.records import Tests
from optirel.model.lives.weibull import Weibull

_NEVER_TESTED = ((1.0, math.inf),)


class Faults(NamedTuple):
    """Each interval divides the next, so only the hidden failure that is found last matters."""

    hidden: float = 0.0  # the interval of the test that finds it; 0 if there is none
    detected: bool = False


class UnitRules:
    """One unit, or one part's common cause. It has these shares of the part's two rates."""

    start = Faults()

    def __init__(self, group: Group, tests: Tests | None, hidden: float, detected: float) -> None:
        self.group, self.tests = group, tests
        layers = tests.layers if tests else _NEVER_TESTED
        ages = hidden and not group.life.timeless
        self.layers = [(share(group.life, hidden * own), span) for own, span in layers if ages]
        rate = detected * group.detected_rate
        self.detected = Weibull(1 / rate) if rate else None
        self.intervals = frozenset([tests.interval, *(span for _, span in layers)] if tests else [])
        self.clocks = len(self.layers) + 2 * bool(self.detected)

    def is_up(self, state: Faults) -> bool:
        return state == self.start

    def summary(self, state: Faults) -> Faults:
        return state

    def events(self, state: Faults) -> Iterator[Event]:
        for place, (life, interval) in enumerate(self.layers):
            if interval > state.hidden:
                yield Event(Key(Kind.FAILS, place), 1.0, life)
        if state.detected and self.group.revealed:
            yield Event(Key(Kind.REPAIRED), 1 / self.group.revealed.mttr)
        elif self.detected:
            yield Event(Key(Kind.DETECTED), 1.0, self.detected)

    def outcomes(self, state: Faults, key: Key) -> Iterator[Outcome]:
        yield Outcome(1.0, self.after(state, key))

    def after(self, state: Faults, key: Key) -> Faults:
        if key.kind is Kind.FAILS:
            return state._replace(hidden=max(state.hidden, self.layers[key.place][1]))
        return state._replace(detected=key.kind is Kind.DETECTED)

    def on_schedule(self, state: Faults, due: frozenset[float]) -> Outcome:
        renewed = (Key(Kind.FAILS, i) for i, (_, span) in enumerate(self.layers) if span in due)
        if state.hidden not in due:
            return Outcome(1.0, state, renewed=tuple(renewed))
        repaired = state._replace(hidden=0.0)
        return Outcome(1.0, repaired, renewed=tuple(renewed), cost=self.group.repair_cost)

    def struck(self, state: Faults) -> Faults:
        """After a failed start: repaired if its failures are detected, or else at a proof test."""
        if self.detected:
            return state._replace(detected=True)
        found_by = self.tests.interval if self.tests else math.inf
        return state._replace(hidden=max(state.hidden, found_by))

    def price(self, key: Key) -> float:
        return self.group.repair_cost if key.kind is Kind.REPAIRED else 0.0


class TestedRules(BlockRules):
    """Every unit has rules of its own. A takeover with a pause counts as a failed one.

    A hidden shock gives each unit of its part that hidden failure. A detected one holds them all
    out until its own repair ends.
    """

    def __init__(
        self, block: Arrangement, of_copy: Callable[[Filled], Rules], *, one_by_one: bool
    ) -> None:
        self._whole, self._lumps = block, not one_by_one
        groups = tuple(replace(group, mttr=None) for group in block.groups)
        plain = replace(block, groups=groups, common_cause=None)
        super().__init__(plain, of_copy, one_by_one=True, for_a_life=True)
        self._causes = {
            index: UnitRules(group, block.tests, *self._betas(group))
            for index, group in enumerate(block.groups)
            if any(self._betas(group))
        }

    def _betas(self, group: Group) -> tuple[float, float]:
        """Of hidden failures and of detected ones. A lone unit shares no detected ones."""
        detected = self._whole.detected_cause if group.count > 1 else None
        return self._whole.common_cause or 0.0, detected or 0.0

    def _rules_inside(self, group: Group) -> Rules:
        tests = self._whole.tests
        if group.inside and tests:
            return self.of_copy(group.inside.tested(tests))
        hidden, detected = self._betas(group)
        return UnitRules(group, tests, 1 - hidden, 1 - detected)

    @property
    def clocks(self) -> int:
        return super().clocks + sum(cause.clocks for cause in self._causes.values())

    def _is_sound(self, state: State, place: int) -> bool:
        return super()._is_sound(state, place) and self.group_of[place] not in state.shocked

    def events(self, state: State) -> Iterator[Event]:
        yield from super().events(state)
        for group, cause in self._causes.items():
            hidden = min(state.inside[place].hidden for place in self._places_of(group))
            for key, pace, life in cause.events(Faults(hidden, group in state.shocked)):
                yield Event(Key(Kind.SHOCK, group, key), pace, life)

    def outcomes(self, state: State, key: Key) -> Iterator[Outcome]:
        if key.kind is Kind.SHOCK and key.inner:
            found = self._settled(self._after_shock(state, key.place, key.inner))
        else:
            found = super().outcomes(state, key)
        return (one._replace(state=self._lumped(one.state)) for one in found)

    def _after_shock(self, state: State, group: int, key: Key) -> State:
        if key.kind is not Kind.FAILS:  # a detected one begins, or ends
            return state._replace(shocked=state.shocked ^ {group})
        inside = [*state.inside]
        for place in self._places_of(group):
            inside[place] = self._causes[group].after(inside[place], key)
        return state._replace(inside=tuple(inside))

    def on_schedule(self, state: State, due: frozenset[float]) -> Outcome:
        """A proof test also renews the switch, and puts the units back in their listed order."""
        found = super().on_schedule(state, due)
        state, renewed = found.state, [*found.renewed]
        for group, cause in self._causes.items():
            own = cause.on_schedule(cause.start, due).renewed
            renewed += (Key(Kind.SHOCK, group, key) for key in own)
        if self._whole.tests and self._whole.tests.interval in due:
            state = self._in_listed_order(state._replace(jammed=False, switch_alive=True))
            renewed.append(Key(Kind.SWITCH_DIES))
        return found._replace(state=self._lumped(state), renewed=tuple(renewed))

    def price(self, key: Key) -> float:
        if key.kind is Kind.SHOCK and key.inner:
            return self._whole.groups[key.place].count * self._causes[key.place].price(key.inner)
        return super().price(key)

    def _lumped(self, state: State) -> State:
        """Like units with no ages may change places, which keeps a Markov chain small."""
        if not self._lumps:
            return state
        units: list[Any] = [*zip(state.running, state.waiting, state.inside)]
        for index, group in enumerate(self._whole.groups):
            if not group.inside:
                places = self._places_of(index)
                own = slice(places[0], places[-1] + 1)
                units[own] = sorted(units[own], reverse=True)
        running, waiting, inside = zip(*units)
        return state._replace(running=running, waiting=waiting, inside=inside)
