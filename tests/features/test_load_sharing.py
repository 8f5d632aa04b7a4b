"""A shared load, against closed forms and a simulation of its own."""

import math

import numpy as np
import pytest
from pytest import approx

import optirel
from tests.support import life

STEADY, WEARING = life("exponential", mean=1000), life("weibull", scale=1000, shape=2.5)


def fans(part, block=(), **question):
    block = {"part": "fan", "required": 2, "units": 4, "load_sharing": 2, **dict(block)}
    parts = {"fan": {"cost": 1, **part}}
    return optirel.Study(parts=parts, blocks={"fans": block}, system="fans", **question)


def played(count=400_000):
    """Lives of two out of four wearing fans. All age alike, so they fail in order of strength."""
    strengths = np.sort(1000 * np.random.default_rng(1).weibull(2.5, (count, 4)))
    return np.diff(strengths[:, :3], prepend=0) @ [(4 / 2) ** 2, (3 / 2) ** 2, 1]


@pytest.mark.parametrize("exponent", [0, 1, 2.5])
def test_the_mean_life_is_the_sum_of_the_stages(exponent):
    stages = [1000 / (running * (2 / running) ** exponent) for running in (4, 3, 2)]
    assert optirel.evaluate(fans(STEADY, {"load_sharing": exponent})).mttf == approx(sum(stages))


def test_an_exponent_of_one_is_as_good_as_cold_spares():
    shared = optirel.evaluate(fans(STEADY, {"load_sharing": 1}, mission_time=500))
    assert shared.reliability == approx(math.exp(-1) * (1 + 1 + 1 / 2))


def test_with_repair_it_is_a_birth_and_death_chain():
    failing = [running * (2 / max(running, 2)) ** 2 / 1000 for running in (4, 3, 2, 1)]
    shares = np.cumprod([1, *(rate * 100 / down for down, rate in enumerate(failing, 1))])
    found = optirel.evaluate(fans(STEADY | {"mttr": 100}, maximize="availability"))
    assert found.availability == approx(shares[:3].sum() / shares.sum(), rel=1e-10)


def test_full_load_is_the_demand():
    block = {"part": "fan", "demand": 100, "units": 3, "load_sharing": 1}
    study = optirel.Study(
        parts={"fan": STEADY | {"capacity": 60}}, blocks={"fans": block}, system="fans"
    )
    assert optirel.evaluate(study).mttf == approx(1000 / (3 * 100 / 180) + 1000 / (2 * 100 / 120))


def test_wearing_units_have_a_proved_mean_life_and_an_estimated_reliability():
    lives = played()
    (point,) = optirel.sweep(fans(WEARING, maximize="mttf", budget={"cost": 4})).points
    assert point["status"] == "optimal" and point["value"] == approx(lives.mean(), rel=2e-3)
    found = optirel.evaluate(fans(WEARING, mission_time=2500)).to_dict()
    assert found["method"] == "simulation"
    assert found["reliability"] == approx((lives > 2500).mean(), abs=0.01)


def test_the_second_simulator_agrees():
    found = optirel.evaluate(fans(STEADY), simulate=100_000).to_dict()
    assert found["simulation"]["mttf"]["estimate"] == approx(2000 / 2 + 1500 / 2 + 500, rel=0.02)


@pytest.mark.parametrize(
    ("exponent", "advice"), [(0.5, "a cold one raises"), (2, "Add a warm spare")]
)
def test_compare_weighs_sharing_the_load_against_a_cold_spare(exponent, advice):
    study = fans(STEADY, {"load_sharing": exponent, "units": 2}, maximize="mttf")
    spares = optirel.compare(study).blocks["fans"]
    assert spares["cold"]["value"] == approx(500 + 500)
    assert spares["warm"]["value"] == approx(500 + 1000 / (3 * (2 / 3) ** exponent))
    text = optirel.compare(study).recommendation
    assert advice in text and "all of the block's spares" not in text


def test_it_is_named_where_it_cannot_matter():
    found = optirel.evaluate(fans(STEADY, {"units": 2}))
    assert any("blocks.fans.load_sharing" in warning for warning in found.warnings)


def test_a_negative_exponent_is_refused_at_its_key():
    with pytest.raises(optirel.InputError, match=r"blocks\.fans\.load_sharing.*between 0 and 20"):
        optirel.evaluate(fans(STEADY, {"load_sharing": -1}))
