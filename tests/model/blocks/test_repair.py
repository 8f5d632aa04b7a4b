"""Availability, first failure and proof tests, against closed forms and the simulator."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import optirel
from optirel.model.summaries import mttf
from optirel.space.problem import Design
from optirel.study.checking import check
from tests.support import life, one_block, random_life, within_interval


def repaired(mean, mttr):
    return life("exponential", mean=mean) | {"mttr": mttr}


def random_repaired(seed, system):
    rng = random.Random(seed)
    parts = {
        name: repaired(rng.uniform(1, 3), rng.uniform(0.7, 1.5)) | {"capacity": rng.randint(2, 3)}
        for name in "pq"
    }
    parts |= {"any": random_life(rng) | {"mttr": 0.5}, "hidden": random_life(rng)}
    parts |= {
        "side": {"system": "series(p, any)"},
        "whole": {"system": "series(hidden, hidden two)", "mttr": 0.3},
    }
    parts["hidden two"] = random_life(rng)
    chain = {
        "part": rng.choice([{"p": 3}, {"p": 2, "q": 2}]),
        "required": rng.choice([1, 2]),
        "redundancy": rng.choice(["hot", "warm", "cold"]),
        "dormancy": 0.4,
        "crews": rng.choice([1, 2, None]),
        "common_cause": rng.choice([0, 0.2]),
        "switch": {"success": rng.choice([1, 0.7])},
        "active": rng.choice([None, 2]),
    }
    tested = {
        "part": "hidden",
        "units": 2,
        "test_interval": rng.choice([2, 2.5]),
        "common_cause": 0.1,
    }
    other = [
        {
            "part": "any",
            "units": 3,
            "redundancy": "cold",
            "crews": rng.choice([1, 2]),
            "switch": {"success": 0.8},
        },
        {"part": "any", "units": 3, "required": 2},
        {"part": "side", "units": 2},
        {"part": "whole", "units": 2, "redundancy": "cold"},
        {"part": {"p": 2, "q": 1}, "demand": 4, "crews": 1},
        tested | {"redundancy": "cold", "test_interval": 1},
    ][seed % 6 if "k_of_n" in system else 4 + seed % 2]
    return optirel.Study(parts=parts, blocks={"a": chain, "b": other, "c": tested}, system=system)


@pytest.mark.parametrize("seed", range(18))
def test_simulation_agrees_on_the_long_run(seed):
    result = optirel.evaluate(
        random_repaired(seed, "k_of_n(2, a, b, c)"),
        simulate=30_000,
        seed=seed,
    )
    assert within_interval(result.simulation["unavailability"], result.unavailability)
    assert within_interval(result.simulation["failure_frequency"], result.failure_frequency)
    assert sum(result.blocks[name]["downtime_share"] for name in "abc") == approx(1)


@pytest.mark.parametrize("seed", range(6))
def test_simulation_agrees_on_the_first_failure(seed):
    result = optirel.evaluate(
        random_repaired(seed, "series(a, b, c)"), at=1.2, simulate=3000, seed=seed
    )
    assert within_interval(result.simulation["mttf"], result.mttf)
    assert within_interval(result.simulation["reliability"][0], result.at[0]["reliability"])


@pytest.mark.parametrize("mode", ["hot", "warm", "cold"])
def test_a_very_slow_repair_gives_the_unrepaired_life(mode):
    block = {
        "units": 4,
        "required": 2,
        "redundancy": mode,
        "dormancy": 0.3,
        "common_cause": 0.1,
        "switch": {"success": 0.9},
    }
    slow, never = (
        optirel.evaluate(one_block(repaired(2, mttr), **block), at=3) for mttr in (1e12, None)
    )
    assert slow.mttf == approx(never.mttf, rel=1e-9)
    assert slow.at[0]["reliability"] == approx(never.at[0]["reliability"], rel=1e-9)


def test_a_stiff_chain_keeps_its_digits():
    """Birth and death, in exact fractions."""
    ratios = [Fraction(8 - failed, 20_000) for failed in range(8)]
    shares = [math.prod(ratios[:failed]) for failed in range(9)]
    passage = sum(sum(shares[: i + 1]) / (shares[i] * ratios[i]) for i in range(4))
    result = optirel.evaluate(
        one_block(repaired(20_000, 1), units=8, required=5, crews=1), at=float(passage)
    )
    assert result.unavailability == approx(float(sum(shares[4:]) / sum(shares)), rel=1e-10, abs=0)
    assert result.unavailability < 2e-14 and result.mttf == approx(float(passage), rel=1e-9)
    assert result.at[0]["reliability"] == approx(math.exp(-1), rel=1e-9)


def test_cold_spares_of_any_life_match_the_chain_at_the_exponential():
    block = {"units": 4, "redundancy": "cold", "crews": 2, "switch": {"success": 0.999}}
    nearly = life("weibull", scale=500, shape=1 + 1e-11) | {"mttr": 2}
    ours, chain = (
        optirel.evaluate(one_block(part, **block)) for part in (nearly, repaired(500, 2))
    )
    assert (ours.unavailability, ours.mtbf) == approx(
        (chain.unavailability, chain.mtbf), rel=1e-8, abs=0
    )


@pytest.mark.parametrize("x", [1e-4, 0.02, 3])
def test_a_tested_pair_against_its_closed_form(x):
    result = optirel.evaluate(one_block(life("exponential", rate=x), units=2, test_interval=1))
    q = -math.expm1(-x)
    down = sum(q**n / n for n in range(3, 2000)) / x
    assert result.unavailability == approx(down, rel=1e-9, abs=0)
    assert result.failure_frequency == approx(q**2, rel=1e-9, abs=0)
    assert result.mttf == approx((1 - down) / q**2, rel=1e-8)
    assert "architecture was not assessed" in result.summary


def test_common_cause_has_its_share_of_a_tested_block():
    result = optirel.evaluate(
        one_block(life("exponential", rate=1e-6), units=2, test_interval=1000, common_cause=0.01)
    )
    shocks, pairs = 0.01 * 1e-3, (0.99 * 1e-3) ** 2  # failures in one interval
    assert result.blocks["b"]["common_cause"] == approx(shocks / (shocks + pairs), rel=1e-3)
    assert result._reviewed()["downtime_shocks"]["b"] == approx(
        shocks / (shocks + 2 * pairs / 3), rel=1e-3
    )


def test_the_sil_band_and_an_unused_repair_time_are_told():
    result = optirel.evaluate(one_block(repaired(1e6, 8), test_interval=8760))
    assert result.sil == 2 and result.unavailability == approx(0.00438, rel=0.01)
    assert "parts.p.mttr: it cannot affect the answer" in result.warnings[0]
    assert "`mttr` is not used" in result.assumptions[1]


def test_tests_that_never_fall_together_are_refused_by_name():
    study = one_block(
        life("weibull", scale=1000, shape=2), test_interval=[1, math.pi], units=[1, 2]
    )
    with pytest.raises(optirel.InputError, match="do not fall together"):
        optirel.sweep(study.model_copy(update={"maximize": "availability"}))


def test_availability_needs_every_part_to_be_repaired_or_tested():
    parts = {"a": repaired(9, 1), "b": life("exponential", mean=5), "c": {"reliability": 0.5}}
    with pytest.raises(optirel.InputError, match="repair time for `b`"):
        optirel.evaluate(optirel.Study(parts=parts, system="series(a, b)", maximize="availability"))
    assert optirel.evaluate(
        optirel.Study(parts=parts, system="series(a, c)")
    ).availability == approx(0.45)


def test_a_sweep_of_the_first_failure_of_repaired_blocks_in_parallel_tries_every_design():
    blocks = {name: {"part": "p", "units": [1, 2]} for name in "ab"}
    study = {"parts": {"p": repaired(9, 1) | {"cost": 1}}, "blocks": blocks, "budget": {"cost": 2}}
    (point,) = optirel.sweep(optirel.Study(**study, system="parallel(a, b)")).points
    assert (point["status"], point["value"]) == ("optimal", approx(9 * (3 + 9) / 2))


@pytest.mark.parametrize(("units", "required"), [(2, 1), (5, 4), (4, 2), (6, 3)])
def test_a_repaired_vote_has_its_mean_life_at_every_ratio_of_mtbf_to_mttr(units, required):
    for ratio in np.geomspace(1, 1e8, 41):
        # The mean time to go from j failed units to j + 1 follows from that for j - 1.
        step = total = 0.0
        for failed in range(units - required + 1):
            step = (1 + failed * ratio * step) / (units - failed)
            total += step
        part = life("exponential", mean=1) | {"mttr": 1 / ratio}
        problem = check(one_block(part, units=units, required=required)).problem
        found = mttf(problem.system(Design((problem.blocks[0].smallest,))))
        assert found == approx(total, rel=1e-8), ratio


def test_a_repaired_block_may_stand_in_series_with_blocks_that_can_all_be_left_out():
    study = optirel.Study(
        parts={
            "pump": life("exponential", mean=1000) | {"mttr": 50, "cost": 10},
            "mesh": life("exponential", mean=5000) | {"cost": 3},
        },
        blocks={name: {"part": "mesh", "units": [0, 1]} for name in "ab"},
        system="series(pump, parallel(a, b))",
        mission_time=1000,
        maximize="reliability",
        budget={"cost": [10, 13]},
    )
    values = [point["value"] for point in optirel.sweep(study).points]
    assert values == approx([0, math.exp(-1.2)])


def channels(units, **block):
    parts = {
        "relay": {"reliability": 0.9},
        "sensor": life("exponential", mean=4),
        "channel": {"system": "series(relay, sensor)"},
    }
    blocks = {"trip": {"part": "channel", "units": units, "test_interval": 1, **block}}
    return optirel.Study(parts=parts, blocks=blocks, system="trip", mission_time=3.5)


def test_a_fixed_reliability_is_drawn_once_and_not_at_each_test():
    alone = optirel.evaluate(channels(1))
    assert (alone.reliability, alone.mttf) == approx((0.9 * math.exp(-3.5 / 4), 0.9 * 4))

    def pair(t):
        return 1 - math.expm1(-t / 4) ** 2

    both_good, one_good = 0.81 * pair(1) ** 3 * pair(0.5), 0.18 * math.exp(-3.5 / 4)
    assert optirel.evaluate(channels(2)).reliability == approx(both_good + one_good)


@pytest.mark.parametrize("block", [{}, {"redundancy": "cold", "switch": {"reliability": 0.7}}])
def test_the_simulator_draws_a_fixed_reliability_once_too(block):
    found = optirel.evaluate(channels(2, **block), simulate=20_000)
    assert within_interval(found.simulation["reliability"][0], found.reliability)
    assert within_interval(found.simulation["mttf"], found.mttf)
