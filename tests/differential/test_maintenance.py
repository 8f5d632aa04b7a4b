"""Stores, crews, overhauls and buffers together, against a brute force."""

import os

import pytest
from pytest import approx

import optirel
from optirel.model import uncoupling
from optirel.space.blocks import Assembly
from optirel.space.problem import Design
from optirel.study.checking import check
from tests.differential.maintenance import drawn, every_design

STUDIES = int(os.environ.get("STUDIES", 200)) // 8


@pytest.mark.parametrize("seed", range(STUDIES))
def test_the_best_plans_are_those_of_a_brute_force(seed):
    study = drawn(seed)
    (point,) = optirel.sweep(optirel.Study(**study)).points
    most, objective = study.get("budget", {}).get("cost", 1e9), study.get("maximize", "total_cost")
    values = [one[objective] for one in every_design(study) if one["cost"] <= most]
    values.sort(reverse="maximize" in study)
    assert (point["status"], point["value"]) == ("optimal", approx(values[0], rel=1e-8))
    if point["runners_up_proved"]:
        assert [one["value"] for one in point["runners_up"]] == approx(values[1:4], rel=1e-8)


@pytest.mark.parametrize("seed", range(STUDIES // 2))
def test_no_design_is_better_or_cheaper_to_run_than_its_bound(seed):
    study = drawn(seed)
    study["crews"] = {"fitters": {"count": [1, 2]}}
    study["blocks"]["a"]["crews"] = study["blocks"]["b"]["crews"] = "fitters"
    problem = check(optirel.Study(**study)).problem
    whole = Assembly(problem.blocks, problem.structure, problem.diagram)
    for choices in [*whole.designs()][::5]:
        true, bound = (
            problem.filled(Design(choices)),
            uncoupling.optimistic(whole.filled(choices, {})),
        )
        assert bound.uptime.survival_at(0).failed <= true.uptime.survival_at(0).failed * (1 + 1e-9)
        assert sum(bound.upkeep) <= sum(true.upkeep) * (1 + 1e-9)
