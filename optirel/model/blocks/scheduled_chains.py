"""A Markov chain whose state also changes at scheduled times: a multi-phase Markov model.

Between two tests the chain runs freely, and at a test each state jumps to one other. The product
of those steps over the tests' common period gives the long run, by its stationary distribution,
and the first failure, by its powers. As in `markov.py`, each matrix is a sum of nonnegative terms.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from optirel.base.arrays import Array
from optirel.model.blocks.markov import poisson, powers_until_absorbed, stationary
from optirel.model.lives.life import Composite, Outline
from optirel.model.quadrature.periodic import Calendar, phases_for
from optirel.model.survival import Survival

_TERMS = 28  # of the series for under one mean jump, and of each Chebyshev series after that


class Jumps(NamedTuple):
    """What one kind of test does to each state."""

    target: Array
    cost: Array


class _FreeRun:
    """The chain between tests, by uniformisation and squaring, for up to the `longest` time."""

    def __init__(self, flows: Array, longest: float) -> None:
        exits = flows.sum(axis=1)
        self.speed = max(exits.max(), 1 / longest)
        self._jump = (flows + np.diag(self.speed - exits)) / self.speed
        step, self._steps = self._short(np.eye(len(flows)), 1.0), []
        for _ in range(math.floor(math.log2(longest * self.speed)) + 2):
            self._steps.append(step := step / step.sum(axis=1, keepdims=True))
            step = step @ step

    def _short(self, columns: Array, jumps: float) -> Array:
        found = np.zeros(columns.shape)
        for chance in poisson(np.array([jumps]), _TERMS)[0]:
            found += chance * columns
            columns = self._jump @ columns
        return found

    def after(self, columns: Array, time: float) -> Array:
        """The mean of each column at this time, from each state."""
        whole, part = divmod(time * self.speed, 1)
        found = self._short(columns, part)
        for power, step in enumerate(self._steps):
            found = step @ found if int(whole) >> power & 1 else found
        return found

    def series(self, columns: Array) -> Array:
        """`after` at any time, as [stretch, term, state, column]. `terms` gives its weights."""
        first = [columns]
        while len(first) < _TERMS:
            first.append(self._jump @ first[-1])
        nodes, found = chebyshev.chebpts1(_TERMS), [np.array(first)]
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1))
        for stretch in range(len(self._steps) - 1):  # each is twice as long as the one before
            times = 2.0**stretch * (nodes + 3) / 2 / self.speed
            found.append(np.tensordot(to_series, [self.after(columns, t) for t in times], 1))
        return np.array(found)

    def terms(self, times: Array) -> tuple[Array, Array]:
        """The stretch that each time lies in, and the weight of each of its terms."""
        jumps = times * self.speed
        fraction, stretch = np.frexp(jumps)
        weights = chebyshev.chebvander(4 * fraction - 3, _TERMS - 1)
        weights[jumps < 1] = poisson(jumps[jumps < 1], _TERMS)
        return np.where(jumps < 1, 0, stretch), weights


class _Scheduled(Composite):
    """`up` says which states work, and `spending` what each costs per unit of time."""

    def __init__(
        self,
        flows: Array,
        up: Array,
        spending: Array,
        calendar: Calendar,
        jumps: Mapping[frozenset[float], Jumps],
    ) -> None:
        self.calendar, self._jumps = calendar, jumps
        self._run = _FreeRun(flows, float(calendar.gaps.max()))
        failing = np.where(up, flows @ ~up, 0.0)
        self._series = self._run.series(np.column_stack([up, ~up, failing, spending]))
        every = np.eye(len(flows))
        self._free = {gap: self._run.after(every, gap) for gap in {*calendar.gaps}}
        self._steps = {
            (gap, due): self._free[gap] @ every[jumps[due].target] for gap, due in {*calendar.steps}
        }
        self._period = every
        for step in calendar.steps:
            self._period = self._period @ self._steps[step]

    def _starts(self, periods: Array) -> tuple[Array, Array]:
        """The chances of the states after so many periods, as rows; and which row is whose."""
        raise NotImplementedError

    def _read(self, t: Array) -> Array:
        """The chance of working, that of having failed, the failure rate and the spending."""
        calendar = self.calendar
        periods, since = np.divmod(np.minimum(t.ravel(), 1e300), calendar.period)
        rows, row_of = self._starts(periods)
        phase = np.searchsorted(calendar.starts, since, side="right") - 1
        since = np.minimum(since - calendar.starts[phase], calendar.gaps[phase])
        found, order = np.zeros((t.size, 4)), np.argsort(phase, kind="stable")
        edges = np.searchsorted(phase[order], np.arange(len(calendar.steps) + 1))
        for index, step in enumerate(calendar.steps[: phase.max(initial=-1) + 1]):
            if len(own := order[edges[index] : edges[index + 1]]):
                stretch, weights = self._run.terms(since[own])
                series = np.tensordot(rows, self._series, (1, 2))[row_of[own], stretch]
                found[own] = np.einsum("tk,tkc->tc", weights, series)
            rows = rows @ self._steps[step]
        return np.maximum(found.T, 0).reshape(4, *t.shape)

    def survival(self, t: Array) -> Survival:
        works, failed = np.minimum(self._read(t)[:2], 1)
        return Survival(works, failed)

    def density(self, t: Array) -> Array:
        return self._read(t)[2]

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()


class ScheduledUptime(_Scheduled):
    """The chance of being up in the long run, by the time within the tests' common period."""

    @cached_property
    def _shares(self) -> Array:
        return stationary(self._period)

    def _starts(self, periods: Array) -> tuple[Array, Array]:
        return self._shares[None], np.zeros(len(periods), int)

    @property
    def outline(self) -> Outline:
        return Outline(periods=self.calendar.intervals)

    @cached_property
    def repair_costs(self) -> float:
        """Per unit of time: of the repairs that end between tests, and of what the tests find."""
        phases = phases_for(lambda t: self._read(t)[3:], self.calendar.intervals, ())
        chances, found = self._shares, 0.0
        for gap, due in self.calendar.steps:
            found += chances @ self._free[gap] @ self._jumps[due].cost
            chances = chances @ self._steps[gap, due]
        return float(phases.weights @ self._read(phases.times)[3] + found / self.calendar.period)


class ScheduledLife(_Scheduled):
    """The time to reach the last state from the first."""

    @cached_property
    def _powers(self) -> list[Array]:
        return powers_until_absorbed(self._period)

    def _starts(self, periods: Array) -> tuple[Array, Array]:
        horizon = 2.0 ** (len(self._powers) - 1)
        counts, row_of = np.unique(np.minimum(periods, horizon), return_inverse=True)
        rows, has_ended = np.eye(len(self._period))[np.zeros(len(counts), int)], counts == horizon
        for power in self._powers:
            counts, odd = np.divmod(counts, 2)
            rows[odd > 0] = rows[odd > 0] @ power
        rows[has_ended, :-1] = 0  # what is left would be a heavy tail, if it were kept for ever
        return rows, row_of

    @cached_property
    def outline(self) -> Outline:
        rows = [np.eye(len(self._period))[0], *(power[0] for power in self._powers)]
        late = next(row[:-1] for row in reversed(rows) if row[:-1].sum() > 1e-250)
        per_period = min(late @ self._period[:-1, -1] / late.sum(), 1 - 1e-16)
        hazard = -math.log1p(-per_period) / self.calendar.period
        return Outline(final_hazard=hazard, periods=self.calendar.intervals)
