"""Tangent planes, against a dense grid that is worked out here from closed forms."""

import itertools
import math
import os
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import optirel
from optirel.algebra.convexity import is_convex, monomials
from optirel.algebra.formula import Formula
from optirel.model.structure.series import keeps_ageing
from optirel.study.checking import check

LOW, HIGH, MISSION = 0.3, 6.0, 0.5
TIMES = np.exp(np.arange(-16, 9, 0.04))
CONVEX = ["X", "1/5 + 2*X", "X^2/2", "X + 0.3/X", "exp(X/3)", "sqrt(1 + X^2)"]
PRICES = [*CONVEX, "2*sqrt(X)", "3*log(1 + X)", "4 - 4/(1 + X)", "min(2*X, 2 + X/4)"]
LIVES = {
    "weibull": lambda shape: stats.weibull_min(shape),
    "gamma": lambda shape: stats.gamma(shape),
    "loglogistic": lambda shape: stats.fisk(shape),
}
KINDS = ["one", "vote", "cold", "located", "pair", "constant", "choice"]


def price_of(text, x):
    return Formula.parse(text)({"X": x})


class Section:
    """One part of the series: its keys, and each way's price and R as [value, time]."""

    def __init__(self, rng, name, kind, prices):
        self.name, self.kind, self.price = name, kind, rng.choice(prices)
        self.dist = "gamma" if kind == "cold" else rng.choice([*LIVES])
        self.shape = 4.0 if self.dist == "loglogistic" else rng.choice([0.5, 1.0, 2.5])
        self.names = {"pair": [name, f"{name}2"], "constant": []}.get(kind, [name])

    def keys(self):
        def part(name):
            life = {"dist": self.dist, "shape": self.shape, "scale": name if self.names else 3}
            life |= {"location": 0.2} if self.kind == "located" else {}
            return {"life": life, "cost": self.price.replace("X", name) if self.names else 1}

        own = {
            "vote": {"units": 3, "required": 2},
            "cold": {"units": 2, "redundancy": "cold", "switch": {"success": 0.8}},
            "choice": {"units": [1, 2]},
        }.get(self.kind, {})
        names = self.names or [self.name]
        blocks = {f"b{name}": {"part": f"p{name}", **own} for name in names}
        return {f"p{name}": part(name) for name in names}, blocks, f"parallel({', '.join(blocks)})"

    def ways(self, grid, t):
        grid = grid if self.names else np.array([3.0])
        age = np.maximum(t - 0.2 * (self.kind == "located"), 0) / grid[:, None]
        r, cost = LIVES[self.dist](self.shape).sf(age), price_of(self.price, grid)
        if self.kind == "vote":
            return 3 * cost, r * r * (3 - 2 * r)
        if self.kind == "cold":
            return 2 * cost, 0.2 * r + 0.8 * stats.gamma(2 * self.shape).sf(age)
        if self.kind == "choice":
            return np.append(cost, 2 * cost), np.vstack([r, r * (2 - r)])
        if self.kind == "pair":
            either = 1 - (1 - r[:, None]) * (1 - r)
            return (cost[:, None] + cost).ravel(), either.reshape(-1, len(t))
        return (cost, r) if self.names else (np.ones(1), r)


@np.errstate(all="ignore")
def on_the_grid(sections, t, weights):
    """Every design's cost and measure, from two halves of the series."""
    grid, halves = np.geomspace(LOW, HIGH, 13), []
    for half in sections[:2], sections[2:]:
        cost, works = np.zeros(1), np.ones((1, len(t)))
        for own_cost, own in (section.ways(grid, t) for section in half):
            cost = (cost[:, None] + own_cost).ravel()
            works = (works[:, None] * own).reshape(-1, len(t))
        halves.append((cost, works))
    (a, first), (b, second) = halves
    return (a[:, None] + b).ravel(), (first * weights @ second.T).ravel()


def random_case(seed):
    rng = random.Random(seed)
    trap = KINDS[seed % len(KINDS)]
    kinds = [trap, "one", rng.choice(["one", "vote"]), rng.choice(["one", "vote", "cold"])]
    prices = [PRICES if seed % 3 == 0 else CONVEX[:4], *[CONVEX[: 4 + 2 * (seed % 2)]] * 3]
    sections = [Section(rng, *each) for each in zip("wxyz", kinds, prices)]
    measure = rng.choice(["mttf", "mttf", "reliability"])
    columns = (TIMES, 0.04 * TIMES) if measure == "mttf" else (np.array([MISSION]), np.ones(1))
    costs, values = on_the_grid(sections, *columns)
    budget = float(np.quantile(costs, rng.uniform(0.05, 0.8)))
    question = {"maximize": measure, "budget": {"cost": budget}}
    if rng.random() < 0.4:
        question = {"minimize": "cost", "require": {measure: float(values[costs < budget].max())}}
    keys = [section.keys() for section in sections]
    study = optirel.Study(
        variables={n: {"min": LOW, "max": HIGH} for one in sections for n in one.names},
        parts={name: part for parts, _, _ in keys for name, part in parts.items()},
        blocks={name: block for _, blocks, _ in keys for name, block in blocks.items()},
        system=f"series({', '.join(text for *_, text in keys)})",
        mission_time=MISSION,
        **question,
    )
    return study, costs, values


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 21))))
def test_no_point_of_a_dense_grid_beats_a_claimed_bound(seed, monkeypatch):
    monkeypatch.setattr("optirel.optimize.continuous.proving._WORK", 4e7)
    study, costs, values = random_case(seed)
    (point,) = optirel.sweep(study).points
    assert point["design"]
    grid_error = 1e-4  # of the sum over times, where a `location` puts a kink in R
    if point["bound"] is None:
        assert point["status"] != "optimal"
    elif study.minimize:
        (target,) = point["require"].values()
        assert point["bound"] <= costs[values >= target * (1 + grid_error)].min(initial=np.inf)
    else:
        assert point["bound"] >= values[costs <= point["budget"]["cost"]].max() * (1 - grid_error)


def exponentials(prices, ranges=(), **keys):
    """A series of single units of rate g, each priced at 1/5 + c/g."""
    names = [f"g{i}" for i in range(len(prices))]
    parts = {
        f"p{name}": {"life": {"dist": "exponential", "rate": name}, "cost": f"1/5 + {c}/{name}"}
        for name, c in zip(names, prices)
    }
    variables = {name: {"min": 1e-6, "max": 1e6} for name in names} | dict(ranges)
    return {"variables": variables, "parts": parts, "system": f"series({', '.join(parts)})"} | keys


PRICED = [1 + i % 7 for i in range(30)]
ROOTS = sum(map(math.sqrt, PRICED)) ** 2  # the least Σ rate · (what is spent on rates)


@pytest.mark.parametrize(
    ("question", "value", "marginal"),
    [
        ({"maximize": "mttf", "budget": {"cost": 56}}, 50 / ROOTS, 1 / ROOTS),
        ({"minimize": "cost", "require": {"mttf": 2}}, 6 + 2 * ROOTS, ROOTS),
        (
            {"minimize": "cost", "require": {"reliability": 0.99}, "mission_time": 1},
            6 - ROOTS / math.log(0.99),
            ROOTS / math.log(0.99) ** 2 / 0.99,
        ),
        (
            {"maximize": "reliability", "budget": {"cost": 1e4 + 6}, "mission_time": 1},
            math.exp(-ROOTS / 1e4),
            math.exp(-ROOTS / 1e4) * ROOTS / 1e8,
        ),
    ],
)
def test_thirty_rates_are_proved_at_their_closed_form(question, value, marginal):
    (point,) = optirel.sweep(optirel.Study(**exponentials(PRICED, **question))).points
    assert (point["status"], point["proved_by"]) == ("optimal", "log-concave")
    assert point["value"] == approx(value, rel=1e-9)
    assert [*point["marginal"].values()] == approx([marginal], rel=1e-6)


def test_a_variable_at_its_end_and_a_second_resource_are_proved():
    data = exponentials([1] * 8, {"g0": {"min": 2, "max": 9}}, budget={"cost": 9.1, "mass": 0.5})
    data["parts"]["pg1"]["uses"] = {"mass": "1/g1"}
    (point,) = optirel.sweep(optirel.Study(**data)).points
    assert (point["status"], point["on_bound"]) == ("optimal", {"g0": "min"})
    assert point["value"] == approx(1 / (2 + 2 + 36 / 6.5), rel=1e-9)


def test_a_target_past_the_budget_is_proved_out_of_reach():
    data = exponentials([1] * 8, budget={"cost": 9.6}, require={"mttf": 0.126}, minimize="cost")
    (point,) = optirel.sweep(optirel.Study(**data)).points
    assert point["status"] == "infeasible" and point["reachable"]["mttf"] == approx(1 / 8)


def test_cold_spares_with_a_falling_hazard_take_the_argument_that_needs_no_log_concavity():
    data = exponentials([1] * 8, budget={"cost": 30})
    data["parts"]["pg0"]["life"] = {"dist": "weibull", "shape": 0.5, "rate": "g0"}
    data["blocks"] = {"b": {"part": "pg0", "units": 2, "redundancy": "cold"}}
    data["system"] = data["system"].replace("pg0", "b")
    (point,) = optirel.sweep(optirel.Study(**data)).points
    assert (point["status"], point["proved_by"]) == ("optimal", "concave in the scales")


@pytest.mark.parametrize("measure", ["mttf", "reliability"])
@pytest.mark.slow
def test_only_a_parallel_pair_is_branched_on(measure):
    data = exponentials([1] * 8, {f"g{i}": {"min": 0.2, "max": 5} for i in (0, 1)})
    data["system"] = data["system"].replace("pg0, pg1", "parallel(pg0, pg1)")
    study = optirel.Study(**data, budget={"cost": 13.6}, maximize=measure, mission_time=0.1)
    (point,) = optirel.sweep(study, gap=1e-3).points
    a, b = np.meshgrid(*[np.geomspace(0.2, 5, 900)] * 2)
    rest = 36 / (12 - 1 / a - 1 / b)
    mean = 1 / (rest + a) + 1 / (rest + b) - 1 / (rest + a + b)
    works = np.exp(-rest / 10) * (1 - np.expm1(-a / 10) * np.expm1(-b / 10))
    best = (mean if measure == "mttf" else works).max()
    assert best <= point["bound"] <= best * 1.001 and point["value"] == approx(best, rel=2e-6)


def test_counts_beside_five_rates_equal_the_best_of_each_design_alone():
    def study(units):
        data = exponentials([1, 2, 3, 5, 8], budget={"cost": 2.6})
        blocks = {f"b{name}": {"part": name, "units": n} for name, n in zip(data["parts"], units)}
        return optirel.Study(**data | {"blocks": blocks, "system": f"series({', '.join(blocks)})"})

    (point,) = optirel.sweep(study([[1, 2]] * 3 + [1, 1])).points
    each = (study([*units, 1, 1]) for units in itertools.product((1, 2), repeat=3))
    alone = sorted(optirel.sweep(one).points[0]["value"] for one in each)
    assert point["status"] == "optimal"
    assert [one["value"] for one in (point, *point["runners_up"])] == approx(alone[:-5:-1])


@pytest.mark.parametrize(
    "text", [*PRICES, "X - log(X)", "X - sqrt(X)", "2^X", "0.5^X", "1/(1 + X)", "-X", "X*log(X)"]
)
def test_a_price_that_is_called_convex_has_no_second_difference_below_zero(text):
    tree, values = Formula.parse(text).tree, price_of(text, np.geomspace(1e-3, 30, 200))
    assert is_convex(tree) or text not in CONVEX
    assert not is_convex(tree) or np.diff(values, 2).min() > -1e-12
    if terms := monomials(tree):
        total = sum(term.coefficient * 1.7 ** term.powers.get("X", 0) for term in terms)
        assert total == approx(price_of(text, 1.7))


@pytest.mark.parametrize(
    ("system", "works"),
    [
        ("k_of_n(2, a, b, c, d)", lambda r: stats.binom.sf(1, 4, r)),
        ("parallel(a, series(b, c, d))", lambda r: r + r**3 - r**4),
        ("parallel(series(a, b), series(c, d))", lambda r: 2 * r**2 - r**4),
    ],
)
def test_a_structure_keeps_ageing_only_if_its_hazard_ratio_never_falls(system, works):
    parts = {name: {"life": {"dist": "exponential", "rate": 1}} for name in "abcd"}
    diagram = check(optirel.Study(parts=parts, system=system)).problem.diagram
    hazard = -np.log(works(np.exp(-np.linspace(0, 6, 200))))
    assert keeps_ageing(diagram) == (np.diff(hazard, 2).min() > -1e-12)
