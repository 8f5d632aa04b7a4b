"""The time to the first failure of repaired or tested blocks by simulation, with 95% intervals."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optirel import limits
from optirel.base import progress
from optirel.base.arrays import Array, quietly
from optirel.base.memo import Memo
from optirel.errors import CannotCompute
from optirel.model.blocks.excursions import Twins
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.replicas import ScheduledSimulator, Simulator
from optirel.model.blocks.rules import leaves, lives_in
from optirel.model.blocks.steady_runs import AIM, Z, have_densities
from optirel.model.blocks.subject import Subject
from optirel.model.blocks.transition_table import Table
from optirel.model.lives.empirical import Empirical
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.summaries import mean_life

_RUNS, _TRIAL_RUNS = 12_000, 300
_RARE = 40  # events, if most copies outlast so many

# Where failures are rare:
_LIVES_TO_SETTLE = 6  # mean lives, after which the units' ages no longer recall the start
_SLOWEST_AGEING = 0.3  # of a spare. One that waits more lightly is called before it is old
_LONG_RUNS, _SHORT_RUNS = 280, 20_000  # copies that reach twice that time, and that start
_FEW_CLOCKS = 12  # with more, there are fewer copies in each wave
_BATCHES = 40
_KNOTS = 2.0 ** np.arange(-14, 0.1, 0.5)  # as shares of the longest run
_LATE_KNOTS = 2  # which span the second half of the runs
_TWINS_AT_ONCE = 10_000
_WIDEST_KNOT = 0.5  # relative error. Before the first knot that is closer, H is a power of t
_SURELY = 40.0  # a cumulative hazard
_LARGEST_WAVE = 8  # times the first
_ROUGH = 0.15  # of the first wave, for a rough estimate
_MINOR = 0.01  # of the cumulative hazard of the rest of a series
_EVERY_TIME = 2.0 ** np.arange(-14, 40)  # as shares of the longest run


class Lifetimes(NamedTuple):
    """A life that is estimated from simulated times, with each end of its 95% interval."""

    at: Callable[[int], Life]  # by shift

    @staticmethod
    def of(times: Array) -> "Lifetimes":
        each = {shift: Empirical.of(times, shift * Z) for shift in (-1, 0, 1)}
        return Lifetimes(each.__getitem__)


@Memo
def first_failures(subject: Subject) -> Lifetimes:
    """By crude Monte Carlo, unless a small trial shows that to be too slow."""
    rules = subject.rules(one_by_one=True)
    if not rules.is_up(rules.start):
        return Lifetimes(dict.fromkeys((-1, 0, 1), Fixed(0.0)).__getitem__)
    table = Table(rules)

    def simulator(count: int) -> Simulator:
        return ScheduledSimulator(rules, count) if rules.intervals else Simulator(table, count)

    settling = None if rules.intervals else _settling_time(subject)
    trial = _run_to_failure(first := simulator(_TRIAL_RUNS), _RARE if settling else None)
    if trial is None and settling and (rare := _by_excursions(table, 2 * settling)):
        return rare
    if trial is None:
        raise CannotCompute(
            "its first failure is too rare to simulate. The MTBF is close to its MTTF then; or use "
            "exponential lives, for which it is exact."
        )
    more = min(_RUNS, len(trial) * limits.SIMULATION_STEPS // (4 * first.events))
    times = _run_to_failure(simulator(more), math.inf) if more > 2 * len(trial) else None
    return Lifetimes.of(trial if times is None else times)


def first_failures_beside(subject: Subject, rest: Life) -> Lifetimes:
    """In series with the `rest`. A rough estimate will do if, at worst, it hardly ever counts."""
    if found := _roughly(subject):
        times, rough = found
        if (rough.at(-1).cumulative(times) <= _MINOR * rest.cumulative(times)).all():
            return rough
    return first_failures(subject)


@Memo
def _roughly(subject: Subject) -> tuple[Array, Lifetimes] | tuple[()]:
    """With the times that it covers; or nothing, unless its failures are rare."""
    rules = subject.rules(one_by_one=True)
    if rules.intervals or not rules.is_up(rules.start) or not (time := _settling_time(subject)):
        return ()
    table = Table(rules)
    if _run_to_failure(Simulator(table, _TRIAL_RUNS), _RARE) is not None:
        return ()
    rough = _by_excursions(table, 2 * time, _ROUGH, _WIDEST_KNOT / 2)
    return (2 * time * _EVERY_TIME, rough) if rough else ()


def _run_to_failure(simulator: Simulator, patience: float | None) -> Array | None:
    """None if half of the copies outlast `patience` events, or the effort would be too great."""
    count, ended = len(simulator.state), list[Array]()
    times, step = np.zeros(count), 0
    while len(times):
        progress.report(f"simulating first failures, {count - len(times):,} of {count:,}")
        times += simulator.step()
        going, step = ~simulator.failed & (times < np.inf), step + 1
        if not going.all():
            ended.append(times[~going])
            simulator.keep(going)
            times = times[going]
        # With few failures by now, the last of them lies far beyond the effort allowed.
        is_late = step > patience if patience else simulator.work > limits.SIMULATION_STEPS / 4
        if (is_late and len(times) > count / 2) or simulator.work > 4 * limits.SIMULATION_STEPS:
            return None
    return np.concatenate(ended)


def _settling_time(subject: Subject) -> float | None:
    """None unless every life that ages is renewed again and again, so that the hazard settles."""
    whole, slowest = subject.whole, 0.0
    blocks = (
        [whole.blocks[i] for i in subject.among or ()] if isinstance(whole, Filled) else [whole]
    )
    for block in blocks:
        if not have_densities(lives_in(block)):
            return None
        for holder, group in [*leaves(block), (block, None)]:
            standby = holder.standby
            if (standby and standby.switch) or (group and not group.mttr):
                return None
            if group:
                pace = max((standby and standby.dormancy) or 1.0, _SLOWEST_AGEING)
                slowest = max(slowest, (mean_life(group.life) + (group.mttr or 0)) / pace)
    return _LIVES_TO_SETTLE * slowest if slowest < math.inf else None


def _by_excursions(
    table: Table, longest: float, size: float = 1.0, aim: float = AIM
) -> Lifetimes | None:
    """The hazard between two knots is the twins' chances of failing, over the time at risk.

    Many copies start, since early failures are the rarest, and fewer and fewer go on. The hazard
    in the second half of the longest runs is taken to last for ever. `size` scales the first wave,
    and each later one is as large as seems needed to reach the `aim`.
    """
    knots, work, sizes = longest * _KNOTS, 0, 0.0
    copies = np.minimum(_LONG_RUNS / _KNOTS, _SHORT_RUNS)
    copies *= min(1, _FEW_CLOCKS / table.rules.clocks) ** 2
    totals, least = np.zeros((2, _BATCHES, len(knots))), size / 2
    for wave in itertools.count():
        going_on = np.ceil(size * copies / _BATCHES) * _BATCHES
        simulator = Simulator(table, int(going_on[0]), seed=wave)
        totals += _wave(simulator, knots, going_on)
        sizes, work = sizes + size, work + simulator.work - table.work
        curve = _Hazards(knots, *totals)
        allowed = sizes * ((limits.SIMULATION_STEPS - table.work) / work - 1)
        if curve.error <= aim or allowed < least:
            break
        needed = sizes * ((curve.error / aim) ** 2 - 1)
        size = min(max(needed, least), allowed, 2 * least * _LARGEST_WAVE)
    if not curve.error < _WIDEST_KNOT:
        return None
    return Lifetimes({shift: curve.life(shift) for shift in (-1, 0, 1)}.__getitem__)


def _wave(simulator: Simulator, knots: Array, going_on: Array) -> Array:
    """Up to each knot from the last: the failures and the time at risk, as [2, batch, knot]."""
    twins, count = Twins(simulator, to_failure=True), len(simulator.state)
    copies, time = np.arange(count), np.zeros(count)
    stops = knots[(going_on > copies[:, None]).sum(axis=1) - 1]
    lost, starts = np.zeros((_BATCHES, len(knots) + 1)), list[tuple[Array, Array]]()
    while len(copies):
        elapsed, column = simulator.next_events(stops[copies] - time[copies])
        time[copies] += elapsed
        branched = copies[twins.branch(column)]
        starts.append((branched, time[branched]))
        simulator.happen(column)
        simulator.keep(goes_on := (column >= 0) & ~simulator.failed)
        copies = copies[goes_on]
        if not len(copies) or sum(len(own) for own, _ in starts) > _TWINS_AT_ONCE:
            progress.report("simulating rare first failures")
            (own, began), found = map(np.concatenate, zip(*starts)), twins.run()
            when = began + found.failed_after
            knot = np.where(when <= stops[own], knots.searchsorted(when), len(knots))
            np.add.at(lost, (own % _BATCHES, knot), found.failures)
            starts = []
    return np.array([lost[:, :-1], _at_risk(time, knots)])


def _at_risk(time: Array, knots: Array) -> Array:
    """How long the copies that ran for these times did so up to each knot, as [batch, knot]."""
    last = np.minimum(knots.searchsorted(time), len(knots) - 1)
    edges, cells = np.append(0, knots), np.arange(len(time)) % _BATCHES * len(knots) + last
    ended, partly = (
        np.bincount(cells, each, _BATCHES * len(knots)).reshape(_BATCHES, -1)
        for each in (np.ones(len(time)), time - edges[last])
    )
    passed = ended.sum(axis=1, keepdims=True) - ended.cumsum(axis=1)
    return passed * np.diff(edges) + partly


class _Hazards:
    """Ratio estimates from batches. The knots end where some batch has no copy left."""

    def __init__(self, knots: Array, lost: Array, at_risk: Array) -> None:
        last = max(int(np.count_nonzero((at_risk > 0).all(axis=0))), _LATE_KNOTS)
        self._knots, lost, at_risk = knots[:last], lost[:, :last], at_risk[:, :last]
        widths = np.diff(self._knots, prepend=0)
        hazards, deviations = self._ratios(lost, at_risk)
        self._levels = np.cumsum(hazards * widths)
        self._errors = self._relative(self._levels, np.cumsum(deviations * widths, axis=1))
        late = self._ratios(*(one[:, -_LATE_KNOTS:].sum(axis=1) for one in (lost, at_risk)))
        self._late, self._late_error = float(late[0]), float(self._relative(*late))

    @staticmethod
    @quietly
    def _ratios(lost: Array, at_risk: Array) -> tuple[Array, Array]:
        """And each batch's deviation from them."""
        ratios = lost.sum(axis=0) / at_risk.sum(axis=0)
        return ratios, (lost - ratios * at_risk) / at_risk.mean(axis=0)

    @staticmethod
    @quietly
    def _relative(estimates: Array, deviations: Array) -> Array:
        """The half-width of each one's interval."""
        errors = Z * deviations.std(axis=0, ddof=1) / math.sqrt(_BATCHES)
        return np.where(estimates > 0, errors / estimates, np.inf)

    @property
    def error(self) -> float:
        """Relative, of what sets the mean life: H up to the last knot, and the hazard after it."""
        own = self._errors[min(int(self._levels.searchsorted(1.0)), len(self._levels) - 1)]
        return float(max(own, self._late_error * math.exp(-self._levels[-1])))

    def life(self, shift: int) -> Life:
        vague = np.flatnonzero(self._errors[:-1] > _WIDEST_KNOT)
        known = np.s_[vague.max(initial=-1) + 1 :]
        knots, levels = self._knots[known], self._levels[known]
        levels = np.maximum.accumulate(levels * np.exp(-shift * self._errors[known]))
        hazard = self._late * math.exp(-shift * self._late_error)
        # H is straight in t from there on, and so nearly so in logarithms that the knots thin out.
        most = math.ceil(math.log2(_SURELY / (hazard * knots[-1])))
        later = knots[-1] * 2.0 ** np.array([0.5, 1, 1.5, *range(2, 10), *range(10, most + 8, 4)])
        levels = np.append(levels, levels[-1] + hazard * (later - knots[-1]))
        return Empirical(np.log(np.append(knots, later)), np.log(levels), 0.0, 0.0)
