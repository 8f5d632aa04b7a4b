"""Assemblies, options, capacity, common cause and switches, in every solver."""

import math
import random

import pytest
from pytest import approx

import optirel
from tests.support import CONFIGS, by_settling, life, one_block, proved_values, random_life

BLOCKS = {
    "assembly": {"part": ["train", "q"], "units": {"max": 2}},
    "mixed assembly": {"part": ["train", "q"], "units": {"max": 2}, "mixing": True},
    "cold assembly": {"part": "train", "units": [1, 2], "redundancy": ["hot", "cold"]},
    "assembly with shocks": {"part": "train", "units": [1, 3], "common_cause": 0.2},
    "capacity": {"part": ["p", "q"], "mixing": True, "demand": 5, "units": {"max": 3}},
    "cold capacity": {"part": ["p", "q"], "demand": 4, "units": {"max": 3}, "redundancy": "cold"},
    "optional": {"part": ["p", "q"], "units": {"min": 0, "max": 2}},
    "shocks": {"part": ["p", "q"], "mixing": True, "units": {"max": 3}, "common_cause": 0.15},
    "active": {
        "part": "p",
        "units": {"max": 3},
        "redundancy": "cold",
        "active": [1, 2],
        "switch": {"reliability": 0.8, "cost": 1},
    },
    "switch life": {
        "part": "p",
        "units": {"max": 3},
        "redundancy": ["hot", "cold"],
        "switch": life("exponential", mean=3),
    },
}


def with_block(block, seed):
    rng = random.Random(seed)
    parts = {
        name: random_life(rng) | {"cost": rng.randint(2, 6), "capacity": size}
        for name, size in zip("pqrs", (2, 3, 1, 1))
    }
    blocks = {"main": block, "other": {"part": "s", "units": [1, 2]}}
    if "train" in block["part"]:
        parts["train"] = {"system": "series(p, inner)", "cost": 1}
        blocks["inner"] = {"part": "r", "units": [1, 2]}
    question = rng.choice(
        [
            {
                "maximize": rng.choice(["mttf", "reliability", "b10"]),
                "budget": {"cost": [9, 16, 24, 45]},
            },
            {"minimize": "cost", "require": {"reliability": [0.4, 0.75, 0.95]}},
        ]
    )
    system = rng.choice(["series", "parallel"]) + "(main, other)"
    return {"parts": parts, "blocks": blocks, "system": system, "mission_time": 0.8, **question}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", BLOCKS)
def test_the_search_equals_brute_force(kind, seed):
    study = with_block(BLOCKS[kind], f"{kind}{seed}")
    result = optirel.sweep(optirel.Study(**study))
    assert proved_values(result.points) == approx(by_settling(study), rel=1e-8)
    for i, point in enumerate(result.points):
        if point["design"]:
            again = optirel.sweep(result.study_at(i)).points[0]
            assert again["used"] == point["used"]
            assert again["value"] == approx(point["measures"][result.measure], rel=1e-9)


@pytest.mark.parametrize("solver", ["milp", "optuna"])
@pytest.mark.parametrize("kind", ["assembly", "capacity", "active", "optional"])
def test_the_other_solvers_agree(kind, solver, monkeypatch):
    monkeypatch.setattr("optirel.optimize.continuous.blackbox.OptunaSolver.trials", 15)
    study = with_block(BLOCKS[kind], 1) | {
        "system": "series(main, other)",
        "minimize": None,
        "require": {},
    }
    study |= {"maximize": "reliability", "budget": {"cost": 24}}
    (point,) = optirel.sweep(optirel.Study(**study), solver).points
    assert point["value"] == approx(by_settling(study)[0], rel=1e-8)


def test_an_assembly_that_two_blocks_share_is_filled_once():
    study = with_block(BLOCKS["assembly"], 0) | {
        "minimize": None,
        "require": {},
        "maximize": "mttf",
    }
    study["blocks"]["other"] = {"part": "train", "units": [1, 2]}
    study["budget"] = {"cost": [20, 30, 40, 70]}
    assert proved_values(optirel.sweep(optirel.Study(**study)).points) == approx(by_settling(study))


@pytest.mark.parametrize(
    "kind", ["assembly", "assembly with shocks", "capacity", "shocks", "active", "optional"]
)
def test_a_variable_is_proved_beside_each_new_key(kind):
    study = with_block(BLOCKS[kind], 2) | {
        "minimize": None,
        "require": {},
        "maximize": "reliability",
    }
    study["parts"]["p"] |= life("weibull", scale="x", shape=1.5) | {"cost": "x^2"}
    study["budget"] = {"cost": 22}
    (point,) = optirel.sweep(optirel.Study(**study, variables={"x": {"min": 1, "max": 4}})).points
    fixed = (optirel.Study(**study, variables={"x": x / 4}) for x in range(4, 17))
    assert point["status"] == "optimal"
    assert point["bound"] >= max(optirel.sweep(one).points[0]["value"] or 0 for one in fixed)


@pytest.mark.parametrize("seed", range(4))
def test_an_assembly_equals_its_structure_written_out(seed):
    rng = random.Random(seed)
    a, b, c = (random_life(rng) for _ in range(3))
    shared = {"mission_time": 0.7}
    nested = optirel.Study(
        parts={"a": a, "b": b, "c": c, "t": {"system": "series(a, bs)"}},
        blocks={"bs": {"part": "b", "units": 2}, "ts": {"part": "t", "units": 3, "required": 2}},
        system="series(ts, c)",
        **shared,
    )
    blocks = {f"a{i}": "a" for i in range(3)} | {f"b{i}{j}": "b" for i in range(3) for j in "xy"}
    copies = ", ".join(f"series(a{i}, parallel(b{i}x, b{i}y))" for i in range(3))
    flat = optirel.Study(
        parts={"a": a, "b": b, "c": c},
        blocks=blocks,
        system=f"series(k_of_n(2, {copies}), c)",
        **shared,
    )
    ours, theirs = optirel.evaluate(nested), optirel.evaluate(flat)
    assert (ours.mttf, ours.unreliability) == approx((theirs.mttf, theirs.unreliability), rel=1e-9)
    for key in ("cause_of_failure", "cause_in_mission"):
        assert ours.blocks["bs"][key] == approx(6 * theirs.blocks["b0x"][key], rel=1e-7)
    assert ours.single_points_of_failure == theirs.single_points_of_failure == ["c"]


def rivals():
    study = with_block(BLOCKS["assembly"], 5) | {
        "minimize": None,
        "require": {},
        "maximize": "mttf",
    }
    study["budget"] = {"cost": [3, 9, 16, 24, 45]}
    alone = [
        study
        | {
            "name": "one",
            "system": "main",
            "blocks": {k: study["blocks"][k] for k in ("main", "inner")},
        },
        study
        | {
            "name": "two",
            "system": "other",
            "blocks": {"other": study["blocks"]["other"]},
            "parts": {"s": study["parts"]["s"]},
        },
    ]
    return study | {"system": {"options": {"one": "main", "two": "other"}}}, alone


def test_options_and_separate_studies_give_the_best_of_each(tmp_path):
    both, alone = rivals()
    own = [by_settling(study) for study in alone]
    best = [max(pair) for pair in zip(*own)]
    studies = [optirel.Study(**study) for study in alone]
    optirel.sweep(studies[0]).save(tmp_path, report=False, formats=())
    for result in (
        optirel.sweep(optirel.Study(**both)),
        optirel.compare(studies),
        optirel.compare([tmp_path, studies[1]]),
    ):
        assert proved_values(result.points) == approx(best)
        assert [proved_values(points) for points in result.options.values()] == [
            approx(one) for one in own
        ]
        assert optirel.evaluate(result.study_at()).mttf == approx(
            result.points[result.recommended["point"]]["value"]
        )


def test_a_saved_sweep_claims_no_proof_at_a_budget_it_never_solved():
    first, second = (optirel.Study(**study) for study in rivals()[1])
    coarse = optirel.sweep(first.model_copy(update={"budget": {"cost": [9]}}))
    assert optirel.compare([coarse, second]).points[-1]["status"] == "feasible"


def test_studies_that_measure_different_things_are_not_compared():
    first, second = (optirel.Study(**study) for study in rivals()[1])
    with pytest.raises(optirel.InputError, match="different objectives"):
        optirel.compare([first, second.model_copy(update={"maximize": "b10"})])


def test_the_exact_frontier_runs_over_all_options():
    both = rivals()[0]
    steps = optirel.sweep(optirel.Study(**both), every_design=True).points
    budgets = {"cost": [point["used"]["cost"] for point in steps]}
    assert proved_values(steps) == approx(
        proved_values(optirel.sweep(optirel.Study(**both | {"budget": budgets})).points)
    )


def test_three_of_point_three_meet_point_nine():
    result = optirel.evaluate(one_block({"reliability": 0.9, "capacity": 0.3}, demand=0.9))
    assert result.reliability == approx(0.9**3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parts": {"t": {"system": "series(a, t)"}}, "system": "t"}, "cannot hold itself"),
        ({"parts": {"t": {"system": "b"}}, "system": "series(t, b)"}, "a block of its own"),
        (
            {
                "parts": {f"t{i}": {"system": f"t{i - 1}" if i else "b"} for i in range(8)},
                "system": "t7",
            },
            "nest over 6",
        ),
        ({"system": {"options": {f"o{i}": "b" for i in range(101)}}}, "over 100"),
        ({"system": {"options": {"x": {"options": {"y": "b"}}}}}, "stand alone"),
        ({"blocks": {"b": {"part": "a", "demand": 2}}}, "no `capacity`"),
        (
            {"blocks": {"b": {"part": "a", "units": 2, "active": 3, "redundancy": "cold"}}},
            "at most 2",
        ),
    ],
)
def test_a_slip_is_refused_with_its_remedy(changes, words):
    parts = {name: life("weibull", scale=1, shape=2) for name in "ac"} | changes.get("parts", {})
    with pytest.raises(optirel.InputError, match=words):
        optirel.evaluate(
            optirel.Study(**{"blocks": {"b": "a"}, "system": "b"} | changes | {"parts": parts})
        )


def test_a_string_named_twice_is_one_and_the_assembly_is_shown():
    parts = {"a": {"reliability": 0.9}, "b": {"reliability": 0.8}}
    result = optirel.evaluate(
        optirel.Study(parts=parts, system="parallel(series(a, b), series(b, a))")
    )
    assert result.reliability == approx(0.72) and 'system: "series(a, b)"' in result.warnings[0]


def test_check_says_that_a_mix_is_in_parallel(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(
        "parts: {motor: {reliability: 0.9}, pump: {reliability: 0.9}}\n"
        "blocks: {train: {part: {motor: 1, pump: 1}}}\nsystem: train"
    )
    assert "motor and pump are in parallel" in cli("check", "s.yaml")[1]


def test_the_satellite_example():
    result = optirel.sweep(CONFIGS / "satellite.yaml")
    hazard = 2700e-9 * 7 * 8760 + (7 / 30) ** 1.5 + 3 * (7 / 28) ** 2.5
    assert proved_values(result.points)[0] == approx(math.exp(-hazard))
    assert result.changes
