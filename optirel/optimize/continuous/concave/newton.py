"""The least of one function within limits on others, by Newton steps on an augmented Lagrangian.

With exact second derivatives it ends with slopes that cancel to the last digits, which a tangent
plane over wide ranges needs, and its cost hardly grows with the number of variables.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.continuous.concave.quantities import Smooth

_MOST_ROUNDS = 150
_LONGEST_STEP = 4.0
_FIRST_PENALTY, _LAST_PENALTY = 10.0, 1e4
_HOPELESS = 1e9  # a multiplier past this means that the limits cannot be kept
_ON_THE_LIMITS, _STILL = 1e-11, 1e-8  # of the levels, and of a step
_NOISE = 3e-9  # a tabulated life is no smoother
_HAIR = 4e-15  # by which the answer lies inside its limits


class Iterate(NamedTuple):
    """One point of the augmented Lagrangian method. `y` holds the variables' logarithms."""

    y: Array
    levels: Smooth  # the objective's, and then those that are limited
    weights: Array  # the multipliers
    converged: bool = False


def newton_step(slope: Array, curvature: Array, low: Array, high: Array) -> Array:
    """Downhill, and from `low` to `high`. A variable that would pass an end stops there."""
    held = ((low >= 0) & (slope >= 0)) | ((high <= 0) & (slope <= 0))
    # This term tames a direction with no curvature, and fades with the slope.
    curvature = curvature + np.diag(np.abs(slope) / _LONGEST_STEP)
    size = np.sqrt(np.abs(np.diag(curvature))) + 1e-150
    scaled = curvature / size / size[:, None]
    step, first = np.zeros(len(slope)), None
    for _ in range(6):
        free = np.flatnonzero(~held)
        pull = (slope + curvature @ (step * held))[free] / size[free]
        bends, axes = np.linalg.eigh(scaled[np.ix_(free, free)])
        step[free] = -axes @ (pull @ axes / np.maximum(np.abs(bends), 1e-13)) / size[free]
        step[free] /= max(1.0, np.abs(step[free]).max(initial=0) / _LONGEST_STEP)
        first = step.copy() if first is None else first
        past = (step < low) | (step > high)
        step, held = np.clip(step, low, high), held | past
        if not past.any():
            break
    assert first is not None
    return step if step @ slope < 0 else first


def minimise(
    levels_at: Callable[[Array], Smooth],
    start: Array,
    weights: Array,
    limits: Array,
    ranges: tuple[Array, Array],
    enough: Callable[[Iterate], bool],
) -> Iterate:
    """It ends early at an iterate for which `enough` holds."""
    low, high = ranges
    y, penalty = np.clip(start, low, high), _FIRST_PENALTY
    here = levels_at(y)

    def merit(levels: Smooth) -> float:
        pushed = np.maximum(weights + penalty * (levels.value[1:] - limits), 0)
        return float(levels.value[0] + (pushed - weights) @ (pushed + weights) / (2 * penalty))

    def step_from(levels: Smooth) -> tuple[Array, float]:
        """And the fall that it promises. A limit that the step would break counts as binding."""
        pushed = weights + penalty * (levels.value[1:] - limits)
        every, binding = np.append(1, np.maximum(pushed, 0)), pushed > 0
        bend = np.tensordot(every, levels.curvature, 1)
        if not np.isfinite(bend).all():
            return np.zeros(len(y)), np.nan
        for _ in range(2):
            rows = levels.slope[1:][binding]
            slope = levels.slope[0] + pushed[binding] @ rows
            step = newton_step(slope, bend + penalty * rows.T @ rows, low - y, high - y)
            broken = ~binding & (pushed + penalty * levels.slope[1:] @ step > 0)
            if not broken.any():
                break
            binding = binding | broken
        return step, float(-every @ levels.slope @ step)

    for turn in range(_MOST_ROUNDS):
        excess = here.value[1:] - limits
        now = Iterate(y, here, np.maximum(weights + penalty * excess, 0))
        step, fall = step_from(here)
        miss = np.abs(np.maximum(excess, -weights / penalty)).max(initial=0)
        is_still = np.abs(step).max(initial=0) < _STILL
        is_settled = is_still or fall < 0.05 * penalty * miss**2  # for these multipliers
        if np.isnan(fall) or now.weights.max(initial=0) > _HOPELESS:
            return now
        if (is_settled or turn % 4 == 3) and enough(now):
            return now
        if is_settled and miss >= _ON_THE_LIMITS:
            weights, is_still = now.weights, False
            penalty = min(10 * penalty, _LAST_PENALTY * max(1.0, weights.max()) ** 2)
            step, fall = step_from(here)
        for length in 0.4 ** np.arange(25):
            there = levels_at(tried := _moved(y, length * step, ranges))
            allowed = _NOISE * (1 + weights.sum()) if fall < 10 * _NOISE else -1e-4 * length * fall
            if merit(there) <= merit(here) + allowed:
                y, here = tried, there
                break
        else:
            return now
        if is_still:
            pushed = np.maximum(weights + penalty * (here.value[1:] - limits), 0)
            return _inside(levels_at, Iterate(y, here, pushed, True), limits, ranges)
    return now


def _moved(y: Array, step: Array, ranges: tuple[Array, Array]) -> Array:
    """Exactly on an end, if it is there but for rounding."""
    low, high = ranges
    y = y + step
    return np.where(y < low + 1e-13, low, np.where(y > high - 1e-13, high, y))


def _inside(
    levels_at: Callable[[Array], Smooth], now: Iterate, limits: Array, ranges: tuple[Array, Array]
) -> Iterate:
    """The least move that puts it just within each limit that binds."""
    excess = now.levels.value[1:] - limits
    tight = (now.weights > 0) | (excess > 0)
    slopes = now.levels.slope[1:][tight] * ((now.y > ranges[0]) & (now.y < ranges[1]))
    if not slopes.any():
        return now
    y = _moved(now.y, np.linalg.lstsq(slopes, -excess[tight] - _HAIR)[0], ranges)
    return now._replace(y=y, levels=levels_at(y))
