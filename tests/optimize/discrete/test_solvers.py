import math
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csc_array

import optirel
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete import exact as search
from optirel.optimize.discrete import highs
from optirel.study.checking import check
from tests.support import (
    CONFIGS,
    brute_force,
    every_design,
    hard_study,
    life,
    one_block,
    random_study,
)

SEEDS = int(os.environ.get("SEEDS", 24))


def assert_proved(result, expected):
    for point, value in zip(result.points, expected, strict=True):
        assert point["value"] == (value and approx(value, rel=1e-8))
        assert point["status"] == ("infeasible" if value is None else "optimal")
        assert all(
            point["used"].get(name, 0) <= most * (1 + 1e-12)
            for name, most in point["budget"].items()
        )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_search_equals_brute_force(seed):
    study = random_study(seed)
    assert_proved(optirel.sweep(study, "exact"), brute_force(study))


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_the_milp_and_the_search_equal_brute_force_in_series(seed):
    study = random_study(1000 + seed, series=True, measures=("reliability", "b10"))
    expected = brute_force(study)
    for solver in ("exact", "milp"):
        assert_proved(optirel.sweep(study, solver), expected)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_stopped_search_never_claims_a_bound_that_a_design_beats(seed, monkeypatch):
    study = random_study(2000 + seed, measures=("mttf", "reliability"))
    monkeypatch.setattr(search, "_FIRST_TABLE_WORK", 1)
    monkeypatch.setattr("optirel.optimize.discrete.branch_and_bound._BEAM", 1)
    monkeypatch.setattr(Deadline, "expired", True)
    sign = -1 if study.minimize else 1
    for point, best in zip(optirel.sweep(study).points, brute_force(study)):
        assert (point["value"] is None) == (best is None)
        if best is not None:
            assert sign * point["value"] <= sign * best + 1e-9 <= sign * point["bound"] + 2e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_frontier_is_every_design_that_no_cheaper_one_beats(seed):
    study = random_study(seed).model_copy(
        update={"maximize": "mttf", "minimize": None, "require": {}, "budget": {"cost": 3.4}}
    )
    steps = []
    for design in sorted(
        every_design(check(study).problem), key=lambda d: (d.used["cost"], -d.value)
    ):
        if design.used["cost"] <= 3.4 and (not steps or design.value > steps[-1][1] * (1 + 1e-10)):
            steps.append((design.used["cost"], design.value))
    points = optirel.sweep(study, every_design=True).points
    assert [(point["used"]["cost"], point["value"]) for point in points] == [
        approx(step) for step in steps
    ]


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_sections_and_high_demands_equal_brute_force(seed, monkeypatch):
    """Tiny efforts make a small problem go through every stage that a hard one does."""
    monkeypatch.setattr(search, "_FIRST_TABLE_WORK", 3000)
    monkeypatch.setattr(search, "_LONG_WORK", 0)
    monkeypatch.setattr("optirel.optimize.discrete.branch_and_bound._BATCH_NUMBERS", 1)
    shapes = [
        "series(parallel(b0, b1), parallel(b2, b3), b4)",
        "parallel(series(b0, b1), series(b2, b3), b4)",
        "series(k_of_n(2, b0, b1, b2), parallel(b3, b4))",
        "series(b0, parallel(series(b1, b2), b3), b4)",
    ]
    study = random_study(3000 + seed, measures=("mttf", "reliability"))
    part = {"part": "p00", "units": [1, 2]}
    blocks = {
        name: block.model_copy(update={"mixing": False}) for name, block in study.blocks.items()
    }
    study = study.model_copy(
        update={
            "blocks": blocks | {"b3": part, "b4": part | {"part": "p10"}},
            "system": shapes[seed % 4],
            "budget": {} if study.minimize else {"cost": [3.5, 5]},
        }
    )
    assert_proved(optirel.sweep(study, "exact"), brute_force(study))


def test_runners_up_are_the_next_best_designs():
    study = random_study(3).model_copy(
        update={"maximize": "mttf", "minimize": None, "require": {}, "budget": {"cost": 3}}
    )
    values = sorted(
        (d.value for d in every_design(check(study).problem) if d.used["cost"] <= 3), reverse=True
    )
    (point,) = optirel.sweep(study).points
    assert [rival["value"] for rival in point["runners_up"]] == approx(values[1:4])


def test_a_time_limit_leaves_a_design_and_an_honest_gap(ticking):
    result = optirel.sweep(optirel.Study(**hard_study(points=1)), time_limit=0.5)
    (point,) = result.points
    assert (point["status"], result.stopped) == ("feasible", "time limit")
    assert point["value"] < point["bound"] <= 1
    assert point["gap"] == approx(point["bound"] / point["value"] - 1)


def test_designs_with_thirty_nines_are_still_told_apart():
    parts = {"a": {"reliability": 0.999, "cost": 1}, "b": {"reliability": 0.999999, "cost": 2.1}}
    blocks = {"x": {"part": ["a", "b"], "units": {"min": 1}}}
    (point,) = optirel.sweep(
        optirel.Study(parts=parts, blocks=blocks, system="x", budget={"cost": 11})
    ).points
    assert point["design"]["blocks"]["x"]["units"] == {"a": 11}
    assert point["unreliability"] == approx(1e-33, rel=1e-9, abs=0)


def test_optuna_takes_over_when_a_menu_is_too_long(monkeypatch):
    monkeypatch.setattr("optirel.optimize.menus.counts._MOST_NUMBERS", 1)
    monkeypatch.setattr("optirel.optimize.continuous.blackbox.OptunaSolver.trials", 10)
    parts = {"a": {"reliability": 0.9, "cost": 2}, "b": {"reliability": 0.5, "cost": 1}}
    blocks = {"x": {"part": ["a", "b"], "units": {"max": 6}, "mixing": True}}
    result = optirel.sweep(
        optirel.Study(parts=parts, blocks=blocks, system="x", budget={"cost": 5})
    )
    assert result.solver["name"] == "optuna"
    assert (result.points[0]["status"], result.points[0]["value"]) == ("feasible", approx(0.995))


@pytest.mark.parametrize("solver", ["exact", "milp"])
def test_fyffes_problem_reaches_its_published_optima(solver):
    study = optirel.load(CONFIGS / "fyffe.yaml").model_copy(
        update={"budget": {"cost": 130, "weight": [159, 191]}}
    )
    assert [point["value"] for point in optirel.sweep(study, solver).points] == approx(
        [0.954565, 0.986811], abs=5e-7
    )


@pytest.mark.parametrize("factor", [1e-9, 3600, 1e12])
def test_a_change_of_time_unit_only_rescales_the_answer(factor):
    def solved(k):
        parts = {
            "a": life("weibull", scale=k, shape=0.6) | {"cost": 1},
            "b": life("lognormal", median=2 * k, sigma=1) | {"cost": 2},
        }
        blocks = {
            name: {"part": ["a", "b"], "units": {"max": 3}, "redundancy": "cold"} for name in "xy"
        }
        blocks["y"]["redundancy"] = "hot"
        return optirel.sweep(
            optirel.Study(parts=parts, blocks=blocks, system="series(x, y)", budget={"cost": 8})
        ).points[0]

    plain, scaled = solved(1), solved(factor)
    assert scaled["design"] == plain["design"]
    assert scaled["value"] / factor == approx(plain["value"], rel=1e-9)


def test_the_clock_is_read_while_menus_are_built(monkeypatch):
    readings = iter([False] * 5)
    monkeypatch.setattr(Deadline, "overdue", property(lambda _: next(readings, True)))
    monkeypatch.setattr(Deadline, "expired", True)
    study = one_block(
        life("weibull", scale=1, shape=1.23) | {"cost": 1}, units={"max": 50}, redundancy="cold"
    )
    (point,) = optirel.sweep(study).points
    assert (point["status"], point["used"]["cost"]) == ("feasible", 1)
    assert point["value"] == approx(math.gamma(1 + 1 / 1.23)) and "stopped" in point["reason"]


def test_two_threads_may_run_highs_at_once():
    rng, both = np.random.default_rng(0), threading.Barrier(2)
    weights = rng.uniform(1, 2, (4, 60))
    room = weights.sum(axis=1) / 2
    knapsack = highs.Programme(-weights.sum(axis=0), csc_array(weights), 0 * room, room, True)

    def stop_once_both_run():
        both.wait(60)
        return True

    with ThreadPoolExecutor(2) as pool:
        runs = [
            pool.submit(highs.solve, knapsack, {"mip_rel_gap": 0.0}, stop_once_both_run)
            for _ in "ab"
        ]
    assert [run.result().end for run in runs] == [highs.End.OPEN] * 2


@pytest.mark.parametrize("required", [1, 2])
@pytest.mark.parametrize(
    "switch",
    [{}, {"cost": 1.5}, {"success": 0.9}, {"reliability": 0.8}],
    ids=["free", "priced", "may fail each time", "may be dead"],
)
def test_cold_spares_of_fixed_reliability_equal_brute_force(required, switch):
    parts = {"a": {"reliability": 0.7, "cost": 1}, "b": {"reliability": 0.9, "cost": 2.25}}
    block = {"part": ["a", "b"], "units": {"max": 4}, "mixing": True, "required": required}
    block |= {"redundancy": "cold", "switch": switch}
    study = optirel.Study(
        parts=parts, blocks={"x": block}, system="x", budget={"cost": [2, 3.5, 5, 7, 11]}
    )
    assert_proved(optirel.sweep(study), brute_force(study))
