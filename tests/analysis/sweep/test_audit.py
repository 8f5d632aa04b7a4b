"""A design is checked from outside before it is reported."""

from pytest import approx

import optirel
from optirel.optimize import cases

SHARED = {
    "parts": {
        "mains": {"reliability": 0.8, "cost": 10},
        "battery": {"reliability": 0.9, "cost": 30},
        "supply": {"system": "parallel(mains, batteries)"},
    },
    "blocks": {
        "batteries": {"part": "battery", "units": {"min": 0, "max": 1}},
        "pair": {"part": "supply", "units": 2, "redundancy": "cold"},
        "single": "supply",
    },
    "system": "series(pair, single)",
}


def test_an_assembly_in_two_blocks_is_filled_once_for_both():
    points = optirel.sweep(optirel.Study(**SHARED, budget={"cost": [70, 120]})).points
    assert [(p["status"], p["used"]["cost"]) for p in points] == [("optimal", 30), ("optimal", 120)]
    assert [p["value"] for p in points] == approx([0.96 * 0.8, (1 - 0.02**2) * 0.98])


def test_a_fault_in_the_search_is_owned_and_never_called_optimal(monkeypatch):
    monkeypatch.setattr(cases, "_shared", lambda problem: [])
    result = optirel.sweep(optirel.Study(**SHARED, budget={"cost": 70}))
    (point,) = result.points
    assert point["status"] == "feasible" and point["used"]["cost"] == 30
    assert "fault in optirel" in point["reason"] and point["reason"] in result.warnings
