import math
import random

import pytest
from pytest import approx
from scipy import optimize

import optirel
from optirel.optimize.continuous.gradients import Gradients
from tests.support import CONFIGS, life, problem_of

PARTS = [
    life("weibull", rate="x", shape="1 + y"),
    life("weibull", mean="x*y", shape="y", location="x/10"),
    life("gamma", mean="x", shape="2*y"),
    life("lognormal", mu="x", sigma="y"),
    life("normal", mean="4*x", std="y"),
    life("uniform", min="x/9", max="3*y"),
    life("pareto", scale="x/2", shape="2 + y"),
    life("loglogistic", scale="x", shape="2 + y"),
    life("hazard", rate="x + y*t"),
    life(
        "competing",
        modes=[life("exponential", rate="x")["life"], life("lomax", scale="y", shape=2)["life"]],
    ),
    {"reliability": "1 - x*y/100"},
]
BLOCKS = [
    {},
    {"units": 3},
    {"units": 3, "required": 2},
    {"units": 2, "required": 2},
    {"units": 2, "redundancy": "cold"},
]


@pytest.mark.parametrize("index", range(len(PARTS)))
@pytest.mark.parametrize("measure", ["mttf", "reliability", "b10"])
def test_gradients_equal_finite_differences(index, measure):
    rng = random.Random(f"{index}{measure}")
    problem = problem_of(
        variables={name: {"min": 0.5, "max": 2} for name in "xy"},
        parts={
            "p": PARTS[index] | {"cost": "x^2/y + 1/n"},
            "q": life("weibull", scale=2, shape=1.5),
        },
        blocks={"a": {"part": "p", **rng.choice(BLOCKS)}, "b": "p", "c": "q"},
        system="series(q, a, parallel(b, c))",
        mission_time=1.2,
    )
    gradients = Gradients(problem, [block.smallest for block in problem.blocks])
    at = {"x": rng.uniform(0.7, 1.5), "y": rng.uniform(0.7, 1.5)}
    for function in (lambda values: gradients.measure(measure, values), gradients.uses):
        for i, name in enumerate("xy"):
            up, down = (function(at | {name: at[name] + step})[0] for step in (1e-4, -1e-4))
            assert function(at)[1][..., i] == approx((up - down) / 2e-4, rel=2e-4, abs=1e-6)


def test_the_main_example_reaches_the_optimum_of_its_closed_form():
    def mttf(main_life):  # lives of shape 1/3 in series add the cube roots of their rates
        a, b = main_life ** (-1 / 3), ((9.4 - main_life) / 2) ** (-1 / 3)
        return 6 * (2 / (a + b) ** 3 - 1 / (a + 2 * b) ** 3)

    best = -optimize.minimize_scalar(lambda x: -mttf(x), bounds=(1, 9), method="bounded").fun
    point = optirel.sweep(CONFIGS / "three-components.yaml").points[-1]
    assert point["value"] == approx(best, rel=1e-9) == approx(4.246813, abs=5e-7)
    assert point["marginal"]["cost"] == approx(best / 9.4, rel=1e-5)


def test_a_variable_that_ends_on_its_bound_is_named():
    study = optirel.load(CONFIGS / "three-components.yaml").model_copy(
        update={"system": "parallel(c1, series(c2, c3))", "budget": {"cost": 10}}
    )
    (point,) = optirel.sweep(study).points
    assert point["on_bound"] == {"λ": "max"}
    assert point["value"] == approx(6 * 9.398, rel=1e-4)


def test_grade_and_count_reach_the_best_published_series_design():
    alpha, volume, weight = [2.33, 1.45, 0.541, 8.05, 1.95], [1, 2, 3, 4, 2], [7, 8, 8, 6, 9]
    study = optirel.Study(
        variables={f"r{i}": {"min": 0.5, "max": 0.999999} for i in range(5)},
        parts={
            f"p{i}": {
                "reliability": f"r{i}",
                "cost": f"{alpha[i]}e-5 * (-1000/log(r{i}))^1.5 * (1 + exp(n/4)/n)",
                "uses": {"volume": f"{volume[i]}*n", "weight": f"{weight[i]}*exp(n/4)"},
            }
            for i in range(5)
        },
        blocks={f"b{i}": {"part": f"p{i}", "units": {"max": 10}} for i in range(5)},
        system="series(b0, b1, b2, b3, b4)",
        budget={"cost": 175, "volume": 110, "weight": 200},
    )
    (point,) = optirel.sweep(study).points
    assert point["value"] == approx(0.931682, abs=1e-6)
    assert [sum(block["units"].values()) for block in point["design"]["blocks"].values()] == [
        3,
        2,
        2,
        3,
        3,
    ]


def test_cold_spares_work_with_a_continuous_variable():
    study = optirel.Study(
        variables={"m": {"min": 0.1, "max": 100}},
        parts={"p": life("weibull", mean="m", shape=2) | {"cost": "1 + m^2"}},
        blocks={"b": {"part": "p", "units": {"max": 6}, "redundancy": "cold"}},
        system="b",
        budget={"cost": 8},
    )
    best = max(n * (8 / n - 1) ** 0.5 for n in range(1, 7))
    assert optirel.sweep(study).points[0]["value"] == approx(best, rel=1e-7)


def test_targets_are_met_where_a_variable_moves_a_kink():
    targets = [0.6, 0.7, 0.8, 0.9, 0.95]
    study = optirel.Study(
        variables={"x": {"min": 0.1, "max": 5}},
        parts={
            "a": life("exponential", rate=1, location="x") | {"cost": "x"},
            "b": life("exponential", rate=1),
        },
        system="series(a, b)",
        minimize="cost",
        require={"mttf": targets},
    )
    # MTTF = 1 - exp(-x)/2
    assert [point["value"] for point in optirel.sweep(study).points] == approx(
        [-math.log(2 * (1 - target)) for target in targets], rel=1e-9
    )
