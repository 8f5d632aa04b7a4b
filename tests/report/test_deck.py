import io
import zipfile

import openpyxl
import pptx
import pytest
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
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


def test_a_template_loses_all_that_names_its_slides(cli, tmp_path):
    own = pptx.Presentation()
    slide, layout = own.slides.add_slide(own.slide_layouts[0]), own.slide_layouts[5]
    (listed,) = own.element.sldIdLst
    show = f'<p:custShow name="a" id="0"><p:sldLst><p:sld r:id="{listed.rId}"/></p:sldLst>'
    own.element.append(
        parse_xml(f"<p:custShowLst {nsdecls('p', 'r')}>{show}</p:custShow></p:custShowLst>")
    )
    section = f'<section><sldIdLst><sldId id="{listed.id}"/></sldIdLst></section>'
    extension = f'<p:ext uri="s"><sectionLst xmlns="urn:2010">{section}</sectionLst></p:ext>'
    own.element.append(parse_xml(f"<p:extLst {nsdecls('p')}>{extension}</p:extLst>"))
    layout.placeholders[0].click_action.target_slide = slide
    layout.placeholders[0].element.ph.set("idx", "7")
    own.save(tmp_path / "c.pptx")
    count = len(slides_of(cli, tmp_path, "--template", "c.pptx").slides)
    with zipfile.ZipFile(tmp_path / "out" / "review.pptx") as deck:
        slides = [name for name in deck.namelist() if name.startswith("ppt/slides/slide")]
        assert sorted(slides) == [f"ppt/slides/slide{i + 1}.xml" for i in range(count)]
        listing = deck.read("ppt/presentation.xml")
        assert b"section" not in listing and b"custShow" not in listing
        assert b"hlinkClick" not in deck.read("ppt/slideLayouts/slideLayout6.xml")


def test_an_archive_that_is_no_template_is_refused_in_plain_words(tmp_path):
    openpyxl.Workbook().save(tmp_path / "book.pptx")
    result = optirel.sweep(written(tmp_path, STUDY))
    with pytest.raises(optirel.InputError, match=r"no PowerPoint template\. Give a \.potx"):
        result.save(tmp_path / "out", template=tmp_path / "book.pptx")
