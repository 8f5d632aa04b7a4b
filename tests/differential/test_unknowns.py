"""An uncertain part and a listed variable, put into the studies that combine the other features."""

import copy
import math
import os

import numpy as np
import pytest
from pytest import approx

import optirel
from tests.differential.brute_force import every_design
from tests.differential.studies import drawn
from tests.differential.test_differential import Truth

SEEDS = range(int(os.environ.get("STUDIES", 200)) // 10)
FACTOR = 1.3  # so small that five nodes give the mean


def sped(study, name, speed):
    part = (study := copy.deepcopy(study))["parts"][name]
    for key in part.get("life", {}).keys() & {"mean", "scale"}:
        part["life"][key] /= speed
    for key in part.keys() & {"lambda_du", "lambda_dd", "lambda_s"}:
        part[key] *= speed
    if "reliability" in part:
        part["reliability"] **= speed
    return study


def small(seed, banned):
    """A study with few designs, and its first part."""
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        study, designs = drawn(attempt + 10**6)
        asked = {study.get("maximize"), *study["require"]}
        if len(designs) <= 40 and not asked & banned:
            return study, designs, next(k for k, v in study["parts"].items() if "system" not in v)
    raise AssertionError


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_on_average_agrees_with_brute_force(seed):
    # The brute force's times do not reach the end of a life that is much longer than stated.
    study, designs, name = small(seed, {"b10", "mttf"})
    scores, chances = np.polynomial.hermite_e.hermegauss(5)
    sigma = math.log(FACTOR) / 1.6448536269514722
    each = [every_design(sped(study, name, math.exp(sigma * z - sigma**2 / 2))) for z in scores]

    def on_average(i):
        values = {key: [one[i].figures[key] for one in each] for key in designs[i].figures}
        return {key: np.average(own, weights=chances) for key, own in values.items()}

    truth = Truth(study, [one._replace(figures=on_average(i)) for i, one in enumerate(designs)])
    changes = {f"parts.{name}.error_factor": FACTOR, "decide_on": "mean"}
    try:
        result = optirel.sweep(optirel.Study(**study), set=changes)
    except optirel.InputError as error:
        assert "decide_on: the first failure of repaired blocks" in str(error)
        return
    assert not [warning for warning in result.warnings if "fault" in warning]
    for point in result.points:
        ranked = truth.ranked(point["budget"], point["require"])
        assert point["status"] == ("optimal" if ranked else "infeasible")
        if ranked:
            best = ranked[0].figures[truth.objective]
            assert point.get("on_average", point)["value"] == approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_listed_variable_agrees_with_brute_force(seed):
    study, designs, name = small(seed + 500, set())
    faster = sped(study, name, 2.0)
    faster["parts"][name]["cost"] = 0.5
    truth, listed = Truth(study, designs + every_design(faster)), copy.deepcopy(study)
    part = listed["parts"][name]
    for key in part.get("life", {}).keys() & {"mean", "scale"}:
        part["life"][key] = f"{part['life'][key]}/x"
    rates = (key for key in ("lambda_du", "lambda_dd", "lambda_s") if part.get(key))
    part |= {key: f"{part[key]}*x" for key in rates}
    part |= {"reliability": f"{part['reliability']}^x"} if "reliability" in part else {}
    part["cost"] = f"(2 - x)*({part['cost']}) + (x - 1)/2"
    result = optirel.sweep(optirel.Study(**listed, variables={"x": [1, 2]}))
    assert not [warning for warning in result.warnings if "fault" in warning]
    for point in result.points:
        ranked = truth.ranked(point["budget"], point["require"])
        assert point["status"] == ("optimal" if ranked else "infeasible")
        if ranked:
            assert point["value"] == approx(ranked[0].figures[truth.objective], rel=1e-6, abs=1e-6)
