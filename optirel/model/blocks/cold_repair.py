"""One running unit of any life, with cold spares and exponential repair.

Seen each time a unit starts to run, the number of failed units is a Markov chain. While that unit
runs, the number can only fall.
"""

from functools import lru_cache

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.blocks.markov import Chain, stationary
from optirel.model.lives.delayed import Delayed
from optirel.model.lives.life import Life
from optirel.model.quadrature import panels
from optirel.model.summaries import breaks_of, mean_life
from optirel.model.survival import LOG_RANGE


@lru_cache(maxsize=4096)
@quietly
def _still_failed(unit: Life, failed: int, crews: int, mttr: float) -> Array:
    """The chance that 0, 1... of so many failed units are still not repaired when a life ends."""
    if not failed:
        return np.ones(1)
    repairs = Chain(np.diag(np.minimum(np.arange(failed, 0, -1), crews) / mttr, 1), failed)
    base, delay = (unit.base, unit.location) if isinstance(unit, Delayed) else (unit, 0.0)

    def integrands(_: Array, x: Array) -> Array:
        t = np.exp(x)
        return np.moveaxis(repairs.states(t + delay), -1, 0) * np.nan_to_num(base.density(t) * t)

    first, last = np.log([mttr * 1e-30, mttr])
    ends = base.time_at(base.cumulative(np.zeros(1)) + np.array([1e-6, 0.1, 1, 6, 60]))
    marks = np.log([*ends, *breaks_of(base)]), last + np.array([-30, -10, -4, -2, 0, 2, 5])
    edges = np.unique(np.clip(np.concatenate([[first], *marks]), first, LOG_RANGE))
    sliver = np.exp(edges[:1])
    known = (repairs.states(sliver + delay) * base.survival(sliver).failed).T
    owner = np.zeros(len(edges) - 1, int)
    return panels.integrate(integrands, owner, edges[:-1], edges[1:], known, 1e-11).totals[::-1, 0]


@lru_cache(maxsize=4096)
def long_run(
    unit: Life, count: int, crews: int, mttr: float, success: float
) -> tuple[float, float, float, list[float]]:
    """Availability, unavailability, failure frequency, and repairs per time."""
    ending = np.zeros((count, count))
    for failed in range(count):
        ending[failed, : failed + 1] = _still_failed(unit, failed, min(crews, failed), mttr)
    # With no spare, or a failed switch-over, the block waits for the next repair to end.
    stops = np.append(np.full(count - 1, 1 - success), 1)
    flows = ending * stops + np.pad(ending[:, :-1] * success, [(0, 0), (1, 0)])
    stopping = stationary(flows) @ ending * stops
    down = float(stopping @ (mttr / np.minimum(np.arange(1, count + 1), crews)))
    cycle = mean_life(unit) + down
    return mean_life(unit) / cycle, down / cycle, float(stopping.sum()) / cycle, [1 / cycle]
