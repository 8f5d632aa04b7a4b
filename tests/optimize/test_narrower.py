"""More freedom never gives a worse answer."""

import pytest
from pytest import approx
from scipy import stats

import optirel
from tests.support import life


def fans(count, mixing):
    parts = {f"f{i}": {"reliability": 0.95 + i / 1000, "cost": 10 + i} for i in range(count)}
    block = {"part": [*parts], "required": 4, "units": {"min": 4}, "mixing": mixing}
    return optirel.Study(parts=parts, blocks={"fans": block}, system="fans", budget={"cost": 240})


@pytest.mark.parametrize("count", [6, 40])
def test_mixes_too_many_to_list_cost_no_unmixed_design(count, monkeypatch):
    monkeypatch.setattr("optirel.optimize.continuous.blackbox.OptunaSolver.trials", 5)
    monkeypatch.setattr("optirel.optimize.continuous.blackbox._POLISH_STEPS", 2)
    (point,) = optirel.sweep(fans(count, mixing=True)).points
    assert point["unreliability"] <= stats.binom.cdf(3, 24, 0.95) * (1 + 1e-9)


def standby(**freedom):
    parts = {
        f"p{i}": life("weibull", scale=2 + i / 3, shape=1.5 + i / 7) | {"cost": 3 + i}
        for i in range(3)
    }
    block = {"part": [*parts], "units": {"max": 3}, "redundancy": "hot", "dormancy": 0.4}
    return optirel.Study(
        parts=parts,
        blocks=dict.fromkeys("ab", block | freedom),
        system="series(a, b)",
        budget={"cost": 25},
    )


@pytest.mark.parametrize(
    "freedom",
    [
        {"mixing": True, "redundancy": ["hot", "warm"], "units": {"max": 7}},
        {"redundancy": ["hot", "warm", "cold"], "units": {"max": 8}},
    ],
)
def test_a_run_stopped_while_it_lists_keeps_the_narrower_answer(freedom, ticking):
    (narrow,) = optirel.sweep(standby()).points
    (point,) = optirel.sweep(standby(**freedom), time_limit=0.01).points
    assert point["value"] >= narrow["value"] * (1 - 1e-9)


def test_a_slow_option_leaves_time_for_the_next(ticking):
    study = standby(mixing=True, redundancy="warm", units={"max": 7}).to_dict()
    study["parts"]["sound"] = life("exponential", mean=100) | {"cost": 12}
    study["blocks"]["c"] = {"part": "sound", "units": {"max": 2}}
    study["system"] = {"options": {"slow": "series(a, b)", "quick": "c"}}
    (point,) = optirel.sweep(optirel.Study(**study), time_limit=0.2).points
    assert point["value"] == approx(150)
