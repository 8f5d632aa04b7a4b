import math

import pytest
from pytest import approx
from scipy import integrate

import optirel
from tests.support import BRIDGE, CONFIGS, life, one_block

FOUR = CONFIGS / "four-components.yaml"


def works(t):
    return (1 - (1 - math.exp(-math.sqrt(t))) ** 3) * math.exp(-t / 2)


def area(curve, start=0):
    return integrate.quad(curve, start, math.inf, epsabs=1e-12)[0]


def test_the_four_components_give_their_known_figures():
    result = optirel.evaluate(FOUR, at=[1, 3], given=1)
    assert result.mttf == approx(1.294812, abs=5e-7)
    assert result.blocks["c4"]["cause_of_failure"] == approx(0.6474, abs=5e-5)
    assert sum(block["cause_of_failure"] for block in result.blocks.values()) == approx(1)
    assert result.at[0]["mean_residual_life"] == approx(area(works, 1) / works(1))
    assert result.at[1]["reliability_given_survival"] == approx(works(3) / works(1))
    assert (result.ageing, result.hazard_limit, result.parts["unit"]["mean"]) == (
        "neither",
        0.5,
        approx(2),
    )


def test_importance_follows_its_definitions():
    block, r = optirel.evaluate(FOUR, at=1).blocks["c4"], math.exp(-0.5)
    assert (block["structural"], block["standardised_structural"]) == (7 / 8, 7 / 10)
    assert block["birnbaum"] == approx(works(1) / r)
    assert block["criticality"] == approx(works(1) / r * (1 - r) / (1 - works(1)))
    assert optirel.joint_importance(FOUR, "c1", "c2", at=1) == approx(-r * (1 - math.exp(-1)))


def test_duplicating_every_block_beats_duplicating_the_system():
    twins = optirel.evaluate(FOUR).duplication
    assert twins["whole_system"]["mttf"] == approx(area(lambda t: 1 - (1 - works(t)) ** 2))
    each = area(
        lambda t: (1 - (1 - math.exp(-math.sqrt(t))) ** 6) * (1 - (1 - math.exp(-t / 2)) ** 2)
    )
    assert twins["every_block"]["mttf"] == approx(each)


def test_increasing_hazards_give_bounds_from_the_means_alone():
    study = optirel.Study(
        parts={"p": life("weibull", scale=1, shape=2)},
        blocks=dict.fromkeys(range(1, 7), "p"),
        system={"paths": [[1, 2, 4, 5], [1, 2, 4, 6], [3, 4, 5], [3, 4, 6]]},
    )
    bounds = optirel.evaluate(study, at=[0.5, 0.9]).bounds
    assert [at["reliability"] for at in bounds["at"]] == [approx(0.3280, abs=5e-5), None]
    assert bounds["mttf"] == approx(0.295409, abs=5e-7)
    assert optirel.evaluate(FOUR).bounds is None


def test_a_block_that_never_fails_has_an_infinite_bound():
    parts = {"sure": {"reliability": 1}, "p": life("weibull", scale=1, shape=2)}
    study = optirel.Study(parts=parts, blocks={"b": {"part": {"sure": 1, "p": 1}}}, system="b")
    assert optirel.evaluate(study).bounds["mttf"] == "inf"


def test_a_bridge_is_its_own_dual_in_reliability():
    study = optirel.Study(
        parts={"p": {"reliability": 0.9}}, blocks={f"b{i}": "p" for i in range(5)}, system=BRIDGE
    )
    result = optirel.evaluate(study)
    assert result.reliability == approx(0.97848)
    assert optirel.evaluate(study.model_copy(update={"system": result.dual})).reliability == approx(
        0.97848
    )
    assert result.mttf is None


def test_an_irrelevant_block_is_pointed_out():
    parts = {name: {"reliability": 0.9} for name in "ab"}
    result = optirel.evaluate(optirel.Study(parts=parts, system="parallel(a, series(a, b))"))
    assert (result.reliability, result.irrelevant) == (approx(0.9), ["b"])


def test_simulation_is_seeded_and_brackets_the_computed_mean():
    first, again = (optirel.evaluate(FOUR, simulate=50_000, seed=1).simulation for _ in range(2))
    assert first == again
    assert first["mttf"]["interval"][0] < 1.294812 < first["mttf"]["interval"][1]


def test_a_point_of_a_sweep_can_be_evaluated():
    for name in ("pump-line", "three-components"):
        sweep = optirel.sweep(CONFIGS / f"{name}.yaml")
        result = optirel.evaluate(sweep.study_at(8))
        assert getattr(result, sweep.measure) == approx(sweep.points[8]["value"], rel=1e-12)
        assert result.used == approx(sweep.points[8]["used"])


def test_a_study_with_choices_is_not_one_design():
    with pytest.raises(optirel.InputError, match="--point"):
        optirel.evaluate(CONFIGS / "pump-line.yaml")


def test_info_gap_robustness_of_a_normal_life():
    study = one_block(life("normal", mean=50, std=10))
    assert optirel.robustness(study, 20, 0.01) == {
        "robustness": approx(6.40797, abs=5e-6),
        "opportuneness": 0,
    }
    assert optirel.robustness(study, 50, 0.01) == {"robustness": 0, "opportuneness": approx(0.98)}
    asked = study.model_copy(update={"robustness": {"time": 20, "probability": 0.01}})
    assert optirel.evaluate(asked).to_dict()["robustness"]["robustness"] == approx(
        6.40797, abs=5e-6
    )
