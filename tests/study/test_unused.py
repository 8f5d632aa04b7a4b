"""A key that cannot affect the answer is mentioned, and one that can is not."""

import copy

import pytest
from pytest import approx

import optirel
from optirel.study.checking import check
from tests.support import CONFIGS, life

PUMP = life("exponential", mean=1000) | {"cost": 5}


def study_with(part, block, **more):
    blocks = {"b": {"part": "p", "units": 2, **block}}
    return {
        "parts": {"p": PUMP | part},
        "blocks": blocks,
        "system": "b",
        "mission_time": 90,
        **more,
    }


def figures(study):
    found = optirel.evaluate(optirel.Study(**study)).to_dict()
    return [found.get(key) for key in ("mttf", "reliability", "availability", "total_cost", "used")]


def without(study, place):
    section = study = copy.deepcopy(study)
    *path, last = place.split(".")
    for step in path:
        section = section[step]
    del section[last]
    return study


PAID = {"economics": {"horizon": 100}}
KEYS = [
    ("blocks.b.switch", {}, {"redundancy": "warm", "switch": {"success": 0.9}}, {}),
    ("blocks.b.switch", {}, {"redundancy": "cold", "switch": {"success": 0.9}}, {}),
    ("blocks.b.dormancy", {}, {"dormancy": 0.3}, {}),
    ("blocks.b.dormancy", {}, {"redundancy": "cold", "dormancy": 0.3}, {}),
    ("blocks.b.dormancy", {}, {"redundancy": "warm", "dormancy": 0.3}, {}),
    ("blocks.b.redundancy", {}, {"redundancy": "cold", "required": 2}, {}),
    ("blocks.b.active", {}, {"units": 3, "active": 2}, {}),
    ("blocks.b.active", {}, {"units": 3, "active": 2, "redundancy": "cold"}, {}),
    ("blocks.b.common_cause", {}, {"units": 1, "common_cause": 0.1}, {}),
    ("blocks.b.common_cause", {}, {"common_cause": 0.1}, {}),
    ("blocks.b.crews", {}, {"crews": 1}, {}),
    ("blocks.b.crews", {"mttr": 9}, {"crews": 1}, {}),
    ("blocks.b.crews", {"mttr": 9}, {"crews": 2}, {}),
    ("blocks.b.test_cost", {"mttr": 9}, {"test_cost": 4}, PAID),
    ("blocks.b.test_cost", {}, {"test_cost": 4, "test_interval": 50}, {}),
    ("blocks.b.test_cost", {}, {"test_cost": 4, "test_interval": 50}, PAID),
    ("blocks.b.mixing", {}, {"mixing": True}, {}),
    ("parts.p.mttr", {"mttr": 9}, {"test_interval": 50}, {}),
    ("parts.p.mttr", {"mttr": 9}, {}, {}),
    ("parts.p.capacity", {"capacity": 60}, {}, {}),
    ("parts.p.quantity", {"quantity": 3}, {}, {}),
    ("parts.p.repair_cost", {"repair_cost": 3}, {}, PAID),
    ("parts.p.repair_cost", {"repair_cost": 3, "mttr": 9}, {}, {}),
    ("parts.p.repair_cost", {"repair_cost": 3, "mttr": 9}, {}, PAID),
    ("economics.downtime_cost", {"mttr": 9}, {}, {"economics": {"downtime_cost": 7}}),
    ("economics.downtime_cost", {"mttr": 9}, {}, {"economics": {"downtime_cost": 7, "horizon": 9}}),
    ("variables.k", {}, {}, {"variables": {"k": 3}}),
]


@pytest.mark.parametrize(("place", "part", "block", "more"), KEYS)
def test_a_key_is_mentioned_just_where_leaving_it_out_changes_no_figure(place, part, block, more):
    study = study_with(part, block, **more)
    warnings = check(optirel.Study(**study)).warnings
    is_idle = figures(study) == figures(without(study, place))
    assert any(warning.startswith(f"{place}:") for warning in warnings) == is_idle


def test_compare_does_not_warn_of_the_switch_that_it_reads():
    study = optirel.Study(**study_with({}, {"units": 1, "switch": {"success": 0.9}}))
    assert "switch" in optirel.evaluate(study).warnings[0]
    assert optirel.compare(study).warnings == []


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_no_example_has_an_idle_key(path):
    checked = check(optirel.load(path))
    assert not [
        w for w in checked.warnings if "cannot affect" in w and w not in checked.unless_compared
    ]


@pytest.mark.parametrize(("capacity", "is_near"), [(33.3, True), ("100/3", False), (30, False)])
def test_capacities_that_just_miss_the_demand_are_pointed_out(capacity, is_near):
    study = study_with({"capacity": capacity}, {"units": 4, "demand": 100})
    warnings = check(optirel.Study(**study)).warnings
    assert any("3 × 33.3 is 99.9" in warning for warning in warnings) == is_near == bool(warnings)


def test_percentages_are_the_fractions_that_they_name():
    def study(success, beta, rate, discount, share):
        part = life("exponential", rate=rate) | {"mttr": 9}
        block = {
            "redundancy": "warm",
            "dormancy": "d",
            "common_cause": beta,
            "switch": {"success": success},
        }
        economics = {
            "horizon": "9 years",
            "discount_rate": discount,
            "downtime_cost": "3000 per year",
        }
        return study_with(part, block, time_unit="h", economics=economics, variables={"d": share})

    plain = figures(study(0.99, 0.05, 0.015 / 8760, 0.08, 0.3))
    assert figures(study("99%", "5 %", "1.5% per year", "8%", "30%"))[:4] == approx(plain[:4])
    with pytest.raises(optirel.InputError, match="Only a probability, a share or a rate"):
        figures(study_with({"cost": "5%"}, {}))


def test_parts_that_differ_only_in_their_amounts_are_each_judged_in_their_own_block():
    def part(mean):
        return life("exponential", mean=mean) | {"cost": 5, "mttr": mean / 100}

    parts = {name: part(100 * place) for place, name in enumerate("pqrs", 1)}
    blocks = {f"of_{name}": {"part": name, "units": 2} for name in parts}
    for name in "rs":  # only a test finds these failures, and nothing is then repaired
        blocks[f"of_{name}"]["test_interval"] = 50
    system = f"series({', '.join(blocks)})"
    warnings = check(optirel.Study(parts=parts, blocks=blocks, system=system)).warnings
    assert [name for name in parts if any(f"parts.{name}.mttr" in one for one in warnings)] == [
        "r",
        "s",
    ]
