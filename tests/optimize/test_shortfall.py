"""What is said of a point with no design is true of some design."""

from pytest import approx

import optirel
from tests.support import life


def test_a_least_budget_of_two_resources_is_one_that_a_design_fits():
    parts = {
        "steel": {"reliability": 0.9, "cost": 10, "uses": {"weight": 50}},
        "titanium": {"reliability": 0.9, "cost": 50, "uses": {"weight": 10}},
    }
    blocks, budget = {"frame": {"part": [*parts]}}, {"cost": 5, "weight": 5}
    study = optirel.Study(parts=parts, blocks=blocks, system="frame", budget=budget)
    (point,) = optirel.sweep(study).points
    assert point["least_budget"] == {"cost": 10, "weight": 50}
    assert "cost 10 with weight 50, or cost 50 with weight 10." in point["reason"]


def test_what_can_be_reached_is_the_best_of_all_options():
    study = optirel.Study(
        parts={"basic": {"reliability": 0.7, "cost": 10}, "top": {"reliability": 0.98, "cost": 35}},
        blocks={
            "basics": {"part": "basic", "units": {"max": 4}},
            "tops": {"part": "top", "units": {"max": 2}},
        },
        system={"options": {"many": "basics", "few": "tops"}},
        minimize="cost",
        budget={"cost": 35},
        require={"reliability": 0.99},
    )
    (point,) = optirel.sweep(study).points
    assert point["reachable"] == {"reliability": approx(0.98)}
    assert point["least_budget"] == {"cost": 40}
    assert "reached is 0.98." in point["reason"]


def test_a_climb_that_finds_nothing_proves_nothing():
    study = optirel.Study(
        variables={"x": {"min": 1, "max": 100}},
        parts={"p": life("exponential", mean="100*x") | {"cost": "20 - 15*exp(-(x - 73)^2)"}},
        system="p",
        budget={"cost": 10},
    )
    (point,) = optirel.sweep(study, "slsqp").points
    assert point["status"] == "feasible" and point["used"]["cost"] <= 10
