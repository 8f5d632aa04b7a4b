"""Starts, pauses and fail-back: the chains against closed forms and against the simulator."""

import math
import random

import pytest
from pytest import approx

import optirel
from tests.support import life, one_block

UNIT = life("exponential", rate=1)


def random_block(seed):
    """It uses every key of a standby block. Failures are common, so that a short run sees many."""
    rng = random.Random(seed)
    parts = {
        name: life("exponential", mean=rng.uniform(1, 3))
        | {"mttr": rng.uniform(0.3, 1), "capacity": rng.choice([2, 3, 4])}
        for name in ("first", "second")
    }
    switch = {"success": rng.uniform(0.7, 1), "time": rng.choice([0.05, 0.3])}
    switch |= life("exponential", mean=6) if rng.random() < 0.4 else {}
    mode = {
        "start_success": rng.uniform(0.6, 1),
        "switch": switch,
        "dormancy": rng.choice([0, 0.4, 1]),
    }
    block = {
        "part": {"first": rng.choice([1, 2]), "second": 2},
        "redundancy": {"warm": mode},
        "ride_through": 0.1,
        "fail_back": rng.random() < 0.5,
        **rng.choice([{"required": 1}, {"required": 2}, {"demand": 4}]),
        **rng.choice([{}, {"crews": 1}]),
        **rng.choice([{}, {"common_cause": 0.1}]),
    }
    return {"parts": parts, "blocks": {"b": block}, "system": "b", "mission_time": 1}


def assert_within(exact, drawn):
    """Twice the 95% interval."""
    low, high = drawn["interval"]
    assert abs(exact - drawn["estimate"]) <= high - low


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_agrees_with_the_chain(seed):
    found = optirel.evaluate(
        optirel.Study(**random_block(seed)), simulate=3000, seed=seed
    ).to_dict()
    assert "method" not in found
    for name in ("unavailability", "failure_frequency", "mttf"):
        assert_within(found[name], found["simulation"][name])


@pytest.mark.parametrize("seed", range(10))
def test_the_simulator_agrees_without_repair_for_wearing_units(seed):
    study = random_block(seed)
    for part in study["parts"].values():
        part["life"] = {"dist": "weibull", "shape": 1.8, "scale": part.pop("mttr")}
    block = study["blocks"]["b"]
    block = {key: block[key] for key in ("redundancy", "ride_through")}
    study["blocks"]["b"] = block | {"part": {"first": 1, "second": 1 + seed % 2}}
    found = optirel.evaluate(optirel.Study(**study), simulate=40_000, seed=seed)
    assert_within(found.mttf, found.simulation["mttf"])


@pytest.mark.parametrize("repair", [{}, {"mttr": 0.2}])
@pytest.mark.parametrize("unit", [UNIT, life("weibull", scale=1, shape=2)])
def test_neutral_values_change_nothing(unit, repair):
    plain = {"units": 3, "redundancy": "warm", "dormancy": 0.3, "switch": {"success": 0.9}}
    if repair and unit is not UNIT:
        plain["units"] = 2
    mode = {"start_success": 1, "idle_cost": 0, "switch": {"success": 0.9, "time": 0.5}}
    neutral = plain | {"redundancy": {"warm": mode}, "ride_through": 0.5, "fail_back": False}
    before, after = (
        optirel.evaluate(one_block(unit | repair | more, **block)).to_dict()
        for more, block in (({}, plain), ({"running_cost": 0}, neutral))
    )
    for name in ("mttf", "b_lives", "unavailability", "failure_frequency"):
        assert after.get(name) == before.get(name)


def test_a_spare_that_does_not_start_is_passed_over():
    study = one_block(UNIT, units=3, redundancy="cold", start_success=0.8)
    assert optirel.evaluate(study).mttf == approx(1 + 2 * 0.8)


def test_for_a_life_a_pause_is_a_failure():
    study = one_block(UNIT, units=2, redundancy="cold", switch={"time": 2}, ride_through=1)
    found = optirel.evaluate(study)
    assert found.mttf == approx(1) and found.single_points_of_failure == ["b"]


def test_a_pause_under_repair():
    # None, one and both are down in the ratio 1 : 1/4 : 1/32. Only the first failure is taken over.
    study = one_block(
        UNIT | {"mttr": 0.25}, units=2, redundancy="cold", switch={"time": 0.3}, ride_through=0.1
    )
    takeovers, down, frequency = 32 / 41, 1 / 41, 8 / 41
    found, paused = optirel.evaluate(study), 0.2 * takeovers
    assert found.unavailability == approx((down + paused) / (1 + paused))
    assert found.failure_frequency == approx((frequency + takeovers) / (1 + paused))


def test_a_switch_time_needs_a_ride_through():
    with pytest.raises(optirel.InputError, match="ride_through"):
        optirel.evaluate(one_block(UNIT, units=2, redundancy="cold", switch={"time": 2}))


def test_a_repaired_mix_is_warned_if_it_leaves_fail_back_unstated():
    study = random_block(0)
    assert not [w for w in optirel.evaluate(optirel.Study(**study)).warnings if "fail_back" in w]
    del study["blocks"]["b"]["fail_back"]
    assert [w for w in optirel.evaluate(optirel.Study(**study)).warnings if "fail_back" in w]


def test_a_large_mixed_chain_is_exact():
    # Units that are alike in all but name make a birth and death chain, with one crew.
    parts = {f"p{i}": life("exponential", rate=1 + 1e-11 * i) | {"mttr": 0.1} for i in range(3)}
    block = {"part": dict.fromkeys(parts, 2), "required": 2, "crews": 1, "redundancy": "warm"}
    block |= {"dormancy": 0.5, "fail_back": False}
    found = optirel.evaluate(optirel.Study(parts=parts, blocks={"b": block}, system="b")).to_dict()
    rates = [4, 3.5, 3, 2.5, 2, 1]
    shares = [math.prod(0.1 * rate for rate in rates[:failed]) for failed in range(7)]
    assert "method" not in found
    assert found["unavailability"] == approx(sum(shares[5:]) / sum(shares), rel=1e-8)


@pytest.mark.parametrize(
    "keys",
    [
        {"common_cause": 0.2},
        {"redundancy": "cold", "start_success": 0.7, "switch": {"success": 0.9}},
        {"redundancy": "warm", "dormancy": 0.4, "common_cause": 0.1},
    ],
)
def test_copies_that_hold_one_repaired_unit_are_as_that_unit(keys):
    unit = UNIT | {"mttr": 0.3, "repair_cost": 7}
    study = {"system": "b", "economics": {"horizon": 10, "downtime_cost": 5}}
    plain, nested = (
        optirel.evaluate(optirel.Study(parts=parts, blocks=blocks, **study)).to_dict()
        for parts, blocks in (
            ({"p": unit}, {"b": {"part": "p", "units": 3, **keys}}),
            ({"p": unit, "a": {"system": "p"}}, {"b": {"part": "a", "units": 3, **keys}}),
        )
    )
    for name in ("unavailability", "failure_frequency", "mttf", "total_cost"):
        assert nested[name] == approx(plain[name], rel=1e-9)


def test_a_pause_inside_a_copy_stops_that_copy():
    # A spare copy that is never switched in leaves the first to stand alone.
    inner = {"part": "p", "units": 2, "redundancy": "cold", "switch": {"time": 0.2}}
    outer = {"part": "a", "units": 2, "redundancy": "cold", "switch": {"success": 0}}
    study = optirel.Study(
        parts={"p": UNIT | {"mttr": 0.25}, "a": {"system": "inner"}},
        blocks={"inner": inner | {"ride_through": 0}, "outer": outer},
        system="outer",
    )
    paused = 0.2 * 32 / 41
    assert optirel.evaluate(study).unavailability == approx((1 / 41 + paused) / (1 + paused))


@pytest.mark.parametrize(
    "keys",
    [
        {
            "part": "p",
            "units": 4,
            "dormancy": 0.3,
            "start_success": 0.8,
            "switch": {"success": 0.7},
        },
        {"part": "p", "units": 4, "required": 2, "dormancy": 0.5, "switch": {"success": 0.7}},
        {"part": "p", "units": 3, "dormancy": 0, "switch": {"success": 0.9, **UNIT}},
        {"part": "p", "units": 3, "dormancy": 0.2, "common_cause": 0.1},
        {"part": {"p": 1, "q": 2}, "dormancy": 0.4, "switch": {"success": 0.7}},
    ],
)
def test_the_repairs_that_tests_find_among_wearing_spares_match_the_chain(keys):
    def repairs(shape):
        parts = {
            name: life("weibull", scale=scale, shape=shape) | {"repair_cost": price}
            for name, scale, price in (("p", 1, 3), ("q", 2, 7))
        }
        block = keys | {"redundancy": "warm", "test_interval": 1.5}
        study = optirel.Study(
            parts=parts, blocks={"b": block}, system="b", economics={"horizon": 1}
        )
        return optirel.evaluate(study).costs["repairs"]

    assert repairs(1 + 1e-8) == approx(repairs(1), rel=1e-6)
