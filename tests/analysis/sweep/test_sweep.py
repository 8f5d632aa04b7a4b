import json
import math

import pytest
from pytest import approx

import optirel
from optirel.analysis.review.run import review
from optirel.analysis.sweep.run import Options, Sweep
from optirel.optimize.solve import Sweeper
from optirel.study.checking import check
from tests.support import CONFIGS, ROOT, life, one_block

UNITS = one_block({"reliability": 0.5, "cost": 1, "uses": {"weight": 2}}, units={"min": 1})


def with_budget(**budget):
    return UNITS.model_copy(update={"budget": budget})


def test_swept_keys_give_their_product_the_first_varying_slowest():
    result = optirel.sweep(with_budget(weight=[2, 8], cost={"from": 1.1, "to": 1.35, "step": 0.1}))
    assert [tuple(point["budget"].values()) for point in result.points] == [
        (weight, cost) for weight in (2, 8) for cost in (1.1, 1.2, 1.3, 1.35)
    ]


def test_the_knee_is_recommended_unless_a_budget_is_named():
    study = with_budget(cost={"from": 1, "to": 10})
    heights = [(0.5 - 0.5**n) / (0.5 - 0.5**10) - (n - 1) / 9 for n in range(1, 11)]
    assert optirel.sweep(study).recommended["point"] == heights.index(max(heights))
    assert optirel.sweep(study, recommend=6.5).recommended["point"] == 5


def test_a_resumed_sweep_solves_only_what_is_missing(tmp_path, monkeypatch):
    checked, saved = check(with_budget(cost=[0.5, 1, 2, 3])), tmp_path / "checkpoint.jsonl"
    whole = Sweep(checked, Options(checkpoint=saved)).finish()
    saved.write_text(saved.read_text()[:-20])
    solve, asked = Sweeper.solve, []
    monkeypatch.setattr(
        Sweeper,
        "solve",
        lambda self, goals, deadline: asked.extend(goals) or solve(self, goals, deadline),
    )
    assert Sweep(checked, Options(checkpoint=saved, resume=True)).finish() == whole
    assert [goal.budget for goal in asked] == [{"cost": 3}]
    with pytest.raises(optirel.InputError, match="has changed"):
        Sweep(check(with_budget(cost=[1, 2])), Options(checkpoint=saved, resume=True))


def test_a_sweep_of_options_resumes_from_the_middle(tmp_path):
    checked, saved = check(optirel.load(CONFIGS / "satellite.yaml")), tmp_path / "saved.jsonl"
    whole = Sweep(checked, Options(checkpoint=saved)).finish()
    lines = saved.read_text().splitlines(keepends=True)
    saved.write_text("".join(lines[: len(lines) // 2]))
    assert Sweep(checked, Options(checkpoint=saved, resume=True)).finish() == whole


def test_a_result_holds_all_that_is_needed_to_reproduce_it(tmp_path):
    first = optirel.sweep(
        optirel.load(CONFIGS / "fyffe.yaml").model_copy(update={"budget": {"weight": 160}})
    )
    path = tmp_path / "result.json"
    path.write_text(json.dumps(first.to_dict(), allow_nan=False))
    assert optirel.load_result(path).to_dict() == first.to_dict()
    # The catalogue is now written into the study, so the second run reads no table.
    assert optirel.sweep(path).to_dict() == first.to_dict() | {"tables": []}


def test_the_range_over_which_a_design_stays_best_ends_where_its_rival_overtakes():
    parts = {
        "a": life("exponential", mean=3) | {"cost": 2},
        "b": life("exponential", mean=1) | {"cost": 1},
    }
    blocks = {"x": {"part": ["a", "b"], "units": {"max": 2}}}
    result = optirel.sweep(
        optirel.Study(parts=parts, blocks=blocks, system="x", budget={"cost": 2})
    )
    found = review(result.to_dict(), seconds=60)
    assert [edge["factor"] for edge in found["ranges"]["a"]] == approx([1.5 / 3, 4], rel=0.011)
    assert [edge["factor"] for edge in found["ranges"]["b"]] == approx([1 / 4, 3 / 1.5], rel=0.011)
    assert found["ranges"]["a"][0]["rival"]["blocks"]["x"]["units"] == {"b": 2}
    assert found["tornado"][0]["values"] == approx([2, 4.5])


def test_a_variable_shared_by_every_block_is_proved():
    study = optirel.load(CONFIGS / "shared-cooling.yaml").model_copy(
        update={"budget": {"cost": 40}}
    )
    result = optirel.sweep(study)
    assert (result.solver["name"], result.points[0]["status"]) == ("global", "optimal")
    # With the shared variable fixed, the exact search gives values that the proof must reach.
    fixed = [
        study.model_copy(update={"variables": {"cooling": degrees}})
        for degrees in (0, 4, 6.9, 9, 13)
    ]
    assert result.points[0]["value"] >= max(
        optirel.sweep(one).points[0]["value"] or 0 for one in fixed
    )


@pytest.mark.parametrize("name", ["three-components", "pump-line", "bridge", "fyffe"])
def test_committed_example_results_still_open_and_still_hold(name):
    saved = ROOT / "results/examples" / name / "result.json"
    values = [point["value"] or math.nan for point in optirel.load_result(saved).points]
    assert [point["value"] for point in optirel.sweep(CONFIGS / f"{name}.yaml").points] == approx(
        values, rel=1e-8
    )
    assert values == sorted(values)
