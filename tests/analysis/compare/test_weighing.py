"""`compare` weighs the modes on offer, says why one wins, and says where cold stops winning."""

import math

import pytest
from pytest import approx

import optirel
from tests.support import CONFIGS, life, one_block

UNIT = life("exponential", rate=1) | {"cost": 10}


@pytest.mark.parametrize(("price", "mode"), [(2000, "cold"), (50_000, "warm")])
def test_generators_are_cold_when_downtime_is_cheap_and_warm_when_it_is_dear(price, mode):
    study = optirel.load(CONFIGS / "standby-generators.yaml").to_dict()
    study["economics"]["downtime_cost"] = price
    result = optirel.compare(optirel.Study(**study))
    assert result.better == [mode] and "bound" not in result.recommendation
    split = result.split["blocks"]["supply"]
    assert sum(split[mode].values()) == approx(result.frontiers[mode][0]["unavailability"])
    assert split["cold"]["pause"] > 0 == split["warm"]["pause"]


def test_the_split_lets_the_causes_in_one_by_one():
    modes = {"cold": {"start_success": 0.8, "switch": {"success": 0.9}}, "hot": {}}
    study = one_block(UNIT, units=2, redundancy=modes).to_dict() | {"mission_time": 1}
    result = optirel.compare(optirel.Study(**study, maximize="reliability"))
    rescued = math.exp(-1)
    assert result.split["blocks"]["b"]["cold"] == approx(
        {"units": 1 - 2 * rescued, "starts": 0.2 * rescued, "switch": 0.08 * rescued, "pause": 0}
    )
    assert "warm stands for the hot mode" in result.recommendation


def test_a_perfect_cold_spare_is_a_bound_with_its_break_evens():
    # A hot spare adds 1/2 for 10, and a cold one its chance of starting.
    result = optirel.compare(one_block(UNIT))
    assert result.cold_is_a_bound == ["b"] and "not a recommendation" in result.recommendation
    found = [result.break_even[name] for name in ("start_success", "pause", "switch_price")]
    assert found == approx([0.5, 0, 10], rel=1e-3)


def test_at_each_break_even_of_a_total_cost_the_two_modes_tie():
    def total(**keys):
        study = one_block(UNIT | {"mttr": 0.1}, **{"units": {"max": 2}, **keys}).to_dict()
        economics = {"horizon": 100, "downtime_cost": 50}
        return optirel.Study(**study, economics=economics, minimize="total_cost")

    found = optirel.compare(total()).break_even
    warm = optirel.sweep(total()).points[0]["value"]
    for keys in (
        {"start_success": found["start_success"]},
        {"switch": {"time": found["pause"]}, "ride_through": 0},
        {"switch": {"cost": found["switch_price"]}},
    ):
        cold = optirel.sweep(total(redundancy="cold", **keys)).points[0]
        assert cold["value"] == approx(warm, rel=1e-4)


def test_within_a_budget_the_break_even_price_is_what_the_cheapest_winner_leaves():
    # Four hot units last 25/12, and three cold ones 3.
    study = one_block(UNIT, units={"max": 4}).to_dict() | {"budget": {"cost": 44}}
    assert optirel.compare(optirel.Study(**study)).break_even["switch_price"] == approx(14)


@pytest.mark.parametrize("units", [1, {"max": 3}])
def test_no_cold_spare_is_proposed_for_a_tested_valve(units):
    study = one_block(UNIT, units=units, test_interval=0.1).to_dict()
    budget = {} if units == 1 else {"budget": {"cost": 30}}
    result = optirel.compare(optirel.Study(**study, maximize="availability", **budget)).to_dict()
    if units == 1:
        assert result["blocks"]["b"]["cold"]["value"] is None
        assert result["recommendation"].startswith("Add a hot spare")
    else:
        assert result["frontiers"]["cold"][0]["design"]["blocks"]["b"]["redundancy"] != "cold"


def test_a_mode_that_is_not_on_offer_is_not_weighed():
    result = optirel.compare(one_block(UNIT, redundancy={"cold": {"start_success": 0.7}}))
    assert result.blocks["b"]["warm"]["value"] is None
    assert result.blocks["b"]["cold"]["value"] == approx(1.7)
