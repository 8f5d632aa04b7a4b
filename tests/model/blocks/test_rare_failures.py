"""Estimates of blocks that seldom fail. A shape next to 1 forces a simulation of a known answer."""

import math
from dataclasses import replace

import numpy as np
import pytest

import optirel
from optirel.base import progress
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.method import Curve
from optirel.model.blocks.records import Standby, Vote
from optirel.model.lives.weibull import Weibull
from optirel.model.summaries import mttf

NEARLY = 1 + 1e-7
SLACK = 0.04  # twice the half-width that a simulation aims at


def block(shape, count, required, dormancy, mean=1e4, mttr=10.0):
    units = Group(Weibull(mean, shape), count, mttr=mttr)
    return Arrangement((units,), Vote(required), Standby(dormancy), crews=1)


def failure_rates(count, required, dormancy, mean=1e4):
    """With 0, 1... units failed, while the block is up."""
    return [(required + dormancy * spares) / mean for spares in range(count - required, -1, -1)]


def unavailability(rates, required, mean=1e4, mttr=10.0):
    more = [running / mean for running in range(required - 1, 0, -1)]
    shares = np.cumprod([1, *(rate * mttr for rate in (*rates, *more))])
    return shares[len(rates) :].sum() / shares.sum()


def mean_time_to_failure(rates, mttr=10.0):
    total = step = 0.0
    for rate in rates:
        step = (1 + step / mttr) / rate
        total += step
    return total


@pytest.mark.parametrize(("count", "required", "dormancy"), [(4, 1, 0.3), (5, 2, 0), (7, 4, 0.2)])
def test_one_failure_in_millions_of_repairs_is_estimated_to_two_percent(count, required, dormancy):
    own, rates = block(NEARLY, count, required, dormancy), failure_rates(count, required, dormancy)
    assert own.is_estimated(Curve.UPTIME) and own.is_estimated(Curve.LIFE)
    worse, down, better = (own.shifted(s).uptime.survival_at(0).failed[0] for s in (-1, 0, 1))
    assert down == pytest.approx(unavailability(rates, required), rel=SLACK) and down < 1e-9
    assert 0 < worse - better <= 2 * 0.02 * down
    assert mttf(own.life) == pytest.approx(mean_time_to_failure(rates), rel=SLACK)


def test_an_exact_block_is_not_tabulated_again_for_the_ends_of_an_interval():
    exact = Arrangement((Group(Weibull(1e4, 2.0), 4),), Vote(2), Standby(0.3))
    assert exact.shifted(-1).life is exact.life is exact.shifted(1).life


def test_the_rare_first_failure_of_a_wearing_pair_follows_its_early_hazard():
    """Both units are still the first ones, so one fails at 2h(t), and the other within a repair."""
    scale, shape, mttr, time = 1e4, 2.0, 1.0, 1500.0
    pair = Arrangement((Group(Weibull(scale, shape), 2, mttr=mttr),), crews=1)
    ages = np.linspace(0, time, 2001)
    hazard = shape / scale * (ages / scale) ** (shape - 1)
    expected = np.trapezoid(2 * hazard**2 * mttr * np.exp(-2 * (ages / scale) ** shape), ages)
    worse, better = (pair.shifted(s).life.survival_at(time).failed[0] for s in (-1, 1))
    assert better / 1.05 < expected < worse * 1.05 and worse < 1.5 * better


@pytest.mark.parametrize("in_series", [1e4, 1e6, 1e9])
def test_a_pair_is_simulated_as_closely_as_the_rest_of_its_series_needs(in_series):
    unit = {"life": {"dist": "weibull", "scale": 1e4, "shape": NEARLY}, "mttr": 10}
    parts = {"a": unit, "b": unit, "c": {"life": {"dist": "exponential", "mean": in_series}}}
    study = optirel.Study(parts=parts, system="series(c, parallel(a, b))", maximize="mttf")
    result = optirel.evaluate(study)
    expected = 1 / (1 / in_series + 1 / mean_time_to_failure(failure_rates(2, 1, 1.0)))
    low, high = result.intervals["mttf"]
    assert result.mttf == pytest.approx(expected, rel=SLACK if in_series > 1e4 else 1e-3)
    assert low < result.mttf < high < (1.041 if in_series > 1e4 else 1.002) * low


def test_blocks_that_differ_only_in_their_numbers_share_one_walk_through_the_states():
    def built(mean, mttr, dormancy):
        parts = (Group(Weibull(mean * k), 2, mttr=mttr * k) for k in (1, 2, 3))
        return Arrangement(tuple(parts), Vote(2), Standby(dormancy, start_success=0.9), crews=1)

    heard = []
    assert built(900, 7, 0.31).uptime
    with progress.listening(heard.append):
        other = built(1700, 11, 0.57)
        down = other.uptime.survival_at(0).failed[0]
    simulated = replace(
        other, groups=tuple(replace(g, life=Weibull(g.life.scale, NEARLY)) for g in other.groups)
    )
    assert not heard
    assert math.isclose(down, simulated.uptime.survival_at(0).failed[0], rel_tol=SLACK)
