"""Rare failures by importance sampling, on Nicola and Shahabuddin's A-cycles.

Each time that a copy leaves a state in which nothing is under repair, a twin of it is run until
that is so again. The twin is steered towards failure, and weighted by its likelihood ratio. The
copy itself runs on with no bias, and so keeps its units' ages true. Lives must have densities.
"""

from typing import NamedTuple

import numpy as np

from optirel import limits
from optirel.base.arrays import Array, quietly
from optirel.model.blocks.guide import Guide
from optirel.model.blocks.replicas import Simulator
from optirel.model.blocks.transition_table import MEMORYLESS

_UNSTEERED = 0.1  # of each choice is left to chance, which bounds a step's weight by 10
_ROULETTE = 0.2  # a twin that promises less than this share of the average may be dropped
_LEAST_SURVIVAL = 0.05
_LESSONS = 3  # the first runs, from which the guide learns
_DEARER = 5  # than an event of a copy
_HUGE = 1e100  # in place of an infinite hazard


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
        self._waiting: list[tuple[Array, Array]] = []

    def branch(self, has_event: Array | bool = True) -> Array:
        """Call it between a step's `next_events` and its `happen`. The copies that get a twin."""
        state = self._simulator.state
        rows = np.flatnonzero(self._table.well[state] & has_event)
        self._waiting.append((state[rows], self._simulator.ages(rows)))
        return rows

    def _all_columns(self, ages: Array) -> Array:
        """A clock that the table has only now met has not yet run."""
        more = len(self._table.life_of) - len(ages)
        return np.pad(ages, [(0, more), (0, 0)]) if more else ages

    def _by_life(self, function: str, ages: Array, paces: Array) -> Array:
        """For each clock that runs; 0 for the rest."""
        found, runs = np.zeros(ages.shape), paces > 0
        for kind, life in enumerate(self._table.lives):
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
        state = np.concatenate([states for states, _ in self._waiting])
        ages = np.hstack([self._all_columns(own) for _, own in self._waiting])
        self._waiting, self._runs = [], self._runs + 1
        found, rows = Findings(*np.zeros((3, len(state)))), np.arange(len(state))
        weight, time, usual = np.ones(len(state)), np.zeros(len(state)), None
        rates = self._rates(table.paces.take(state, axis=1), ages)
        for _ in range(limits.SIMULATED_EVENTS if len(state) else 0):
            self._simulator.charge(len(rows), _DEARER)
            outcomes, ratio = self._steered(state, rates, weight)
            was_up, state, weight = table.up[state], table.target[outcomes], weight * ratio
            ages[table.renews.take(outcomes, axis=1)] = 0.0
            table.reach(state)
            fails = was_up & ~table.up[state]
            found.failures[rows[fails]] += weight[fails]
            found.failed_after[rows[fails]] = time[fails]

            promise = weight * guide.of_states(state)
            usual = usual or float(promise.mean())
            survival = np.fmax(np.fmin(promise / (_ROULETTE * usual), 1), _LEAST_SURVIVAL)
            going = ~table.well[state] & (weight > 0) & (self._rng.random(len(rows)) < survival)
            going &= ~(fails & self._to_failure)
            if not going.any():
                break
            rows, state, time = rows[going], state[going], time[going]
            weight, ages = (weight / survival)[going], np.compress(going, ages, axis=1)

            # The wait is drawn as if only the memoryless events could end it.
            paces, ages = table.paces.take(state, axis=1), self._all_columns(ages)
            elapsed = self._rng.standard_exponential(len(rows)) / paces[MEMORYLESS]
            before, ages = self._by_life("cumulative", ages, paces), ages + paces * elapsed
            gained = self._by_life("cumulative", ages, paces) - before
            stay = weight * np.fmax(np.exp(-gained.sum(axis=0)), 0) / paces[MEMORYLESS]
            found.down[rows] += np.where(table.up[state], 0.0, stay)
            rates, time = self._rates(paces, ages), time + elapsed
            weight = stay * rates.sum(axis=0)
        if self._runs <= _LESSONS:
            guide.learn()
        return found

    def _steered(self, state: Array, rates: Array, weight: Array) -> tuple[Array, Array]:
        """Given that an event happens now, its outcome; and the likelihood ratio of that choice."""
        table, guide = self._table, self._guide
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
