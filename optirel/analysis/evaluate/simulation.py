"""Simulated estimates, with their 95% intervals."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from optirel import limits
from optirel.base.arrays import Array, quietly
from optirel.model import summaries
from optirel.model.blocks.arrangement import Filled
from optirel.model.blocks.draws import lifetimes
from optirel.model.simulate_repair import (
    events_per_time,
    first_failures,
    first_failures_together,
    history,
)
from optirel.model.system import System
from optirel.result_types.common import Real
from optirel.result_types.evaluation import Estimate, Simulation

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


def _long_run(filled: Filled, runs: int, seed: int) -> dict[str, Any]:
    """One history of about `runs` failures, cut in batches. The first batch is the run-in."""
    rate = events_per_time(filled)
    until = min(max(runs, 1000), limits.SIMULATED_EVENTS) / rate if rate else 1.0
    played = history(filled, until, np.random.default_rng(seed))
    edges, times = (
        np.linspace(0, until, _BATCHES + 2)[1:],
        np.append(played.times, max(until, played.times[-1])),
    )
    down = np.interp(edges, times, np.append(0, np.cumsum(np.diff(times) * ~played.up)))
    failures = np.searchsorted(played.times[played.fails], edges)
    found: dict[str, Any] = {"time_played": until}
    for key, running in (("unavailability", down), ("failure_frequency", failures)):
        each = np.diff(running) / np.diff(edges)
        error = special.stdtrit(_BATCHES - 1, 0.975) * each.std(ddof=1) / math.sqrt(_BATCHES)
        seen = failures[-1] - failures[0] >= _BATCHES
        interval = [max(each.mean() - error, 0), each.mean() + error] if seen else None
        found[key] = {"estimate": each.mean(), "interval": interval}
    return found


def simulation(
    filled: Filled,
    system: System | None,
    steady: bool,
    times: Sequence[float],
    runs: int,
    seed: int,
) -> Simulation:
    found: Any = _long_run(filled, runs, seed) if steady else {}
    if not system:
        return {"runs": runs, "seed": seed, "mttf": None, "reliability": []} | found
    asked, finite, until = (
        times or ([1.0] if system.timeless else []),
        summaries.has_moment(system),
        math.inf,
    )
    if rate := events_per_time(filled):
        # A history is played event by event, so there are only as many as the limit allows.
        affordable = limits.SIMULATED_EVENTS / (rate * summaries.mean_life(system) + 5)
        if affordable < min(runs, 200):
            finite, until = False, max(asked, default=0.0)
            affordable = limits.SIMULATED_EVENTS / (rate * until + 5)
        else:
            until = 60 * summaries.mean_life(system)
        runs = max(2, min(runs, int(affordable)))
    mean, lasted = _Mean(), np.zeros(len(asked), int)
    batches: Iterable[Array] = lifetimes(filled, runs, seed, partial(first_failures, until=until))
    if filled.entangled:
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
