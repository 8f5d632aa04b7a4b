"""What each released format wrote still opens whole. Add to `stored/`; never change it."""

import json
import math
import sqlite3
from contextlib import closing

import pytest
from pytest import approx

import optirel
from optirel.service.store import Store
from tests.support import ROOT

FIRST = ROOT / "tests/stored/1"
# A pump of mean life 3,000 h in series with a valve of 6,000 h. A cold spare pump adds
# (switch success) x (pump's rate) / (total rate)².
ALONE, SPARE = 2000, 2000**2 / 3000
QUESTIONS = {
    "sweep": optirel.sweep,
    "frontiers": optirel.compare,
    "evaluate": optirel.evaluate,
    "compare": optirel.compare,
}


def test_maintenance_is_stored_with_its_choices():
    motor = 750 / (750 + 0.5 * 100 + 0.5 * 10)
    for result in swept_and_saved("1-maintenance"):
        (point,) = result.points
        assert point["design"]["blocks"]["motors"]["replace_at"] == 1000
        assert point["value"] == approx(motor * (1 - 0.02 / math.e) * 100 / 151)


def test_shared_crews_are_stored_with_their_count():
    """Two machines, of which 0, 1 or 2 are out in the proportions 1 : 2ρ : 2ρ² with one crew."""
    for result in swept_and_saved("1-crews"):
        (point,) = result.points
        assert point["design"]["crews"] == {"fitters": 1}
        assert point["value"] == approx(1 / (1 + 2 * 0.1 + 2 * 0.1**2))


def key_paths(data, within=()):
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield (*within, key)
            yield from key_paths(value, (*within, key))


def test_studies_give_their_closed_forms():
    values = [point["value"] for point in optirel.sweep(FIRST / "choices.yaml").points]
    assert values == [None, approx(ALONE), approx(ALONE + 0.9 * SPARE)]
    assert optirel.evaluate(FIRST / "design.yaml").reliability == approx(math.exp(-720 / ALONE))


@pytest.mark.parametrize("name", [*QUESTIONS, "fit"])
def test_a_result_opens_whole_and_is_saved_again(name, tmp_path):
    stored = json.loads((FIRST / name / "result.json").read_text("utf-8"))
    written = optirel.load_result(FIRST / name).save(tmp_path, formats=())
    assert json.loads((tmp_path / "result.json").read_text("utf-8")) == stored
    assert (tmp_path / "report.html" in written) == (name != "fit")


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_result_runs_again_and_loses_no_key(name):
    path = FIRST / name / "result.json"
    stored, fresh = json.loads(path.read_text("utf-8")), QUESTIONS[name](path).to_dict()
    assert set(key_paths(stored)) <= set(key_paths(fresh))


def test_the_job_database_keeps_its_jobs_and_finishes_the_one_cut_off(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as db:
        db.executescript((FIRST / "jobs.sql").read_text("utf-8"))
    with closing(Store(tmp_path)) as store:
        store.recover()
        assert [job["state"] for job in store.page(9, 0)[0]] == ["queued", "done"]
        request = store.request(store.take_next())
    cold = request.answer(tmp_path, 60, lambda *_: None)["frontiers"]["cold"]
    assert cold[-1]["value"] == approx(ALONE + 0.9 * SPARE)


LATER = ROOT / "tests/stored/1-later-keys"


def test_a_study_with_units_and_named_columns_gives_its_closed_form():
    assert optirel.sweep(LATER / "tables.yaml").points[0]["value"] == approx(1.5 * 4170 / 3)


def test_options_assemblies_and_switches_give_their_closed_forms():
    for result in (
        optirel.sweep(LATER / "architecture.yaml"),
        optirel.load_result(LATER / "architecture"),
    ):
        values = {name: points[0]["value"] for name, points in result.options.items()}
        assert values == approx({"trains": 1 - 1 / 3, "waiting": 2, "ageing": 1.5})


def test_repair_tests_and_economics_give_their_closed_forms(tmp_path):
    # With one crew, none, one and both pumps are down in the ratio 1 : 2 : 2.
    down = 1 - 0.6 * -math.expm1(-1)
    saved = optirel.load_result(LATER / "repair")
    for result in (optirel.sweep(LATER / "repair.yaml"), saved):
        assert result.points[0]["value"] == approx(21 + 10 * (100 * down + 5 * 0.8 + 2))
    assert tmp_path / "report.html" in saved.save(tmp_path, formats=())


def test_percentages_give_their_closed_form():
    found = optirel.evaluate(ROOT / "tests/stored/1-percentages/study.yaml")
    assert found.reliability == approx(0.995 * math.exp(-0.06))


def test_modes_with_their_own_keys_give_their_closed_form(tmp_path):
    # The diesel all but never fails, so only the pause counts: 1 h after each loss of the mains.
    takeovers, folder = 1 / (100 + 10), ROOT / "tests/stored/1-standby"
    down, saved = takeovers / (1 + takeovers), optirel.load_result(folder / "compare")
    for result in (optirel.compare(folder / "study.yaml"), saved):
        assert result.frontiers["free"][0]["value"] == approx(105 + 1000 * (2 + 1 + 100 * down))
        assert result.split["blocks"]["supply"]["cold"]["pause"] == approx(down)
    assert tmp_path / "report.html" in saved.save(tmp_path, formats=())


def swept_and_saved(name):
    folder = ROOT / "tests/stored" / name
    return optirel.sweep(folder / "study.yaml"), optirel.load_result(folder / "sweep")


def test_a_load_and_lost_output_give_their_closed_form():
    # Two halves: both run with chance 0.81, and one with 0.18. The mean load is 0.75.
    throughput = (0.9 + 0.5 * 0.99) / 2 / 0.75
    for result in swept_and_saved("1-output"):
        assert result.points[0]["value"] == approx(2 + 10 * (1 - throughput))


def test_a_safety_device_gives_its_closed_form():
    # Only 2oo2 trips rarely enough. Each unit has one partial test in each 1,000 h.
    trips = 2 * (0.9 * 3e-6) ** 2 * 8 + 0.1 * 3e-6
    for result in swept_and_saved("1-devices"):
        assert result.points[0]["value"] == approx(2 + 2 * 4 * 0.001 + 4000 * 100 * trips)


def test_unknowns_lists_and_variations_give_their_closed_forms():
    # E[1/X] is exp(σ²) for an error factor, and r/(r - 1) after r failures.
    mean = 2000 * math.exp((math.log(3) / 1.6448536269514722) ** 2)
    for result in swept_and_saved("1-what-if"):
        assert result.points[0]["spread"]["mttf"]["mean"] == approx(mean, rel=1e-3)
        assert [one["at"] for one in result.turning_points] == approx([mean * 4 / 5], rel=1e-3)


def test_a_baseline_and_the_crossovers():
    for result in swept_and_saved("1-baseline"):
        assert result.baseline["value"] == approx(0.75)
        assert result.crossovers == [{"cost": 3, "to": "one"}, {"cost": 4, "to": "many"}]


def test_the_least_total_cost_and_how_far_a_recommendation_holds():
    # The totals are about 110 for one pump, 30 for two and 40 for four.
    for result in swept_and_saved("1-claims"):
        assert result.least_total_cost["design"]["blocks"]["pumps"]["units"] == {"pump": 2}
        (holds,) = result.recommended["holds"]
        assert (holds["low"], holds["high"]) == approx((30 / 0.1, 2000), rel=0.01)
        assert result.points[0]["on_average"]["error"] < 1e-4


def test_a_shared_load_gives_its_closed_form():
    # With r fans running, the next fails at the rate r (2/r)² per 1,000 h.
    for result in swept_and_saved("1-load-sharing"):
        assert [point["value"] for point in result.points] == approx([500, 1250, 2250])


def test_a_sil_target_is_stored_with_what_limits_it():
    # Type A with a safe fraction of 2/3 allows SIL 2 alone, and SIL 3 with one spare.
    for result in swept_and_saved("1-safety"):
        assert [(p["value"], p["sil_achieved"]) for p in result.points] == [(10, 2), (20, 3)]
        assert result.points[0]["pfh"] == approx(1e-6, rel=1e-3)


def test_a_fault_tree_is_stored_with_its_gates_written_in():
    for result in swept_and_saved("1-fault-tree"):
        assert result.points[0]["value"] == approx(0.99 * 0.8)
        assert result.study["system"]["fault_tree"]["gates"] == {"top": "or(a, b)"}


def test_sites_a_shared_cause_and_phases_are_stored():
    for result in swept_and_saved("1-ties"):
        (point,) = result.points
        assert point["value"] == approx(math.exp(-0.03) * (1 - math.expm1(-0.42) ** 2))
        assert point["design"]["sites"] == {"buses": {"units": [1, 1]}}
        assert [one["name"] for one in point["phases"]] == ["start", "run"]
