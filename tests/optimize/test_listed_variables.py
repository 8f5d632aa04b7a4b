"""Variables that take one of a list of values, against every design in closed form."""

import itertools
import math
import random

import pytest
from pytest import approx

import optirel

GRADES = [0.5, 1, 2]


def graded(names, **keys):
    parts = {
        f"p{i}": {"life": {"dist": "exponential", "rate": name}, "cost": f"1/5 + {i + 1}/{name}"}
        for i, name in enumerate(names)
    }
    return optirel.Study(
        **{
            "variables": dict.fromkeys(names, GRADES),
            "parts": parts,
            "blocks": {f"b{name}": {"part": name, "units": {"max": 2}} for name in parts},
            "system": f"series({', '.join(f'b{name}' for name in parts)})",
            "mission_time": 0.3,
            "maximize": "reliability",
        }
        | keys
    )


@pytest.mark.parametrize("solver", ["exact", "milp", "enumeration"])
@pytest.mark.parametrize("names", ["xyz", "xxz", "xxx"])
def test_the_best_and_its_runners_up_equal_brute_force(names, solver):
    budget, found = random.Random(names).uniform(7, 14), []
    for picked in itertools.product(GRADES, repeat=len({*names})):
        rates = [dict(zip(sorted({*names}), picked))[name] for name in names]
        for counts in itertools.product((1, 2), repeat=3):
            if (
                sum(n * (0.2 + (i + 1) / x) for i, (n, x) in enumerate(zip(counts, rates)))
                <= budget
            ):
                found.append(
                    math.prod(1 - (-math.expm1(-0.3 * x)) ** n for n, x in zip(counts, rates))
                )
    result = optirel.sweep(graded(names, budget={"cost": budget}), solver)
    (point,) = result.points
    shown = [point, *(point["runners_up"] if point["runners_up_proved"] else ())]
    assert point["status"] == "optimal"
    assert [one["value"] for one in shown] == approx(sorted(found, reverse=True)[: len(shown)])
    assert optirel.evaluate(result.study_at(0)).reliability == approx(max(found))


def test_a_list_beside_a_range_is_proved_for_each_of_its_values():
    variables = {"x": GRADES, "y": {"min": 0.01, "max": 100}}
    study = graded(
        "xy", variables=variables, blocks={}, system="series(p0, p1)", budget={"cost": 3.4}
    )
    (point,) = optirel.sweep(study).points
    assert point["status"] == "optimal"
    assert point["design"]["variables"] == approx({"x": 1, "y": 1})


def test_a_formula_need_hold_only_at_the_listed_values():
    parts = {"p": {"reliability": "1 - x/10", "cost": "1/(x - 1.5)^2"}}
    study = optirel.Study(variables={"x": [1, 2]}, parts=parts, system="p", budget={"cost": 9})
    assert optirel.sweep(study).points[0]["value"] == approx(0.9)


@pytest.mark.parametrize("repaired", [False, True])
def test_a_list_of_grades_in_a_simulated_block_is_as_good_as_a_part_for_each(repaired):
    def part(grade):
        wearing = {"dist": "weibull", "scale": f"1000 * {grade}", "shape": 1.8}
        return {"life": wearing, "cost": grade} | ({"mttr": 100} if repaired else {})

    def points(parts, **keys):
        block = {"units": [4, 5], "required": 2, "redundancy": "warm", "dormancy": 0.3}
        block |= {"part": [*parts]} | ({"crews": 1} if repaired else {})
        keys |= {"maximize": "availability" if repaired else "mttf", "budget": {"cost": [5, 10]}}
        return optirel.sweep(optirel.Study(parts=parts, blocks={"b": block}, system="b", **keys))

    listed = points({"p": part("x")}, variables={"x": [1, 2]}).points
    for own, apart in zip(listed, points({"p": part(1), "q": part(2)}).points, strict=True):
        assert (own["method"], own["used"]) == ("simulation", apart["used"])
        assert own["value"] == approx(apart["value"], rel=1e-6 if repaired else 0.01)
    assert [point["design"]["variables"] for point in listed] == [{"x": 1}, {"x": 2}]
