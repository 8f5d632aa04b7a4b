"""The long run of a tested block by simulation, as a curve over the tests' common period."""

import math
from functools import cached_property

import numpy as np

from optirel import limits
from optirel.base import progress, special
from optirel.base.arrays import Array
from optirel.base.immutable import immutable_by_identity
from optirel.model.blocks.repair import LongRun
from optirel.model.blocks.replicas import ScheduledSimulator
from optirel.model.blocks.steady_runs import AIM, NONE_SEEN, Z
from optirel.model.lives.life import Composite, Outline
from optirel.model.quadrature.periodic import Calendar
from optirel.model.survival import Survival

_BINS = 16  # in which the time between two tests is counted
_DEGREE = 6  # of the polynomial that is fitted to those


def _bernstein(x: Array) -> Array:
    k, x = np.arange(_DEGREE + 1), x[..., None]
    return special.comb(_DEGREE, k) * x**k * (1 - x) ** (_DEGREE - k)


def _smoothed(binned: Array) -> Array:
    """For each row, the Bernstein coefficients of a curve that is never negative, with its mean."""
    from scipy.optimize import nnls

    basis = _bernstein((np.arange(_BINS) + 0.5) / _BINS)
    fits = np.array([nnls(basis, row)[0] for row in binned])
    return fits * (binned.mean(axis=1) / np.maximum(fits.mean(axis=1), 1e-300))[:, None]


@immutable_by_identity
class _Estimate(Composite):
    """A polynomial from each test to the next, for the chance of being down and its frequency."""

    calendar: Calendar
    down: Array
    failing: Array

    def _at(self, coefficients: Array, t: Array) -> Array:
        calendar, since = self.calendar, t % self.calendar.period
        phase = np.searchsorted(calendar.starts, since, side="right") - 1
        x = np.clip((since - calendar.starts[phase]) / calendar.gaps[phase], 0, 1)
        return (_bernstein(x) * coefficients[phase]).sum(axis=-1)

    def survival(self, t: Array) -> Survival:
        failed = np.minimum(self._at(self.down, t), 1)
        return Survival(1 - failed, failed)

    def density(self, t: Array) -> Array:
        return self._at(self.failing, t)

    @property
    def outline(self) -> Outline:
        return Outline(periods=self.calendar.intervals)

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()


class _Tally:
    """What the copies did: by bin of the period, and by copy."""

    def __init__(self, calendar: Calendar, copies: int) -> None:
        self.calendar = calendar
        self.down, self.failures = np.zeros((2, len(calendar.steps), _BINS))
        self.by_copy = np.zeros((3, copies))  # the time down, the failures and the costs

    def run(self, simulator: ScheduledSimulator, last_period: int) -> None:
        while (simulator.periods < last_period).any():
            progress.report(f"simulating a tested block, period {last_period}")
            phase, began = simulator.phase, simulator.since_a_test
            was_up = simulator.table.up[simulator.state]
            elapsed = simulator.step(last_period)
            fails = simulator.failed
            self.by_copy += np.where(was_up, 0, elapsed), fails, simulator.spent
            width = self.calendar.gaps[phase] / _BINS
            start, end = began / width, (began + elapsed) / width
            bins = np.minimum(end[fails].astype(int), _BINS - 1)
            np.add.at(self.failures, (phase[fails], bins), 1 / width[fails])
            low, high = (np.clip(x[~was_up, None] - np.arange(_BINS), 0, 1) for x in (start, end))
            np.add.at(self.down, phase[~was_up], high - low)


def long_run(simulator: ScheduledSimulator) -> dict[int, LongRun]:
    """By shift. After one period, only a repair that spans its end recalls the start."""
    calendar, copies = simulator.calendar, len(simulator.phase)
    _Tally(calendar, copies).run(simulator, 1)
    tally, periods = _Tally(calendar, copies), 0
    while True:
        periods += 1
        tally.run(simulator, periods + 1)
        means = tally.by_copy.mean(axis=1)
        errors = Z * tally.by_copy.std(axis=1, ddof=1) / math.sqrt(copies)
        if 0 < errors[0] <= AIM * means[0] or simulator.work > limits.SIMULATION_STEPS:
            break
    runs = copies * periods
    down, failing = _smoothed(tally.down / runs), _smoothed(tally.failures / runs)

    def at(shift: int) -> LongRun:
        scale = np.maximum(1 - shift * errors / np.maximum(means, 1e-300), 0)
        unseen = NONE_SEEN / runs if shift < 0 and not means[0] else 0.0
        curves = down * scale[0] + unseen, failing * scale[1] + unseen / calendar.period
        costs = means[2] * scale[2] / (periods * calendar.period)
        return LongRun(_Estimate(calendar, *curves), float(costs))

    return {shift: at(shift) for shift in (-1, 0, 1)}
