"""Rare failures by importance sampling, on Nicola and Shahabuddin's A-cycles.

Each time that a copy leaves a state in which nothing is under repair, a twin of it is run until
that is so again. The twin is steered towards failure, and weighted by its likelihood ratio. The
copy itself runs on with no bias, and so keeps its units' ages true. Lives must have densities.
A fixed time, such as a buffer's, is made more likely to run out.
"""

from typing import NamedTuple

import numpy as np

from optirel import limits
from optirel.base.arrays import Array, quietly
from optirel.model.blocks.guide import Guide
from optirel.model.blocks.replicas import Simulator
from optirel.model.blocks.transition_table import MEMORYLESS
from optirel.model.lives.timer import Timer

_UNSTEERED = 0.1  # of each choice is left to chance, which bounds a step's weight by 10
_ROULETTE = 0.2  # a twin that promises less than this share of the average may be dropped
_LEAST_SURVIVAL = 0.05
_LESSONS = 3  # the first runs, from which the guide learns
_DEARER = 5  # than an event of a copy
_NO_TIMER = -1
_TO_A_TIMER, _OUT_OF_REACH = 0.2, 1e-20  # the least chance that is given to one, if it has any
_EVENLY = 0.5
_HUGE = 1e100  # in place of an infinite hazard


def added(totals: Array, places: Array, amounts: Array) -> Array:
    """`totals`, with each amount added at its place. It grows as far as it must."""
    sums = np.bincount(places, amounts, len(totals)).astype(float)
    sums[: len(totals)] += totals
    return sums


class Findings(NamedTuple):
    """Unbiased estimates, for each excursion."""

    down: Array  # its time down
    failures: Array
    failed_after: Array  # the time from its start to its twin's last failure


class Twins:
    """If `to_failure`, an excursion also ends when the whole fails."""

    def __init__(self, simulator: Simulator, to_failure: bool) -> None:
        self._simulator, self._table = simulator, simulator.table
        self._rng, self._to_failure = simulator.spare_rng, to_failure
        self._guide, self._runs = Guide(simulator.table, to_failure), 0
        self._waiting: list[tuple[Array, Array, Array]] = []
        self.down_by_state = np.zeros(0)  # the weighted time down, over all runs

    def branch(self, column: Array) -> Array:
        """Call it between a step's `next_events` and its `happen`. The copies that get a twin."""
        state = self._simulator.state
        rows = np.flatnonzero(self._table.well[state] & (column >= 0))
        timer = np.where(self._table.timers[column[rows]] < np.inf, column[rows], _NO_TIMER)
        self._waiting.append((state[rows], self._simulator.ages(rows), timer))
        return rows

    def _all_columns(self, ages: Array) -> Array:
        """A clock that the table has only now met has not yet run."""
        more = len(self._table.life_of) - len(ages)
        return np.pad(ages, [(0, more), (0, 0)]) if more else ages

    def _by_life(self, function: str, ages: Array, paces: Array) -> Array:
        """For each clock that runs; 0 for the rest."""
        found, runs = np.zeros(ages.shape), paces > 0
        for kind, life in enumerate(self._table.lives):
            if isinstance(life, Timer):
                continue
            own = np.flatnonzero(runs & (self._table.life_of == kind)[:, None])
            np.put(found, own, getattr(life, function)(ages.take(own)))
        return found

    def _rates(self, paces: Array, ages: Array) -> Array:
        hazards = np.fmin(self._by_life("hazard", ages, paces), _HUGE)
        hazards[MEMORYLESS] = 1.0
        return hazards * paces

    @quietly
    def run(self) -> Findings:
        """The twins that have branched since the last run, in that order."""
        table, guide = self._table, self._guide
        states, each, timers = zip(*self._waiting)
        state, timer = np.concatenate(states), np.concatenate(timers)
        ages = np.hstack([*map(self._all_columns, each)])
        self._waiting, self._runs = [], self._runs + 1
        found, rows = Findings(*np.zeros((3, len(state)))), np.arange(len(state))
        weight, time, usual = np.ones(len(state)), np.zeros(len(state)), None
        rates = self._rates(table.paces.take(state, axis=1), ages)
        for _ in range(limits.SIMULATED_EVENTS if len(state) else 0):
            self._simulator.charge(len(rows), _DEARER)
            outcomes, ratio = self._steered(state, rates, weight, timer)
            was_up, state, weight = table.up[state], table.target[outcomes], weight * ratio
            ages = np.where(table.renews.take(outcomes, axis=1), 0.0, ages)
            table.reach(state)
            fails = np.flatnonzero(was_up & ~table.up[state] & ~table.planned[outcomes])
            found.failures[rows[fails]] += weight[fails]
            found.failed_after[rows[fails]] = time[fails]

            promise = weight * guide.of_states(state)
            usual = usual or float(promise.mean())
            survival = np.fmax(np.fmin(promise / (_ROULETTE * usual), 1), _LEAST_SURVIVAL)
            goes_on = ~table.well[state] & (weight > 0) & (self._rng.random(len(rows)) < survival)
            if self._to_failure:
                goes_on[fails] = False
            if not len(going := np.flatnonzero(goes_on)):
                break
            rows, state, time = rows[going], state[going], time[going]
            weight, ages = (weight / survival)[going], ages.take(going, axis=1)

            paces, ages = table.paces.take(state, axis=1), self._all_columns(ages)
            elapsed, timer, ratio = self._wait(paces, ages)
            before, ages = self._by_life("cumulative", ages, paces), ages + paces * elapsed
            gained = self._by_life("cumulative", ages, paces) - before
            weight = weight * ratio * np.fmax(np.exp(-gained.sum(axis=0)), 0)
            stay = np.where(timer == _NO_TIMER, weight / paces[MEMORYLESS], 0.0)
            down = np.flatnonzero(~table.up[state])
            found.down[rows[down]] += stay[down]
            self.down_by_state = added(self.down_by_state, state[down], stay[down])
            rates, time = self._rates(paces, ages), time + elapsed
            weight = np.where(timer == _NO_TIMER, stay * rates.sum(axis=0), weight)
        if self._runs <= _LESSONS:
            guide.learn()
        return found

    def _wait(self, paces: Array, ages: Array) -> tuple[Array, Array, Array]:
        """As if only the memoryless events and the timers could end it.

        Also the column of the timer that does, if any, and the likelihood ratio.
        """
        rate, limits = paces[MEMORYLESS], self._table.timers
        luck, none = self._rng.random(len(rate)), np.full(len(rate), _NO_TIMER)
        if not (limits < np.inf).any():
            return -np.log1p(-luck) / rate, none, np.ones(len(rate))
        each = np.where(paces > 0, np.maximum(limits[:, None] - ages, 0) / paces, np.inf)
        left = each.min(axis=0)
        lasts, ends = np.exp(-rate * left), -np.expm1(-rate * left)
        steered = np.where(lasts > _OUT_OF_REACH, np.maximum(lasts, _TO_A_TIMER), lasts)
        runs_out = self._rng.random(len(rate)) < steered
        # An event just before the timer matters as much as an early one, so some fall evenly.
        even = np.where(steered > lasts, _EVENLY, 0.0)
        is_even = self._rng.random(len(rate)) < even
        elapsed = np.where(is_even, luck * left, -np.log1p(-luck * ends) / rate)
        density = rate * np.exp(-rate * elapsed)
        drawn = (1 - even) * density / ends + np.where(even > 0, even / left, 0.0)
        ratio = np.where(runs_out, lasts / steered, density / drawn / (1 - steered))
        elapsed = np.where(runs_out, left, elapsed)
        return elapsed, np.where(runs_out, each.argmin(axis=0), none), ratio

    def _steered(
        self, state: Array, rates: Array, weight: Array, timer: Array
    ) -> tuple[Array, Array]:
        """Given that an event happens now, its outcome; and the likelihood ratio of that choice."""
        table, guide = self._table, self._guide
        if len(timed := np.flatnonzero(timer != _NO_TIMER)):
            rates[:, timed], rates[timer[timed], timed] = 0.0, 1.0
        kinds, total = guide.kinds_in(state), rates.sum(axis=0)
        chances = rates / np.maximum(total, 1 / _HUGE)
        if self._runs <= _LESSONS:
            guide.observe(kinds, chances * weight)
        # Rounding can leave a life that is just ending with no hazard. Any running clock will do.
        if (is_stuck := total == 0).any():
            chances[:, is_stuck] = table.paces[:, state[is_stuck]] > 0
        columns, ratio = self._choice(chances, guide.of_kinds(kinds))
        outcomes = table.first_outcomes(state, columns)
        if len(some := np.flatnonzero(table.siblings[outcomes] > 1)):
            first, siblings = outcomes[some], table.siblings[outcomes[some]]
            places = np.arange(siblings.max())[:, None]
            each = first + np.minimum(places, siblings - 1)
            chances = table.chance[each] * (places < siblings)
            picks, own = self._choice(chances, guide.of_states(table.target[each]))
            outcomes[some] += picks
            ratio[some] *= own
        return outcomes, ratio * ~is_stuck

    def _choice(self, chances: Array, values: Array) -> tuple[Array, Array]:
        """A row for each column, mostly in proportion to chance times value; and the ratio."""
        promise = chances * values
        steered = promise / np.maximum(promise.sum(axis=0), np.finfo(float).tiny)
        mixed = (1 - _UNSTEERED) * steered + _UNSTEERED * chances
        below = mixed.copy()
        for row in range(1, len(below)):  # numpy's own cumsum is slow along this axis
            below[row] += below[row - 1]
        luck = (1 - self._rng.random(below.shape[1])) * below[-1]
        picks, every = np.count_nonzero(below < luck, axis=0), np.arange(len(luck))
        return picks, chances[picks, every] * below[-1] / mixed[picks, every]
