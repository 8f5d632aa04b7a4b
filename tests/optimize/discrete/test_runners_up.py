"""Runners-up are the true next best, or say that they are only near."""

from pytest import approx

import optirel

STUDY = optirel.Study(
    parts={
        "good": {"reliability": 0.95, "cost": 10},
        "fair": {"reliability": 0.94, "cost": 10},
        "poor": {"reliability": 0.6, "cost": 4},
    },
    blocks={"pumps": {"part": ["good", "fair", "poor"], "units": {"max": 2}}},
    system="pumps",
    budget={"cost": 20},
)


def test_a_beaten_part_can_give_the_second_best():
    (point,) = optirel.sweep(STUDY).points
    assert [one["value"] for one in point["runners_up"]] == approx([1 - 0.06**2, 0.95, 0.94])
    assert point["runners_up_proved"]


def test_those_of_the_milp_are_labelled_as_near(tmp_path):
    result = optirel.sweep(STUDY.model_copy(update={"budget": {"cost": [10, 20]}}), "milp")
    assert not result.points[0]["runners_up_proved"]
    result.save(tmp_path, formats=())
    assert "not proved to be the next best" in (tmp_path / "report.html").read_text("utf-8")
