"""What every solver promises."""

import pytest
from pytest import approx

import optirel
from optirel.optimize.continuous.blackbox import OptunaSolver
from tests.support import life

PROMISED = {
    "exact": "optimal",
    "milp": "optimal",
    "global": "optimal",
    "slsqp": "local",
    "optuna": "feasible",
}
DISCRETE = {
    "parts": {"a": {"reliability": 0.9, "cost": 0.1}, "b": {"reliability": 0.8, "cost": 0.2}},
    "blocks": {"x": {"part": "a", "units": {"min": 1}}, "y": {"part": "b", "units": {"min": 1}}},
    "system": "series(x, y)",
}
# The mean life is 1/(1/u + 4/v) at a cost of u + v, so at best a ninth of the budget.
CONTINUOUS = {
    "variables": {"u": {"min": 0.15, "max": 50}, "v": {"min": 0.15, "max": 50}},
    "parts": {
        "a": life("exponential", mean="u") | {"cost": "u"},
        "b": life("exponential", mean="v/4") | {"cost": "v"},
    },
    "system": "series(a, b)",
}
# A study, its measure, and the best value at each of two budgets.
PROBLEMS = {
    "discrete": (DISCRETE, "reliability", {0.3: 0.9 * 0.8, 0.6: 0.99 * 0.96}),
    "continuous": (CONTINUOUS, "mttf", {0.9: 0.1, 9: 1.0}),
}
GRID = [(solver, "discrete") for solver in ("exact", "milp", "optuna")]
GRID += [(solver, "continuous") for solver in ("global", "slsqp", "optuna")]


@pytest.fixture(params=GRID, ids="-".join)
def case(request, monkeypatch):
    monkeypatch.setattr(OptunaSolver, "trials", 20)
    return request.param[0], *PROBLEMS[request.param[1]]


def test_it_finds_the_best_design_within_each_budget(case):
    solver, study, _, best = case
    result = optirel.sweep(optirel.Study(**study, budget={"cost": list(best)}), solver)
    assert result.solver["name"] == solver
    for point, (budget, value) in zip(result.points, best.items(), strict=True):
        assert (point["status"], point["value"]) == (PROMISED[solver], approx(value, rel=1e-7))
        assert point["used"]["cost"] <= budget * (1 + 1e-12)
        assert point["bound"] == (approx(value) if point["status"] == "optimal" else None)


def test_it_finds_the_least_cost_for_a_target(case):
    solver, study, measure, best = case
    question = optirel.Study(**study, minimize="cost", require={measure: list(best.values())})
    assert [point["value"] for point in optirel.sweep(question, solver).points] == approx(
        list(best), rel=1e-7
    )


def test_a_budget_too_small_gets_the_least_that_would_do(case):
    solver, study, *_ = case
    (point,) = optirel.sweep(optirel.Study(**study, budget={"cost": 0.25}), solver).points
    assert (point["status"], point["value"]) == ("infeasible", None)
    assert point["least_budget"] == {"cost": approx(0.3)}
    assert "0.3" in point["reason"]


def test_a_target_out_of_reach_gets_what_can_be_reached(case):
    solver, study, measure, best = case
    budget, value = min(best.items())
    question = optirel.Study(
        **study, minimize="cost", budget={"cost": budget}, require={measure: 0.99}
    )
    (point,) = optirel.sweep(question, solver).points
    assert (point["design"], point["reachable"]) == (None, {measure: approx(value)})


def test_it_gives_the_same_answer_twice(case):
    solver, study, _, best = case
    question = optirel.Study(**study, budget={"cost": max(best)})
    assert optirel.sweep(question, solver).to_dict() == optirel.sweep(question, solver).to_dict()


@pytest.mark.parametrize(
    ("solver", "study", "why"),
    [
        ("exact", CONTINUOUS, "continuous variables"),
        ("milp", CONTINUOUS, "MTTF"),
        ("slsqp", DISCRETE, "no continuous"),
        ("global", DISCRETE, "no continuous"),
    ],
)
def test_a_solver_says_why_it_cannot_take_a_study(solver, study, why):
    with pytest.raises(optirel.CannotCompute, match=why):
        optirel.sweep(optirel.Study(**study, budget={"cost": 1}), solver)
