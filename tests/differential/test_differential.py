"""optirel against a brute force that shares no code with it, on studies that combine features."""

import ast
import os
from pathlib import Path

import pytest
from pytest import approx

import optirel
from tests.differential.brute_force import CEILINGS, MOST_UNITS, canonical
from tests.differential.model import Filling, Model
from tests.differential.studies import drawn, share_a_load

STUDIES = int(os.environ.get("STUDIES", 200))
CLOSE = 2e-7


def close(value, name=None):
    """The brute force interpolates a B-life, and so knows it to fewer digits."""
    return approx(value, abs=1e-6) if name == "b10" else approx(value, rel=CLOSE, abs=1e-11)


class Truth:
    def __init__(self, study, designs):
        self.study, self.designs, self.plant = study, designs, Model(study)
        self.objective = study.get("maximize") or study["minimize"]
        self.sign = 1 if "maximize" in study else -1
        # The brute force stops counting somewhere. Every design that costs less is in its list.
        ranges = [block.get("units") for block in study["blocks"].values()]
        is_open = any(isinstance(units, dict) and "max" not in units for units in ranges)
        self.complete_below = 0.25 * (MOST_UNITS + 1) if is_open else float("inf")

    def lists_all(self, budget):
        return budget.get("cost", 1e300) < self.complete_below

    def ranked(self, budget, require):
        fine = [design for design in self.designs if design.meets(budget, require)]
        return sorted(fine, key=lambda design: -self.sign * design.figures[self.objective])

    def same_as(self, reported):
        """The listed design that a reported one is; None if it has more units than any."""
        fillings = {}
        for name, one in reported["blocks"].items():
            units = tuple(part for part, count in one["units"].items() for _ in range(count))
            if len(units) > MOST_UNITS:
                return None
            filling = Filling(units, one["redundancy"], one.get("active"), one.get("test_interval"))
            if isinstance(self.plant.blocks[name].get("required"), list):
                filling = filling._replace(required=one.get("required"))
            fillings[name] = canonical(self.plant.voting({name: filling}), name, filling)
        option = reported.get("option")
        (design,) = (
            one for one in self.designs if (one.option, one.fillings) == (option, fillings)
        )
        return design

    def check_figures(self, reported, budget, require):
        if design := self.same_as(reported["design"]):
            for name, value in (reported["used"] | reported["measures"]).items():
                assert name not in design.figures or value == close(design.figures[name], name), (
                    name
                )
            assert design.meets(budget, require)
        return design

    def check_point(self, point):
        budget, require = point["budget"], point["require"]
        ranked = self.ranked(budget, require)
        if not point["design"]:
            assert not ranked
            assert point["status"] == "infeasible" or not self.lists_all(budget)
            return self.check_shortfall(point)
        assert point["status"] == "optimal" or not self.lists_all(budget), point["reason"]
        reported = [point, *point["runners_up"]]
        found = [self.check_figures(one, budget, require) for one in reported]
        for one, design in zip(reported, found):
            assert not design or one["value"] == close(
                design.figures[self.objective], self.objective
            )
        values = [self.sign * one["value"] for one in reported]
        truths = [self.sign * design.figures[self.objective] for design in ranked]
        # What is reported is real, so it is the best if nothing listed beats it.
        assert not truths or values[0] >= truths[0] or values[0] == close(truths[0], self.objective)
        if point["runners_up_proved"]:
            assert len(values) >= min(len(truths), 4)
            for value, truth in zip(values, truths):
                assert value >= truth or value == close(truth, self.objective)
        return None

    def check_shortfall(self, point):
        budget, require = point["budget"], point["require"]
        for raised in [*point["shortfall"]["budgets"], point["least_budget"]]:
            if raised and self.lists_all(budget | raised):
                assert self.ranked(budget | raised, require)
        for raised in point["shortfall"]["budgets"] if point["shortfall"]["proved"] else ():
            for name, amount in raised.items():
                assert not self.ranked(budget | raised | {name: amount * (1 - 1e-9)}, require)
        for name, value in point["reachable"].items() if self.lists_all(budget) else ():
            each = [design.figures[name] for design in self.ranked(budget, {})]
            assert value == close(min(each) if name in CEILINGS else max(each), name)

    def check_frontier(self, result):
        measure, resource = result["measure"], result["along"]
        steps = [point for point in result["points"] if point["design"]]
        replaced = {measure, "pfd" if measure == "availability" else measure}
        require = self.study["require"]
        if self.sign < 0:
            require = {name: target for name, target in require.items() if name not in replaced}
        assert all(step["require"].keys() == require.keys() for step in steps)
        for step in steps:
            self.check_figures(step, step["budget"], step["require"])
            if step["status"] == "optimal":
                rivals = self.ranked(step["budget"], step["require"])
                best = max((design.figures[measure] for design in rivals), default=0)
                assert max(step["measures"][measure], best) == close(
                    step["measures"][measure], measure
                )
        if not steps or any(step["status"] != "optimal" for step in steps):
            return
        top = max(steps, key=lambda step: step["used"][resource])
        line = [step for step in steps if step["require"] == top["require"]]
        if self.sign > 0:
            top = top | {"budget": top["budget"] | {"cost": max(self.study["budget"]["cost"])}}
        for design in self.ranked(top["budget"], top["require"]):
            within = [s for s in line if s["used"][resource] <= design.figures[resource] + 1e-9]
            best = max(step["measures"][measure] for step in within)
            assert max(best, design.figures[measure]) == close(best, measure)


@pytest.mark.parametrize("seed", range(STUDIES))
def test_a_sweep_agrees_with_brute_force(seed):
    check_sweep(seed, *drawn(seed))


@pytest.mark.parametrize("seed", range(STUDIES // 4))
def test_a_sweep_with_a_shared_load_agrees_with_brute_force(seed):
    check_sweep(seed, *drawn(seed, share_a_load))


def check_sweep(seed, study, designs):
    truth, result = Truth(study, designs), optirel.sweep(optirel.Study(**study))
    assert not [warning for warning in result.warnings if "fault" in warning]
    for point in result.points:
        truth.check_point(point)
    if seed % 4 == 0 and any(point["design"] for point in result.points):
        truth.check_frontier(optirel.sweep(optirel.Study(**study), every_design=True).to_dict())


def test_the_brute_force_imports_nothing_from_the_package():
    for path in Path(__file__).parent.glob("*.py"):
        nodes = [*ast.walk(ast.parse(path.read_text("utf-8")))]
        names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        names += [one.name for node in nodes if isinstance(node, ast.Import) for one in node.names]
        inside = [name for name in names if name.startswith(("optirel", "tests.support"))]
        assert not inside or path.name.startswith("test_")
