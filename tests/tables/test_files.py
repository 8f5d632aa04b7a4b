"""A file as people really save it gives the same result as a clean one."""

import io
import json
import math
import unicodedata

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import optirel
from optirel import limits
from optirel.study.checking import check
from tests.support import life, written

STUDY = """\
name: Pompe à eau
time_unit: h
catalogue: parts.csv
system: series(café, valve, relay)
budget: {weight: 100}
"""
CATALOGUE = """\
part,dist,shape,scale,mean,reliability,cost,weight
café,weibull,1.8,8000,,,4000.5,30
valve,exponential,,,17520,,900,1.25
relay,,,,,0.995,12,
"""
PARTS = {
    "café": life("weibull", shape=1.8, scale=8000) | {"cost": 4000.5, "uses": {"weight": 30}},
    "valve": life("exponential", mean=17520) | {"cost": 900, "uses": {"weight": 1.25}},
    "relay": {"reliability": 0.995, "cost": 12},
}
LOG = "time,status,count\n1200.5,failed,1\n2500,failed,2\n4000,censored,7\n"


def workbook(text, title=None):
    def typed(cell):
        return float(cell) if cell[:1].isdigit() else cell or None

    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in [[title], [], *([None, *map(typed, line.split(","))] for line in text.splitlines())]:
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


ENCODINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "from a web page": lambda text: text.replace(" ", "\xa0"),
}
TABLE_FORMS = ENCODINGS | {
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "case and spaces": lambda text: (
        text.split("\n")[0].upper() + text[text.index("\n") :].replace("weibull", "Weibull")
    ).replace(",", " , "),
    "title and gaps": lambda text: "Supplier's list, 2026\n\n" + text.replace("\n", "\n,,\n\n"),
    "extra columns": lambda text: "\n".join(
        f'{"notes" if i == 0 else i},{line},"a, b"' for i, line in enumerate(text.splitlines())
    ),
    "a total": lambda text: text + "Total,,10\n",
    "workbook": lambda text: workbook(text, "Price list"),
}


def parts_from(tmp_path, catalogue, study=STUDY):
    written(tmp_path, catalogue, "parts.csv")
    return check(optirel.load(written(tmp_path, study))).data["parts"]


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_a_catalogue_survives_how_it_was_saved(tmp_path, form):
    assert parts_from(tmp_path, TABLE_FORMS[form](CATALOGUE)) == PARTS


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_life_data_survive_how_they_were_saved(tmp_path, form):
    result = optirel.fit(written(tmp_path, TABLE_FORMS[form](LOG), "log.csv"), "exponential")
    assert result.parameters["rate"] == approx(3 / (1200.5 + 5000 + 28000))


@pytest.mark.parametrize("form", ENCODINGS)
def test_a_study_survives_how_it_was_saved(tmp_path, form):
    assert parts_from(tmp_path, CATALOGUE, ENCODINGS[form](STUDY)) == PARTS


@pytest.mark.parametrize(
    "catalogue",
    [
        "Part Name,Beta,Eta (h),MTBF [years],Reliability,Unit Price "
        '(USD),Weight (kg)\ncafé,1.8,"8,000",,,"$4,000.50",30\n'
        "valve,-,n/a,2,,$900,1.25\nrelay,,,,99.5%,$12,\nPrices exclude tax\n",
        "item;β;η;mttf;Reliability (%);price;weight\ncafé;1,8;8.000;;;4.000,50 €;30 "
        "kg\nvalve;;;17\u00a0520;;900 €;1,25 kg\nrelay;;;;99,5;12,- €;\n",
        "part,beta,eta,mtbf,reliability,cost,weight\n,-,[h],years,%,USD,kg\n"
        "café,1.8,8000,,,4000.5,30\nvalve,,,2,,900,1.25\nrelay,,,,99.5,12,\n",
    ],
)
def test_synonyms_separators_currencies_and_units_are_understood(tmp_path, catalogue):
    assert parts_from(tmp_path, catalogue) == PARTS


@pytest.mark.parametrize(
    ("catalogue", "words"),
    [
        ('part,mean,weight\ncafé,"1,234",1\n', ["cell B2 (mean)", "`1234`", "`1,2340`"]),
        ("part;mean;weight\ncafé;1.234;1\n", ["cell B2 (mean)", "ambiguous"]),
        ("part,dist,alpha,beta\ncafé,weibull,2,3\n", ["cell C2 (alpha)", "Rename"]),
        ("part,dist,shape,beta\ncafé,gamma,2,3\n", ["cell D2 (beta)"]),
        ("part,mean,cost\ncafé,1,5,3\n", ["line 2", "quotes"]),
        ('part,mean,cost\ncafé,1,"5\nvalve,2,3\n', ["line 2", "quote is not closed"]),
        ("part,mean,cost\ncafé,1,on request\n", ["cell C2 (cost)", "no number"]),
        ("part,mean,cost\ncafé,1,20-10\n", ["cell C2 (cost)", "no number"]),
        ("part,mean,cost (per kg)\ncafé,1,5\n", ["per kg", "no currency"]),
        ("part,mean (moons),cost\ncafé,1,5\n", ["cell B2", "not a known unit"]),
        ("part,mean\ncafé,1\ncafé,2\n", ["line 3", "also on line 2"]),
        ("part,reliability\ncafé,95\n", ["cell B2 (reliability)", "between 0 and 1"]),
        (workbook("part,mean,cost\ncafé,1,#DIV/0!"), ["cell D4 (cost)"]),
        (workbook("part,mean,cost\ncafé,1,=2*3"), ["cell D4 (cost)"]),
        ("part,mean\n" + "x,1\n" * (limits.TABLE_ROWS + 100), ["limit"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_could_be_misread_is_refused_at_its_cell(tmp_path, catalogue, words):
    with pytest.raises(optirel.InputError) as raised:
        parts_from(tmp_path, catalogue, "time_unit: h\ncatalogue: parts.csv\nsystem: café\n")
    assert all(word in str(raised.value) for word in ["parts.csv", *words]), raised.value


def test_totals_are_not_counted_as_parts_or_failures(tmp_path):
    rows = "part,qty,rate\n,pcs,1/h\na,2,1\nSubtotal,2,1\nb,1,3\n,3,4\n"
    written(tmp_path, rows, "list.csv")
    result = optirel.evaluate(written(tmp_path, "time_unit: h\ncatalogue: list.csv"))
    assert result.mttf == approx(1 / 5)
    assert "left out: 6" in result.warnings[0]
    for log, rate in (("u1,1\nu2,3\nTotal,4", 2 / 4), ("total,1\npartial,3\ntotal,4", 3 / 8)):
        fit = optirel.fit(written(tmp_path, f"note,time\n{log}", "log.csv"), "exponential")
        assert fit.parameters["rate"] == approx(rate)


def test_a_parts_list_gives_a_parts_count_prediction(tmp_path):
    written(
        tmp_path,
        "Part,Qty,Failure rate (FPMH)\ntube,96,6\ndiode,72,2.2\nmotor,4,15\njoint,19400,0.001\n",
        "list.csv",
    )
    result = optirel.evaluate(
        written(tmp_path, "time_unit: h\ncatalogue: list.csv\nmission_time: 30 days\n")
    )
    assert result.reliability == approx(0.55658, abs=5e-6)
    assert result.mttf == approx(1e6 / 813.8)


@pytest.mark.parametrize(
    "given",
    [{"fit": 5000}, {"fpmh": 5}, {"rate": "5000 FIT"}, {"rate": "5e-6/h"}, {"mean": "200000 h"}],
)
def test_rates_and_times_convert_to_the_studys_unit(given):
    study = optirel.Study(time_unit="years", parts={"p": life("exponential", **given)}, system="p")
    assert optirel.evaluate(study, at="6 months").at[0]["reliability"] == approx(
        math.exp(-5e-6 * 4380)
    )


def test_a_study_can_name_its_life_data(tmp_path):
    written(tmp_path, LOG.replace("time", "time (h)"), "log.csv")
    path = written(
        tmp_path,
        "time_unit: days\nparts: {p: {life: {dist: exponential, data: log.csv}}}\nsystem: p",
    )
    assert optirel.evaluate(path).mttf == approx(34200.5 / 3 / 24)


def test_json_and_yaml_that_looks_like_other_things_load_as_written(tmp_path):
    text = "parts: {no: {reliability: 9e-1}, 007: {reliability: 1/2}}\nsystem: {paths: [[no, 007]]}"
    assert optirel.evaluate(written(tmp_path, text)).reliability == approx(0.45)
    as_json = json.dumps(
        {"name": "😀", "parts": {"p": {"reliability": 0.5}}, "system": "p"}, indent="\t"
    )
    assert optirel.load(written(tmp_path, as_json, "study.json")).name == "😀"


CELLS = st.sampled_from(
    [
        "",
        "1",
        "0",
        "1,5",
        "1.234",
        '"',
        '"1,234"',
        "-3",
        "1e999",
        "5%",
        "€2",
        "3 h",
        "café",
        "weibull",
        "failed",
        "inf",
        "x*2",
        *[
            "5+",
            "<2",
            "2 S",
            "yes",
            "2026-01-31",
            "1/2/2026",
            "Total",
            "R1-R3",
            "kg",
            "4 k€",
            "years",
        ],
        "\n",
    ]
) | st.text(max_size=4)
TITLES = st.sampled_from(
    [
        "part",
        "dist",
        "shape",
        "scale (h)",
        "rate",
        "cost",
        "qty",
        "reliability",
        "time",
        "status",
        "start",
        "end",
        "count",
        *["failures", "suspensions", "entry", "installed", "removed", "lower", "unit", "DNP"],
        *["Reference", "MTBF", "Weight (kg)", "cens", "Status (1=censored)", "other"],
    ]
)
TABLES = st.builds(
    lambda titles, rows, mark: "\n".join(map(mark.join, [titles, *rows])).encode(errors="replace"),
    st.lists(TITLES, min_size=1, max_size=5),
    st.lists(st.lists(CELLS, max_size=5), max_size=4),
    st.sampled_from(",;\t"),
)


@given(
    TABLES
    | st.binary()
    | st.binary().map(b"PK\x03\x04".__add__)
    | st.binary().map(b"\xd0\xcf\x11\xe0".__add__)
)
def test_any_table_gives_a_result_or_our_own_error(tmp_path, content):
    table = written(tmp_path, content, "parts.csv")
    for read in (
        lambda: optirel.load(written(tmp_path, "catalogue: parts.csv")),
        lambda: optirel.fit(table, "exponential"),
    ):
        try:
            assert read()
        except optirel.OptirelError as error:
            assert str(error)


def test_parts_in_use_are_priced_in_one_currency(tmp_path):
    study = "catalogue: parts.csv\nsystem: series(café, valve)\n"
    with pytest.raises(optirel.InputError, match=r"cell C3 \(cost\).*differs"):
        parts_from(tmp_path, "part,mean,cost\ncafé,1,$5\nvalve,1,€5\n", study)
