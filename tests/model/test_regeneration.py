"""The bound on a repaired system's mean life, against closed forms and the chain of the whole."""

import math
import random

import pytest
from pytest import approx

import optirel
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import curve_of
from optirel.model.regeneration import most_mean_life
from optirel.model.summaries import mttf
from optirel.space.problem import Design
from optirel.study.checking import check
from tests.support import brute_force, every_design, life, problem_of


def repaired(mean, mttr, cost=1):
    return life("exponential", mean=mean) | {"mttr": mttr, "cost": cost}


def plant(seed, **asked):
    rng, parts, blocks = random.Random(seed), {}, {}
    scale = rng.choice([1000, 1000, 30])  # the last fails within a few repair times
    cold = {"start_success": 0.97, "switch": {"success": 0.99, "cost": 1}}
    paused = {"switch": {"time": 0.5}}
    for i in range(3):
        own = {
            f"p{i}{letter}": repaired(
                rng.randint(4, 60) * scale, rng.choice([8, 72]), rng.randint(2, 9)
            )
            for letter in ("a" if i else "ab")
        }
        block = {"part": [*own], "units": {"max": 2 if i else 3}, "mixing": not i}
        block |= rng.choice([{}, {"crews": 1}, {"common_cause": 0.05}])
        block |= rng.choice(
            [
                {},
                {"load_sharing": 2},
                {"redundancy": {"cold": cold}},
                {"redundancy": {"warm": paused}, "ride_through": 0},
            ]
        )
        parts, blocks[f"b{i}"] = parts | own, block
    system = rng.choice(
        ["parallel(b0, series(b1, b2))", "parallel(b0, b1, b2)", "k_of_n(2, b0, b1, b2)"]
    )
    return optirel.Study(parts=parts, blocks=blocks, system=system, **asked)


def test_it_is_just_above_the_closed_form_for_a_pair():
    rate, repair, part = 1e-3, 0.1, repaired(1000, 10)
    problem = problem_of(parts={"a": part, "b": part}, system="parallel(a, b)", maximize="mttf")
    filled = problem.filled(Design(tuple(block.smallest for block in problem.blocks)))
    assert 1 < most_mean_life(filled) / ((3 * rate + repair) / (2 * rate**2)) < 1.01


@pytest.mark.parametrize("seed", range(8))
def test_no_design_outlasts_it(seed):
    problem = check(plant(seed, maximize="mttf", budget={"cost": 99})).problem
    each = [problem.filled(one.design) for one in every_design(problem)]
    ratios = [most_mean_life(one) / mttf(curve_of(one, Curve.LIFE)) for one in each]
    assert 1 <= min(ratios) < 2


@pytest.mark.parametrize("seed", range(8))
def test_the_search_that_it_cuts_short_still_proves_the_optimum(seed):
    study = plant(seed, maximize="mttf", budget={"cost": [28, 40, 99]})
    best = brute_force(study)
    targets = sorted({0.9 * one for one in best} | {1.5 * best[-1]})
    for asked in study, plant(seed, minimize="cost", require={"mttf": targets}):
        points = optirel.sweep(asked).points
        assert [point["value"] for point in points] == approx(brute_force(asked))
        assert {point["status"] for point in points} <= {"optimal", "infeasible"}


def test_a_wearing_unit_has_none():
    parts = {"a": repaired(1000, 10), "b": life("weibull", scale=900, shape=2) | {"mttr": 10}}
    problem = problem_of(parts=parts, system="parallel(a, b)", maximize="mttf")
    filled = problem.filled(Design(tuple(block.smallest for block in problem.blocks)))
    assert most_mean_life(filled) == math.inf
