"""A variation is a sweep of the edited study, and a turning point is where two designs meet."""

import copy
import json
import random

import pytest
from pytest import approx

import optirel
from optirel.analysis.inquiry import Inquiry
from optirel.analysis.sweep.run import Options
from optirel.analysis.what_if import variations
from optirel.study.setting import changed
from tests.support import CONFIGS

START = "blocks.units.redundancy.cold.start_success"


def pair(**keys):
    """Its MTTF is 1800 warm, and 1000 · (1 + the chance of a start) cold."""
    modes = {"warm": {"dormancy": 0.25}, "cold": {"start_success": 0.9}}
    data = {
        "time_unit": "h",
        "parts": {"unit": {"life": {"dist": "exponential", "mean": 1000}, "cost": 1}},
        "blocks": {"units": {"part": "unit", "units": 2, "redundancy": modes}},
        "system": "units",
        "budget": {"cost": 2},
    }
    return optirel.Study(**data | keys)


def random_case(seed):
    rng = random.Random(seed)
    parts = {
        name: {"life": {"dist": "exponential", "mean": rng.uniform(50, 400)}, "mttr": 4}
        | {"cost": rng.randint(5, 40)}
        for name in ("a.1", "b", "c")
    }
    modes = {"hot": {}, "cold": {"start_success": 0.9, "switch": {"cost": 2}}}
    data = {
        "parts": parts,
        "blocks": {
            "x": {"part": ["a.1", "b"], "units": {"max": 3}, "redundancy": modes},
            "y": {"part": "c", "units": {"max": 3}, "common_cause": 0.05},
        },
        "system": rng.choice(["series(x, y)", {"options": {"one": "x", "two": "y"}}]),
    } | rng.choice(
        [
            {"economics": {"horizon": 100, "downtime_cost": 50}, "minimize": "total_cost"},
            {"maximize": "availability", "budget": {"cost": [60, 110]}},
            {"minimize": "cost", "require": {"availability": 0.99}},
        ]
    )
    key, values = rng.choice(
        [
            (("parts", "a.1", "life", "mean"), [20, 2000]),
            (("parts", "c", "cost"), [1, 30, 90]),
            (("parts", "b", "mttr"), [0.2, 40]),
            (("blocks", "y", "common_cause"), [0, 0.9]),
        ]
    )
    return data, key, values


def edited(data, key, value):
    data = place = copy.deepcopy(data)
    for step in key[:-1]:
        place = place[step]
    place[key[-1]] = value
    return optirel.sweep(optirel.Study(**data)).points


@pytest.mark.parametrize("seed", range(10))
def test_variations_and_turning_points_agree_with_sweeps_of_the_edited_study(seed):
    data, key, values = random_case(seed)
    result = optirel.sweep(optirel.Study(**data), vary={".".join(key): values})
    assert result.points == optirel.sweep(optirel.Study(**data)).points
    for value, variation in zip(values, result.variations, strict=True):
        assert variation == {"set": {".".join(key): value}, "points": edited(data, key, value)}
    for turn in result.turning_points:
        sides = (edited(data, key, turn["at"] * by)[turn["point"]] for by in (0.999, 1.001))
        assert [one["design"] for one in sides] == [turn["from"], turn["to"]]
    for i, (first, last) in enumerate(zip(*(result.variations[end]["points"] for end in (0, -1)))):
        turns = [one for one in result.turning_points if one["point"] == i]
        chain = [first["design"], *(one["to"] for one in turns)]
        assert chain == [*(one["from"] for one in turns), last["design"]]


def test_the_turning_point_is_said_in_a_sentence_and_drawn(tmp_path):
    result = optirel.sweep(pair(), vary={START: ["70%", 1]})
    assert [one["at"] for one in result.turning_points] == approx([0.8], rel=1e-6)
    assert "Cold stays best while it starts at least 80% of the time" in result.recommendation
    assert tmp_path / "what_if.svg" in result.save(tmp_path, formats="svg")
    lines = result._reviewed()["lines"]
    warm, cold = (line["values"] for line in lines["lines"])
    assert warm == approx([1800] * len(warm)) and cold == approx(
        [1000 + 1000 * x for x in lines["at"]]
    )


def test_the_warm_or_cold_map_follows_the_closed_form(tmp_path):
    vary = {START: [0.55, 0.7, 0.95], "blocks.units.redundancy.warm.dormancy": [0.1, 0.5, 0.9]}
    result = optirel.compare(pair(), vary=vary)
    for one in result.variations:
        start, dormancy = one["set"].values()
        assert one["better"] == ["cold" if start > 1 / (1 + dormancy) else "warm"]
    assert tmp_path / "decision_map.svg" in result.save(tmp_path, formats="svg", report=False)


def test_one_design_is_evaluated_and_compared_at_each_value():
    study = pair(blocks={"units": {"part": "unit"}})
    vary = {
        "blocks.units.units": [1, 2],
        "parts.unit.life.mean": {"from": "1 day", "to": 48, "step": 24},
    }
    assert [one["mttf"] for one in optirel.evaluate(study, vary=vary).variations] == approx(
        [24, 48, 36, 72]
    )
    (only,) = optirel.compare(study, vary={"parts.unit.life.mean": [10]}).variations
    assert only["better"] == ["cold"] and only["blocks"]["units"]["cold"]["value"] == approx(20)


def test_a_count_turns_at_a_whole_number():
    study = pair(blocks={"units": {"part": "unit", "units": {"max": 2}}}, budget={"cost": 4})
    result = optirel.sweep(study, vary={"blocks.units.units.max": [2, 30]})
    assert [one["at"] for one in result.turning_points] == [3, 4]


def test_a_catalogue_part_can_be_set_and_varied(cli, tmp_path):
    (tmp_path / "parts.csv").write_text("part,mtbf,cost\npump,1000,5\n")
    (tmp_path / "s.yaml").write_text("catalogue: parts.csv\nsystem: pump\n")
    changes = "--set", "parts.pump.life.mean=3000", "--vary", "parts.pump.cost=6,7"
    code, out, _ = cli("evaluate", tmp_path / "s.yaml", *changes, "--json", "--no-report")
    result = json.loads(out)
    assert code == 0 and result["mttf"] == approx(3000) and result["tables"]
    assert [one["used"]["cost"] for one in result["variations"]] == [6, 7]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"parts.unti.cost": [1]}, "Did you mean `parts.unit.cost`?"),
        ({"parts.unit.life.maen": [1]}, "Did you mean `parts.unit.life.mean`?"),
        ({"start_success": [1]}, f"Did you mean `{START}`?"),
        ({START: [0.5, 1.5]}, "with 1.5, .*between 0 and 1"),
        (dict.fromkeys([START, "parts.unit.cost"], [0.5] * 60), "limits are 2,500"),
    ],
)
def test_a_wrong_path_or_value_is_refused_before_any_solving(vary, words):
    with pytest.raises(optirel.InputError, match=words):
        optirel.sweep(pair(), vary=vary)


def test_varying_a_key_that_has_no_effect_is_warned_of():
    (warning,) = optirel.sweep(pair(), vary={"parts.unit.capacity": [2, 3]}).warnings
    assert "cannot affect the answer" in warning


def test_a_stopped_run_keeps_its_variations_and_resumes(tmp_path, ticking):
    checked = changed(
        optirel.load(CONFIGS / "standby-generators.yaml"),
        None,
        {"parts.diesel.mttr": [*range(10, 50)]},
    )
    saved = tmp_path / "checkpoint.jsonl"

    def stop(step):
        if step.done > 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Inquiry(checked, Options(checkpoint=saved)).finish(stop)
    kept = saved.read_text().splitlines()
    resumed = Inquiry(checked, Options(checkpoint=saved, resume=True)).finish()
    assert len(kept) > 5 and len(saved.read_text().splitlines()) == 42
    assert resumed["variations"] == Inquiry(checked, Options()).finish()["variations"]
    hurried = Inquiry(checked, Options(time_limit=0.3)).finish()
    assert hurried["stopped"] == "time limit" and len(hurried["variations"]) == 40
    # Which are left depends on whether a second core works from the other end.
    assert any("stopped before" in one.get("reason", "") for one in hurried["variations"])


def test_a_variation_shares_the_blocks_that_it_leaves_alone_and_no_others():
    study = optirel.Study(
        parts={
            "board": {"reliability": 0.9},
            "fan": {"reliability": 0.8},
            "rack": {"system": "series(boards)"},
        },
        blocks={
            "boards": {"part": "board", "units": 2},
            "racks": {"part": "rack", "units": 2},
            "fans": {"part": "fan", "units": 2},
        },
        system="series(racks, fans)",
        vary={"parts.board.reliability": [0.5, 0.7]},
    )
    stated = changed(study, {})
    each = zip(stated.problem.blocks, variations.variation(stated, [0.5]).problem.blocks)
    assert {own.name: own is other for own, other in each} == {"racks": False, "fans": True}
    values = [one["points"][0]["value"] for one in optirel.sweep(study).to_dict()["variations"]]
    assert values == approx([0.96 * (1 - 0.5**4), 0.96 * (1 - 0.3**4)])
