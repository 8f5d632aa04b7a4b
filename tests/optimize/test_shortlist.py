"""A late first failure, where repaired blocks in parallel have too many designs to try."""

import pytest
from pytest import approx

import optirel
from optirel.model.first_failure import by_frequency
from optirel.model.summaries import mttf
from optirel.space.problem import Design
from tests.support import brute_force, life, problem_of


def part(mean, mttr, cost):
    return life("exponential", mean=mean) | {"mttr": mttr, "cost": cost}


def plant(most=2, **asked):
    """The part that is the most available fails the more often."""
    parts = {
        "quick": part(18_000, 8, 6),
        "lasting": part(52_000, 24, 15),
        "pump": part(48_000, 8, 11),
        "engine": part(9_000, 72, 9),
    }
    blocks = {
        "feed": {"part": ["quick", "lasting"], "units": {"max": 2}, "common_cause": 0.05},
        "main": {"part": "pump", "units": {"max": most}, "crews": 1},
        "backup": {"part": "engine", "units": {"max": most}, "redundancy": ["hot", "cold"]},
    }
    system = "series(feed, parallel(main, backup))"
    return optirel.Study(parts=parts, blocks=blocks, system=system, mission_time=4000, **asked)


def test_the_rough_life_of_a_pair_is_its_mean_up_time():
    parts = {"a": part(1000, 10, 1), "b": part(500, 20, 1)}
    problem = problem_of(parts=parts, system="parallel(a, b)", maximize="mttf")
    down, design = (10 / 1010) * (20 / 520), Design(tuple(b.smallest for b in problem.blocks))
    up_time = (1 - down) / (down * (1 / 10 + 1 / 20))
    assert mttf(by_frequency(problem.filled(design)).life) == approx((1 - down) * up_time)


@pytest.mark.parametrize(
    "asked",
    [
        {"maximize": "mttf", "budget": {"cost": [33, 44, 62]}},
        {"maximize": "reliability", "budget": {"cost": [40, 80]}},
        {"minimize": "cost", "require": {"mttf": [1e5, 3.5e5, 9e5]}},
        {"minimize": "cost", "require": {"reliability": [0.98, 0.995]}},
        {"minimize": "total_cost", "economics": {"failure_cost": 4000}},
    ],
    ids=["mttf", "reliability", "mttf target", "reliability target", "total cost"],
)
def test_it_finds_what_brute_force_does_and_claims_no_proof(asked):
    points = optirel.sweep(study := plant(**asked), "shortlist").points
    assert [point["value"] for point in points] == approx(brute_force(study), rel=1e-9)
    assert {(point["status"], point["bound"]) for point in points} == {("feasible", None)}


def test_it_is_chosen_where_the_designs_cannot_be_listed():
    asked = {"maximize": "mttf", "budget": {"cost": [20, 62]}}
    result = optirel.sweep(plant(None, **asked))
    short, enough = result.points
    assert result.solver["name"] == "shortlist" and "MTBF" in enough["reason"]
    assert enough["value"] == approx(brute_force(plant(5, **asked))[1], rel=1e-9)
    assert (short["status"], short["least_budget"]) == ("infeasible", {"cost": approx(26)})


def test_a_design_that_cannot_be_worked_out_is_named_and_does_not_end_the_sweep(monkeypatch):
    def assessed(problem, design, used):
        if used["cost"] > 50:
            raise optirel.CannotCompute("it is too rare.")
        return usual(problem, design, used)

    usual = optirel.optimize.enumeration.assessed
    monkeypatch.setattr("optirel.optimize.enumeration.assessed", assessed)
    study = plant(maximize="mttf", budget={"cost": [44, 200]})
    within, beyond = optirel.sweep(study, "shortlist").points
    assert beyond["status"] == "feasible" and beyond["value"] >= within["value"]
    assert "left out: it is too rare." in beyond["reason"]
