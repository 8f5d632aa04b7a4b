"""A new measure, a new block model and a new feature, each defined here alone, work throughout."""

import ast
import itertools
import json
import math
import re
import subprocess
import sys
from functools import cached_property

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

import optirel
from optirel.base.immutable import immutable
from optirel.features.registry import features
from optirel.model import measures
from optirel.model.blocks import traits
from optirel.model.blocks.method import MODELS, BlockModel, Curve
from optirel.model.lives.gamma import Gamma
from optirel.model.measures.measure import Columns, Measure
from tests.support import ROOT, life


@immutable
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
    # The search for a SIL is the one that serves a single kind of study.
    general = (ROOT / "optirel/optimize").rglob("*.py")
    for path in (one for one in general if one.name != "safety_search.py"):
        assert not named.search(ast.unparse(ast.parse(path.read_text("utf-8")))), path


OUTSIDE = """
from optirel.base.immutable import immutable
from optirel.features.feature import Feature
from optirel.features.registry import register
from optirel.keys.fields import Hint, Number, Section, key
from optirel.keys.scope import FRACTION
from optirel.model.blocks.policies import Effect
from optirel.space.axes import ListedChoice


class Keys(Section):
    duty: Number | list[Number] | None = key("The share under load.", hint=Hint("Duty cycle"))


class Chosen(Section):
    duty: float | None = key("The share under load.")


@immutable
class PartTime(Effect):
    share: float

    def matters(self, block):
        return not all(group.life.timeless for group in block.groups)

    def speed(self, block, running):
        return self.share


@immutable
class Duty(ListedChoice):
    def effects(self, choice, values):
        return [PartTime(self.value(choice))]


class DutyCycle(Feature):
    block_keys, filling_keys = Keys, Chosen

    def read_block(self, written, reader):
        if written.duty is None:
            return {}
        listed = written.duty if isinstance(written.duty, list) else [written.duty]
        shares = tuple(reader.formula(one, FRACTION, "duty").tree for one in listed)
        return {"own_axes": [Duty("duty", shares)]}

    def assumptions(self, block):
        if any(isinstance(axis, Duty) for axis in block.own_axes):
            yield "units age only under load"


register(DutyCycle())

import json
import optirel
from optirel.base.immutable import immutable
from optirel.service.form import sections

parts = {"p": {"life": {"dist": "exponential", "mean": 100}, "cost": 1}, "q": {"reliability": 1}}
a = {"part": "p", "units": {"max": 3}, "duty": [0.5, "25%", 1]}
blocks = {"a": a, "b": {"part": "q", "duty": 0.5}}
today = {"blocks": {"a": {"units": {"p": 2}, "duty": 0.5}}}
study = optirel.Study(
    parts=parts, blocks=blocks, system="series(a, b)", budget={"cost": 2}, baseline=today
)
result = optirel.sweep(study)
found = result.to_dict()
found["alone"] = optirel.evaluate(result.study_at(0)).to_dict()["mttf"]
found["said"] = str(result)
found["label"] = next(one["label"] for one in sections()["Block"] if one["key"] == "duty")
try:
    optirel.sweep(study, set={"blocks.a.duty": 2})
except optirel.InputError as error:
    found["mistake"] = str(error)
print(json.dumps(found))
"""


def test_a_feature_from_outside_reaches_the_study_the_search_the_result_and_the_page():
    run = subprocess.run([sys.executable, "-c", OUTSIDE], capture_output=True, text=True)
    assert not run.returncode, run.stderr
    found = json.loads(run.stdout)
    (point,) = found["points"]
    assert (point["status"], point["value"]) == ("optimal", approx(100 * (1 + 1 / 2) / 0.25))
    assert point["design"]["blocks"]["a"]["duty"] == 0.25 and "duty 0.25" in found["said"]
    assert found["alone"] == approx(point["value"])
    assert found["baseline"]["value"] == approx(100 * (1 + 1 / 2) / 0.5)
    assert "In a and b, units age only under load." in found["assumptions"]
    assert any(one.startswith("blocks.b.duty: it cannot affect") for one in found["warnings"])
    assert found["label"] == "Duty cycle" and "blocks.a.duty: " in found["mistake"]


def test_no_key_of_a_feature_is_looked_up_or_written_in_more_than_eight_source_files():
    sections = [one for f in features() for one in (f.block_keys, f.part_keys) if one]
    texts = {}
    for path in (ROOT / "optirel").rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        texts[path] = {node.value for node in nodes if isinstance(node, ast.Constant)}
    for key in (key for section in sections for key in section.model_fields):
        files = [path.name for path, words in texts.items() if key in words]
        assert len(files) <= 8, (key, files)


def test_a_trait_that_no_method_accepts_is_refused_by_name(monkeypatch):
    for model in MODELS:
        monkeypatch.setattr(type(model), "accepts", model.accepts - {traits.COMMON_CAUSE})
    block = {"part": "p", "units": 3, "common_cause": 0.123, "redundancy": "cold"}
    asked = optirel.Study(parts={"p": life("exponential", mean=2)}, blocks={"b": block}, system="b")
    with pytest.raises(optirel.InputError, match=r"blocks\.b: .* a `common_cause`\. Remove"):
        optirel.evaluate(asked)
