"""The built-in laws of the Open-PSA standard. Each gives the chance of being failed at `time`."""

import math

import numpy as np

from optirel.base.arrays import Array

_WORKING, _FAILED, _IN_REPAIR = range(3)


def _check(*amounts: float) -> None:
    if min(amounts) < 0:
        raise ValueError


def exponential(rate: float, time: float) -> float:
    _check(rate, time)
    return -math.expm1(-rate * time)


def weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _check(scale, shape, shift, time)
    return -math.expm1(-((max(time - shift, 0) / scale) ** shape))


def glm(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    """A repaired unit, which is failed at the start with the chance `on_demand`."""
    _check(on_demand, rate, repair_rate, time)
    both = rate + repair_rate
    settled = -math.expm1(-both * time)
    return on_demand * (1 - settled) + (rate / both * settled if both else 0.0)


def periodic_test(*numbers: float) -> float:
    """With 4 numbers a test repairs at once; with 5 it starts a repair; with 11 it is imperfect."""
    _check(*numbers)
    if len(numbers) == 4:
        rate, interval, first, time = numbers
        return exponential(rate, time if time <= first else (time - first) % interval or interval)
    if len(numbers) == 5:
        rate, repair_rate, interval, first, time = numbers
        numbers = rate, rate, repair_rate, interval, first, 0, 0, 1, 1, 0, time
    return _imperfectly_tested(*numbers)


def _imperfectly_tested(
    rate: float,
    rate_in_test: float,
    repair_rate: float,
    interval: float,
    first: float,
    fails_by_test: float,
    test_time: float,
    is_available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> float:
    """A chain over working, failed unseen and in repair, taken from one test to the next."""
    from scipy.linalg import expm

    def running(span: float) -> Array:
        repairs = [repair_rate * (1 - bad_restart), repair_rate * bad_restart, -repair_rate]
        return expm(span * np.array([[-rate, rate, 0], [0, 0, 0], repairs]))

    def testing(span: float) -> Array:
        """Only a unit that was not in repair is tested."""
        fails = fails_by_test + (1 - fails_by_test) * exponential(rate_in_test, span)
        steps = running(span)
        steps[_WORKING] = 1 - fails, fails * (1 - coverage), fails * coverage
        steps[_FAILED] = 0, 1 - coverage, coverage
        return steps

    if time <= first:
        return exponential(rate, time)
    periods, since = divmod(time - first, interval)
    period = testing(test_time) @ running(interval - test_time)
    state = running(first)[_WORKING] @ np.linalg.matrix_power(period, int(periods))
    if since > test_time:
        state = state @ testing(test_time) @ running(since - test_time)
    elif is_available_in_test:
        state = state @ testing(since)
    else:
        return 1 - float(state[_IN_REPAIR] * running(since)[_IN_REPAIR, _WORKING])
    return float(state[_FAILED] + state[_IN_REPAIR])
