"""Simulated estimates, with their 95% intervals."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from optirel.arrays import Array, quietly
from optirel.model import measures
from optirel.model.simulate import lifetimes
from optirel.model.system import System
from optirel.optimize.problem import Design, Problem
from optirel.result_types.common import Real
from optirel.result_types.evaluation import Estimate, Simulation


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


def simulation(
    problem: Problem, design: Design, system: System, times: Sequence[float], runs: int, seed: int
) -> Simulation:
    asked = times or [1.0] * system.timeless
    mean, lasted = _Mean(), np.zeros(len(asked), int)
    for drawn in lifetimes(problem.structure, problem.arrangements(design), runs, seed):
        mean.add(drawn)
        lasted += np.array([(drawn > time).sum() for time in asked], int)
    finite = measures.has_moment(system)
    return {
        "runs": runs,
        "seed": seed,
        "mttf": mean.estimate(measures.has_moment(system, 2)) if finite else None,
        "reliability": [
            {"time": time if times else None, **_share(int(count), runs)}
            for time, count in zip(asked, lasted)
        ],
    }
