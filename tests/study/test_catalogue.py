"""Catalogues and parts lists as suppliers and design tools write them."""

import io
import unicodedata
from datetime import date

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from pytest import approx

import optirel
from optirel.study.checking import check
from tests.support import written

HEAD = "time_unit: h\ncatalogue: parts.csv\n"


def checked(tmp_path, catalogue, rest=""):
    written(tmp_path, catalogue, "parts.csv")
    return check(optirel.load(written(tmp_path, HEAD + rest)))


@pytest.mark.parametrize(
    "catalogue",
    [
        "part,qty,FIT\nR,4,2\nC,2,5\nU,1,40\nTotal FIT,7,58\n* At 40 C, ground benign",
        "part,qty,FIT\nR,4,2\nC,2,5*\nU,1,40\nBoard total,,58\n",
        "part,qty,FIT,DNP\nR,4,2,\nC,2,5,\nU,1,40,\nV,1,400,x\n",
        "part,qty,FIT,Value\nR,4,2,1k\nC,2,5,1u\nU,1,40,mcu\nV,1,?,Do not fit\n",
        'Item,Designator,FIT\n1,R1-R4,2\n2,"C1, C2",5\n3,U1,40\n4,TP1,0\n',
        "component,qty,λ (10⁻⁹/h)\nresistor,4,2\nresistor,2,5\nmcu,1,40\n",
        "Description,Qty per board,Failure rate,Unit\na,9,2,FIT\nb,1,0.04,FPMH\n",
    ],
)
def test_a_board_export_adds_up_its_fitted_parts(tmp_path, catalogue):
    checked(tmp_path, catalogue)
    assert optirel.evaluate(tmp_path / "study.yaml").mttf == approx(1e9 / 58)


def workbook(fill):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        fill(book.add_worksheet(), book.add_format({"num_format": "d-mmm"}))
    return stream.getvalue()


def two_row_header(sheet, _):
    sheet.merge_range("A1:D1", "Price list")
    sheet.merge_range("A2:A3", "Part")
    sheet.write_row("B2", ["MTBF", "Cost", "Weight"])
    sheet.write_row("B3", ["years", "k€", "g"])
    sheet.write_row("A4", ["other", 1, None, 5])
    sheet.write_row("A5", ["pump", 2, None, 3000])
    sheet.merge_range("C4:C5", 4)


ROWS = [["part", "MTBF (years)", "cost (€)", "weight (kg)"], ["pump", 2, 4000, 3]]


def xls():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Parts")
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(stream)
    return stream.getvalue()


def ods():
    book, sheet, stream = (
        opendocument.OpenDocumentSpreadsheet(),
        table.Table(name="a"),
        io.BytesIO(),
    )
    for row in ROWS:
        sheet.addElement(line := table.TableRow())
        for value in row:
            line.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.write(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "catalogue",
    [
        "part,MTBF,unit,price,currency,mass,mass unit\npump,2,years,4,k€,3000,g\n",
        "Part,Mean time between failures (1000 h),List price,Weight (kg)\npump,17.52,€4k,3000 g\n",
        "part,MTBF (h),Failure rate (1e-6/h),cost,weight\npump,17520,57.08,4000,3\nx,n/a,?,POA,\n",
        "part,mtbf,lead time,unit,cost,weight\npump,17520,6,weeks,4000,3\n",
        workbook(two_row_header),
        xls(),
        ods(),
    ],
    ids=range(7),
)
def test_units_are_converted_wherever_they_stand(tmp_path, catalogue):
    study = checked(
        tmp_path, catalogue, "system: pump\nbudget: {weight: [5 kg, 0.01 t], cost: 5 k€}"
    )
    pump = study.data["parts"]["pump"]
    assert (pump["life"]["mean"], pump["cost"], pump["uses"]["weight"]) == approx((17520, 4000, 3))
    assert study.problem.goals[1].budget == {"weight": 10, "cost": 5000}
    assert study.data["units"] == {"cost": "€", "weight": "kg"}


def priced(write):
    def fill(sheet, as_date):
        sheet.write_row("A1", ["part", "mtbf", "cost"])
        sheet.write_row("A2", ["pump", 5])
        write(sheet, as_date)

    return workbook(fill)


@pytest.mark.parametrize(
    ("catalogue", "words"),
    [
        (priced(lambda sheet, as_date: sheet.write("C2", date(2026, 5, 2), as_date)), "C2.*a date"),
        (priced(lambda sheet, _: sheet.write("C2", "=2*B2")), "C2.*never been calculated"),
        ("part,mtbf,Cost (EUR)\npump,5,¥400\n", "differs from the currency"),
        ("part,mtbf,FIT\npump,5,400\n", "gives a rate of 4e-7"),
        ("maker,colour\nx,y\n", "`maker` and `colour`"),
    ],
    ids=range(5),
)
def test_what_would_be_misread_is_refused(tmp_path, catalogue, words):
    with pytest.raises(optirel.InputError, match=words):
        checked(tmp_path, catalogue, "system: pump")


@pytest.mark.parametrize(
    ("catalogue", "rest", "words"),
    [
        ("part,qty,failure_rate\nR,4,2\n", "", "FIT or FPMH"),
        ("part,qty,FIT\nR,4,2\nU,1,\n", "", "no life are left out: 3"),
        (
            "part,mtbf,weight\na,5,3\nb,5,\n",
            "system: series(a, b)\nbudget: {weight: 9}",
            "no weight for `b`",
        ),
        ("part,qty,FIT\nrésistance,4,2\n".encode("cp1252"), "", "read as cp1252"),
    ],
)
def test_what_may_be_misread_draws_a_warning(tmp_path, catalogue, rest, words):
    assert words in " ".join(checked(tmp_path, catalogue, rest).warnings)


def test_a_code_page_can_be_set_and_a_file_is_found_in_either_form(tmp_path):
    written(
        tmp_path, "part,mtbf\nřemen,5\n".encode("cp1250"), unicodedata.normalize("NFD", "é.csv")
    )
    study = written(tmp_path, "catalogue: é.csv\nencoding: cp1250\nsystem: řemen")
    assert optirel.evaluate(study).mttf == approx(5)


@pytest.mark.parametrize(
    ("budgets", "slip"),
    [("[5,000, 10,000]", True), ("[1,500, 2,500]", True), ("[100,200,300]", False)],
)
def test_thousands_separators_in_a_list_are_caught(tmp_path, budgets, slip):
    text = f"parts: {{p: {{reliability: 0.9, cost: 4}}}}\nsystem: p\nbudget: {{cost: {budgets}}}"
    if slip:
        with pytest.raises(optirel.InputError, match="a comma has split"):
            optirel.load(written(tmp_path, text))
    else:
        assert optirel.load(written(tmp_path, text)).budget == {"cost": [100, 200, 300]}
