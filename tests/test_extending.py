"""A new measure and a new block model, each defined here alone, work through every solver."""

import ast
import itertools
import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

import optirel
from optirel.model import measures
from optirel.model.blocks.arrangement import MODELS, BlockModel, Curve
from optirel.model.lives.gamma import Gamma
from optirel.model.measures.measure import Columns, Measure
from tests.support import ROOT, life


@dataclass(frozen=True)
class Window(Measure):
    """The mean of R over the second half of the mission."""

    name, label = "window", "late reliability"
    is_chance = needs_mission = True

    @cached_property
    def fixed(self):
        nodes, weights = np.polynomial.legendre.leggauss(12)
        return Columns(self.mission * (3 + nodes) / 4, weights / 2)


class SharedLoad(BlockModel):
    """A pair of like exponential units. The survivor has all the load, and fails twice as fast."""

    name = "load sharing"

    def is_for(self, block, curve):
        return curve is Curve.LIFE and not (block.standby or block.is_restored)

    def covers(self, block, curve):
        is_pair = block.count == 2 and block.is_alike and block.vote.required == 1
        return is_pair and block.units[0].constant_rate

    def life(self, block):
        return Gamma(0.5 / block.units[0].constant_rate, 2.0)


@pytest.fixture(autouse=True)
def _extended(monkeypatch):
    monkeypatch.setattr(measures, "MEASURES", [*measures.MEASURES, Window])
    monkeypatch.setattr("optirel.optimize.continuous.blackbox.OptunaSolver.trials", 25)
    MODELS.insert(0, SharedLoad())
    yield
    del MODELS[0]


def works(t, mean, units):
    if units == 2:
        return math.exp(-2 * t / mean) * (1 + 2 * t / mean)
    return 1 - (-math.expm1(-t / mean)) ** units


def true_value(measure, blocks):
    def system(t):
        return math.prod(works(t, *block) for block in blocks)

    return system(1) if measure == "reliability" else 2 * integrate.quad(system, 0.5, 1)[0]


def study(parts, offered, measure, budgets, **more):
    blocks = {name: {"part": own, "units": {"max": 3}} for name, own in zip("ab", offered)}
    question = {"mission_time": 1, "maximize": measure, "budget": {"cost": budgets}}
    return optirel.Study(parts=parts, blocks=blocks, system="series(a, b)", **question, **more)


@pytest.mark.parametrize(
    ("solver", "measure"),
    [("exact", "window"), ("optuna", "window"), ("exact", "reliability"), ("milp", "reliability")],
)
def test_a_discrete_sweep_equals_brute_force(solver, measure):
    offers = {"cheap": (2.0, 3), "dear": (2.9, 5)}
    parts = {
        k: life("exponential", mean=mean) | {"cost": cost} for k, (mean, cost) in offers.items()
    }
    fillings = [*itertools.product(offers.values(), [1, 2, 3])]
    designs = [
        (sum(cost * n for (_, cost), n in pair), [(mean, n) for (mean, _), n in pair])
        for pair in itertools.product(fillings, repeat=2)
    ]
    budgets = [9, 12, 16, 21]
    best = [max(true_value(measure, d) for cost, d in designs if cost <= b) for b in budgets]
    result = optirel.sweep(study(parts, [[*parts]] * 2, measure, budgets), solver)
    assert [point["value"] for point in result.points] == approx(best, rel=1e-9)


@pytest.mark.parametrize("solver", ["global", "slsqp", "optuna"])
def test_a_sweep_with_a_variable_equals_brute_force(solver):
    parts = {
        "graded": life("exponential", mean="m") | {"cost": "2 + m"},
        "plain": life("exponential", mean=2) | {"cost": 3},
    }
    asked = study(
        parts, ["graded", "plain"], "window", 15, variables={"m": {"min": 0.1, "max": 20}}
    )
    best = max(
        true_value("window", [((15 - 3 * plain) / graded - 2, graded), (2, plain)])
        for graded, plain in itertools.product([1, 2, 3], repeat=2)
        if (15 - 3 * plain) / graded > 2.1
    )
    (point,) = optirel.sweep(asked, solver).points
    assert point["value"] == approx(best, rel=1e-6)
    assert point["status"] != "optimal", "the new model promises no enclosure"


def test_the_new_measure_is_proved_with_a_variable_where_the_models_allow(monkeypatch):
    monkeypatch.setattr(SharedLoad, "is_for", lambda *_: False)
    parts = {"graded": life("exponential", mean="m") | {"cost": "2 + m"}}
    question = {"mission_time": 1, "minimize": "cost", "require": {"window": 0.8}}
    variables = {"m": {"min": 0.1, "max": 20}}
    (point,) = optirel.sweep(
        optirel.Study(parts=parts, system="graded", variables=variables, **question)
    ).points
    mean = optimize.brentq(lambda m: true_value("window", [(m, 1)]) - 0.8, 0.1, 20)
    assert (point["status"], point["value"]) == ("optimal", approx(2 + mean, rel=1e-6))


def test_the_milp_says_why_it_cannot_take_the_new_measure_and_the_report_names_it(tmp_path):
    parts = {"p": life("exponential", mean=2) | {"cost": 3}}
    asked = study(parts, ["p", "p"], "window", [9, 12, 15])
    with pytest.raises(optirel.CannotCompute, match="late reliability is not linear"):
        optirel.sweep(asked, "milp")
    optirel.sweep(asked).save(tmp_path, formats=())
    assert "a late reliability of" in (tmp_path / "report.html").read_text("utf-8")


def test_the_optimiser_names_no_measure():
    named = re.compile(r"mttf|reliability|availability|pfd|b.?life|\bb10", re.IGNORECASE)
    for path in (ROOT / "optirel/optimize").rglob("*.py"):
        assert not named.search(ast.unparse(ast.parse(path.read_text("utf-8")))), path
