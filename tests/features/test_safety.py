"""A safety function's SIL, its certificates and its verification sheet."""

import json
import math

import pytest
from pytest import approx

import optirel
from tests.features.support import agrees_with_the_second_simulator, evaluated, one_block
from tests.support import written

YEARLY = {"test_interval": 8760}
# IEC 61508-6, annex B, second-hand: λ_D = 2.5e-7, of which 90% is detected.
TABLED = {"lambda_d": 2.5e-7, "diagnostic_coverage": "90%", "mttr": 8, "mrt": 8}
BETAS = {"common_cause": 0.02, "common_cause_detected": 0.01}


def sheet(folder, part, block, **study):
    optirel.evaluate(one_block(part, block, **study)).save(folder, formats=())
    return json.loads((folder / "review.json").read_text("utf-8"))["verification"]


@pytest.mark.parametrize(("required", "units", "pfh"), [(1, 2, 5.1e-10), (2, 3, 5.2e-10)])
def test_the_pfh_and_the_standards_formula_are_those_of_its_table(tmp_path, required, units, pfh):
    block = YEARLY | BETAS | {"required": required, "units": units}
    found = sheet(tmp_path, TABLED, block, safety={"mode": "high", "beta_by_vote": False})
    assert (found["pfh"], found["simplified"]) == (approx(pfh, abs=5e-12), approx(pfh, abs=5e-12))
    assert found["sil"] == 4


def test_a_pfh_is_per_hour_whatever_the_unit_of_time():
    part, block = {"lambda_du": "100 FIT"}, {"test_interval": "1 year", "units": [1, 2]}
    question = {"minimize": "cost", "require": {"pfh": [2e-7, "50 FIT"]}, "time_unit": "years"}
    one, two = optirel.sweep(one_block(part, block, **question)).points
    assert one["pfh"] == approx(-math.expm1(-8760e-7) / 8760)
    assert two["pfh"] == approx(math.expm1(-8760e-7) ** 2 / 8760)


def test_a_continuous_rate_is_tuned_to_a_pfh():
    part, variables = {"lambda_du": "x", "cost": "1e-6/x"}, {"x": {"min": 1e-8, "max": 1e-5}}
    question = {"minimize": "cost", "require": {"pfh": 1e-7}, "variables": variables}
    (point,) = optirel.sweep(one_block(part, YEARLY, **question)).points
    assert point["design"]["variables"]["x"] == approx(-math.log1p(-8760e-7) / 8760, rel=1e-5)


@pytest.mark.parametrize(
    ("part", "block", "settled", "words"),
    [
        ({}, {"test_interval": 730}, ({"mrt": 72}, {}), "its `mrt`"),
        (
            {"lambda_du": 1.38e-6, "mrt": 0},
            YEARLY | {"units": 3, "required": 2, "common_cause": 0.1},
            ({}, {"beta_by_vote": True}),
            "beta_by_vote",
        ),
    ],
)
def test_a_lower_band_by_the_standard_is_warned_of_until_it_is_settled(part, block, settled, words):
    part = {"lambda_du": 2.5e-6, "lambda_dd": 1e-7, "mttr": 72} | part
    found = evaluated(part, block)
    assert found["sil"] == 3 and words in found["warnings"][-1] and "SIL 2" in found["warnings"][-1]
    found = evaluated(part | settled[0], block, safety=settled[1])
    assert found["sil"] == 2 and not found["warnings"]


def test_a_single_valve_is_held_by_its_architecture_and_says_so():
    part = {"lambda_du": 5e-8, "lambda_sd": 1e-8, "lambda_su": 4e-8, "mttr": 8, "device_type": "a"}
    found = evaluated(part, YEARLY, safety={"route": "1h"})
    assert found["blocks"]["b"]["safe_failure_fraction"] == approx(0.5)
    assert (found["sil"], found["sil_allowed"], found["sil_achieved"]) == (3, 1, 1)
    assert "achieves SIL 1, and is held there by the architecture of b" in found["summary"]
    assert "architecture was not assessed" in evaluated(part, YEARLY)["summary"]


def test_an_assembly_is_as_good_as_its_weakest_part_and_gains_a_level_from_a_copy():
    weak = {"lambda_du": 1e-7, "device_type": "B", "systematic_capability": "SC 3"}
    parts = {
        "weak": weak,
        "good": weak | {"device_type": "A"},
        "p": {"system": "series(weak, good)"},
    }
    found = evaluated({}, YEARLY | {"units": 2}, parts=parts, safety={"route": "1H"})
    assert (found["sil_allowed"], found["blocks"]["b"]["fault_tolerance"]) == (1, 1)


@pytest.mark.parametrize("is_an_assembly", [False, True])
def test_staggered_tests_and_their_repairs_agree_with_the_second_simulator(is_an_assembly):
    part = {"lambda_du": 4e-5, "lambda_dd": 1e-4, "mttr": 100, "mrt": 500}
    block = YEARLY | {"units": 3, "required": 2, "common_cause": 0.3, "staggered": True}
    block |= {"partial_test": {"interval": 2190, "coverage": 0.3}}
    parts = {"q": part, "p": {"system": "q"}} if is_an_assembly else {"p": part}
    found = evaluated({}, block, simulate=30_000, parts=parts)
    assert agrees_with_the_second_simulator(found, "unavailability")
    assert (
        found["unavailability"]
        < evaluated({}, block | {"staggered": False}, parts=parts)["unavailability"]
    )


def test_the_sheet_gives_the_margin_and_the_longest_interval_that_keeps_the_level(tmp_path):
    found = sheet(tmp_path, {"lambda_du": 1e-7, "mrt": 0}, {"test_interval": 4380})
    # λT/2 stays below 1e-3 up to 27 months.
    assert (found["edge"], found["blocks"][0]["longest_interval"]) == (1e-3, 2 * 8760)
    assert found["blocks"][0]["simplified"] == approx(1e-7 * 4380 / 2)
    assert "not a certified tool" in (tmp_path / "report.html").read_text("utf-8")
    assert "lambda_du" in (tmp_path / "verification.csv").read_text("utf-8")


def from_a_catalogue(folder, text):
    written(folder, text, "parts.csv")
    study = "time_unit: h\ncatalogue: parts.csv\nblocks: {b: {part: v, test_interval: 8760}}\n"
    return optirel.evaluate(written(folder, f"{study}system: b\nsafety: {{route: 1H}}", "s.yaml"))


def test_a_catalogue_is_read_as_certificates_are_written(tmp_path):
    text = "part,λD (FIT),DC (%),λSD (FIT),λSU (FIT),MTTR (h),Type,SC\nv,100,60,150,250,8,B,SC 2\n"
    found = from_a_catalogue(tmp_path, text)
    assert found.blocks["b"]["safe_failure_fraction"] == approx(1 - 40 / 500)
    assert {one["kind"] for one in found.sil_limited_by} == {
        "architecture",
        "systematic capability",
    }


@pytest.mark.parametrize("cell", ["n/a", ""])
def test_a_missing_undetected_rate_is_refused_at_its_cell(tmp_path, cell):
    with pytest.raises(optirel.InputError, match=r"line 2.*lambda_du.*never taken as 0"):
        from_a_catalogue(tmp_path, f"part,lambda_du,lambda_dd,mttr\nv,{cell},1e-6,8\n")


@pytest.mark.parametrize(
    ("part", "study", "words"),
    [
        ({"lambda_du": 1e-7}, {"safety": {"route": "1H"}}, "device_type"),
        ({"lambda_d": 1e-7}, {}, "diagnostic_coverage"),
        ({"lambda_d": 1e-7, "lambda_du": 1e-8, "diagnostic_coverage": 0.9}, {}, "count twice"),
        ({"lambda_du": 1e-7}, {"require": {"sil": 5}}, "1, 2, 3 or 4"),
        ({"lambda_du": 1e-7}, {"maximize": "sil"}, "no objective"),
    ],
)
def test_a_mistake_names_its_remedy(part, study, words):
    with pytest.raises(optirel.InputError, match=words):
        evaluated(part, YEARLY, **study)
