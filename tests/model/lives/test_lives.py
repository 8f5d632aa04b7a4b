import math

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import optirel
from tests.support import life, one_block

LIVES = [
    (life("exponential", rate=0.5), stats.expon(scale=2)),
    (life("weibull", rate=0.5, shape="1/3"), stats.weibull_min(1 / 3, scale=2)),
    (life("weibull", scale=1e9, shape=40), stats.weibull_min(40, scale=1e9)),
    (life("weibull", mean=2e-7, shape=0.5), stats.weibull_min(0.5, scale=1e-7)),
    (life("weibull", scale=2, shape=1.5, location=100), stats.weibull_min(1.5, 100, 2)),
    (life("gamma", mean=6, shape=0.3), stats.gamma(0.3, scale=20)),
    (life("gamma", rate=2, shape=400), stats.gamma(400, scale=0.5)),
    (life("lognormal", mu=1, sigma=3), stats.lognorm(3, scale=math.e)),
    (life("lognormal", mean=math.exp(0.125), sigma=0.5), stats.lognorm(0.5)),
    (life("normal", mean=500, std=10), stats.norm(500, 10)),
    (life("uniform", min=2, max=5), stats.uniform(2, 3)),
    (life("lomax", shape=2.5, scale=3), stats.lomax(2.5, scale=3)),
    (life("pareto", shape=2.2, scale=3), stats.pareto(2.2, scale=3)),
    (life("loglogistic", shape=3, scale=4), stats.fisk(3, scale=4)),
    (life("hazard", rate="18*t"), stats.weibull_min(2, scale=1 / 3)),
    (life("hazard", rate="3/(1 + t)"), stats.lomax(3)),
    (
        life("competing", modes=[life("weibull", scale=s, shape=2)["life"] for s in (3, 4)]),
        stats.weibull_min(2, scale=2.4),
    ),
]


@pytest.mark.parametrize(("part", "reference"), LIVES)
def test_each_life_agrees_with_its_closed_form(part, reference):
    times = reference.ppf([0.001, 0.4, 0.999])
    result = optirel.evaluate(one_block(part), at=times)
    assert result.mttf == approx(reference.mean(), rel=1e-9)
    assert result.std == approx(reference.std(), rel=1e-8)
    assert result.b_lives["10"] == approx(reference.ppf(0.1), rel=1e-9)
    assert [at["unreliability"] for at in result.at] == approx(reference.cdf(times), rel=1e-9)
    assert [at["hazard"] for at in result.at] == approx(
        reference.pdf(times) / reference.sf(times), rel=1e-8
    )


@pytest.mark.parametrize(("part", "_"), LIVES)
def test_simulation_draws_each_life_as_the_model_has_it(part, _):
    median = optirel.evaluate(one_block(part)).b_lives["50"]
    drawn = optirel.evaluate(one_block(part), at=median, simulate=20_000).simulation
    assert drawn["reliability"][0]["estimate"] == approx(0.5, abs=0.015)


def test_a_power_law_tail_is_integrated_however_slowly_it_falls():
    result = optirel.evaluate(one_block(life("lomax", shape=1.01, scale=2)))
    assert (result.mttf, result.std) == (approx(200, rel=1e-9), "inf")


def test_an_infinite_mean_is_reported_as_infinite():
    heavy = life("lomax", shape=0.8, scale=1)
    assert optirel.evaluate(one_block(heavy)).mttf == "inf"
    assert optirel.evaluate(one_block(heavy, units=2, required=2)).mttf == approx(1 / 0.6, rel=1e-9)


def test_an_unreliability_of_1e_minus_18_keeps_its_digits():
    result = optirel.evaluate(one_block(life("exponential", rate=1e-9), units=3), at=1000)
    assert result.at[0]["unreliability"] == approx(
        float((-mpmath.expm1(-1e-6)) ** 3), rel=1e-12, abs=0
    )


def test_the_part_of_a_normal_life_below_zero_is_dead_at_the_start():
    result = optirel.evaluate(one_block(life("normal", mean=1, std=1)), at=0)
    assert result.at[0]["unreliability"] == approx(stats.norm.cdf(-1))
    assert result.mttf == approx(stats.norm.cdf(1) + stats.norm.pdf(1), rel=1e-9)
    assert "below 0" in result.warnings[0]


@pytest.mark.parametrize(("units", "required"), [(4, 3), (7, 2), (5, 5), (40, 1)])
def test_hot_exponential_units_fail_after_a_sum_of_spacings(units, required):
    result = optirel.evaluate(
        one_block(life("exponential", rate=2), units=units, required=required)
    )
    assert result.mttf == approx(np.sum(0.5 / np.arange(required, units + 1)), rel=1e-9)
    assert result.hazard_limit == approx(2 * required)


@pytest.mark.parametrize(
    ("part", "ageing"),
    [
        (life("weibull", scale=1, shape=1.2), "IFR"),
        (life("gamma", scale=1, shape=0.9), "DFR"),
        (life("exponential", rate=3), "constant"),
        (life("lognormal", median=1, sigma=1), "neither"),
        (life("hazard", rate="1/sqrt(t) + t"), "bathtub"),
    ],
)
def test_the_ageing_class_is_the_textbook_one(part, ageing):
    assert optirel.evaluate(one_block(part)).ageing == ageing


def test_a_uniform_life_whose_ends_are_swapped_names_both():
    study = {"parts": {"p": life("uniform", min=5, max=4)}, "system": "p", "mission_time": 1}
    with pytest.raises(optirel.InputError, match="`max` minus `min` is -1"):
        optirel.evaluate(optirel.Study(**study))
