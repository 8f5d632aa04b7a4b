import math

import pytest
from pytest import approx

import optirel
from tests.features.support import (
    agrees_with_the_second_simulator,
    evaluated,
    exponential,
    one_block,
    weibull,
)

FIGURES = "unavailability", "failure_frequency"


@pytest.mark.parametrize("life", [exponential(700), {"dist": "gamma", "mean": 700, "shape": 3}])
def test_only_the_repairs_that_outlast_the_buffer_count(life):
    found = evaluated({"life": life, "mttr": 4}, {"buffer": "90 min"})
    outlasts = math.exp(-1.5 / 4)
    assert found["unavailability"] == approx(4 / 704 * outlasts, rel=1e-10)
    assert found["failure_frequency"] == approx(outlasts / 704, rel=1e-10)


def test_an_outage_of_a_pair_ends_with_the_first_of_two_repairs():
    found = evaluated({"life": exponential(700), "mttr": 4}, {"units": 2, "buffer": 30})
    assert found["unavailability"] == approx((4 / 704) ** 2 * math.exp(-2 * 30 / 4), rel=1e-10)


def test_a_long_buffer_is_estimated_though_it_almost_never_runs_out():
    keys = {"units": 3, "required": 2, "crews": 1, "buffer": 150}
    exact = evaluated({"life": exponential(5000), "mttr": 10}, keys)
    simulated = evaluated({"life": weibull(5000, 1 + 1e-7), "mttr": 10}, keys)
    assert exact["unavailability"] < 1e-10
    assert [simulated[name] for name in FIGURES] == approx(
        [exact[name] for name in FIGURES], rel=0.06, abs=0
    )


def test_it_covers_a_switch_over():
    part = {"life": exponential(700), "mttr": 1e-3}
    keys = {"units": 2, "redundancy": "cold", "switch": {"time": 0.5}, "ride_through": 0}
    assert evaluated(part, keys | {"buffer": 0.2})["unavailability"] == approx(
        0.3 / 700.3, rel=1e-4
    )


def test_behind_an_assembly_in_series_either_repair_must_outlast_it():
    parts = {
        "a": {"life": exponential(1e6), "mttr": 2},
        "c": {"life": exponential(3e6), "mttr": 9},
        "feed": {"system": "series(a, c)"},
    }
    study = optirel.Study(parts=parts, blocks={"b": {"part": "feed", "buffer": 5}}, system="b")
    expected = 2e-6 * math.exp(-5 / 2) + 3e-6 * math.exp(-5 / 9)
    assert optirel.evaluate(study).to_dict()["unavailability"] == approx(expected, rel=1e-4)


@pytest.mark.slow
def test_wearing_spares_behind_a_buffer_match_the_second_simulator():
    keys = {"units": 3, "required": 2, "redundancy": "warm", "dormancy": 0.3, "buffer": 15}
    found = evaluated({"life": weibull(300, 2), "mttr": 40}, keys, simulate=20_000)
    assert agrees_with_the_second_simulator(found, *FIGURES, "mttf")


def test_the_size_is_chosen_with_its_price_and_is_on_the_bill():
    sizes = {1: 100, 3: 900, 8: 2500}
    offers = [{"time": f"{60 * time} min", "cost": cost} for time, cost in sizes.items()]
    asked = {"economics": {"horizon": 1e4, "downtime_cost": 100}, "minimize": "total_cost"}
    result = optirel.sweep(
        one_block({"life": exponential(700), "mttr": 2}, {"buffer": offers}, **asked)
    )
    totals = {t: 1 + cost + 1e6 * 2 / 702 * math.exp(-t / 2) for t, cost in sizes.items()}
    (point,) = result.points
    assert point["status"] == "optimal" and point["design"]["blocks"]["b"]["buffer"] == 3
    assert point["total_cost"] == approx(min(totals.values()))
    assert optirel.evaluate(result.study_at(0)).to_dict()["used"] == {"cost": 901}


def test_without_repair_it_is_refused_at_its_key():
    with pytest.raises(optirel.InputError, match=r"blocks.b.buffer: .* Give `p` an `mttr`"):
        evaluated({"life": exponential(700)}, {"buffer": 2})
