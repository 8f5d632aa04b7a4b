"""Many independent copies of some rules, simulated together, with units of any life.

A failure of the whole is often rare, so plain simulation would seldom see one. Each time that a
copy leaves the state in which all is well, a twin of it is run to the end of that excursion with
failures made likely, and weighted by its likelihood ratio. The copy itself runs on unbiased, and so
keeps its units' ages true. This is failure biasing on Nicola and Shahabuddin's A-cycles.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optirel import limits
from optirel.base.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.model.blocks.events import Key, Outcome, Rules
from optirel.model.lives.life import Life
from optirel.model.quadrature.periodic import Calendar

_LEAST_SHARE = 0.25  # of the chance that a twin gives to a start or a switch-over going wrong
_LONGEST_EXCURSION = 40  # events, after which a twin goes on with no bias
# So that the work counted follows the time taken: a call to numpy costs as much as some events,
# and an event costs twice as much among some more clocks.
_OVERHEAD, _CLOCKS = 40, 7
_NO_EVENT = -1  # in place of a column
_LEVELS = np.geomspace(1e-12, 40, 700)


class Table:
    """The rules as arrays, filled in as states are reached. Columns are clocks, then repairs."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.states: list[Hashable] = []
        self._index: dict[Hashable, int] = {}
        self.columns: dict[Key, int] = {}
        self.lives: list[Life | None] = []
        self._keys: list[dict[int, Key]] = []
        self._outcomes: dict[tuple[int, int], _Outcomes] = {}
        self._tested: dict[tuple[int, frozenset[float]], Outcome] = {}
        self.paces, self.up = np.zeros((64, limits.SIMULATED_CLOCKS)), np.zeros(64, bool)
        self._number(rules.start)

    def _number(self, state: Hashable) -> int:
        if state not in self._index:
            row = self._index[state] = len(self.states)
            self.states.append(state)
            if row == len(self.up):
                self.paces, self.up = np.vstack([self.paces, 0 * self.paces]), np.tile(self.up, 2)
            self.up[row] = self.rules.is_up(state)
            self._keys.append({})
            for key, pace, life in self.rules.events(state):
                column = self.columns.setdefault(key.clock, len(self.columns))
                if column == len(self.lives):
                    self.lives.append(life)
                if column >= limits.SIMULATED_CLOCKS:
                    raise CannotCompute(
                        "the blocks that are simulated together have over "
                        f"{limits.SIMULATED_CLOCKS} "
                        "lives and repairs to time, which is the limit. Use fewer units."
                    )
                self.paces[row, column], self._keys[row][column] = pace, key
        return self._index[state]

    def on_schedule(self, state: int, due: frozenset[float]) -> Outcome:
        """With the number of the state that follows."""
        if (state, due) not in self._tested:
            found = self.rules.on_schedule(self.states[state], due)
            self._tested[state, due] = found._replace(state=self._number(found.state))
        return self._tested[state, due]

    def outcomes(self, state: int, column: int) -> "_Outcomes":
        if (state, column) not in self._outcomes:
            found = [*self.rules.outcomes(self.states[state], self._keys[state][column])]
            targets = np.array([self._number(one.state) for one in found])
            renewed = [[self.columns[c] for c in one.renewed if c in self.columns] for one in found]
            chances = np.array([one.chance for one in found])
            tilted = (1 - _LEAST_SHARE) * chances + _LEAST_SHARE / len(found)
            paused = np.array([one.paused > 0 for one in found])
            self._outcomes[state, column] = _Outcomes(targets, chances, tilted, paused, renewed)
        return self._outcomes[state, column]


class _Outcomes(NamedTuple):
    targets: Array
    chances: Array
    tilted: Array  # as a twin draws them
    paused: Array
    renewed: list[list[int]]


@dataclass
class Copies:
    state: Array
    ages: Array  # [copy, column]
    weight: Array

    def take(self, rows: Array) -> "Copies":
        return Copies(self.state[rows], self.ages[rows], self.weight[rows])


def _batches(kinds: Array, order: Array) -> list[Array]:
    """The rows in `order`, which sorts them by kind, as one array for each kind."""
    return np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if len(order) else []


class Simulator:
    """Runs `count` copies from new, with no bias."""

    def __init__(self, rules: Rules, count: int, rng: Generator) -> None:
        self.table, self.rng, self.work = Table(rules), rng, 0
        shape = count, limits.SIMULATED_CLOCKS
        self.copies = Copies(np.zeros(count, int), np.zeros(shape), np.ones(count))
        self._ends = np.full(shape, np.nan)  # the age at which each unit will fail, once drawn
        self._inverses: dict[Life, Array] = {}

    def keep(self, rows: Array) -> None:
        self.copies, self._ends = self.copies.take(rows), self._ends[rows]

    def _drawn(self, life: Life, count: int) -> Array:
        try:
            return life.draw(self.rng, count)
        except NotImplementedError:  # an assembly's life, or a share of one, is read off its H
            if life not in self._inverses:
                self._inverses[life] = np.log(np.maximum(life.time_at(_LEVELS), 1e-300))
            levels = np.log(self.rng.exponential(size=count))
            return np.exp(np.interp(levels, np.log(_LEVELS), self._inverses[life]))

    @quietly
    def next_events(self, longest: Array | None = None) -> tuple[Array, Array]:
        """Each copy is aged up to its next event, or by `longest`. That time, and the column."""
        copies, lives = self.copies, self.table.lives
        paces = self.table.paces[copies.state, : len(lives)]
        waits = self.rng.exponential(size=paces.shape)
        for column, life in enumerate(lives):
            if life and not life.constant_rate:
                new = np.isnan(self._ends[:, column])
                self._ends[new, column] = self._drawn(life, int(new.sum()))
                waits[:, column] = np.maximum(self._ends[:, column] - copies.ages[:, column], 0)
            elif life and life.constant_rate:
                waits[:, column] /= life.constant_rate
        waits = np.where(paces > 0, waits / paces, np.inf)
        first = waits.argmin(axis=1)
        elapsed = waits[np.arange(len(first)), first]
        if longest is not None:
            first[elapsed >= longest] = _NO_EVENT
            elapsed = np.fmin(elapsed, longest)
        copies.ages[:, : len(lives)] += paces * elapsed[:, None]
        return elapsed, first

    def step(self) -> Array:
        """Each copy goes through its next event. The time that this takes."""
        elapsed, column = self.next_events()
        self.happen(self.copies, column)
        return elapsed

    def happen(self, copies: Copies, column: Array, tilted: Array | None = None) -> Array:
        """Each copy's event takes effect; where `tilted`, with a bias. Whether it paused."""
        paused, luck = np.zeros(len(column), bool), self.rng.random(len(column))
        kinds = copies.state * limits.SIMULATED_CLOCKS + column
        order = np.argsort(kinds, kind="stable")
        batches = _batches(kinds, order[column[order] != _NO_EVENT])
        clocks = len(self.table.lives)
        self.work += len(column) * (1 + clocks // _CLOCKS) + _OVERHEAD * (len(batches) + clocks)
        for rows in batches:
            found = self.table.outcomes(*divmod(int(kinds[rows[0]]), limits.SIMULATED_CLOCKS))
            picks = np.zeros(len(rows), int)
            if len(found.targets) > 1:
                picks = np.searchsorted(np.cumsum(found.chances)[:-1], luck[rows])
                if tilted is not None:
                    others = np.searchsorted(np.cumsum(found.tilted)[:-1], luck[rows])
                    picks = np.where(tilted[rows], others, picks)
                    copies.weight[rows] *= np.where(
                        tilted[rows], (found.chances / found.tilted)[picks], 1
                    )
            copies.state[rows], paused[rows] = found.targets[picks], found.paused[picks]
            for pick, columns in enumerate(found.renewed):
                for renewed in columns:
                    copies.ages[rows[picks == pick], renewed] = 0
                    if copies is self.copies:
                        self._ends[rows[picks == pick], renewed] = np.nan
        return paused

    def is_well(self, state: Array) -> Array:
        """Whether nothing is under repair."""
        repairs = [column for column, life in enumerate(self.table.lives) if not life]
        return np.logical_not(self.table.paces[state][:, repairs].any(axis=1))

    @quietly
    def excursions(self, twins: Copies, column: Array) -> Array:
        """The weighted time down, and number of failures, from these events until all is well."""
        found, rows = np.zeros((2, len(column))), np.arange(len(column))
        was_up, biased = np.ones(len(rows), bool), np.ones(len(rows), bool)
        for step in range(limits.SIMULATED_EVENTS):
            self.happen(twins, column, biased)
            is_up = self.table.up[twins.state]
            found[1, rows] += np.where(was_up & ~is_up, twins.weight, 0)
            going = ~self.is_well(twins.state) & (twins.weight > 0)
            biased = (biased & is_up & (step < _LONGEST_EXCURSION))[going]
            twins, rows, was_up = twins.take(going), rows[going], is_up[going]
            if not len(rows):
                break
            elapsed, column, weight = self._biased_event(twins, biased)
            found[0, rows] += np.where(was_up, 0, weight * elapsed)
        return found

    def _biased_event(self, twins: Copies, biased: Array) -> tuple[Array, Array, Array]:
        """Every clock is drawn as an exponential one, and the weight makes up for that."""
        lives, every = self.table.lives, np.arange(len(biased))
        paces, ages = self.table.paces[twins.state, : len(lives)], twins.ages[:, : len(lives)]
        fails = np.array([bool(life) for life in lives])
        repair_rate = paces[:, ~fails].sum(axis=1, keepdims=True)
        # The hazard a typical repair from now stands for the one that will apply.
        ahead = ages + paces / repair_rate
        rates = paces.copy()
        for column, life in enumerate(lives):
            if life:
                rates[:, column] *= np.nan_to_num(life.hazard(ahead[:, column]), posinf=1e100)
        rates = np.minimum(rates, 1e3 * repair_rate)
        live = fails & (paces > 0)
        even = np.where(live, repair_rate / np.maximum(live.sum(axis=1, keepdims=True), 1), 0)
        # Only the choice of event is biased. To hasten it too makes the variance infinite.
        total = rates.sum(axis=1)
        elapsed = self.rng.exponential(size=len(total)) / total
        chances = np.maximum(rates, np.where(biased[:, None], even, 0.02 * even))
        chances /= chances.sum(axis=1, keepdims=True)
        column = (np.cumsum(chances, axis=1) < self.rng.random((len(total), 1))).sum(axis=1)
        column = np.minimum(column, len(lives) - 1)
        after = ages + paces * elapsed[:, None]
        gained, true = repair_rate[:, 0] * elapsed, paces[every, column].copy()
        for own, life in enumerate(lives):
            if life:
                used = life.cumulative(after[:, own]) - life.cumulative(ages[:, own])
                gained += np.where(paces[:, own] > 0, used, 0)
                chosen = column == own
                true[chosen] *= life.hazard(after[chosen, own])
        twins.weight *= np.nan_to_num(
            np.exp(total * elapsed - gained) * true / (total * chances[every, column])
        )
        twins.ages[:, : len(lives)] = after
        return elapsed, column, twins.weight


class ScheduledSimulator(Simulator):
    """For rules with scheduled events, so that each copy has a place in their calendar."""

    def __init__(self, rules: Rules, count: int, rng: Generator) -> None:
        super().__init__(rules, count, rng)
        self.calendar = Calendar(rules.intervals)
        self._kinds = [*dict.fromkeys(due for _, due in self.calendar.steps)]
        self._kind_at = np.array([self._kinds.index(due) for _, due in self.calendar.steps])
        self._tests = np.zeros(count, int)  # that each copy has been through
        self.since_a_test = np.zeros(count)
        self.spent = np.zeros(count)  # in the last step

    def keep(self, rows: Array) -> None:
        super().keep(rows)
        self._tests, self.since_a_test = self._tests[rows], self.since_a_test[rows]

    @property
    def phase(self) -> Array:
        """Each copy's step of the calendar."""
        return self._tests % len(self.calendar.steps)

    @property
    def periods(self) -> Array:
        """That each copy has finished."""
        return self._tests // len(self.calendar.steps)

    def step(self, last_period: float = np.inf) -> Array:
        """A copy that has finished so many periods stands still."""
        phase, goes_on = self.phase, self.periods < last_period
        left = np.where(goes_on, self.calendar.gaps[phase] - self.since_a_test, 0.0)
        elapsed, column = self.next_events(left)
        prices = np.array([*map(self.table.rules.price, self.table.columns), 0.0])
        self.spent = prices[column]
        self.happen(self.copies, column)
        is_due = goes_on & (column == _NO_EVENT)
        self._test(np.flatnonzero(is_due), self._kind_at[phase])
        self._tests = self._tests + is_due
        self.since_a_test = np.where(is_due, 0.0, self.since_a_test + elapsed)
        return elapsed

    def _test(self, rows: Array, kind: Array) -> None:
        copies, columns = self.copies, self.table.columns
        cases = copies.state * len(self._kinds) + kind
        for own in _batches(cases, rows[np.argsort(cases[rows], kind="stable")]):
            found = self.table.on_schedule(int(copies.state[own[0]]), self._kinds[kind[own[0]]])
            clocks = [columns[clock] for clock in found.renewed if clock in columns]
            renewed = own[:, None], np.array(clocks, int)
            copies.state[own], self.spent[own] = found.state, found.cost
            copies.ages[renewed], self._ends[renewed] = 0, np.nan
            self.work += _OVERHEAD
