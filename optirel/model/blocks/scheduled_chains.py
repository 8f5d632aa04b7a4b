"""A Markov chain whose state also changes at scheduled times: a multi-phase Markov model.

Between two tests the chain runs freely, and at a test each state jumps to one other. The product
of those steps over the tests' common period gives the long run, by its stationary distribution,
and the first failure, by its powers. As in `markov.py`, each matrix is a sum of nonnegative terms.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from optirel.base.arrays import Array, sorted_set
from optirel.model.blocks.markov import over_jumps, poisson, powers_until_absorbed, stationary
from optirel.model.lives.life import Composite, Outline
from optirel.model.quadrature.periodic import Calendar, phases_for
from optirel.model.survival import Survival

_TERMS = 28  # of the series for under one mean jump, and of each Chebyshev series after that
_NODES = (chebyshev.chebpts1(_TERMS) + 3) / 2  # from 1 to 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(_TERMS), _TERMS - 1))


class Jumps(NamedTuple):
    """What one kind of test does to each state."""

    target: Array
    cost: Array


class _FreeRun:
    """The chain between tests, by uniformisation and squaring. `over` has its matrix by gap."""

    def __init__(self, flows: Array, gaps: Array) -> None:
        exits = flows.sum(axis=1)
        self.speed = max(exits.max(), 1 / gaps.max())
        self._jump = (flows + np.diag(self.speed - exits)) / self.speed
        wholes, parts = np.divmod(gaps * self.speed, 1)
        step, *over = over_jumps(self._jump, np.append(1.0, parts), _TERMS)
        self._steps = []
        for _ in range(math.floor(math.log2(gaps.max() * self.speed)) + 1):
            self._steps.append(step := step / step.sum(axis=1, keepdims=True))
            step = step @ step
        self.over = {
            gap: reduce(np.matmul, self._steps_for(int(whole)), start)
            for gap, whole, start in zip(gaps.tolist(), wholes, over)
        }

    def _steps_for(self, jumps: int) -> list[Array]:
        return [step for power, step in enumerate(self._steps) if jumps >> power & 1]

    def series(self, vectors: Array, forwards: bool = False) -> Array:
        """At any time, as [stretch, term, vector, state]. `terms` gives the weights.

        `forwards`, each vector is the states' chances, and is carried on. Otherwise it is a figure
        by state, and its mean is taken from each start.
        """
        jump, *steps = (one if forwards else one.T for one in (self._jump, *self._steps))
        first = [vectors]
        while len(first) < _TERMS:
            first.append(first[-1] @ jump)
        stretches = 2.0 ** np.arange(len(steps))  # each is twice as long as the one before
        whole, part = np.divmod(np.outer(stretches, _NODES).ravel(), 1)
        at_nodes = np.tensordot(poisson(part, _TERMS), first, 1)
        for step in steps:
            whole, odd = np.divmod(whole, 2)
            some = at_nodes[odd > 0]
            at_nodes[odd > 0] = (some.reshape(-1, len(step)) @ step).reshape(some.shape)
        later = _TO_SERIES @ at_nodes.reshape(len(steps), _TERMS, -1)
        return np.concatenate([[first], later.reshape(len(steps), _TERMS, *vectors.shape)])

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
        self._run = _FreeRun(flows, sorted_set(calendar.gaps))
        failing = np.where(up, flows @ ~up, 0.0)
        self._figures = np.array([up, ~up, failing, spending])
        every = np.eye(len(flows))
        self._steps = {
            (gap, due): self._run.over[gap] @ every[jumps[due].target]
            for gap, due in {*calendar.steps}
        }
        self._period = every
        for step in calendar.steps:
            self._period = self._period @ self._steps[step]

    def _starts(self, periods: Array) -> tuple[Iterable[Array], Array]:
        """The series of each step after so many periods, as [stretch, term, figure, row].

        Also which row is whose.
        """
        raise NotImplementedError

    def _carried(self, rows: Array) -> Iterator[Array]:
        """The chances of the states at the start of each step."""
        steps = (self._steps[step] for step in self.calendar.steps[:-1])
        return accumulate(steps, np.matmul, initial=rows)

    def _read(self, t: Array) -> Array:
        """The chance of working, that of having failed, the failure rate and the spending."""
        calendar = self.calendar
        periods, since = np.divmod(np.minimum(t.ravel(), 1e300), calendar.period)
        by_step, row_of = self._starts(periods)
        phase = np.searchsorted(calendar.starts, since, side="right") - 1
        since = np.minimum(since - calendar.starts[phase], calendar.gaps[phase])
        found, order = np.zeros((t.size, 4)), np.argsort(phase, kind="stable")
        edges = np.searchsorted(phase[order], np.arange(len(calendar.steps) + 1))
        for index, series in zip(range(phase.max(initial=-1) + 1), by_step):
            if len(own := order[edges[index] : edges[index + 1]]):
                stretch, weights = self._run.terms(since[own])
                found[own] = np.einsum("tk,tkc->tc", weights, series[stretch, :, :, row_of[own]])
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
        """As [step, state]."""
        return np.array([*self._carried(stationary(self._period))])

    @cached_property
    def _series(self) -> Array:
        """From whichever side has the fewer vectors, as [step, stretch, term, figure, 1]."""
        if len(self._shares) < len(self._figures):
            found = (self._run.series(self._shares, forwards=True) @ self._figures.T).swapaxes(2, 3)
        else:
            found = self._run.series(self._figures) @ self._shares.T
        return np.moveaxis(found, 3, 0)[..., None]

    def _starts(self, periods: Array) -> tuple[Iterable[Array], Array]:
        return self._series, np.zeros(len(periods), int)

    @property
    def outline(self) -> Outline:
        return Outline(periods=self.calendar.intervals)

    @cached_property
    def repair_costs(self) -> float:
        """Per unit of time: of the repairs that end between tests, and of what the tests find."""
        phases = phases_for(lambda t: self._read(t)[3:], self.calendar.intervals, ())
        found = sum(
            chances @ self._run.over[gap] @ self._jumps[due].cost
            for chances, (gap, due) in zip(self._shares, self.calendar.steps)
        )
        return float(phases.weights @ self._read(phases.times)[3] + found / self.calendar.period)


class ScheduledLife(_Scheduled):
    """The time to reach the last state from the first."""

    @cached_property
    def _powers(self) -> list[Array]:
        return powers_until_absorbed(self._period)

    @cached_property
    def _series(self) -> Array:
        return self._run.series(self._figures)

    def _starts(self, periods: Array) -> tuple[Iterable[Array], Array]:
        horizon = 2.0 ** (len(self._powers) - 1)
        counts, row_of = np.unique(np.minimum(periods, horizon), return_inverse=True)
        rows, has_ended = np.eye(len(self._period))[np.zeros(len(counts), int)], counts == horizon
        for power in self._powers:
            counts, odd = np.divmod(counts, 2)
            rows[odd > 0] = rows[odd > 0] @ power
        rows[has_ended, :-1] = 0  # what is left would be a heavy tail, if it were kept for ever
        return (self._series @ own.T for own in self._carried(rows)), row_of

    @cached_property
    def outline(self) -> Outline:
        rows = [np.eye(len(self._period))[0], *(power[0] for power in self._powers)]
        late = next(row[:-1] for row in reversed(rows) if row[:-1].sum() > 1e-250)
        per_period = min(late @ self._period[:-1, -1] / late.sum(), 1 - 1e-16)
        hazard = -math.log1p(-per_period) / self.calendar.period
        return Outline(final_hazard=hazard, periods=self.calendar.intervals)
