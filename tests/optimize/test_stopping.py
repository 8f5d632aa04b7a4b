"""A run that is stopped at any moment, or within a gap, still tells the truth."""

import itertools

import pytest

import optirel
from optirel.analysis.evaluate.tornado import tornado
from optirel.analysis.sweep.run import Options, Sweep
from optirel.analysis.uncertainty.run import add_other_choices
from optirel.base import progress
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.space.problem import Design
from optirel.study.checking import check
from tests.support import CONFIGS, brute_force, hard_study, random_study


def stopped_at(monkeypatch, study, reading, solver="auto"):
    readings = itertools.count()
    with monkeypatch.context() as patch:
        patch.setattr(
            Deadline, "seconds_left", property(lambda _: 9.0 * (next(readings) < reading))
        )
        patch.setattr(Deadline, "overdue", property(lambda _: next(readings) > reading + 3))
        return optirel.sweep(study, solver).points


@pytest.mark.parametrize("seed", range(6))
def test_a_deadline_at_each_of_many_steps_gives_a_valid_result(seed, monkeypatch):
    study = random_study(seed)
    best, sign = brute_force(study), -1 if study.minimize else 1
    for reading in (0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 90, 150):
        for point, value in zip(stopped_at(monkeypatch, study, reading), best):
            if value is None or not point["design"]:
                assert not point["design"] and (value is None or point["require"])
                assert value is None or point["status"] == "unknown"
                continue
            assert sign * point["value"] <= sign * value + 1e-9
            assert point["bound"] is None or sign * point["bound"] >= sign * value - 1e-8
            assert point["status"] != "optimal" or point["value"] == pytest.approx(value)


@pytest.mark.parametrize("reading", [0, 4, 30, 200])
def test_a_stopped_run_with_variables_has_a_design_at_every_budget(reading, monkeypatch):
    for point in stopped_at(monkeypatch, CONFIGS / "three-components.yaml", reading):
        assert point["used"]["cost"] <= point["budget"]["cost"] * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_a_gap_is_kept_and_is_not_called_optimal_unless_it_is(seed):
    study = random_study(seed, series=True, measures=("reliability", "mttf")[: 1 + seed % 2])
    points = optirel.sweep(study, ["milp", "exact"][seed % 2], gap=0.1).points
    for point, value in zip(points, brute_force(study)):
        assert point["value"] == (value and pytest.approx(value, rel=0.112))
        assert point["status"] != "optimal" or point["value"] == pytest.approx(value)


def test_a_gap_ends_a_search_that_would_take_hours():
    result = optirel.sweep(optirel.Study(**hard_study(points=1)), gap=0.99, time_limit=60)
    assert result.to_dict()["stopped"] is None and "gap" in result.points[0]["reason"]


def test_progress_has_a_phase_and_a_value_before_the_menus_are_built():
    steps = []
    Sweep(check(optirel.load(CONFIGS / "pump-line.yaml")), Options()).finish(steps.append)
    assert "listing" in steps[1].phase and steps[1].best > 0


def test_a_limit_holds_while_a_block_is_averaged_over_its_unknowns(monkeypatch):
    """Each scenario takes a chain, and here counts for a tenth of a second."""
    part = {"lambda_du": 7.7e-7, "lambda_dd": 3e-6, "mttr": 9, "cost": 1, "error_factor": 3}
    block = {"part": "p", "units": {"max": 3}, "redundancy": "cold", "test_interval": 8760}
    asked = {"minimize": "cost", "require": {"pfd": [1e-4]}}
    checked = check(optirel.Study(parts={"p": part}, blocks={"b": block}, system="b", **asked))
    point, scenarios = {"status": "optimal", "budget": {}, "require": {"pfd": 1e-4}}, []
    monkeypatch.setattr("optirel.base.clock.now", lambda: 0.1 * len(scenarios))
    with progress.listening(lambda doing: "averaging" in doing and scenarios.append(doing)):
        (warning,) = add_other_choices(checked.problems, [point], Deadline(0.5))
    assert "was not finished" in warning and 0.5 < 0.1 * len(scenarios) < 2.5


def test_a_tornado_that_cannot_end_in_time_stops_after_its_first_bar(monkeypatch):
    problem, bars = check(optirel.load(CONFIGS / "fyffe.yaml")).problem, []
    design = Design(tuple(block.smallest for block in problem.blocks))
    monkeypatch.setattr("optirel.base.clock.now", lambda: float(len(bars)))  # a second for each
    with progress.listening(bars.append):
        with pytest.raises(OutOfTime):
            tornado(problem, design, 100, cut_off=3)
        assert bars == ["bar 1 of 14"]
        assert len(tornado(problem, design, 100, cut_off=14)) == 14
