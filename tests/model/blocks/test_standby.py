import itertools
import math
import random

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import optirel
from optirel.model.blocks.draws import block_lives
from optirel.model.lives.delayed import Delayed
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.gamma import Gamma
from optirel.model.lives.lognormal import Lognormal
from optirel.model.lives.lomax import Lomax
from optirel.model.lives.normal import Normal
from optirel.model.lives.uniform import Uniform
from optirel.model.lives.weibull import Weibull
from optirel.model.summaries import mttf, std
from tests.support import arranged, life, one_block

AWKWARD = [
    Weibull(1, 1 / 3),
    Weibull(5e6, 12),
    Lognormal(1, 2),
    Lomax(1, 2.6),
    Delayed(Uniform(3), 2),
]


def block(unit, units, dormancy, success=1.0, required=1):
    return arranged(((unit, units),), required, dormancy, success).life


def random_units(rng):
    scale, shape = rng.uniform(0.5, 2), rng.uniform(0.5, 3)
    kinds = [
        Weibull(scale, shape),
        Gamma(scale, shape),
        Weibull(scale),
        Uniform(scale),
    ]
    return rng.choice([*kinds, Lognormal(scale, 0.6), Normal(scale, 0.5)])


@pytest.mark.parametrize("unit", AWKWARD, ids=str)
def test_cold_spares_add_their_means_and_variances(unit):
    trio = block(unit, 3, 0)
    assert mttf(trio) == approx(3 * mttf(unit), rel=1e-8)
    assert std(trio) == approx(math.sqrt(3) * std(unit), rel=1e-7)


@pytest.mark.parametrize(("dormancy", "success"), [(0, 1), (0.3, 0.9)])
@pytest.mark.parametrize("unit", AWKWARD, ids=str)
def test_one_time_alone_has_the_chances_that_it_has_on_the_whole_curve(unit, dormancy, success):
    trio = block(unit, 3, dormancy, success)
    times = trio.time_at(np.array([1e-30, 1e-9, 0.01, 1, 30]))
    alone = np.hstack([trio.survival_at(time) for time in times])
    assert alone == approx(np.array(trio.survival(times)), rel=1e-7, abs=0)


def test_a_cold_pair_keeps_the_digits_of_a_tiny_unreliability():
    def integrand(u):  # over the first unit's hazard level, in which nothing is singular
        return mpmath.exp(-u) * -mpmath.expm1(-mpmath.cbrt(t - u**3))

    t = mpmath.mpf(1e-18)
    exact = mpmath.quad(lambda v: integrand(v * mpmath.cbrt(t)).real * 1e12, [0, 0.5, 1]) * 1e-18
    failed = block(Weibull(1, 1 / 3), 2, 0).survival(np.array([1e-18])).failed[0]
    assert failed == approx(float(exact), rel=1e-7, abs=0)


def test_steep_spares_behind_a_unit_that_may_never_fail():
    t = np.array([4.4, 5.0, 5.2, 5.6, 9.0])
    groups = (Fixed(0.8), 1), (Normal(2.6, 0.1), 2)
    failed = arranged(groups, 1, 0).life.survival(t).failed
    assert failed == approx(0.2 * stats.norm(5.2, 0.1 * math.sqrt(2)).cdf(t), rel=1e-7, abs=0)


@pytest.mark.parametrize("spread", [1e-3, 2e-3, 5e-3])
def test_a_small_steep_fall_at_the_edge_of_a_wide_one_is_counted(spread):
    # Both wide units may be dead at the start, and then the steep one stands alone.
    groups = (Normal(1, 1), 2), (Normal(0.36, 0.36 * spread), 1)
    each = stats.norm.cdf(1) + stats.norm.pdf(1)
    assert mttf(arranged(groups, 1, 0).life) == approx(2 * each + 0.36, rel=1e-8)


def test_each_switch_over_must_succeed():
    assert mttf(block(Weibull(1, 0.5), 3, 0, 0.9)) == approx(2 * (1 + 0.9 + 0.81), rel=1e-8)


def test_a_warm_weibull_pair_agrees_with_direct_integration():
    unit, t = stats.weibull_min(2), 1.4
    taken_over = integrate.quad(lambda s: unit.pdf(s) * unit.sf(t - 0.7 * s), 0, t, epsabs=1e-13)[0]
    works = block(Weibull(1, 2), 2, 0.3, 0.9).survival(np.array([t])).works[0]
    assert works == approx(unit.sf(t) + 0.9 * taken_over, rel=1e-8)


def test_warm_exponential_two_of_four_passes_through_its_stages():
    stages = [2 + 0.3 * spares for spares in (2, 1, 0)]
    assert mttf(block(Weibull(1), 4, 0.3, required=2)) == approx(
        sum(1 / rate for rate in stages), rel=1e-9
    )


@pytest.mark.parametrize("seed", range(16))
def test_simulation_agrees_with_the_model(seed):
    rng = random.Random(seed)
    if seed % 4:
        groups = tuple((random_units(rng), rng.choice([1, 2])) for _ in range(2))
        arrangement = arranged(groups, 1, rng.choice([0, 0.2, 0.7]), rng.choice([1, 0.7]))
    else:
        arrangement = arranged(
            ((random_units(rng), 5),), rng.choice([2, 3]), 0, rng.choice([1, 0.7])
        )
    drawn = block_lives(arrangement, np.random.default_rng(seed), 200_000)
    assert mttf(arrangement.life) == approx(
        drawn.mean(), abs=4 * drawn.std() / math.sqrt(len(drawn))
    )
    t = np.quantile(drawn, [0.3, 0.9])
    assert arrangement.life.survival(t).failed == approx([0.3, 0.9], abs=0.005)


@pytest.mark.parametrize("seed", range(8))
def test_cold_beats_warm_beats_hot_and_dormancy_joins_them(seed):
    unit, t = random_units(random.Random(seed)), np.array([0.3, 1, 3])
    cold, nearly_cold, warm, nearly_hot, hot = (
        block(unit, 3, d).survival(t).works for d in (0, 1e-7, 0.4, 1 - 1e-7, 1)
    )
    assert (cold >= warm - 1e-9).all() and (warm >= hot - 1e-9).all()
    assert nearly_cold == approx(
        cold, abs=2e-3
    )  # a life of shape 1/2 feels the root of the dormancy
    assert nearly_hot == approx(hot, abs=1e-5)


def test_spares_come_in_in_the_order_listed():
    parts = {"a": life("exponential", mean=1), "b": life("exponential", mean=10)}
    for mix, mean in (({"a": 1, "b": 1}, 1 + 5), ({"b": 1, "a": 1}, 10 + 0.5)):
        blocks = {"x": {"part": mix, "redundancy": "cold", "switch": {"success": 0.5}}}
        assert optirel.evaluate(
            optirel.Study(parts=parts, blocks=blocks, system="x")
        ).mttf == approx(mean)


def test_standby_with_no_exact_method_is_simulated():
    # The shape is as good as 1, and each failure leaves 2 running and one fewer waiting.
    unit = life("weibull", scale=1, shape=1 + 1e-7)
    found = optirel.evaluate(one_block(unit, units=5, required=2, redundancy="warm", dormancy=0.3))
    low, high = found.intervals["mttf"]
    assert low < sum(1 / (2 + 0.3 * waiting) for waiting in range(4)) < high < 1.02 * low


def test_a_long_chain_of_narrow_lives_stays_accurate():
    assert mttf(block(Lognormal(1, 0.1), 12, 0)) == approx(12 * math.exp(0.005), rel=1e-8)
    works = block(Normal(20, 1), 10, 0).survival(np.array([200.0, 240.0])).works
    assert works == approx(stats.norm.sf([200, 240], 200, math.sqrt(10)), rel=1e-7, abs=0)


def test_cold_units_that_work_on_demand_keep_their_digits():
    unit = Fixed(1 - 2.0**-20)
    failed = block(unit, 4, 0, required=2).survival(np.ones(1)).failed[0]
    assert failed == approx(stats.binom.sf(2, 4, 2.0**-20), rel=1e-9, abs=0)


def test_waiting_spares_of_a_life_that_falls_in_a_step_are_simulated():
    part = life("normal", mean=50, std=100, location=500)
    one = 500 + 50 * stats.norm.cdf(0.5) + 100 * stats.norm.pdf(0.5)
    found = optirel.evaluate(one_block(part, units=2, redundancy="cold"))
    assert found.method == "simulation" and found.mttf == approx(2 * one, rel=2e-3)


@pytest.mark.parametrize(
    ("required", "success", "starts"), [(2, 1, 1), (2, 0.9, 1), (3, 0.95, 0.8)]
)
def test_unlike_spares_of_fixed_reliability_are_exact(required, success, starts):
    chances = [0.7, 0.7, 0.9, 0.9, 0.9]
    good = chances[:required] + [starts * r for r in chances[required:]]
    expected = 0.0
    for states in itertools.product([True, False], repeat=len(good)):
        if sum(states) >= required:
            chance = math.prod(r if is_up else 1 - r for r, is_up in zip(good, states))
            expected += chance * success ** states[:required].count(False)
    cold = {"start_success": starts, "switch": {"success": success}}
    study = optirel.Study(
        parts={"a": {"reliability": 0.7}, "b": {"reliability": 0.9}},
        blocks={
            "x": {"part": {"a": 2, "b": 3}, "required": required, "redundancy": {"cold": cold}}
        },
        system="x",
    )
    result = optirel.evaluate(study, simulate=40_000)
    assert result.reliability == approx(expected, rel=1e-12)
    (simulated,) = result.to_dict()["simulation"]["reliability"]
    assert simulated["estimate"] == approx(expected, abs=4 * math.sqrt(0.25 / 40_000))
