"""Fault trees, against brute force, closed forms and SCRAM."""

import itertools
import json
import math
import random
import re
import shutil
import subprocess
from collections import Counter

import numpy as np
import pytest
from pytest import approx

import optirel
from optirel import limits
from optirel.model.structure import compiling
from optirel.model.survival import Survival
from optirel.study.checking import check
from tests.support import CONFIGS, life, within_interval, written

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
TIME = "<system-mission-time/>"


def by_scram(path, mission=8760):
    options = "--bdd --probability true --ccf true --mission-time"
    done = subprocess.run(
        ["scram", *options.split(), str(mission), path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', done.stdout)[1])


def numbers(*each):
    return "".join(one if isinstance(one, str) else f'<float value="{one}"/>' for one in each)


def law(tag, *each):
    return f"<{tag}>{numbers(*each)}</{tag}>"


def refs(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def model(gates, events, more=""):
    lines = [f'<define-gate name="{k}">{v}</define-gate>' for k, v in gates.items()]
    lines += [
        f'<define-basic-event name="{k}">{numbers(v)}</define-basic-event>'
        for k, v in events.items()
    ]
    inside = "\n".join(lines)
    return (
        f'<opsa-mef><define-fault-tree name="t">\n{inside}\n</define-fault-tree>{more}</opsa-mef>'
    )


def random_tree(seed, events, gates):
    """Each gate as (k, inputs). Every gate is used, and many are shared."""
    rng, tree = random.Random(seed), {}
    chances = {f"e{i}": round(10 ** rng.uniform(-2.5, -0.4), 4) for i in range(events)}
    unused = [*chances]
    for j in range(gates):
        fresh = [unused.pop(0) for _ in range(math.ceil(len(unused) / (gates - j)))]
        inputs = [*dict.fromkeys(fresh + rng.sample([*chances, *tree], rng.randint(2, 3)))]
        tree[f"g{j}"] = rng.choice([1, 1, 2, len(inputs)]), inputs
        unused.append(f"g{j}")
    return tree, chances


def as_xml(tree, chances):
    def formula(k, inputs):
        tag = {1: "or", len(inputs): "and"}.get(k, f'atleast min="{k}"')
        return f"<{tag}>{refs(*inputs)}</{tag.split()[0]}>"

    return model({name: formula(*gate) for name, gate in tree.items()}, chances)


def as_study(tree, chances, **more):
    gates = {name: f"at_least({k}, {', '.join(inputs)})" for name, (k, inputs) in tree.items()}
    parts = {name: {"failure_probability": q} for name, q in chances.items()}
    return {"system": {"fault_tree": {"gates": gates}}, "parts": parts} | more


def every_state(tree, chances):
    """Which events occur in each state, and whether the top does."""
    states = np.array([*itertools.product((0, 1), repeat=len(chances))])
    occurs = dict(zip(chances, states.T))
    for name, (k, inputs) in tree.items():
        occurs[name] = 1 * (sum(occurs[one] for one in inputs) >= k)
    return states, occurs[name]


def top_by_brute_force(states, top, q):
    return np.where(states, q, 1 - np.array(q)).prod(axis=1) @ top


@pytest.fixture(params=["levels", "modular"])
def either_diagram(request, monkeypatch):
    monkeypatch.setattr(compiling, "_SMALL_TREE", math.inf if request.param == "levels" else 0)
    compiling.compile_structure.cache_clear()
    yield
    compiling.compile_structure.cache_clear()


@pytest.mark.parametrize("seed", range(12))
def test_probability_importances_and_cut_sets_match_brute_force(seed, either_diagram):
    tree, chances = random_tree(seed, 11, 4 + seed)
    result = optirel.evaluate(optirel.Study(**as_study(tree, chances)))
    (states, top), q, found = every_state(tree, chances), [*chances.values()], result.fault_tree
    whole = top_by_brute_force(states, top, q)
    assert [result.unreliability, found["probability"]] == approx([whole] * 2, rel=1e-12)
    for i, name in enumerate(chances):
        never, surely = (top_by_brute_force(states, top, [*q[:i], x, *q[i + 1 :]]) for x in (0, 1))
        own = found["events"][name]
        assert own["birnbaum"] == approx(surely - never, abs=1e-14)
        assert own["fussell_vesely"] == approx(1 - never / whole, abs=1e-12)
        assert own["risk_achievement"] == approx(surely / whole)
        assert own["risk_reduction"] == (approx(whole / never) if never else "inf")
    cuts = {frozenset(np.array([*chances])[state == 1].tolist()) for state in states[top == 1]}
    minimal = [cut for cut in cuts if not any(cut - {one} in cuts for one in cut)]
    assert found["cut_sets_by_order"] == Counter(str(len(cut)) for cut in minimal)
    assert {*map(frozenset, result.min_cut_sets)} == {*minimal}
    likeliest = sorted((math.prod(map(chances.get, cut)) for cut in minimal), reverse=True)
    assert [one["probability"] for one in found["likeliest_cut_sets"]] == approx(likeliest[:20])


@pytest.mark.parametrize("seed", range(5))
def test_the_modular_diagram_s_passes_are_those_of_the_levels(seed):
    problem = check(optirel.Study(**as_study(*random_tree(seed, 12, 9)))).problem
    large = compiling.modular(problem.structure, 12)
    small, rng = large.spell_out(), np.random.default_rng(seed)
    cumulative, hazard = 10 ** rng.uniform(-3, 3, (2, 12, 5))
    assert np.allclose(large.in_logs(cumulative, hazard), small.in_logs(cumulative, hazard))
    blocks = Survival(np.exp(-cumulative), -np.expm1(-cumulative))
    assert np.allclose(large.dual().birnbaum(blocks)[1], small.dual().birnbaum(blocks)[1])
    assert large.lifetime(hazard[:, 0]) == small.lifetime(hazard[:, 0])
    assert (large.irrelevant, large.vital()) == (small.irrelevant, small.vital())


@pytest.mark.parametrize("seed", range(10))
def test_an_allocation_is_the_best_of_all(seed, either_diagram):
    (tree, chances), rng = random_tree(seed, 7, 6), random.Random(seed)
    study = as_study(tree, chances, blocks={"*": {"units": {"max": 3}}})
    prices = np.array([[rng.randint(1, 9), rng.randint(1, 4)] for _ in chances])
    for part, (cost, mass) in zip(study["parts"].values(), prices.tolist()):
        part |= {"cost": cost, "uses": {"mass": mass}}
    (states, top), q = every_state(tree, chances), np.array([*chances.values()])
    counts = np.array([*itertools.product((1, 2, 3), repeat=len(q))])
    failed = np.array([top_by_brute_force(states, top, q**n) for n in counts])
    (cost, mass), (least, lightest) = (counts @ prices).T, prices.sum(axis=0).tolist()
    budget = {"cost": [least + 6, least + 25, 3 * least], "mass": lightest + 11}
    result = optirel.sweep(optirel.Study(**study, budget=budget))
    for point, most in zip(result.points, budget["cost"]):
        assert point["status"] == "optimal"
        best = failed[(cost <= most) & (mass <= budget["mass"])].min()
        assert point["unreliability"] == approx(best, rel=1e-9)
    target = float(1 - max(np.median(failed) * 0.77, 1e-9))
    asked = optirel.Study(**study, minimize="cost", require={"reliability": target})
    (point,) = optirel.sweep(asked).points
    assert point["value"] == min(cost[1 - failed >= target], default=None)
    assert point["status"] in ("optimal", "infeasible")


def test_an_unfinished_search_gives_a_true_bound(monkeypatch):
    from optirel.optimize.discrete import tree_search

    study = as_study(*random_tree(3, 30, 25), blocks={"*": {"units": {"max": 3}}})
    study = optirel.Study(
        **study | {"parts": study["parts"] | {"*": {"cost": 1}}}, budget={"cost": 37}
    )
    (proved,) = optirel.sweep(study).points
    monkeypatch.setattr(tree_search, "_MOST_WORK", 1)
    (found,) = optirel.sweep(study).points
    assert (proved["status"], found["status"]) == ("optimal", "feasible")
    assert found["value"] <= proved["value"] <= found["bound"] < 1


def test_lives_and_cold_spares_in_a_large_tree_match_the_simulation(either_diagram):
    tree, chances = random_tree(1, 8, 6)
    study = as_study(tree, chances, mission_time=2, maximize="mttf", budget={"cost": 11})
    study["parts"] = {
        k: life("weibull", scale=1 / q, shape=1.5) | {"cost": 1} for k, q in chances.items()
    }
    study["blocks"] = {"*": {"units": {"max": 2}, "redundancy": "cold"}}
    best = optirel.sweep(optirel.Study(**study))
    assert best.points[0]["status"] == "optimal"
    result = optirel.evaluate(best.study_at(0), simulate=20_000)
    assert within_interval(result.simulation["mttf"], best.points[0]["value"])


@pytest.mark.slow
def test_shared_gates_take_no_exponential_time():
    gates = {f"g{i}": f"or(and(g{i + 1}, a{i}), and(g{i + 1}, b{i}))" for i in range(1200)}
    study = {"system": {"fault_tree": {"gates": gates | {"g1200": "z"}}}}
    result = optirel.evaluate(optirel.Study(**study, parts={"*": {"failure_probability": 0.99}}))
    assert result.unreliability == approx(0.99 * 0.9999**1200)


def test_a_failure_probability_keeps_its_digits():
    study = optirel.Study(parts={"a": {"failure_probability": 1e-19}}, system="a")
    assert optirel.evaluate(study).unreliability == 1e-19


def test_a_tree_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "DIAGRAM_NODES", 200)
    with pytest.raises(optirel.InputError, match="200 nodes"):
        check(optirel.Study(**as_study(*random_tree(8, 80, 90))))


@needs_scram
@pytest.mark.parametrize("seed", range(6))
def test_random_trees_match_scram(seed, tmp_path):
    path = written(tmp_path, as_xml(*random_tree(seed, 40, 30)), "tree.xml")
    assert optirel.evaluate(path).unreliability == approx(by_scram(path), rel=1e-5)


@needs_scram
@pytest.mark.parametrize(
    "expression",
    [
        law("exponential", 2e-5, TIME),
        law("exponential", law("lognormal-deviate", 2e-5, 3, 0.9), 100),
        law("Weibull", 9e4, 1.7, 100, TIME),
        law("GLM", 0.01, 1e-4, 3e-4, TIME),
        law("periodic-test", 1e-4, 720, 100, TIME),
        law("periodic-test", 1e-4, 0.01, 720, 100, TIME),
        law(
            "periodic-test",
            1e-4,
            3e-4,
            0.02,
            720,
            100,
            0.01,
            4,
            '<bool value="true"/>',
            0.9,
            0.05,
            TIME,
        ),
        law(
            "periodic-test",
            1e-4,
            3e-4,
            0.02,
            720,
            100,
            0.01,
            40,
            '<bool value="true"/>',
            0.9,
            0.05,
            TIME,
        ),
        law(
            "periodic-test",
            1e-4,
            3e-4,
            0.02,
            720,
            100,
            0.01,
            40,
            '<bool value="false"/>',
            0.9,
            0.05,
            TIME,
        ),
        law("div", law("sub", law("max", 1, 2), 0.5, law("sqrt", 0.04)), 7),
        law("ite", law("lt", TIME, 9000), 0.1, 0.2),
        law("switch", law("case", law("gt", 1, 2), 0.3), law("case", law("eq", 1, 1), 0.4), 0.5),
        law("beta-deviate", 2, 30),
        law("gamma-deviate", 2, 0.01),
        law("uniform-deviate", 0.1, 0.3),
        law("lognormal-deviate", -6, 0.5),
        law("histogram", 0, law("bin", 0.1, 3), law("bin", 0.3, 1)),
    ],
)
def test_each_law_matches_scram(expression, tmp_path):
    text = model({"top": law("and", refs("a", "b"))}, {"a": expression, "b": 0.5})
    path = written(tmp_path, text, "tree.xml")
    assert optirel.evaluate(path).unreliability == approx(by_scram(path), rel=1e-5)


@needs_scram
@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        ("beta-factor", {4: 0.1}),
        ("MGL", {2: 0.1, 3: 0.3, 4: 0.5}),
        ("alpha-factor", {1: 0.9, 2: 0.06, 3: 0.03, 4: 0.01}),
        ("phi-factor", {1: 0.9, 2: 0.06, 3: 0.03, 4: 0.01}),
    ],
)
def test_each_common_cause_model_matches_scram(kind, factors, tmp_path):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abcd")
    each = "".join(f'<factor level="{k}">{numbers(x)}</factor>' for k, x in factors.items())
    group = law("members", members) + law("distribution", law("exponential", 1e-5, TIME))
    group += law("factors", each)
    group = f'<define-CCF-group name="g" model="{kind}">{group}</define-CCF-group>'
    text = model({"top": f'<atleast min="3">{refs(*"abcd")}</atleast>'}, {}, group)
    result = optirel.evaluate(path := written(tmp_path, text, "tree.xml"))
    assert result.unreliability == approx(by_scram(path), rel=1e-5)
    assert any("that time alone" in one for one in result.warnings)


@needs_scram
@pytest.mark.parametrize("example", ["bridge", "cooling-water", "pump-line", "mixed"])
def test_scram_finds_the_same_probability_for_an_export(example, cli, tmp_path):
    path = CONFIGS / f"{example}.yaml"
    if example == "mixed":
        study = {
            "parts": {
                "1 pump <a>": life("weibull", scale=9, shape=2),
                "v": {"reliability": 0.9},
                "string": {"system": "series(v, inner)"},
            },
            "blocks": {
                "inner": {"part": "1 pump <a>", "units": 3, "required": 2},
                "strings": {"part": "string", "units": 2},
                "cold": {"part": "1 pump <a>", "units": 2, "redundancy": "cold"},
            },
            "system": {"edges": [["in", "strings"], ["strings", "cold"], ["cold", "out"]]},
        }
        path = written(tmp_path, json.dumps(study | {"mission_time": 5}))
    assert cli("export", path, "--out", tmp_path / "out.xml", "--set", "mission_time=5")[0] == 0
    study = optirel.sweep(path, set={"mission_time": 5})
    own = optirel.evaluate(study.study_at(study.recommended["point"])).unreliability
    assert by_scram(tmp_path / "out.xml") == approx(own, rel=1e-5)
    assert optirel.evaluate(tmp_path / "out.xml").unreliability == approx(own, rel=1e-12)
    assert example != "mixed" or "no plain vote" in (tmp_path / "out.xml").read_text("utf-8")


def test_roles_house_events_units_and_several_files(tmp_path):
    pump = f'<define-basic-event name="p">{law("exponential", 1e-5, TIME)}</define-basic-event>'
    side = f'<define-gate name="lost">{law("or", refs("p", "off"))}</define-gate>{pump}'
    sides = "".join(
        f'<define-component name="{n}" role="private">{side}</define-component>' for n in "ab"
    )
    text = model({"top": law("and", refs("t.a.lost", "b.lost"))}, {}, '<include file="more.xml"/>')
    written(
        tmp_path, text.replace("</define-fault-tree>", f"{sides}</define-fault-tree>"), "main.xml"
    )
    more = '<define-event-tree name="x"/><model-data><define-house-event name="off"/></model-data>'
    written(tmp_path, f"<opsa-mef>{more}</opsa-mef>", "more.xml")
    study = "{system: {fault_tree: main.xml}, time_unit: days, mission_time: 100}"
    result = optirel.evaluate(written(tmp_path, study))
    assert result.unreliability == approx(math.expm1(-0.024) ** 2)
    assert any("define-event-tree" in one for one in result.warnings)
    assert optirel.evaluate(optirel.Study(**result.study)).unreliability == result.unreliability


def test_prices_come_from_a_pattern_a_catalogue_and_the_study_in_turn(tmp_path):
    written(tmp_path, model({"top": law("or", refs(*"abc"))}, dict.fromkeys("abc", 0.1)), "t.xml")
    written(tmp_path, "part,cost\nb,20\nc,30\n", "prices.csv")
    study = "{system: {fault_tree: t.xml}, catalogue: prices.csv, parts: "
    study += '{"*": {cost: 1}, c: {cost: 400, reliability: 0.5}}}'
    result = optirel.evaluate(written(tmp_path, study), set={"parts.a.failure_probability": 0.2})
    assert (result.used["cost"], result.reliability) == approx((421, 0.8 * 0.9 * 0.5))


def test_a_draft_from_a_tree_runs(cli, tmp_path):
    assert cli("init", "--from", CONFIGS / "cooling-water.xml", "--out", tmp_path)[0] == 0
    points = optirel.sweep(tmp_path / "study.yaml").points
    assert {point["status"] for point in points} == {"optimal"}
    assert points[0]["value"] == approx(optirel.evaluate(CONFIGS / "cooling-water.xml").reliability)


OR = law("or", refs("a", "b"))
TWO = {"a": 0.1, "b": 0.2}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (model({"top": law("or", refs("a", "top"))}, TWO), "line 2.*loop"),
        (model({"top": law("or", refs("a", "c"))}, TWO), "line 2.*`c` is not defined"),
        (model({"top": OR}, {"a": 0.1, "b": 1.2}), "line 4.*from 0 to 1"),
        (model({"top": OR}, {"a": 0.1, "b": law("log", 0)}), "line 4.*no finite value"),
        (model({"top": law("xor", refs("a", "b"))}, TWO), "line 2.*coherent"),
        (model({"one": OR, "two": OR}, TWO), "several top gates: `one` and `two`"),
        (model({"top": OR}, TWO, '<define-substitution name="s"/>'), "substitution"),
        (model({"top": OR}, TWO, '<include file="../outside.xml"/>'), "own folder"),
        (model({"top": "<or>" * 60 + refs("a") + "</or>" * 60}, TWO), "nest over"),
        ('<!DOCTYPE a [<!ENTITY x "y">]>' + model({"top": OR}, TWO), "entities are not expanded"),
        ("<html/>", "not an Open-PSA model"),
    ],
)
def test_a_mistake_is_told_at_its_line(text, said, tmp_path):
    (tmp_path / "in").mkdir()
    written(tmp_path, "<opsa-mef/>", "outside.xml")
    with pytest.raises(optirel.InputError, match=said):
        optirel.load(written(tmp_path / "in", text, "tree.xml"))


def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path):
    text, rng, outcomes = (
        (CONFIGS / "cooling-water.xml").read_text("utf-8"),
        random.Random(0),
        Counter(),
    )
    pieces = [*re.finditer(r'<[^<>]*/>|(?<==")[^"]*|<(\w+)>[^\n]*</\1>', text)]
    odd = ["", "nan", "-1", "1e999", "²", "<bin/>", "<ite/>", "<switch><case/></switch>", "<GLM/>"]
    odd += [TIME, "<histogram/>", "<not/>", "a'(\"b", law("Weibull", 1, 0, 0, TIME), "<factor/>"]
    for _ in range(300):
        at, new = rng.choice(pieces), rng.choice([rng.choice(odd), rng.choice(pieces)[0]])
        try:
            optirel.load(written(tmp_path, text[: at.start()] + new + text[at.end() :], "t.xml"))
            outcomes["read"] += 1
        except optirel.InputError:
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 10
