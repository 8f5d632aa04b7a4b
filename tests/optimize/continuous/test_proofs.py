"""A proof with continuous variables is checked against dense grids, and its parts by sampling."""

import itertools
import random

import numpy as np
import pytest
from pytest import approx

import optirel
from optirel.algebra.formula import Formula
from optirel.algebra.interval import Enclosure, Span, enclose
from optirel.optimize.continuous.enclosures import BlockEnclosure
from optirel.space.assessment import assess
from optirel.space.problem import Design
from optirel.study.checking import check
from tests.support import CONFIGS, life

PRICES = [
    "X",
    "X^2/3",
    "sqrt(X) + 0.4*sin(5*X)",
    "min(X, 1 + X/4)",
    "X + 0.5*cos(3*X)^2",
    "log(1+X)",
]


def random_problem(seed):
    """Two variables, prices that are not convex, and lives with several peaks."""
    rng = random.Random(seed)

    def part(x):
        scale = rng.choice([x, f"{x} + 0.5*sin(4*{x})^2", f"max({x}, 1.5)"])
        family = rng.choice([("weibull", 1.0), ("weibull", 2.0), ("gamma", 2.0)])
        cost = rng.choice(PRICES).replace("X", x)
        return life(family[0], scale=scale, shape=family[1]) | {"cost": cost}

    measure = rng.choice(["mttf", "reliability", "b10"])
    target = {"mttf": 1.2, "reliability": 0.7, "b10": 0.3}[measure]
    question = {"maximize": measure, "budget": {"cost": rng.uniform(3, 6)}}
    return optirel.Study(
        variables={name: {"min": 0.5, "max": 4} for name in "xy"},
        parts={"p": part("x"), "q": part("y"), "r": part(rng.choice("xy"))},
        blocks={"a": {"part": "p", "units": [1, 2], "redundancy": rng.choice(["hot", "cold"])}},
        system=rng.choice(["series(a, q, r)", "series(a, parallel(q, r))", "k_of_n(2, a, q, r)"]),
        mission_time=0.6,
        **rng.choice([question, {"minimize": "cost", "require": {measure: target}}]),
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_point_of_a_dense_grid_beats_the_bound(seed):
    study = random_problem(seed)
    (point,) = optirel.sweep(study).points
    problem, axis = check(study).problem, np.linspace(0.5, 4, 13)
    found = [
        assess(problem, Design(choices, {"x": x, "y": y}))
        for choices in itertools.product(*(b.choices() for b in problem.blocks))
        for x, y in itertools.product(axis, axis)
    ]
    values = [one.value for one in found if one.meets(problem.goals[0])]
    if point["status"] == "infeasible":
        assert not values
        return
    sign = -1 if problem.minimising else 1
    assert point["status"] == "optimal" and point["gap"] <= 1.1e-6
    assert all(sign * value <= sign * point["bound"] + 1e-12 for value in values)


def box_of(low, high):
    return {
        name: Enclosure(Span(np.array([[a]]), np.array([[b]])), {name: Span(1.0, 1.0)})
        for name, a, b in zip("xy", low, high)
    }


def holds(span, value, slack=1e-12):
    return np.all(span.low - slack <= value) and np.all(value <= span.high + slack)


@pytest.mark.parametrize(
    "text", [*(p.replace("X", "x") + " * y" for p in PRICES), "tan(x/3)/y", "x^y - max(x, y)"]
)
def test_a_formula_and_its_slopes_lie_within_their_enclosures(text):
    rng, formula = np.random.default_rng(0), Formula.parse(text)
    for _ in range(30):
        low, high = np.sort(rng.uniform(0.5, 4, (2, 2)), axis=0)
        found = enclose(formula.tree, box_of(low, high))
        for x, y in rng.uniform(low, high, (10, 2)):
            slope = (formula({"x": x + 1e-7, "y": y}) - formula({"x": x, "y": y})) / 1e-7
            assert holds(found.value, formula({"x": x, "y": y}))
            assert holds(found.slopes["x"], slope, 1e-4)


@pytest.mark.parametrize(
    "block", [{}, {"required": 2}, {"redundancy": "cold", "switch": {"success": "y/4"}}]
)
@pytest.mark.parametrize(
    "part",
    [
        life("weibull", scale="x", shape="y"),
        life("gamma", scale="x*y", shape=2.5),
        life("lognormal", median="x", sigma="y/3"),
        life("exponential", mean="x", location="y/9"),
        {"reliability": "x*y/17"},
    ],
)
def test_a_block_lies_within_its_enclosure(part, block):
    study = optirel.Study(
        variables={name: {"min": 0.5, "max": 4} for name in "xy"},
        parts={"p": part | {"cost": "x + y"}},
        blocks={"b": {"part": "p", "units": 3, **block}},
        system="b",
        mission_time=1,
    )
    (one,), rng, t = check(study).problem.blocks, np.random.default_rng(1), np.geomspace(0.1, 9, 7)
    enclosure = BlockEnclosure(one, [one.smallest], {"x": 1.0, "y": 1.0})
    for _ in range(3):
        low, high = np.sort(rng.uniform(0.5, 4, (2, 2)), axis=0)
        with np.errstate(all="ignore"):
            found = enclosure.chance(np.zeros(1, int), box_of(low, high), t)
        for x, y in rng.uniform(low, high, (3, 2)):
            works, failed = one.arrangement(one.smallest, {"x": x, "y": y}).life.survival(t)
            assert holds(found.works, works, 1e-8) and holds(found.failed, failed, 1e-8)


def test_the_main_example_is_proved_at_every_budget():
    points = optirel.sweep(CONFIGS / "three-components.yaml").points
    assert [point["status"] for point in points] == ["optimal"] * 10


def test_a_life_with_no_enclosure_is_local_and_says_why():
    study = optirel.Study(
        variables={"x": {"min": 1, "max": 4}},
        parts={"p": life("hazard", rate="1/x") | {"cost": "x"}},
        system="p",
        budget={"cost": 3},
    )
    (point,) = optirel.sweep(study).points
    assert (point["status"], point["value"]) == ("local", approx(3))
    assert "`hazard`" in point["reason"]
