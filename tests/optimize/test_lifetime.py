"""The most available design, and the one that costs least over its life."""

import math
import random

import pytest
from pytest import approx

import optirel
from tests.support import CONFIGS, by_settling, life, one_block, proved_values, written


def repairable(seed):
    rng = random.Random(seed)
    parts = {
        name: life("exponential", mean=rng.uniform(20, 90))
        | {"mttr": rng.uniform(1, 6), "cost": rng.randint(3, 9), "repair_cost": rng.randint(0, 4)}
        for name in "pqr"
    }
    parts |= {"hidden": life("weibull", scale=60, shape=rng.choice([0.7, 2])) | {"cost": 4}}
    parts |= {"side": {"system": "series(p, inner)", "cost": 1}}
    first = {"part": ["p", "q"], "units": {"max": 3}, "redundancy": ["hot", "cold"], "crews": 1}
    first |= {"switch": {"success": 0.95, "cost": 1}, "common_cause": rng.choice([0, 0.05])}
    blocks = {
        "a": first,
        "b": {"part": "hidden", "units": [1, 2], "test_interval": [4, 10], "test_cost": 0.2},
    }
    if seed % 3 == 1:
        blocks = {"a": first, "b": {"part": "r", "units": {"min": 0, "max": 2}}}
    if seed % 3 == 2:
        blocks = {
            "a": {"part": "side", "units": [1, 2]},
            "b": {"part": "q", "units": [1, 2]},
            "inner": {"part": "r", "units": {"max": 3}, "crews": 1},
        }
    else:
        del parts["side"]
    return {
        "parts": parts,
        "blocks": blocks,
        "system": rng.choice(["series(a, b)", "parallel(a, b)"]),
    }


QUESTIONS = [
    {"maximize": "availability", "budget": {"cost": [10, 18, 27, 60]}},
    {"minimize": "cost", "require": {"pfd": [0.1, 0.01, 1e-3, 1e-9]}},
    {"minimize": "total_cost", "economics": {"horizon": 100, "downtime_cost": 20}},
    {
        "minimize": "total_cost",
        "economics": {"horizon": 300, "downtime_cost": 0.5},
        "require": {"availability": [0.9, 0.995]},
        "budget": {"cost": 40},
    },
]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("question", QUESTIONS)
def test_the_search_equals_brute_force(question, seed):
    study = repairable(seed) | question
    points = optirel.sweep(optirel.Study(**study)).points
    assert proved_values(points) == approx(by_settling(study), rel=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_the_least_total_needs_no_first_design(seed, monkeypatch):
    monkeypatch.setattr("optirel.optimize.first_designs.FirstDesigns.best_at", lambda *_: None)
    study = repairable(seed) | QUESTIONS[2]
    assert proved_values(optirel.sweep(optirel.Study(**study)).points) == approx(by_settling(study))


@pytest.mark.parametrize("measure", ["mttf", "reliability"])
@pytest.mark.slow
def test_the_first_failure_of_repaired_and_tested_blocks_can_be_maximised(measure):
    study = repairable(0) | {"system": "series(a, b)", "maximize": measure, "mission_time": 25}
    study["blocks"]["a"] |= {"part": "p", "units": {"max": 2}}
    study["budget"] = {"cost": [15, 40]}
    points = optirel.sweep(optirel.Study(**study)).points
    assert [point["value"] for point in points] == approx(by_settling(study), rel=1e-8)
    assert all(0 < point["unavailability"] < 1 and point["status"] == "optimal" for point in points)


PUMP = life("exponential", mean=1000) | {"mttr": 10, "cost": 20_000, "repair_cost": 500}


def pumps(price, **question):
    economics = {"horizon": "20 years", "discount_rate": 0.08, "downtime_cost": price}
    return one_block(PUMP, units={"max": 5}).model_copy(
        update={"time_unit": "h", "economics": economics, **question}
    )


def total(count, price):
    worth = 8760 * (1 - 1.08**-20) / math.log(1.08)
    return 20_000 * count + worth * (price / 101**count + 500 * count / 1010)


@pytest.mark.parametrize(
    "question",
    [
        {"minimize": "total_cost"},
        {"maximize": "availability", "budget": {"cost": [2e4, 4e4, 6e4, 8e4]}},
    ],
)
def test_the_least_total_is_recommended_with_the_prices_at_which_it_holds(question):
    result = optirel.sweep(pumps(300, **question))
    assert result.points[result.recommended["point"]]["total_cost"] == approx(total(2, 300))
    prices = result._reviewed(20)["price_range"]
    assert total(1, prices["low"]) == approx(total(2, prices["low"]))
    assert total(3, prices["high"]) == approx(total(2, prices["high"]))


def test_a_repair_time_can_be_bought():
    part = life("exponential", mean=1000) | {"mttr": "x", "cost": "4000/x"}
    study = one_block(part).model_copy(
        update={
            "variables": {"x": {"min": 1, "max": 100}},
            "minimize": "total_cost",
            "economics": {"horizon": 1e4, "downtime_cost": 1},
        }
    )
    (point,) = optirel.sweep(study).points
    assert point["value"] == approx(
        min(4000 / x + 1e4 * x / (1000 + x) for x in (k / 100 for k in range(100, 9999)))
    )
    assert point["status"] == "local" and "no enclosure" in point["reason"]


def test_compare_ranks_spares_repair_and_crews_by_availability():
    def down(**changes):
        part = PUMP | {"mttr": changes.pop("mttr", 100)}
        return optirel.evaluate(
            one_block(part, **{"units": 2, "crews": 1} | changes)
        ).unavailability

    found = optirel.compare(one_block(PUMP | {"mttr": 100}, units=2, crews=1)).blocks["b"]
    assert found["cold"]["unavailability"] == approx(down(units=3, redundancy="cold"))
    assert found["faster_repair"]["unavailability"] == approx(down(mttr=50))
    assert found["another_crew"]["unavailability"] == approx((100 / 1100) ** 2)


def test_a_catalogue_s_repair_times_are_read_only_when_asked_for(tmp_path):
    written(tmp_path, "part,MTBF (h),MTTR (h),capacity\nups,990,10,50\n", "parts.csv")
    study = "time_unit: h\ncatalogue: parts.csv\nblocks: {b: {part: ups, demand: 100}}\nsystem: b\n"
    assert "repair: true" in optirel.evaluate(written(tmp_path, study)).warnings[0]
    for line in ("repair: true", "maximize: availability"):
        assert optirel.evaluate(written(tmp_path, study + line)).availability == approx(0.99**2)


def test_the_data_hall_example():
    result = optirel.sweep(CONFIGS / "data-hall.yaml")
    (point,) = result.points
    played = optirel.evaluate(result.study_at())
    worth = 8760 * (1 - 1.06**-15) / math.log(1.06)
    assert point["status"] == "optimal" and point["design"]["option"] == "2N"
    assert point["costs"]["downtime"] == approx(worth * 120_000 * played.unavailability)
