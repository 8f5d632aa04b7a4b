"""Some rules as arrays, so that many copies can take an event at once.

It is filled in as states are reached. A column is one clock. The first stands for all of a state's
memoryless events together, and each of the others for one life that ages.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.events import Event, Key, Outcome, Rules
from optirel.model.blocks.state_graph import rate_of
from optirel.model.lives.life import Life
from optirel.model.lives.timer import Timer

MEMORYLESS = 0  # the column
_UNFILLED = -1
_BY_OUTCOME = ("target", "siblings", "chance", "below", "cost", "paused", "planned", "renews")
_FIRST_SIZE = 64
_WORK_OF_A_STATE, _WORK_OF_AN_OUTCOME = 400, 200  # in events that take as long to simulate


def is_memoryless(event: Event) -> bool:
    return not event.life or bool(event.life.constant_rate)


def memoryless_outcomes(rules: Rules, state: Hashable) -> list[Outcome]:
    """Given that one of the state's memoryless events happens. Each has its repair's cost."""
    events = [*filter(is_memoryless, rules.events(state))]
    total = sum(map(rate_of, events))
    return [
        one._replace(chance=one.chance * rate_of(event) / total, cost=rules.price(event.key))
        for event in events
        for one in rules.outcomes(state, event.key)
    ]


def _widened(array: Array, size: int, fill: Any = 0) -> Array:
    """With room for `size` along its last axis."""
    if size <= array.shape[-1]:
        return array
    more = np.full((*array.shape[:-1], max(size, array.shape[-1])), fill, array.dtype)
    return np.concatenate([array, more], axis=-1)


class Table:
    """`tests` are the kinds of scheduled event, each as the intervals that fall due together."""

    def __init__(self, rules: Rules, tests: Sequence[frozenset[float]] = ()) -> None:
        self.rules, self._tests, self.work = rules, tests, 0
        self.states: list[Hashable] = []
        self._numbers: dict[Hashable, int] = {}
        self.lives: list[Life] = []  # the distinct ones
        self.life_of = np.array([_UNFILLED])  # by column, its place among those
        self._columns: dict[Key, int] = {}
        self._keys: dict[int, dict[int, Key]] = {}  # by state and column
        self._unknown_clocks: dict[Key, list[int]] = {}  # with the outcomes that renew them

        # By state. `well` means that nothing is under repair.
        self.up, self.well, self._has_paces = np.zeros((3, _FIRST_SIZE), bool)
        self.paces = np.zeros((1, _FIRST_SIZE))  # [column, state]
        self._first = np.full((1, _FIRST_SIZE), _UNFILLED)  # outcome, likewise
        self._tested = np.full((len(tests), _FIRST_SIZE), _UNFILLED)

        # By outcome. Those of one event are neighbours, and the last of them is `below` 1.
        self.size = 0
        self.target, self.siblings = np.zeros((2, _FIRST_SIZE), int)
        self.chance, self.below, self.cost = np.zeros((3, _FIRST_SIZE))
        self.paused, self.planned = np.zeros((2, _FIRST_SIZE), bool)
        self.renews = np.zeros((1, _FIRST_SIZE), bool)  # [column, outcome]
        self.reach(np.array([self._number(rules.start)]))

    def _number(self, state: Hashable) -> int:
        if (number := self._numbers.get(state)) is None:
            number = self._numbers[state] = len(self.states)
            self.states.append(state)
            if number == len(self.up):
                for name in ("up", "well", "_has_paces", "paces"):
                    setattr(self, name, _widened(getattr(self, name), number + 1))
                self._first = _widened(self._first, number + 1, _UNFILLED)
                self._tested = _widened(self._tested, number + 1, _UNFILLED)
            self.up[number] = self.rules.is_up(state)
        return number

    def _column(self, clock: Key, life: Life) -> int:
        if clock not in self._columns:
            if len(self._columns) == limits.SIMULATED_CLOCKS:
                raise CannotCompute(
                    f"the blocks that are simulated together have over {limits.SIMULATED_CLOCKS} "
                    "lives to time, which is the limit. Use fewer units."
                )
            if life not in self.lives:
                self.lives.append(life)
            self._columns[clock] = len(self.life_of)
            self.life_of = np.append(self.life_of, self.lives.index(life))
            one_more = (0, 1), (0, 0)
            self.paces, self.renews = np.pad(self.paces, one_more), np.pad(self.renews, one_more)
            self._first = np.pad(self._first, one_more, constant_values=_UNFILLED)
            self.renews[-1, self._unknown_clocks.pop(clock, [])] = True
        return self._columns[clock]

    def reach(self, states: Array) -> None:
        """Fill in `paces` and `well` for these states."""
        for number in {*states[~self._has_paces[states]].tolist()}:
            keys, rate, is_well = dict[int, Key](), 0.0, True
            for event in self.rules.events(self.states[number]):
                if event.life and not event.life.constant_rate:
                    column = self._column(event.key.clock, event.life)
                    self.paces[column, number], keys[column] = event.pace, event.key
                else:
                    rate += rate_of(event)
                    is_well &= bool(event.life)
            self.paces[MEMORYLESS, number], self.well[number] = rate, is_well
            self._keys[number], self._has_paces[number] = keys, True
            self.work += _WORK_OF_A_STATE

    def first_outcomes(self, states: Array, columns: Array) -> Array:
        """Of the event in each copy's column."""
        missing = (found := self._first[columns, states]) == _UNFILLED
        if not missing.any():
            return found
        for number, column in sorted({*zip(states[missing].tolist(), columns[missing].tolist())}):
            state = self.states[number]
            if column == MEMORYLESS:
                first = self._add(memoryless_outcomes(self.rules, state))
            else:
                first = self._add(self.rules.outcomes(state, self._keys[number][column]))
            self._first[column, number] = first
        return self._first[columns, states]

    def test_outcomes(self, states: Array, kinds: Array) -> Array:
        """Of each copy's kind of scheduled event."""
        missing = self._tested[kinds, states] == _UNFILLED
        for number, kind in sorted({*zip(states[missing].tolist(), kinds[missing].tolist())}):
            first = self._add([self.rules.on_schedule(self.states[number], self._tests[kind])])
            self._tested[kind, number] = first
        return self._tested[kinds, states]

    def _add(self, outcomes: Iterable[Outcome]) -> int:
        """The likeliest comes first, so that most draws look no further."""
        ordered, first = sorted(outcomes, key=lambda one: -one.chance), self.size
        self.size += len(ordered)
        self.work += _WORK_OF_AN_OUTCOME * len(ordered)
        if self.size > len(self.target):
            for name in _BY_OUTCOME:
                setattr(self, name, _widened(getattr(self, name), self.size))
        below = 0.0
        for place, one in enumerate(ordered, first):
            below += one.chance
            self.target[place], self.siblings[place] = self._number(one.state), len(ordered)
            self.chance[place], self.below[place] = one.chance, below
            self.cost[place], self.paused[place] = one.cost, one.paused > 0
            self.planned[place] = one.is_planned
            for clock in one.renewed:
                if clock in self._columns:
                    self.renews[self._columns[clock], place] = True
                else:
                    self._unknown_clocks.setdefault(clock, []).append(place)
        self.below[self.size - 1] = 1.0
        return first

    @property
    def timers(self) -> Array:
        """By column: the age at which it runs out, if it is a `Timer`; or else infinity."""
        ages = [life.time if isinstance(life, Timer) else np.inf for life in self.lives]
        return np.array([*ages, np.inf])[self.life_of]

    def drawn(self, first: Array, luck: Array) -> Array:
        """The outcome that each uniform number picks, among those from `first` on."""
        picks = first.copy()
        rows = np.flatnonzero(luck > self.below[picks])
        while len(rows):
            picks[rows] += 1
            rows = rows[luck[rows] > self.below[picks[rows]]]
        return picks
