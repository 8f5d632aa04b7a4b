import math

import pytest
from pytest import approx
from scipy.integrate import quad

import optirel
from tests.features.support import agrees_with_the_second_simulator, evaluated, one_block, weibull

MACHINE = {"life": weibull(3000, 2.5), "mttr": 300, "repair_cost": 1200}
MACHINE |= {"replacement": {"time": 40, "cost": 250}}
PAID = {"economics": {"horizon": 1e5, "downtime_cost": 5}}


def cycle(age, shape=2.5):
    """The chance that it ends in a failure, the time down, and its whole length."""
    lasts = math.exp(-((age / 3000) ** shape))
    running = quad(lambda t: math.exp(-((t / 3000) ** shape)), 0, age, epsrel=1e-12)[0]
    down = (1 - lasts) * 300 + lasts * 40
    return 1 - lasts, down, running + down


def total_cost(age, shape=2.5):
    fails, down, length = cycle(age, shape)
    return 1 + 1e5 * (1200 * fails + 250 * (1 - fails) + 5 * down) / length


def test_one_unit_follows_its_renewal_cycle_and_planned_work_is_no_failure():
    found, (fails, down, length) = evaluated(MACHINE, {"replace_at": 1500}, **PAID), cycle(1500)
    assert found["unavailability"] == approx(down / length, rel=1e-9)
    assert found["failure_frequency"] == approx(fails / length, rel=1e-9)
    assert found["costs"]["replacements"] == approx(1e5 * 250 * (1 - fails) / length)
    assert found["downtime_by_cause"]["planned"] == approx((1 - fails) * 40 / down)
    # Up to the first failure, each cycle but the last is a whole age and a replacement.
    assert found["mttf"] == approx((length - fails * 300) / fails, rel=0.04)


def test_the_best_age_of_a_sweep_is_chosen_with_a_proof():
    ages = {"replace_at": {"from": 500, "to": 4000, "step": 250}}
    (point,) = optirel.sweep(one_block(MACHINE, ages, **PAID, minimize="total_cost")).points
    best = min(range(500, 4001, 250), key=total_cost)
    assert (point["status"], point["design"]["blocks"]["b"]["replace_at"]) == ("optimal", best)
    assert point["total_cost"] == approx(total_cost(best), rel=1e-9)


def test_it_says_so_where_nothing_wears():
    part, ages = MACHINE | {"life": weibull(3000, 0.9)}, {"replace_at": [1000, "never"]}
    result = optirel.sweep(one_block(part, ages, **PAID, minimize="total_cost")).to_dict()
    assert result["points"][0]["design"]["blocks"]["b"]["replace_at"] == "never"
    assert any("does not wear" in warning for warning in result["warnings"])


def test_the_simulation_of_a_pair_agrees_with_its_closed_form():
    """A load that eases nothing leaves the pair independent, but forces a simulation."""
    found = evaluated(MACHINE, {"units": 2, "replace_at": 1500, "load_sharing": 1e-9}, **PAID)
    fails, down, length = cycle(1500)
    assert found["unavailability"] == approx((down / length) ** 2, rel=0.05)
    assert found["failure_frequency"] == approx(2 * down * fails / length**2, rel=0.05)
    assert found["costs"]["replacements"] == approx(2e5 * 250 * (1 - fails) / length, rel=0.05)


@pytest.mark.slow
def test_a_cold_standby_with_an_overhaul_and_a_store_matches_the_second_simulator():
    part = MACHINE | {"lead_time": 4000, "stock": 1}
    keys = {"units": 2, "redundancy": "cold", "start_success": 0.9, "replace_at": 2500}
    found = evaluated(part, keys, simulate=40_000)
    assert agrees_with_the_second_simulator(found, "unavailability", "failure_frequency", "mttf")


def test_a_baseline_may_run_to_failure():
    baseline = {"blocks": {"b": {"units": {"p": 1}, "replace_at": "never"}}}
    study = one_block(
        MACHINE, {"replace_at": [1500, "never"]}, **PAID, minimize="total_cost", baseline=baseline
    )
    found = optirel.sweep(study).to_dict()["baseline"]
    assert found["total_cost"] == approx(total_cost(30_000), rel=1e-7)


def test_an_age_with_no_replacement_is_refused_at_its_key():
    with pytest.raises(optirel.InputError, match=r"blocks.b.replace_at: .* `replacement"):
        evaluated({"life": weibull(3000, 2), "mttr": 5}, {"replace_at": 100})


def test_a_design_that_runs_to_failure_is_a_study_with_no_idle_keys():
    dear = MACHINE | {"replacement": {"time": 400, "cost": 1e5}}
    study = one_block(dear, {"replace_at": [1000, "never"]}, **PAID, minimize="total_cost")
    found = optirel.evaluate(optirel.sweep(study).study_at(0)).to_dict()
    mean = 3000 * math.gamma(1 + 1 / 2.5)
    assert found["unavailability"] == approx(300 / (mean + 300), rel=1e-9)
    assert found["warnings"] == []
