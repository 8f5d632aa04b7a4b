"""The last resort: a block's figures by simulation, with their 95% intervals.

The effort is counted in events and the seed is fixed, so an estimate repeats exactly.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from optirel import limits
from optirel.base import progress
from optirel.base.memo import Memo
from optirel.model.blocks import scheduled_runs
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.draws import block_lives
from optirel.model.blocks.first_runs import Lifetimes, first_failures
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.blocks.repair import LongRun, needs_the_rules
from optirel.model.blocks.replicas import ScheduledSimulator
from optirel.model.blocks.rules import (
    IN_THE_RULES,
    leaves,
    lives_in,
    refusal_of_rules,
    rules_of,
)
from optirel.model.blocks.steady_runs import SteadyRun
from optirel.model.blocks.subject import Subject
from optirel.model.blocks.waiting import standby_promises
from optirel.model.lives.life import Life
from optirel.model.summaries import has_moment

_TESTED_COPIES = 10_000
_MINOR_SHARE = 0.05
_DRAWS, _BATCH = 400_000, 10_000  # a batch stays in the processor's cache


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
        return _long_run(_as_simulated(block))[block.shift].uptime

    def repair_costs(self, block: Arrangement) -> float:
        return _long_run(_as_simulated(block))[block.shift].repair_costs

    def means(self, block: Arrangement) -> Mapping[Hashable, float]:
        return _long_run(_as_simulated(block))[0].means or {}


def is_yet_to_be_simulated(block: Arrangement, curve: Curve) -> bool:
    """Whether this curve rests on a simulation, and that is not known to have been run."""
    if not block.is_estimated(curve):
        return False
    if curve is Curve.LIFE:
        return block.shifted(0) not in _lifetimes.results
    return _as_simulated(block) not in _long_run.results


def _as_simulated(block: Arrangement) -> Arrangement:
    """So that blocks which differ only in what they cost to run share one simulation."""
    if not any(group.running_cost for group in block.groups):
        return block.shifted(0)
    groups = tuple(replace(group, running_cost=0.0) for group in block.groups)
    return replace(block, groups=groups).shifted(0)


@Memo
def _lifetimes(block: Arrangement) -> Lifetimes:
    if block.is_restored:
        return first_failures(Subject(block, to_failure=True))
    runs, rng = min(_DRAWS, limits.SIMULATION_STEPS // block.count), np.random.default_rng(0)
    batches = []
    for done in range(0, runs, _BATCH):
        progress.report("simulating a block")
        batches.append(block_lives(block, rng, min(_BATCH, runs - done)))
    return Lifetimes.of(np.concatenate(batches))


@Memo
def _long_run(block: Arrangement) -> dict[int, LongRun]:
    """By shift."""
    rules = rules_of(block, one_by_one=True, for_a_life=False)
    if rules.intervals:
        return scheduled_runs.long_run(ScheduledSimulator(rules, _TESTED_COPIES))
    minor = 0.0
    if block.level < 1:  # beside the chance of losing any output at all
        minor = _MINOR_SHARE * float(block.in_full.uptime.survival_at(0).failed[0])
    run = SteadyRun([block], rules, rules.standby.pause).until_close(minor)
    means = run.means() if block.policies or block.crews else None
    return {shift: run.at(shift)._replace(means=means) for shift in (-1, 0, 1)}
