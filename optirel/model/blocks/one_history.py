"""One long simulated history of many coupled blocks, with units of any life.

Their joint states are too many to tabulate. But an event touches few blocks, so each block keeps
its own clocks and its own next event. Batch means give the interval.
"""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from optirel.base import progress
from optirel.base.arrays import Array
from optirel.model.blocks.events import Event, Key, Outcome
from optirel.model.blocks.layers import shares_of_causes, weighed
from optirel.model.blocks.replicas import drawn
from optirel.model.blocks.state_graph import rate_of
from optirel.model.blocks.steady_runs import AIM, Z
from optirel.model.blocks.workshop import Workshop
from optirel.model.lives.life import Life

_BATCH, _FEWEST_BATCHES, _MOST_BATCHES = 3_000, 16, 36  # events; and how many such
_DRAWN_AT_ONCE = 1_000
_STATES_KEPT = 1_000  # of those in which the whole is down, to tell the causes of that


class _Menu(NamedTuple):
    """The events of one block in one state."""

    keys: list[Key]  # of the memoryless ones
    below: list[float]  # their rates, accumulated
    timed: list[tuple[Key, Event]]  # each with its clock


class _Timetable:
    """The next event of one block, or of the stores and crews."""

    def __init__(self, run: "OneHistory", place: int) -> None:
        self.run, self.place = run, place
        self.left: dict[Key, float] = {}  # of each clock's life
        self.times: dict[Hashable, float] = defaultdict(float)  # in each state
        self._menus: dict[Hashable, _Menu] = {}
        self.state, self.since = run.rules.start[place], 0.0
        self.menu = _Menu([], [], [])
        self.timed_key: Key | None = None  # the next event, unless that is memoryless

    def _menu_of(self, state: Any) -> _Menu:
        events = [*self.run.rules.events_at(self.place, state)]
        steady = [one for one in events if not one.life or one.life.constant_rate]
        timed = [(one.key.clock, one) for one in events if one not in steady]
        return _Menu([one.key for one in steady], [*accumulate(map(rate_of, steady))], timed)

    def enter(self, state: Any, now: float, renewed: Sequence[Key] = ()) -> float:
        """Returns when its next event is due."""
        stay, left = now - self.since, self.left
        self.times[self.state] += stay
        for clock, event in self.menu.timed:
            left[clock] -= event.pace * stay
        for clock in renewed:
            left.pop(clock.clock, None)
        if (menu := self._menus.get(state)) is None:
            menu = self._menus[state] = self._menu_of(state)
        self.state, self.since, self.menu, self.timed_key = state, now, menu, None
        is_steady = menu.below and menu.below[-1]
        wait = -math.log(1 - next(self.run.uniform)) / menu.below[-1] if is_steady else math.inf
        for clock, (key, pace, life) in menu.timed:
            if clock not in left:
                left[clock] = self.run.life(life)
            if pace and left[clock] < wait * pace:
                wait, self.timed_key = max(left[clock], 0.0) / pace, key
        return now + wait

    def event(self) -> Key:
        keys, below, _ = self.menu
        return self.timed_key or keys[bisect(below, next(self.run.uniform) * below[-1])]


class OneHistory:
    def __init__(self, rules: Workshop) -> None:
        self.rules, self._rng = rules, np.random.default_rng(0)
        self.uniform, self._lives = self._stream(None), dict[Any, Iterator[float]]()
        self._state, self._now = [*rules.start], 0.0
        self._tables = [_Timetable(self, place) for place in range(len(rules.start))]
        self._due = [table.enter(table.state, 0.0) for table in self._tables]
        self._ups = [rules.is_up_at(i, own) for i, own in enumerate(rules.start[:-1])]
        self._known: dict[Hashable, tuple[list[float], list[Any]]] = {}
        self._batches: list[list[float]] = []
        self._down: list[tuple[float, tuple[Any, ...]]] = []  # each stay, with its state

    def _stream(self, life: Life | None) -> Iterator[float]:
        while True:
            rng, count = self._rng, _DRAWN_AT_ONCE
            yield from (drawn(life, rng, count) if life else rng.random(count)).tolist()

    def life(self, life: Life | None) -> float:
        return next(self._lives.get(life) or self._lives.setdefault(life, self._stream(life)))

    def _changes(self, key: Key) -> tuple[list[float], list[Any]]:
        """The outcomes' chances, accumulated; and each with the places that it changes."""
        state = self._state
        # An event within a block changes only that block and the queues, whatever the others do.
        local = (key, state[key.place], state[-1]) if key.inner else None
        if found := self._known.get(local):
            return found

        def changed(one: Outcome) -> list[tuple[int, Any, list[Key]]]:
            places = {i for i, own in enumerate(one.state) if own != state[i]}
            places |= {clock.place for clock in one.renewed}
            return [(i, one.state[i], [c for c in one.renewed if c.place == i]) for i in places]

        each = [*self.rules.outcomes(tuple(state), key)]
        price = self.rules.price(key)
        found = (
            [*accumulate(o.chance for o in each)],
            [(changed(o), o.is_planned, price) for o in each],
        )
        if local:
            self._known[local] = found
        return found

    def _batch(self) -> list[float]:
        """Its length, its time down, its failures and its repair costs."""
        rules, state, due, tables, ups = self.rules, self._state, self._due, self._tables, self._ups
        start, down, failures, costs = self._now, 0.0, 0, 0.0
        is_up = rules.works(tuple(ups))
        for _ in range(_BATCH):
            place = due.index(now := min(due))
            if not is_up:
                down += now - self._now
                if len(self._down) < _STATES_KEPT:
                    self._down.append((now - self._now, tuple(state)))
            self._now = now
            below, each = self._changes(tables[place].event())
            changes, is_planned, price = each[bisect(below, next(self.uniform) * below[-1])]
            costs, was_up = costs + price, is_up
            for i, own, renewed in changes:
                state[i], due[i] = own, tables[i].enter(own, now, renewed)
                if i < len(ups) and ups[i] != rules.is_up_at(i, own):
                    ups[i] = not ups[i]
                    is_up = rules.works(tuple(ups))
            if tables[place].since != now or due[place] == now:
                due[place] = tables[place].enter(state[place], now)
            failures += was_up and not (is_up or is_planned)
        return [self._now - start, down, failures, costs]

    def until_close(self) -> "OneHistory":
        self._batch()  # a run-in, in which the units' ages part
        self._down.clear()
        for table in self._tables:
            table.times.clear()
        while len(self._batches) < _MOST_BATCHES and not self._is_close:
            so_far = len(self._batches) * _BATCH
            progress.report(f"simulating the blocks together, {so_far:,} events so far")
            self._batches.append(self._batch())
        return self

    @property
    def _is_close(self) -> bool:
        if len(self._batches) < _FEWEST_BATCHES:
            return False
        estimates, errors = self.ratios()
        return bool(estimates[0] and errors[0] <= AIM * estimates[0])

    def ratios(self) -> tuple[Array, Array]:
        """The time down, the failures and the costs, per unit of time; and their half-widths."""
        time, amounts = np.array(self._batches)[:, :1], np.array(self._batches)[:, 1:]
        estimates = amounts.sum(axis=0) / time.sum()
        spread = np.std(amounts - estimates * time, axis=0, ddof=1) / time.mean()
        return estimates, Z * spread / math.sqrt(len(time))

    def means(self) -> dict[Hashable, float]:
        """Of the rules' gauges. All but the causes of downtime add over the blocks."""
        rules, each = self.rules, list[tuple[float, Any]]()
        for place, table in enumerate(self._tables):
            times = table.times or {table.state: 1.0}
            total = sum(times.values())
            each += [(time / total, rules.gauges_at(place, own)) for own, time in times.items()]
        scale = float(self.ratios()[0][0]) / (sum(stay for stay, _ in self._down) or 1.0)
        each += [(scale * stay, shares_of_causes(rules.causes(one))) for stay, one in self._down]
        return weighed(each)
