"""Each kind of thing that a review says, computed another way."""

import math

import pytest
from pytest import approx

import optirel
import optirel.plots
from optirel.analysis.describe import design_data
from optirel.analysis.evaluate.tornado import with_life
from optirel.optimize.solution import best_first
from optirel.study.checking import check
from tests.support import CONFIGS, brute_force, every_design, life, one_block, random_study


@pytest.mark.parametrize("seed", range(8))
def test_just_past_each_end_of_a_stable_range_the_design_named_is_best(seed):
    study = random_study(seed, measures=("reliability",))
    result = optirel.sweep(study)
    if not result.recommended:
        assert brute_force(study) == [None] * len(result.points)
        return
    problem, index = check(study).problem, result.recommended["point"]
    for part, ends in list(result._reviewed(30)["ranges"].items())[:2]:
        for end in ends:
            factors = {end["factor"]: result.points[index]["design"]}
            for factor, named in (
                factors | ({end["past"]: end["rival"]} if end["ends"] else {})
            ).items():
                designs = every_design(with_life(problem, part, factor))
                best = best_first(designs, problem.goals[index])
                own = [
                    d.value for d in designs if named and design_data(problem, d.design) == named
                ]
                assert own == approx([d.value for d in best[:1]], rel=1e-8)


def test_causes_are_those_of_the_mission_and_say_so(tmp_path):
    parts = {"battery": life("uniform", min=5, max=10), "bus": life("exponential", rate=0.01)}
    result = optirel.evaluate(
        optirel.Study(parts=parts, system="series(battery, bus)", mission_time=6)
    )
    battery = (math.exp(-0.05) - math.exp(-0.06)) / 0.05
    assert result.blocks["battery"]["cause_in_mission"] == approx(
        battery / (1 - 0.8 * math.exp(-0.06))
    )
    assert result._reviewed()["causes"]["battery"] == result.blocks["battery"]["cause_in_mission"]
    assert "of failures within the mission" in result.summary
    assert optirel.plots.causes(result).get_title("left") == "What causes failures within 6"


def test_robustness_is_against_each_point_s_own_target():
    study = one_block(life("exponential", mean=10) | {"cost": 1}, units={"max": 5})
    question = {"minimize": "cost", "require": {"reliability": [0.8, 0.999]}, "mission_time": 1}
    result = optirel.sweep(study.model_copy(update=question))
    expected = 0.001 / (-math.expm1(-0.1)) ** 3 - 1
    assert result.points[1]["robustness"]["robustness"] == approx(expected)
    assert next(iter(result._reviewed()["info_gap"]["table"].values()))["robustness"] == approx(
        expected
    )


def test_the_line_between_points_is_the_exact_frontier_or_says_that_it_is_not():
    study = random_study(1, measures=("mttf",)).model_copy(
        update={"minimize": None, "maximize": "mttf", "require": {}, "budget": {"cost": [2.0, 4.0]}}
    )
    result = optirel.sweep(study)
    labels = [text.get_text() for text in optirel.plots.frontier(result).get_legend().get_texts()]
    assert "Exact frontier" in labels
    steps = result._reviewed(30)["steps"][""]
    costs = [one["used"]["cost"] for one in steps]
    middles = [(a + b) / 2 for a, b in zip(costs, [*costs[1:], 4.0])]
    assert [one["value"] for one in steps] == approx(
        brute_force(study.model_copy(update={"budget": {"cost": middles}}))
    )


def test_compare_respects_a_block_that_is_stated_to_be_hot():
    part = life("exponential", mean=1) | {"cost": 1}
    blocks = {
        "a": {"part": "p", "units": 2, "redundancy": "hot"},
        "b": {"part": "p", "units": [1, 2]},
    }
    study = optirel.Study(parts={"p": part}, blocks=blocks, system="series(a, b)")
    result = optirel.compare(study)
    assert result.frontiers["cold"][0]["design"]["blocks"]["a"]["redundancy"] == "hot"
    assert "Keep spares cold" not in result.recommendation
    assert "free, perfect, instant switch in b" in result.recommendation
    one = optirel.compare(one_block(part, redundancy="hot"))
    assert (
        one.blocks["b"]["cold"]["value"] is None
        and "a hot spare to b: it raises the MTTF from 1 to 1.5" in one.recommendation
    )


def test_no_spare_is_recommended_for_a_part_with_no_price():
    parts = {
        "free": life("exponential", mean=1),
        "priced": life("exponential", mean=5) | {"cost": 2},
    }
    text = optirel.compare(optirel.Study(parts=parts, system="series(free, priced)")).recommendation
    assert (
        "spare to priced" in text and "in free would do as much or more, but has no price" in text
    )


def test_what_a_common_cause_would_do():
    review = optirel.evaluate(one_block({"reliability": 0.9}, units=2))._reviewed()
    for beta in (0.02, 0.1):
        expected = 0.9**beta * (1 - (1 - 0.9 ** (1 - beta)) ** 2)
        assert review["independence"][str(beta)]["value"] == approx(expected)


def test_single_points_of_failure_are_the_units_whose_loss_stops_the_system():
    parts = {
        n: {"reliability": 0.9, "capacity": c} for n, c in (("small", 1), ("big", 3), ("p", 1))
    }
    blocks = {
        "uneven": {"part": {"small": 2, "big": 1}, "demand": 3},
        "spared": {"part": "p", "units": 2},
        "absent": {"part": "p", "units": 0},
        "both": {"part": "p", "required": 2},
    }
    result = optirel.evaluate(
        optirel.Study(
            parts=parts, blocks=blocks, system="series(uneven, spared, both, parallel(absent, p))"
        )
    )
    assert sorted(result.single_points_of_failure) == ["both", "p", "uneven"]
    assert result.blocks["absent"]["cause_of_failure"] == 0


def test_the_headline_describes_the_design_and_what_the_proof_rests_on():
    text = optirel.sweep(CONFIGS / "fyffe.yaml").recommendation
    assert "point" not in text and " units (hot) in " in text
    assert "independent failures and no repair" in text and "rule of thumb" in text


def test_a_mission_with_no_objective_is_told_what_is_maximised():
    study = one_block(life("exponential", mean=1), units=[1, 2]).model_copy(
        update={"mission_time": 1}
    )
    assert "maximises MTTF" in optirel.sweep(study).warnings[0]


@pytest.mark.parametrize("name", ["satellite", "safety-function"])
def test_each_example_has_a_report_with_its_times_as_written(name, tmp_path):
    study = optirel.load(CONFIGS / f"{name}.yaml").model_copy(
        update={"author": "<b>R&D</b>", "revision": "C"}
    )
    optirel.sweep(study).save(tmp_path, formats=(), sensitivity=0)
    page = (tmp_path / "report.html").read_text("utf-8").partition("The study, as it was run")[0]
    assert "&lt;b&gt;R&amp;D&lt;/b&gt; · Revision C" in page
    assert "&lt;code" not in page
    assert "61,320 h" not in page and "8,760 h" not in page
    assert ("nothing is repaired" in page) == (name == "satellite")
