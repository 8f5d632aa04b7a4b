"""Where `units` has no `max`, a claim holds for every count, or is not made."""

import math

import pytest
from pytest import approx
from scipy import stats

import optirel
from tests.support import life

OPEN = {"min": 1}


def point_of(parts, blocks, system=None, **question):
    system = system or f"series({', '.join(blocks)})"
    study = optirel.Study(parts=parts, blocks=blocks, system=system, **question)
    return optirel.sweep(study).points[0]


@pytest.mark.parametrize("works", [0.022, 0.005])
def test_the_counts_widen_until_the_least_cost_is_proved(works):
    parts = {"seed": {"reliability": works, "cost": 1}}
    blocks = {"seeds": {"part": "seed", "units": OPEN}}
    point = point_of(parts, blocks, minimize="cost", require={"reliability": 0.99})
    needed = math.ceil(math.log(0.01) / math.log1p(-works))
    assert (point["status"], point["value"]) == ("optimal", needed)


def test_a_budget_is_spent_on_more_units_than_are_tried_at_first():
    parts = {"p": life("exponential", mean=1) | {"cost": 1}}
    point = point_of(parts, {"b": {"part": "p", "units": OPEN}}, budget={"cost": 500})
    assert point["status"] == "optimal"
    assert point["value"] == approx(sum(1 / n for n in range(1, 501)))


def test_repaired_spares_widen_too():
    parts = {"bus": life("exponential", mean=100) | {"mttr": 50, "cost": 1}}
    blocks = {"fleet": {"part": "bus", "required": 25, "units": {"min": 25}}}
    point = point_of(parts, blocks, minimize="cost", require={"availability": 0.999})
    needed = next(n for n in range(25, 99) if stats.binom.sf(24, n, 2 / 3) >= 0.999)
    assert (point["status"], point["value"]) == ("optimal", needed)


@pytest.mark.parametrize("redundancy", ["hot", "cold"])
def test_counts_widen_inside_an_assembly(redundancy):
    parts = {"seed": {"reliability": 0.005, "cost": 1}, "tray": {"system": "seeds"}}
    blocks = {
        "seeds": {"part": "seed", "units": {"min": 0}},
        "trays": {"part": "tray", "units": 2, "redundancy": redundancy},
    }
    point = point_of(parts, blocks, "trays", minimize="cost", require={"reliability": 0.5})
    needed = 2 * math.ceil(math.log(0.5) / math.log(0.995) / 2)
    assert (point["status"], point["value"]) == ("optimal", needed)


@pytest.mark.parametrize(
    ("part", "block", "require"),
    [
        ({"reliability": 0.001}, {}, {"reliability": 0.99}),
        (life("exponential", mean=1), {}, {"mttf": 1e4}),
        (life("exponential", mean=1), {"redundancy": "cold"}, {"mttf": 5000}),
    ],
)
def test_past_the_limit_nothing_is_ruled_out_and_the_right_block_is_named(part, block, require):
    parts = {"good": {"reliability": 1, "cost": 1}, "poor": part | {"cost": 1}}
    blocks = {
        "first": {"part": "good", "units": OPEN},
        "second": {"part": "poor", "units": OPEN, **block},
    }
    point = point_of(parts, blocks, minimize="cost", require=require)
    assert point["status"] == "unknown"
    assert "block `second`, which is the limit" in point["reason"]
    assert "`first`" not in point["reason"]


def test_a_budget_past_the_limit_gives_a_design_and_no_proof():
    parts = {"p": {"reliability": 0.001, "cost": 1}}
    point = point_of(parts, {"b": {"part": "p", "units": OPEN}}, budget={"cost": 1500})
    assert (point["status"], point["value"]) == ("feasible", approx(1 - 0.999**1000))


def test_a_common_cause_rules_a_target_out_for_every_count():
    parts = {"p": {"reliability": 0.9, "cost": 1}}
    blocks = {"b": {"part": "p", "units": OPEN, "common_cause": 0.1}}
    point = point_of(parts, blocks, minimize="cost", require={"reliability": 0.999})
    assert point["status"] == "infeasible"
    assert point["reachable"] == {"reliability": approx(0.9**0.1)}


def test_the_limit_is_no_proof_with_continuous_variables_either():
    parts = {"p": {"reliability": "r", "cost": "1 + r"}}
    question = {"minimize": "cost", "require": {"reliability": 0.99}}
    variables = {"r": {"min": 0.001, "max": 0.002}}
    point = point_of(parts, {"b": {"part": "p", "units": OPEN}}, variables=variables, **question)
    assert point["status"] == "unknown"
