"""The states and transitions that some rules reach, explored once for all blocks of one shape.

The shape's numbers are arbitrary, so two of its transitions have equal rates only if they are the
same function of those numbers. One example of each is kept. A real block's rules are then asked
about the examples alone, which are dozens where the transitions are thousands.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from optirel import limits
from optirel.base import progress
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.events import Event, Rules
from optirel.model.blocks.scheduled_chains import Jumps
from optirel.model.blocks.subject import Subject
from optirel.model.quadrature.periodic import Calendar

_STATES_BETWEEN_REPORTS = 500

TOO_MANY_STATES = (
    f"this needs over {limits.MARKOV_STATES:,} Markov states, which is the limit. "
    "Use fewer units or fewer different parts."
)


class Moves(NamedTuple):
    """A Markov chain's transitions."""

    source: Array
    target: Array
    rate: Array
    paused: Array
    price: Array  # of the repair that the move ends


class _Kinds:
    """Numbers the distinct values that it meets, and keeps the first example of each."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self.examples: list[Any] = []

    def of(self, value: Hashable, *example: Any) -> int:
        if (number := self._numbers.get(value)) is None:
            number = self._numbers[value] = len(self.examples)
            self.examples.append(example)
        return number


def rate_of(event: Event) -> float:
    """Of an event whose life, if it has one, is exponential."""
    return event.pace * (event.life.constant_rate or 0.0) if event.life else event.pace


class StateGraph:
    """If the subject runs `to_failure`, all states in which it is down are merged into a last one.

    The search stops past `most` states, and `moves` then raises `CannotCompute`.
    """

    def __init__(self, shape: Subject, most: int) -> None:
        rules, self.to_failure = shape.rules(one_by_one=False), shape.to_failure
        self.calendar = Calendar(rules.intervals) if rules.intervals else None
        self._most = min(most, limits.DENSE_STATES) if self.calendar else most
        self._events, self._outcomes, self._costs, self._alike = (_Kinds() for _ in range(4))
        self.is_repaired = False
        self.size: int | None = None  # unless there are too many states
        self._explore(rules)

    def _explore(self, rules: Rules) -> None:
        states, index = [rules.start], {rules.start: 0}

        def number(state: Hashable) -> int:
            """Its place among the states, which it joins if it is new; -1 for the merged one."""
            if (known := index.get(state)) is not None:
                return known
            if self.to_failure and not rules.is_up(state):
                index[state] = -1
            else:
                index[state] = len(states)
                states.append(state)
            return index[state]

        moves: list[tuple[int, int, int, int]] = []
        steps = self.calendar.steps if self.calendar else []
        jumps: dict[frozenset[float], list[tuple[int, int]]] = {due: [] for _, due in steps}
        for source, state in enumerate(states):
            if len(states) > self._most:
                return
            if source and not source % _STATES_BETWEEN_REPORTS:
                progress.report(f"building a Markov chain, {source:,} states so far")
            for due, own in jumps.items():
                tested = rules.on_schedule(state, due)
                own.append((number(tested.state), self._costs.of(tested.cost, state, due)))
            for event in rules.events(state):
                self.is_repaired |= not event.life
                price = 0.0 if event.life else rules.price(event.key)
                kind = self._events.of((rate_of(event), price), state, event.key)
                for place, one in enumerate(rules.outcomes(state, event.key)):
                    ending = self._outcomes.of((one.chance, one.paused), state, event.key, place)
                    moves.append((source, number(one.state), kind, ending))
        self.size = len(states) + self.to_failure
        self._moves = np.array(moves, np.int32).reshape(-1, 4).T
        self._jumps = {due: np.array(own).T for due, own in jumps.items()}
        self._class_of = np.array([self._alike.of(rules.summary(s), s) for s in states])

    def moves(self, rules: Rules) -> Moves:
        """With the numbers of `rules`, which have this shape."""
        if self.size is None:
            raise CannotCompute(TOO_MANY_STATES)
        events = np.zeros((len(self._events.examples), 2))
        for row, (state, key) in zip(events, self._events.examples):
            event = next(event for event in rules.events(state) if event.key == key)
            row[:] = rate_of(event), 0.0 if event.life else rules.price(key)
        outcomes = np.zeros((len(self._outcomes.examples), 2))
        for row, (state, key, place) in zip(outcomes, self._outcomes.examples):
            outcome = [*rules.outcomes(state, key)][place]
            row[:] = outcome.chance, outcome.paused
        source, target, kind, ending = self._moves
        (rate, price), (chance, paused) = events[kind].T, outcomes[ending].T
        return Moves(source, target % self.size, rate * chance, paused, price)

    def jumps(self, rules: Rules) -> dict[frozenset[float], Jumps]:
        """What each kind of scheduled event does."""
        assert self.size
        costs = np.array([rules.on_schedule(*example).cost for example in self._costs.examples])
        last = np.full(int(self.to_failure), -1)
        return {
            due: Jumps(np.append(target, last) % self.size, np.append(costs[kind], 0 * last))
            for due, (target, kind) in self._jumps.items()
        }

    def by_state(self, figure: Callable[[Any], Any]) -> Array:
        """A figure that depends only on a state's `summary`, in each state but the merged one."""
        return np.array([figure(state) for (state,) in self._alike.examples])[self._class_of]

    def by_class(self, amounts: Array) -> list[tuple[Any, float]]:
        """One state with each `summary`, and the sum of the amounts of all states that have it."""
        sums = np.bincount(self._class_of, amounts).tolist()
        return [(state, total) for (state,), total in zip(self._alike.examples, sums)]


@lru_cache(maxsize=1024)
def graph_of(shape: Subject, most: int) -> StateGraph:
    return StateGraph(shape, most)
