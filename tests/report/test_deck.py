import io
import zipfile

import openpyxl
import pptx
import pytest
from pytest import approx

import optirel
from tests.support import written

NAME = "=1+1 <b>&"
STUDY = f"""
parts: {{p: {{reliability: 0.5, cost: 1}}, q: {{reliability: 0.9, cost: 3}}}}
blocks: {{a: {{part: p, units: {{min: 1, max: 4}}}}}}
system: {{options: {{"{NAME}": a, other: q}}}}
budget: {{cost: [1, 4]}}
"""


def slides_of(cli, tmp_path, *options):
    code, _, err = cli("sweep", written(tmp_path, STUDY), "--out", "out", "--deck", *options)
    assert code == 0, err
    return pptx.Presentation(tmp_path / "out" / "review.pptx")


def test_the_deck_is_native_and_names_stay_text_in_its_charts_workbook(cli, tmp_path):
    deck = slides_of(cli, tmp_path)
    assert 3 <= len(deck.slides) <= 8
    assert deck.slide_width / deck.slide_height == approx(16 / 9, rel=1e-3)
    assert all(len(slide.shapes.title.text.split()) > 4 for slide in deck.slides)
    assert any(shape.has_table for shape in deck.slides[0].shapes)
    chart = next(shape.chart for shape in deck.slides[1].shapes if shape.has_chart)
    line = next(series for series in chart.plots[0].series if series.name == NAME)
    assert sorted({*line.values}) == approx([1 - 0.5**n for n in range(1, 5)])
    book = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob))
    cells = [cell for row in book.active.iter_rows() for cell in row if cell.value == NAME]
    assert [cell.data_type for cell in cells] == ["s"]


def test_a_companys_template_keeps_its_layouts_and_loses_its_slides(cli, tmp_path):
    own, stream = pptx.Presentation(), io.BytesIO()
    own.slide_layouts[5].name = "Company"
    own.slides.add_slide(own.slide_layouts[0]).shapes.title.text = "Last year's"
    own.save(stream)
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(tmp_path / "c.potx", "w") as template:
        for name in source.namelist():
            template.writestr(
                name, source.read(name).replace(b"presentation.main", b"template.main")
            )
    slides = slides_of(cli, tmp_path, "--template", "c.potx").slides
    assert {slide.slide_layout.name for slide in slides} == {"Company"}


def test_a_file_that_is_no_template_is_refused_by_name(tmp_path):
    result = optirel.sweep(written(tmp_path, STUDY))
    with pytest.raises(optirel.InputError, match=r"study\.yaml: this is no PowerPoint template"):
        result.save(tmp_path / "out", template=tmp_path / "study.yaml")
