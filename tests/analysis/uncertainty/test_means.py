"""Means over unknowns that a fixed rule gets wrong, against adaptive quadrature."""

import math

import pytest
from pytest import approx
from scipy import integrate, stats

import optirel
from tests.support import life

SIGMA = math.log(10) / stats.norm.ppf(0.95)
RARE = life("exponential", rate=1e-6) | {"cost": 1, "error_factor": 10}
ON_AVERAGE = {"mission_time": 1000, "minimize": "cost", "decide_on": "mean"}


def mean(of_speed):
    def weighted(z):
        return stats.norm.pdf(z) * of_speed(math.exp(SIGMA * z - SIGMA**2 / 2))

    return integrate.quad(weighted, -9, 12, points=range(-3, 9), epsabs=0, epsrel=1e-9, limit=200)[
        0
    ]


def all_fail(units):
    return mean(lambda x: (-math.expm1(-1e-3 * x)) ** units)


def point_of(**study):
    return optirel.sweep(optirel.Study(**ON_AVERAGE | study)).points[0]


def test_a_steep_life_is_refined_until_two_rules_agree():
    part = life("weibull", scale=10_000, shape=8) | {"cost": 1, "error_factor": 10}
    lost = [mean(lambda x, n=n: (-math.expm1(-((x / 10) ** 8))) ** n) for n in (1, 2)]
    blocks, require = {"b": {"part": "p", "units": {"max": 4}}}, {"reliability": 1 - sum(lost) / 2}
    point = point_of(parts={"p": part}, blocks=blocks, system="b", require=require)
    assert (point["status"], point["value"]) == ("optimal", 2)
    assert point["on_average"]["unreliability"] == approx(lost[1], rel=1e-5)
    assert point["spread"]["unreliability"]["mean"] == approx(lost[1], rel=1e-5)


def pairs(system):
    blocks = {
        f"{name}{i}": {"part": name, "units": {"max": 3 - i}} for name in "abc" for i in (1, 2)
    }
    return {"parts": dict.fromkeys("abc", RARE), "blocks": blocks, "system": system}


@pytest.mark.parametrize(
    "system",
    [
        "series(parallel(a1, a2), parallel(b1, b2), parallel(c1, c2))",
        "series(series(parallel(a1, a2), parallel(c2, c1)), parallel(b1, b2))",
    ],
)
def test_each_shared_part_is_averaged_within_its_own_module(system):
    point = point_of(**pairs(system), require={"reliability": 1 - 2.5 * all_fail(2)})
    lost = 1 - (1 - all_fail(2)) ** 2 * (1 - all_fail(3))
    assert (point["status"], point["value"]) == ("optimal", 7)
    assert point["on_average"]["unreliability"] == approx(lost, rel=1e-6)


def test_a_module_may_be_some_of_a_gates_members():
    study = pairs("parallel(series(a1, b1, a2, b2), c1, c2)")
    point = point_of(**study, require={"reliability": 0.9})
    works = mean(lambda x: math.exp(-2e-3 * x)) ** 2
    assert point["on_average"]["unreliability"] == approx((1 - works) * all_fail(2), rel=1e-6)


AS_PATHS = {"paths": [[f"a{i}", f"b{j}", f"c{k}"] for i in "12" for j in "12" for k in "12"]}


@pytest.mark.slow
@pytest.mark.parametrize(("share", "status"), [(2.5, "optimal"), (2.999, "feasible")])
def test_a_sampled_mean_states_its_error_and_proves_only_what_that_leaves_alone(share, status):
    point = point_of(**pairs(AS_PATHS), require={"reliability": 1 - share * all_fail(2)})
    units = [point["design"]["blocks"][f"{name}1"]["units"][name] + 1 for name in "abc"]
    own = point["on_average"]
    assert point["status"] == status and own["error"] < 0.2
    assert own["unreliability"] == approx(sum(map(all_fail, units)), rel=2 * own["error"])
    assert status == "optimal" or "could change the choice" in point["reason"]
