"""The last resort: a block's figures by simulation, with their 95% intervals.

The effort is counted in events and the seed is fixed, so an estimate repeats exactly.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks import scheduled_runs
from optirel.model.blocks.arrangement import Arrangement, BlockModel, Curve, Promise
from optirel.model.blocks.draws import block_lives
from optirel.model.blocks.events import Rules
from optirel.model.blocks.repair import LongRun, needs_the_rules
from optirel.model.blocks.replicas import ScheduledSimulator, Simulator
from optirel.model.blocks.rules import IN_THE_RULES, leaves, lives_in, refusal_of_rules, rules_of
from optirel.model.blocks.waiting import standby_promises
from optirel.model.lives.empirical import Empirical
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.summaries import has_moment

AIM = 0.02  # the half-width of an interval, as a share of its estimate
_Z = 1.96
_COPIES, _TESTED_COPIES = 2_000, 10_000
_RUN_IN = 12  # events for each unit, before anything is counted
_ROUND = 10  # events of each copy, between looks at the interval
_COMMON = 0.02  # of events, if they are failures of the whole
_DRAWS = 400_000
_FIRST_FAILURES = 12_000
_FEWEST_FAILURES = 300


def _too_large(block: Arrangement) -> str | None:
    clocks = rules_of(block, one_by_one=True, for_a_life=False).clocks
    if clocks <= limits.SIMULATED_CLOCKS:
        return None
    return (
        f"only a simulation covers this block. Its {block.count} units have {clocks} lives and "
        f"repairs to time, and the limit is {limits.SIMULATED_CLOCKS}. Lower `units`, or use "
        "exponential lives."
    )


class Simulated(BlockModel):
    """The last resort, for any lives."""

    name, is_estimate, accepts = "simulation", True, IN_THE_RULES

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return needs_the_rules(block, curve)

    def limit(self, block: Arrangement, curve: Curve) -> str | None:
        if not block.is_restored:
            if block.level < 1 and not block.effects:  # its full output is exact, and so unlabelled
                return (
                    "the part output of waiting spares that are not repaired needs exponential "
                    "lives. Keep them hot, or give each an `mttr` in place of tests."
                )
            if block.count > limits.STANDBY_UNITS:
                return (
                    "a block whose units depend on each other holds at most "
                    f"{limits.STANDBY_UNITS} units. Lower `units`."
                )
            return None
        is_tested = block.tests or block.is_device
        if not (is_tested or all(map(has_moment, lives_in(block)))):
            return "a life with an infinite mean cannot be simulated under repair. Use another."
        has_tests_inside = not block.tests and any(own.tests for own, _ in leaves(block))
        if curve is Curve.UPTIME and has_tests_inside:
            return (
                "proof tests inside assemblies that depend on each other need exponential lives, "
                f"and at most {limits.DENSE_STATES} Markov states. Test the outer block."
            )
        return refusal_of_rules(block, curve is Curve.UPTIME) or _too_large(block)

    def promises(self, block: Arrangement) -> Promise:
        return Promise.NOTHING if block.is_restored else standby_promises(block)

    def life(self, block: Arrangement) -> Life:
        return _lifetimes(block.shifted(0)).at(block.shift)

    def uptime(self, block: Arrangement) -> Life:
        return _long_run(block.shifted(0))[block.shift].uptime

    def repair_costs(self, block: Arrangement) -> float:
        return _long_run(block.shifted(0))[block.shift].repair_costs


class Lifetimes(NamedTuple):
    """A life that is estimated from simulated times, with each end of its 95% interval."""

    at: Callable[[int], Life]  # by shift

    @staticmethod
    def of(times: Array) -> "Lifetimes":
        return Lifetimes(
            {shift: Empirical.of(times, shift * _Z) for shift in (-1, 0, 1)}.__getitem__
        )


def _rng() -> Generator:
    return np.random.default_rng(0)


@lru_cache(maxsize=256)
def _lifetimes(block: Arrangement) -> Lifetimes:
    if block.is_restored:
        return first_failures(rules_of(block, one_by_one=True, for_a_life=True))
    runs = min(_DRAWS, limits.SIMULATION_STEPS // block.count)
    return Lifetimes.of(block_lives(block, _rng(), runs))


def first_failures(rules: Rules) -> Lifetimes:
    """By crude Monte Carlo. A small trial tells how many runs the effort allows."""
    if not rules.is_up(rules.start):
        return Lifetimes(lambda shift: Fixed(0.0))
    trial, work = _run_to_failure(rules, _FEWEST_FAILURES)
    more = min(_FIRST_FAILURES, len(trial) * limits.SIMULATION_STEPS // (2 * work))
    return Lifetimes.of(_run_to_failure(rules, more)[0] if more > 2 * len(trial) else trial)


def _run_to_failure(rules: Rules, count: int) -> tuple[Array, int]:
    simulator = (ScheduledSimulator if rules.intervals else Simulator)(rules, count, _rng())
    ended, times = list[Array](), np.zeros(count)
    for _ in range(limits.SIMULATION_STEPS // _FEWEST_FAILURES):
        times += simulator.step()
        going = simulator.table.up[simulator.copies.state]
        ended.append(times[~going])
        if not going.any():
            return np.concatenate(ended), simulator.work
        if not going.all():
            simulator.keep(going)
            times = times[going]
        # With few failures by now, the last of them lies far beyond the effort allowed.
        if (
            count == _FEWEST_FAILURES
            and simulator.work > limits.SIMULATION_STEPS / 30
            and len(times) > 0.7 * count
        ):
            break
    raise CannotCompute(
        "its first failure is too rare to simulate. The MTBF is close to its MTTF then; or use "
        "exponential lives, for which it is exact."
    )


@lru_cache(maxsize=1024)
def _long_run(block: Arrangement) -> dict[int, LongRun]:
    """By shift. The copies are independent, so their spread gives the interval."""
    rules = rules_of(block, one_by_one=True, for_a_life=False)
    if rules.intervals:
        return scheduled_runs.long_run(ScheduledSimulator(rules, _TESTED_COPIES, _rng()), AIM, _Z)
    simulator, every = Simulator(rules, _COPIES, _rng()), np.arange(_COPIES)
    for _ in range(_RUN_IN * sum(1 for _ in rules.events(rules.start)) + _RUN_IN * block.count):
        simulator.step()
    has_density = not any(
        life.dead_at_start > 1e-9 or life.outline.jumps for life in lives_in(block)
    )
    time, takeovers = np.zeros((2, _COPIES))
    plain, biased = np.zeros((2, 2, _COPIES))  # the time down, and the failures
    events = np.zeros((limits.SIMULATED_CLOCKS, _COPIES))
    wanted, start = has_density, simulator.work
    while True:
        for _ in range(_ROUND):
            copies = simulator.copies
            was_up, was_well = simulator.table.up[copies.state], simulator.is_well(copies.state)
            elapsed, column = simulator.next_events()
            if wanted and was_well.any():
                biased[:, was_well] += simulator.excursions(copies.take(was_well), column[was_well])
            takeovers += simulator.happen(copies, column)
            time += elapsed
            events[column, every] += 1
            plain += np.where(was_up, 0, elapsed), was_up & ~simulator.table.up[copies.state]
        # Where failures are common, the bias gains nothing and its weights run wild.
        wanted &= plain[1].sum() < _COMMON * events.sum()
        down, failures = biased if wanted else plain
        outage = down + takeovers * rules.standby.pause
        is_close = all(
            0 < _ratio(one, time)[1] <= AIM * _ratio(one, time)[0]
            for one in (outage, failures + (takeovers if rules.standby.pause else 0))
        )
        if is_close or simulator.work - start > limits.SIMULATION_STEPS:
            break
    columns = simulator.table.columns
    costs = np.array([*map(rules.price, columns)]) @ events[: len(columns)]

    def at(shift: int) -> LongRun:
        def end(counts: Array) -> float:
            estimate, error = _ratio(counts, time)
            if (
                not estimate and shift < 0 and (counts is down or counts is failures)
            ):  # by the rule of three
                return (
                    3
                    / time.sum()
                    * (max(g.mttr or 0 for g in block.groups) if counts is down else 1)
                )
            return max(estimate - shift * error, 0.0)

        failed, pause = min(end(down), 1.0), rules.standby.pause
        return LongRun.with_pauses(
            1 - failed, failed, end(failures), end(takeovers), pause, end(costs)
        )

    return {shift: at(shift) for shift in (-1, 0, 1)}


def _ratio(amounts: Array, time: Array) -> tuple[float, float]:
    """Σ amounts / Σ time, and the half-width of its interval."""
    estimate = float(amounts.sum() / time.sum())
    spread = float(np.std(amounts - estimate * time, ddof=1) / time.mean())
    return estimate, _Z * spread / math.sqrt(len(time))
