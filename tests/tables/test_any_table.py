"""Columns by their contents, or as the user says; and cells as their author saw them."""

import math
import random
import string

import openpyxl
import pytest
import xlwt
from pytest import approx

import optirel
from optirel.study.describing import describe_table
from optirel.study.drafting import draft
from tests.support import written

TIMES = [120, 260, 310, 455, 590, 720, 980]
LIFE_TABLES = {
    "status": {"time": TIMES, "status": [1, 1, 0, 1, 1, 0, 1]},
    "words": {"time": TIMES, "status": [*"FFSFFSF"]},
    "counts": {"time": TIMES, "count": [2, 5, 1, 7, 3, 2, 4]},
    "left": {
        "time": TIMES,
        "failures": [1, 3, 2, 5, 1, 2, 1],
        "survivors": [19, 16, 14, 9, 8, 6, 5],
    },
    "inspected": {
        "time": TIMES,
        "inspected": [9, 8, 9, 7, 9, 8, 9],
        "failed": [0, 2, 1, 3, 5, 6, 8],
    },
    "modes": {
        "time": TIMES,
        "failure mode": ["seal", "seal", "rub", "rub", "none", "seal", "none"],
    },
}


def as_csv(columns):
    return "\n".join(",".join(map(str, row)) for row in [columns, *zip(*columns.values())]) + "\n"


def with_unknown_titles(columns, rng):
    hidden = rng.sample([*columns], rng.randint(1, len(columns)))
    return {
        "zq" + "".join(rng.sample(string.ascii_lowercase, 4)) if title in hidden else title: cells
        for title, cells in columns.items()
    }


@pytest.mark.parametrize("kind", LIFE_TABLES)
def test_unknown_titles_give_the_same_life_or_a_question(kind, tmp_path):
    def fitted(columns):
        return optirel.fit(written(tmp_path, as_csv(columns), "t.csv"), "weibull").parameters

    expected, rng = fitted(LIFE_TABLES[kind]), random.Random(0)
    for _ in range(12):
        columns = with_unknown_titles(LIFE_TABLES[kind], rng)
        try:
            assert fitted(columns) == approx(expected), [*columns]
        except optirel.InputError as question:
            assert "--" in str(question)


def mttf_of(tmp_path, table, part="b", **catalogue):
    name = table if table.endswith(("xlsx", "xls")) else written(tmp_path, table, "t.csv").name
    study = optirel.Study(
        time_unit="h", catalogue={"file": str(tmp_path / name), **catalogue}, system=part
    )
    return optirel.evaluate(study).mttf


def test_unknown_titles_give_the_same_catalogue_or_a_question(tmp_path):
    clean, rng = {"part": [*"abc"], "mtbf": [900, 2500, 40], "cost": [5, 7, 9]}, random.Random(0)
    for _ in range(12):
        try:
            assert mttf_of(tmp_path, as_csv(with_unknown_titles(clean, rng))) == approx(2500)
        except optirel.InputError as question:
            assert "columns: {mean: " in str(question)


@pytest.mark.parametrize(
    ("table", "columns", "mttf"),
    [
        ("Tag,Vida,MTBF\nb,2,7\n", {"part": "Tag", "mean": "Vida (years)"}, 17520),
        ("part,MTBF,rate\nb,50,7\n", {"rate": "none"}, 50),
        ("Kind,Use,Check,MTBF\nb,x,y,50\nc,z,y,60\n", {}, 50),
        ("part,Length (m),Failures per km per year\nb,500,0.1\n", {}, 8760 / 0.05),
        ("part,Annual failure probability (%)\nb,10\n", {}, -8760 / math.log(0.9)),
        ("Some text.\n```csv\npart,mtbf\nb,\uff15\uff10\n```\nMore, and more, text.\n", {}, 50),
        ("part name   MTBF (h)\nthe other   7\nb           50\n", {}, 50),
    ],
)
def test_ordinary_catalogues(table, columns, mttf, tmp_path):
    assert mttf_of(tmp_path, table, columns=columns) == approx(mttf)


def test_a_percentage_is_read_as_it_is_shown_and_a_hidden_row_is_told_of(tmp_path):
    book = openpyxl.Workbook()
    for row in ["part", "AFR (%)"], ["b", 0.02], ["c", 2]:
        book.active.append(row)
    book.active["B2"].number_format, book.active.row_dimensions[3].hidden = "0.0%", True
    book.save(tmp_path / "t.xlsx")
    assert [mttf_of(tmp_path, "t.xlsx", part) for part in "bc"] == approx([438_000] * 2)
    assert "hidden" in describe_table(tmp_path, "t.xlsx")["account"]["doubts"][0]


def test_an_error_in_an_xls_is_no_blank(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("s")
    for column, cells in enumerate([("part", "b"), ("mtbf", 50)]):
        for row, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(0, 2, "cost")
    sheet.row(1).set_cell_error(2, "#DIV/0!")
    book.save(str(tmp_path / "t.xls"))
    with pytest.raises(optirel.InputError, match="C2"):
        mttf_of(tmp_path, "t.xls")


def test_a_curve_is_not_fitted_and_an_unused_column_is_told_of_first(tmp_path):
    curve = {"t": TIMES, "zz": [0.99, 0.95, 0.9, 0.8, 0.7, 0.5, 0.3]}
    with pytest.raises(optirel.InputError, match="a curve"):
        optirel.fit(written(tmp_path, as_csv(curve), "t.csv"))
    table = written(tmp_path, as_csv({"time": TIMES, "rig": [*"abcdefg"]}), "t.csv")
    assert "every row is taken as a failure" in optirel.fit(table, "weibull").warnings[0]


def test_a_scale_far_beyond_the_data_is_warned_of():
    result = optirel.fit([1, 40, 300], "weibull", censored=[400] * 300)
    assert any("far extrapolation" in one for one in result.warnings)


def test_a_draft_prefers_a_tag_to_a_row_number(tmp_path):
    written(tmp_path, "Item,Tag,MTBF (h),Cost\n1,P-101,900,5\n2,V-7,700,3\n", "t.csv")
    assert "series(P-101, V-7)" in draft("t.csv", tmp_path)[0]


def test_a_list_of_parts_with_a_bad_price_is_still_one(tmp_path):
    written(tmp_path, "part,MTBF (h),Cost\na,900,ask\nb,700,3\n", "t.csv")
    found = describe_table(tmp_path, "t.csv")
    assert (found["kind"], found["account"]["first_rows"][0]) == ("parts", ["a", "900", "ask"])
    assert "C2" in found["refusal"]
