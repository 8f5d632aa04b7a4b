"""Simulated estimates, with their 95% intervals."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from optirel import limits
from optirel.base import special
from optirel.base.arrays import Array, quietly
from optirel.model import summaries
from optirel.model.blocks.draws import lifetimes
from optirel.model.blocks.filled import Filled
from optirel.model.histories import joined
from optirel.model.measures import Throughput
from optirel.model.measures.load import Load
from optirel.model.simulate_devices import safe_failures_per_time, untripped
from optirel.model.simulate_repair import (
    events_per_time,
    first_failures,
    first_failures_together,
    history,
)
from optirel.model.system import System
from optirel.model.ties import Tied
from optirel.result_types.common import Real
from optirel.result_types.evaluation import Estimate, LongRun, Simulation

_BATCHES = 20


class _Mean:
    """A mean and its standard error, from batches (Chan, Golub and LeVeque's update)."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0

    @quietly
    def add(self, batch: Array) -> None:
        shift, total = batch.mean() - self.mean, self.count + len(batch)
        self.squares += len(batch) * (batch.var() + shift**2 * self.count / total)
        self.count, self.mean = total, self.mean + shift * len(batch) / total

    def estimate(self, has_variance: bool = True) -> Estimate:
        # With an infinite variance the usual interval is far too narrow, so none is given.
        error = special.ndtri(0.975) * math.sqrt(self.squares / (self.count - 1) / self.count)
        interval: list[Real] = [self.mean - error, self.mean + error]
        return {"estimate": self.mean, "interval": interval if has_variance else None}


def _share(count: int, runs: int) -> Estimate:
    """With Clopper and Pearson's interval."""
    low = special.betaincinv(count, runs - count + 1, 0.025) if count else 0.0
    high = special.betaincinv(count + 1, runs - count, 0.975) if count < runs else 1.0
    return {"estimate": count / runs, "interval": [low, high]}


def _batches(filled: Filled, until: float, seed: int) -> Array:
    """The share of time down and the failures per time, as [2, batch]. The run-in is left out."""
    simulated = history(filled.expanded, until, np.random.default_rng(seed))
    edges = np.linspace(0, until, _BATCHES + 2)[1:]
    times = np.append(simulated.times, max(until, simulated.times[-1]))
    down = np.interp(edges, times, np.append(0, np.cumsum(np.diff(times) * ~simulated.up)))
    failures = np.searchsorted(simulated.times[simulated.fails], edges)
    return np.diff([down, failures]) / np.diff(edges)


def _batch_mean(each: Array, is_seen: bool) -> Estimate:
    error = special.stdtrit(_BATCHES - 1, 0.975) * each.std(ddof=1) / math.sqrt(_BATCHES)
    interval: list[Real] = [max(each.mean() - error, 0), each.mean() + error]
    return {"estimate": each.mean(), "interval": interval if is_seen else None}


def _long_run(filled: Filled, load: Load, steady: LongRun, runs: int, seed: int) -> dict[str, Any]:
    """One history of about `runs` failures, simulated again for each level of output."""
    served = Throughput(load=load).steps(lambda: filled.shares) if "throughput" in steady else ()
    levels = {level for level, _ in (*load.steps, *served)}
    rate, events = events_per_time(filled), limits.SIMULATED_EVENTS / len(levels)
    until = min(max(runs, 1000), events) / rate if rate else 1.0
    simulated = {level: _batches(filled.delivering(level), until, seed) for level in levels}
    down, failures = np.sum([share * simulated[level] for level, share in load.steps], axis=0)
    is_seen = simulated[max(levels)][1].mean() * until >= _BATCHES + 1
    found = {
        "time_played": until,
        "unavailability": _batch_mean(down, is_seen),
        "failure_frequency": _batch_mean(failures, is_seen),
    }
    if served:
        lost = np.sum([area * simulated[level][0] for level, area in served], axis=0)
        found["lost_output"] = _batch_mean(lost, is_seen)
    if steady.get("spurious_trip_rate"):
        found["spurious_trip_rate"] = _trips(filled, runs, seed)
    return found


def _trips(filled: Filled, runs: int, seed: int) -> Estimate:
    """From a history of their own, of about `runs` safe failures."""
    until = min(max(runs, 1000), limits.SIMULATED_EVENTS) / safe_failures_per_time(filled)
    rng = np.random.default_rng(seed)
    simulated = joined([untripped(block, until, rng) for block in filled.blocks])
    counts = np.histogram(simulated.times[simulated.fails], _BATCHES, (0, until))[0]
    return _batch_mean(counts * _BATCHES / until, counts.sum() >= _BATCHES)


def simulation(
    filled: Filled,
    load: Load,
    system: System | None,
    steady: LongRun,
    times: Sequence[float],
    runs: int,
    seed: int,
) -> Simulation:
    found: Any = _long_run(filled, load, steady, runs, seed) if steady else {}
    if not system:
        return {"runs": runs, "seed": seed, "mttf": None, "reliability": []} | found
    asked, finite, until = (
        times or ([1.0] if system.timeless else []),
        summaries.has_moment(system),
        math.inf,
    )
    mission = filled.mission if isinstance(filled, Tied) and filled.ties.phases else None
    filled = filled.expanded
    if rate := events_per_time(filled):
        # A history is simulated event by event, so there are only as many as the limit allows.
        affordable = limits.SIMULATED_EVENTS / (rate * summaries.mean_life(system) + 5)
        if affordable < min(runs, 200):
            finite, until = False, max(asked, default=0.0)
            affordable = limits.SIMULATED_EVENTS / (rate * until + 5)
        else:
            until = 60 * summaries.mean_life(system)
        runs = max(2, min(runs, int(affordable)))
    mean, lasted = _Mean(), np.zeros(len(asked), int)
    batches: Iterable[Array] = lifetimes(filled, runs, seed, partial(first_failures, until=until))
    if mission:
        rng, size = np.random.default_rng(seed), 20_000
        batches = (mission.draw(rng, min(size, runs - done)) for done in range(0, runs, size))
    elif filled.dependent:
        batches = [first_failures_together(filled, np.random.default_rng(seed), runs, until)]
    for drawn in batches:
        mean.add(drawn)
        lasted += np.array([(drawn > time).sum() for time in asked], int)
    return {
        "runs": runs,
        "seed": seed,
        "mttf": mean.estimate(summaries.has_moment(system, 2)) if finite else None,
        "reliability": [
            {"time": time if times else None, **_share(int(count), runs)}
            for time, count in zip(asked, lasted)
        ],
    } | found
