"""Every word of a title in use is understood or mentioned, however the file was saved."""

import io
import random
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import stats

import optirel
from optirel.study.drafting import draft
from tests.support import written

TIMES = [38, 61, 77, 94, 118, 140]
SAVINGS = {
    "plain": lambda text: text.encode(),
    "utf-16 tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons": lambda text: text.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "upper": lambda text: "\n".join([text.split("\n")[0].upper(), *text.split("\n")[1:]]).encode(),
    "lower": lambda text: "\n".join([text.split("\n")[0].lower(), *text.split("\n")[1:]]).encode(),
}


@pytest.fixture(params=SAVINGS)
def saved(request, tmp_path):
    return lambda text: written(tmp_path, SAVINGS[request.param](text), "table.csv")


def rows(header, *lines):
    return "\n".join([header, *(",".join(map(str, line)) for line in lines)]) + "\n"


def rate_of(path, **hints):
    return optirel.fit(path, "exponential", **hints).parameters["rate"]


def evaluated(path, system="series(fan, supply)", **more):
    study = {"time_unit": "h", "catalogue": str(path), "system": system, **more}
    return optirel.evaluate(optirel.Study(**study))


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Thousands of Cycles", 1e3),
        ("Kilocycles", 1e3),
        ("Megacycles to failure", 1e6),
        ("Cycles (x1000)", 1e3),
        ("Cycles x 10^6", 1e6),
        ("Cycles (000s)", 1e3),
        ("Life in millions of cycles", 1e6),
        ("cycles_in_hundreds", 1e2),
        ("Life (1000 cycles)", 1e3),
        ("Cycles to failure (thousands)", 1e3),
    ],
)
def test_a_multiplier_in_a_title_is_applied(title, factor, saved):
    path = saved(rows(f"{title},Status", *((time, "failed") for time in TIMES)))
    assert rate_of(path, time_unit="cycles") == approx(len(TIMES) / sum(TIMES) / factor)


@pytest.mark.parametrize(
    ("title", "cells", "per_hour"),
    [
        ("Annual failure rate", (0.004, 0.002), 0.006 / 8760),
        ("AFR (%)", (1.2, 0.4), 0.016 / 8760),
        ("AFR", ("1.2%", "0.4%"), 0.016 / 8760),
        ("Annualized failure rate (%)", (1.2, 0.4), 0.016 / 8760),
        ("failure_rate_per_year", (3, 1), 4 / 8760),
        ("Failure rate (x10^-6)", (3, 1), 4e-6),
        ("MTBF (thousands of hours)", (2, 2), 1e-3),
        ("MTBF (years) typical", (2, 2), 1 / 8760),
    ],
)
def test_the_words_of_a_catalogues_title_set_its_unit(title, cells, per_hour, saved):
    path = saved(rows(f"Asset,{title}", *zip(("fan", "supply"), cells)))
    assert evaluated(path).mttf == approx(1 / per_hour)


@pytest.mark.parametrize(("title", "why"), [("AFR", "fraction"), ("Rate x 10^6", "multiplied")])
def test_a_title_that_reads_two_ways_is_refused(title, why, tmp_path):
    path = written(tmp_path, rows(f"part,{title}", ("fan", 0.5), ("supply", 0.7)), "p.csv")
    with pytest.raises(optirel.InputError, match=why):
        evaluated(path)


LIFE_DATA = (
    ["hours", "status", "count"],
    [(100, "failed", 2), (250, "failed", 3), (400, "censored", 7)],
)
PARTS = ["part", "MTBF (years)", "qty", "cost"], [("fan", 6, 3, 30), ("supply", 15, 2, 140)]


@pytest.mark.parametrize("seed", range(60))
def test_an_unknown_word_gives_the_same_answer_with_a_warning_or_a_refusal(seed, tmp_path):
    rng = random.Random(seed)
    titles, lines = [LIFE_DATA, PARTS][seed % 2]

    def answer(titles):
        path = written(tmp_path, rows(",".join(titles), *lines), "table.csv")
        if seed % 2:
            result = evaluated(path, None)
            return (result.mttf, result.used["cost"]), result.warnings
        result = optirel.fit(path, "exponential")
        return result.parameters["rate"], result.warnings

    word, place = "".join(rng.choices("bdgjqvz", k=5)), rng.randrange(seed % 2, len(titles))
    form = rng.choice(["{0} {1}", "{1} {0}", "{0}_{1}", "{1}_{0}", "{1} ({0})"])
    changed = [form.format(word, title) if i == place else title for i, title in enumerate(titles)]
    try:
        found, warnings = answer(changed)
    except optirel.InputError as error:
        assert word in str(error)
    else:
        assert found == answer(titles)[0] and any(word in warning for warning in warnings)


@pytest.mark.parametrize("header", ["Year,Endurance", "Hours,Cycles to failure"])
def test_two_columns_that_could_be_the_life_are_asked_about(header, saved):
    path = saved(rows(header, (2014, 640), (2011, 1180), (2017, 905)))
    with pytest.raises(optirel.InputError, match="could each be the life"):
        optirel.fit(path)


def test_a_meters_readings_are_not_taken_for_bounds(saved):
    path = saved(rows("Start,Stop,Hours run", (900, 1540, 640), (50, 1230, 1180), (7, 187, 180)))
    assert rate_of(path) == approx(3 / 2000)


def test_each_mode_is_fitted_with_the_others_censored_and_they_compete(saved, tmp_path):
    units = [
        (410, "seal"),
        (690, "seal"),
        (900, ""),
        (1300, "gear"),
        (1500, "gear"),
        (1700, "gear"),
    ]
    path = saved(rows("hours,failure mode", *units))
    result, exposure = optirel.fit(path, "exponential", by="failure mode"), sum(t for t, _ in units)
    rates = {name: group["parameters"]["rate"] for name, group in result.groups.items()}
    assert rates == approx({"seal": 2 / exposure, "gear": 3 / exposure})
    assert rate_of(path, where={"failure mode": "seal"}) == approx(2 / exposure)
    study = written(tmp_path, f"parts: {{p: {{{result.competing_line}}}}}\nsystem: p\n")
    assert optirel.evaluate(study).mttf == approx(exposure / 5, rel=1e-5)


def test_exposure_totals_give_a_rate_with_its_exact_interval_and_nothing_more(saved, tmp_path):
    path = saved(rows("site,unit-hours,failures", ("north", 4e5, 7), ("south", 1e5, 0)))
    result = optirel.fit(path)
    assert (result.parameters, result.units) == ({"rate": approx(7 / 5e5)}, None)
    assert result.intervals["rate"] == approx(stats.chi2.ppf([0.025, 0.975], [14, 16]) / 1e6)
    assert result.save(tmp_path / "out")
    with pytest.raises(optirel.InputError, match="only a constant rate"):
        optirel.fit(path, "weibull")


def test_units_found_failed_at_one_look_failed_at_some_time_before(saved):
    path = saved(rows("hours,units inspected,number failed", (500, 40, 6), (500, 60, 14)))
    assert rate_of(path) == approx(-np.log(0.8) / 500, rel=1e-6)


@pytest.mark.parametrize(
    "months", [("2025-03", "2025-04", "2025-05"), ("Nov 2025", "Dec 2025", "Jan 2026")]
)
def test_returns_by_month_of_shipment_are_ages(months, saved):
    first, second, third = months
    path = saved(rows(f"Month,Shipped,{second},{third}", (first, 100, 2, 3), (second, 50, "", 1)))
    result = optirel.fit(path, "exponential", time_unit="months")
    assert (result.units, result.parameters["rate"]) == (150, approx(6 / (2 + 98 * 2 + 50)))


def test_repeated_units_and_any_number_of_groups_are_mentioned(saved):
    repairs = saved(rows("Serial,Age", ("A", 400), ("A", 900), ("B", 700), ("C", 300)))
    assert any("more than once" in warning for warning in optirel.fit(repairs, "weibull").warnings)
    many = saved(rows("hours,maker", *((90 + 7 * i, f"firm {i % 40}") for i in range(120))))
    assert any("groups" in warning for warning in optirel.fit(many, "weibull").warnings)


def test_a_quantity_that_goes_unused_is_not_shown_as_read(saved):
    result = evaluated(saved(rows("part,Quantity,MTBF (h)", ("fan", 3, 600), ("supply", 1, 600))))
    assert result.mttf == approx(300) and "quantity" in result.warnings[0].lower()
    assert [title.lower() for title in result.tables[0]["ignored"]] == ["quantity"]


def test_a_draft_keeps_descriptions(tmp_path):
    written(tmp_path, 'part,Description,MTBF (h)\nF1,"Axial fan,\n80 mm",600\n', "p.csv")
    text, notes = draft("p.csv", tmp_path)
    assert "# Axial fan, 80 mm\n" in text and not any("Description" in note for note in notes)


@pytest.mark.parametrize(("cell", "why"), [("=2*455", "never been calculated"), ("#DIV/0!", "C3")])
@pytest.mark.parametrize("addressed", [True, False])
def test_a_workbook_with_prefixed_tags_is_read_as_any_other(cell, why, addressed, tmp_path):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    for row in [("part", "mean", "cost"), ("fan", 9, 5), ("supply", 7, cell)]:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "p.xlsx", "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            if "worksheets/sheet" in name:
                xml = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")
                xml = xml if addressed else re.sub(r' r="\w+"', "", xml)
            target.writestr(name, xml)
    with pytest.raises(optirel.InputError, match=why):
        evaluated(tmp_path / "p.xlsx")
