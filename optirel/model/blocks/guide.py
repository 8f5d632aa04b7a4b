"""How much trouble is to be expected from each state, roughly, to steer importance sampling.

States with one `summary` count as one class, and each life as exponential. The value of a class is
its expected time down until nothing is under repair, or else its chance of failing by then. To
choose events in proportion to rate times value would leave no variance if the values were exact
(L'Ecuyer and Tuffin, 2011). Wrong values cost only precision.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from optirel.base.arrays import Array
from optirel.model.blocks.events import Key, Outcome
from optirel.model.blocks.state_graph import rate_of
from optirel.model.blocks.transition_table import (
    MEMORYLESS,
    Table,
    is_memoryless,
    memoryless_outcomes,
)
from optirel.model.lives.life import Life
from optirel.model.summaries import mean_life

_MOST_CLASSES = 600  # that are looked into. Any other counts as down
_SWEEPS = 80
_UNKNOWN = 0  # the class of all the rest, and the kind of all of their events
_LEAST_KEPT = 1e-6  # of an event's first chance, however seldom it is then seen


class Guide:
    """The events of a class that use up one life at one pace are of one kind."""

    def __init__(self, table: Table, to_failure: bool) -> None:
        self._table, self._rules, self._to_failure = table, table.rules, to_failure
        self._classes: dict[Hashable, int] = {}
        self._kinds: dict[tuple[int, Any], int] = {}
        self._explore()
        self._seen = np.zeros(len(self._owner))
        self._class_of = np.zeros(0, int)  # by state of the table
        self._kind_of = np.zeros((1, 0), int)  # likewise, as [column, state]; -1 until needed
        self._solve(self._first_chances)

    def _explore(self) -> None:
        rules, examples = self._rules, list[Hashable]()
        own, is_over = [0.0], [False]  # by class: what a visit adds, and whether it ends the run
        owner, rates = [_UNKNOWN], [0.0]  # by kind
        moves = [(_UNKNOWN, _UNKNOWN, 1.0)]  # the kind, the class that follows, and its chance

        def class_of(state: Hashable) -> int:
            summary = rules.summary(state)
            if summary not in self._classes and len(examples) < _MOST_CLASSES:
                examples.append(state)
                self._classes[summary] = len(examples)
            return self._classes.get(summary, _UNKNOWN)

        def add(number: int, name: Any, rate: float, outcomes: list[Outcome]) -> None:
            self._kinds[number, name] = len(owner)
            moves.extend((len(owner), class_of(one.state), one.chance) for one in outcomes)
            owner.append(number)
            rates.append(rate)

        class_of(rules.start)
        for number, state in enumerate(examples, 1):
            is_up = rules.is_up(state)
            events = [*rules.events(state)] if is_up or not self._to_failure else []
            if total := sum(rate_of(event) for event in events if is_memoryless(event)):
                add(number, None, total, memoryless_outcomes(rules, state))
            alike: dict[tuple[Life, float], list[Key]] = {}
            for key, pace, life in events:
                if life and not life.constant_rate:
                    alike.setdefault((life, pace), []).append(key)
            # Like units in different blocks lead to different classes, so each one is followed.
            for (life, pace), keys in alike.items():
                each = (one for key in keys for one in rules.outcomes(state, key))
                outcomes = [one._replace(chance=one.chance / len(keys)) for one in each]
                add(number, (life, pace), len(keys) * pace / mean_life(life), outcomes)
            stay = 1.0 if self._to_failure else 1 / (total or 1.0)
            own.append(0.0 if is_up else stay)
            is_over.append(all(event.life for event in events))
        own[_UNKNOWN] = max(own) or 1.0
        self._own, self._goes_on = np.array(own), ~np.array(is_over)
        self._owner, self._moves = np.array(owner), [*map(np.array, zip(*moves))]
        self._first_chances = self._as_chances(np.array(rates))

    def _as_chances(self, amounts: Array) -> Array:
        totals = np.bincount(self._owner, amounts)[self._owner]
        return np.divide(amounts, totals, out=np.zeros(len(amounts)), where=totals > 0)

    def _solve(self, chances: Array) -> None:
        (kind, target, chance), values = self._moves, self._own
        for _ in range(_SWEEPS):
            self._of_kinds = np.bincount(kind, chance * values[target], len(self._owner))
            later = np.bincount(self._owner, chances * self._of_kinds, len(values))
            values, before = self._own + self._goes_on * later, values
            if np.allclose(values, before, rtol=0.01, atol=0):
                break
        self._values = values

    def of_states(self, states: Array) -> Array:
        """The value of each."""
        if new := self._table.states[len(self._class_of) :]:
            classes = [self._classes.get(self._rules.summary(one), _UNKNOWN) for one in new]
            self._class_of = np.append(self._class_of, classes)
        return self._values[self._class_of[states]]

    def kinds_in(self, states: Array) -> Array:
        """Of each copy's events, as [column, copy]."""
        table = self._table
        self.of_states(states[:0])
        if (known := self._kind_of.shape) != table.paces.shape:
            more = [(0, size - before) for size, before in zip(table.paces.shape, known)]
            self._kind_of = np.pad(self._kind_of, more)
            self._kind_of[MEMORYLESS, known[1] :] = -1
        for state in {*states[self._kind_of[MEMORYLESS, states] < 0].tolist()}:
            number, paces = int(self._class_of[state]), table.paces[1:, state].tolist()
            names = [None, *zip((table.lives[i] for i in table.life_of[1:].tolist()), paces)]
            self._kind_of[:, state] = [self._kinds.get((number, one), _UNKNOWN) for one in names]
        return self._kind_of.take(states, axis=1)

    def of_kinds(self, kinds: Array) -> Array:
        """The mean value of the state that follows each."""
        return self._of_kinds[kinds]

    def observe(self, kinds: Array, amounts: Array) -> None:
        """How often these events are truly to be expected, at the ages that units really have."""
        self._seen += np.bincount(kinds.ravel(), amounts.ravel(), len(self._seen))

    def learn(self) -> None:
        """Take the chances that were observed, in each class where any was."""
        seen, first = self._as_chances(self._seen), self._first_chances
        was_visited = np.bincount(self._owner, seen)[self._owner] > 0
        was_visited[_UNKNOWN] = False
        self._solve(np.where(was_visited, np.maximum(seen, _LEAST_KEPT * first), first))
