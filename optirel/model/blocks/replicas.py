"""Many independent copies of some rules, simulated together, with units of any life.

Each step takes every copy through its next event, by whole-array operations on the rules' table.
The numbers for a step's memoryless clock and outcome come from a stream of their own, so that
like blocks are simulated on common random numbers for as long as their events agree.
"""

from functools import lru_cache

import numpy as np

from optirel.base.arrays import Array, Generator, quietly
from optirel.model.blocks.events import Rules
from optirel.model.blocks.transition_table import MEMORYLESS, Table
from optirel.model.lives.life import Life
from optirel.model.lives.timer import Timer
from optirel.model.quadrature.periodic import Calendar

# So that the work counted follows the time taken: a step costs as much as some events more, and
# an event costs twice as much among some more clocks.
_WORK_OF_A_STEP, _CLOCKS = 1_200, 10
_NO_EVENT = -1  # in place of a column
_LEVELS = np.geomspace(1e-12, 40, 700)
_AT_ONCE = 1e-300  # what is left of a life that has run out. A pace of 0 still stops it


@lru_cache(maxsize=256)
def _log_times(life: Life) -> Array:
    return np.log(np.maximum(life.time_at(_LEVELS), 1e-300))


def drawn(life: Life, rng: Generator, count: int) -> Array:
    try:
        return life.draw(rng, count)
    except NotImplementedError:  # an assembly's life, or a share of one, is read off its H
        levels = np.log(rng.exponential(size=count))
        return np.exp(np.interp(levels, np.log(_LEVELS), _log_times(life)))


class Simulator:
    """Runs `count` copies from new, with no bias."""

    def __init__(self, table: Table, count: int, seed: int = 0) -> None:
        self.table, self.events, self._work = table, 0, 0
        self._by_step, self._by_life, self.spare_rng = np.random.default_rng(seed).spawn(3)
        self.state = np.zeros(count, int)
        # As [column, copy]: the age at which each unit will fail, and how much of that is left.
        self._ends, self._left = np.zeros((2, 1, count))
        self.spent = np.zeros(count)  # this and the next are of the last step
        self.paused, self.failed = np.zeros((2, count), bool)

    @property
    def work(self) -> int:
        """So far, in events of a small block. It stands for the time, and repeats exactly."""
        return self._work + self.table.work

    def charge(self, events: int, dearer: int = 1) -> None:
        """For one step of so many copies."""
        self.events += events
        clocks = len(self.table.life_of)
        self._work += dearer * (events * (_CLOCKS + clocks) // _CLOCKS + _WORK_OF_A_STEP)

    def keep(self, rows: Array) -> None:
        self.state = self.state[rows]
        self._ends, self._left = (np.compress(rows, own, 1) for own in (self._ends, self._left))

    @quietly
    def ages(self, rows: Array) -> Array:
        """Of these copies' units, as [column, copy]. One that will never fail counts as new."""
        used = self._ends.take(rows, axis=1) - self._left.take(rows, axis=1)
        return np.where(used > 0, used, 0.0)

    def _renew(self, columns: Array, rows: Array) -> None:
        kinds = self.table.life_of[columns]
        lives = np.empty(len(rows))
        for kind, life in enumerate(self.table.lives):
            own = kinds == kind
            lives[own] = drawn(life, self._by_life, int(np.count_nonzero(own)))
        self._ends[columns, rows] = self._left[columns, rows] = np.maximum(lives, _AT_ONCE)

    def _add_new_columns(self) -> None:
        known, count = self._left.shape
        if more := len(self.table.life_of) - known:
            room = (0, more), (0, 0)
            self._ends, self._left = np.pad(self._ends, room), np.pad(self._left, room)
            columns, rows = np.divmod(np.arange(more * count), count)
            self._renew(known + columns, rows)

    @quietly
    def next_events(self, longest: Array | None = None) -> tuple[Array, Array]:
        """Each copy is aged up to its next event, or by `longest`. That time, and the column."""
        self._add_new_columns()
        left, paces = self._left, self.table.paces.take(self.state, axis=1)
        self._by_step.standard_exponential(out=left[MEMORYLESS])
        waits = left / paces
        elapsed = waits.min(axis=0)
        numbers = np.arange(len(left), dtype=np.int8)[:, None]
        column = ((waits == elapsed) * numbers).max(axis=0).astype(int)
        if longest is None:
            column[elapsed == np.inf] = _NO_EVENT
        else:
            column[elapsed >= longest] = _NO_EVENT
            elapsed = np.minimum(elapsed, longest)
        paces *= elapsed
        left -= paces
        np.fmax(left, _AT_ONCE, out=left)
        return elapsed, column

    def happen(self, column: Array) -> None:
        """Each copy's event takes effect."""
        self.charge(len(column))
        luck, rows = self._by_step.random(len(column)), np.flatnonzero(column != _NO_EVENT)
        self.spent = np.zeros(len(column))
        self.paused, self.failed = np.zeros((2, len(column)), bool)
        some = np.s_[:] if len(rows) == len(column) else rows
        first = self.table.first_outcomes(self.state[some], column[some])
        self._move(rows, self.table.drawn(first, luck[some]))

    def _move(self, rows: Array, outcomes: Array) -> None:
        table, some = self.table, np.s_[:] if len(rows) == len(self.state) else rows
        was_up, self.state[some] = table.up[self.state[some]], table.target[outcomes]
        self.failed[some] |= was_up & ~table.up[self.state[some]] & ~table.planned[outcomes]
        self.paused[some], self.spent[some] = table.paused[outcomes], table.cost[outcomes]
        renewed = table.renews[: len(self._left)].take(outcomes, axis=1)
        columns, places = np.divmod(np.flatnonzero(renewed), max(len(rows), 1))
        self._renew(columns, rows[places])
        table.reach(self.state)

    def stagger(self) -> None:
        """Units that are renewed at one age stay in step for long, so spread them out."""
        self._add_new_columns()
        for column, kind in enumerate(self.table.life_of[1:].tolist(), 1):
            if isinstance(life := self.table.lives[kind], Timer) and life.recurs:
                self._left[column] = life.time * (1 - self._by_life.random(len(self.state)))

    def step(self) -> Array:
        """Each copy goes through its next event. The time that this takes."""
        elapsed, column = self.next_events()
        self.happen(column)
        return elapsed


class ScheduledSimulator(Simulator):
    """For rules with scheduled events, so that each copy has a place in their calendar."""

    def __init__(self, rules: Rules, count: int) -> None:
        self.calendar = Calendar(rules.intervals)
        kinds = [*dict.fromkeys(due for _, due in self.calendar.steps)]
        super().__init__(Table(rules, kinds), count)
        self._kind_at = np.array([kinds.index(due) for _, due in self.calendar.steps])
        self.phase = np.zeros(count, int)  # each copy's step of the calendar
        self.periods = np.zeros(count, int)  # that it has finished
        self.since_a_test = np.zeros(count)

    def keep(self, rows: Array) -> None:
        super().keep(rows)
        self.phase, self.periods = self.phase[rows], self.periods[rows]
        self.since_a_test = self.since_a_test[rows]

    def step(self, last_period: float = np.inf) -> Array:
        """A copy that has finished so many periods stands still."""
        goes_on = self.periods < last_period
        left = np.where(goes_on, self.calendar.gaps[self.phase] - self.since_a_test, 0.0)
        elapsed, column = self.next_events(left)
        self.happen(column)
        is_due = goes_on & (column == _NO_EVENT)
        rows = np.flatnonzero(is_due)
        kinds = self._kind_at[self.phase[rows]]
        self._move(rows, self.table.test_outcomes(self.state[rows], kinds))
        phase = self.phase + is_due
        is_over = phase == len(self._kind_at)
        self.phase, self.periods = np.where(is_over, 0, phase), self.periods + is_over
        self.since_a_test = np.where(is_due, 0.0, self.since_a_test + elapsed)
        return elapsed
