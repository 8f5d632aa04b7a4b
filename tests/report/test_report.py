import csv
import html
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.figure import Figure

import optirel
from optirel.base.prose import digits, probability
from optirel.report.gallery import pictures
from tests.report.support import assert_legible
from tests.support import CONFIGS, life, one_block

TITLE, PART, BLOCK = "<script>alert(1)</script> $a_{1}$", "=1+1 $x_{2 <b>&", "_$\\frac$"


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    study = optirel.Study(
        name=TITLE,
        currency="$",
        parts={PART: life("exponential", mean=9) | {"cost": 1}},
        blocks={BLOCK: {"part": PART, "units": {"max": 3}}, "@b": PART},
        system={"paths": [[BLOCK, "@b"]]},
        budget={"cost": [1, 2, 3, 4]},
    )
    folder = tmp_path_factory.mktemp("odd")
    optirel.sweep(study).save(folder, formats=["svg", "pdf"])
    return folder


def test_names_appear_as_typed_in_the_page_and_the_figures(odd):
    page = (odd / "report.html").read_text("utf-8")
    assert "<script>alert" not in page and "<b>" not in page
    assert all(name in html.unescape(page) for name in (TITLE, PART, BLOCK))
    for figure, names in {"frontier": [TITLE], "spend": [BLOCK], "diagram": [BLOCK, PART]}.items():
        drawn = "".join(ElementTree.parse(odd / f"{figure}.svg").getroot().itertext())
        assert all(name in drawn for name in names)
    assert (odd / "frontier.pdf").read_bytes().startswith(b"%PDF")


def test_text_that_looks_like_a_formula_stays_text_in_tables(odd):
    with (odd / "bill.csv").open(encoding="utf-8-sig") as stream:
        assert list(csv.reader(stream))[2][:2] == ["'@b", f"'{PART}"]
    cell = openpyxl.load_workbook(odd / "tables.xlsx")["bill"]["B2"]
    assert (cell.value, cell.data_type) == (PART, "s")


def test_choosing_a_point_shows_its_design_with_no_error_and_no_request(browser, odd):
    page, errors, requests = browser.new_page(), [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("dialog", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := (odd / "report.html").as_uri())
    page.click('.spot[data-point="4"]')
    card = page.locator(".card:visible").inner_text()
    assert "Changed from point 3" in card and f"3 × {PART}" in card
    page.select_option("select", "1")
    assert "least budget that would do is cost 2" in page.locator(".card:visible").inner_text()
    assert page.locator("h1").inner_text() == TITLE
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_without_scripts_the_page_holds_everything_and_fits_a_phone(browser, odd):
    page = browser.new_context(
        java_script_enabled=False, viewport={"width": 380, "height": 800}
    ).new_page()
    page.goto((odd / "report.html").as_uri())
    assert page.locator(".card:visible").count() == 4
    assert page.evaluate("document.documentElement.scrollWidth") == 380


def many_blocks(count):
    names = [f"subsystem {i}" for i in range(count)]
    pairs = [f"parallel({a}, {b})" for a, b in zip(names[1:20:2], names[2:20:2])]
    return optirel.Study(
        parts={
            f"part number {i}": life("exponential", mean=1e6 + 1e5 * i) | {"cost": 1000 + i}
            for i in range(count)
        },
        blocks={
            name: {"part": f"part number {i}", "units": [1, 2]} for i, name in enumerate(names)
        },
        system=f"series({', '.join([names[0], *pairs, *names[1 + 2 * len(pairs) :]])})",
        maximize="reliability",
        mission_time=100,
        budget={"cost": [1100 * count, 1400 * count, 2100 * count]},
    )


@pytest.mark.parametrize("count", [3, 50])
def test_no_labels_overlap_or_leave_the_figure(count):
    result = optirel.sweep(many_blocks(count))
    for picture in pictures(result.to_dict(), result._reviewed()).values():
        assert_legible(picture)


def test_plots_draw_on_the_axes_given_and_show_the_nines():
    study = one_block({"reliability": 0.99, "cost": 1, "uses": {"weight": 1}}, units={"min": 1})
    ax = Figure().add_subplot()
    assert (
        optirel.plots.frontier(
            optirel.sweep(study.model_copy(update={"budget": {"cost": [1, 2, 3]}})), ax
        )
        is ax
    )
    ax.figure.draw_without_rendering()
    assert {"0.99", "0.9999", "6 nines"} <= {label.get_text() for label in ax.get_yticklabels()}
    two = optirel.sweep(
        study.model_copy(update={"budget": {"cost": [0, 1, 2], "weight": [1, 2, 3]}})
    )
    assert optirel.plots.frontier(two).get_ylabel() == "Budget: weight"


def test_results_display_in_a_notebook():
    result = optirel.compare(CONFIGS / "four-components.yaml")
    assert "<table>" in result._repr_html_() and "Add a spare to c4" in repr(result)
    with pytest.raises(optirel.InputError, match="no `frontier` figure"):
        optirel.plots.frontier(result)


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (digits(1234567.8), "1,235,000"),
        (digits(0.000012345, 3), "1.23e-5"),
        (digits("inf"), "infinite"),
        (probability(0.99998765), "0.9999877"),
        (probability(1.0, 2.5e-18), "1 − 2.5e-18"),
    ],
)
def test_numbers_carry_the_digits_that_mean_something(shown, expected):
    assert shown == expected


def test_a_tornado_left_out_for_time_is_mentioned(tmp_path, monkeypatch):
    monkeypatch.setattr("optirel.analysis.review.run.tornado", lambda *_, **__: [])
    optirel.evaluate(CONFIGS / "four-components.yaml").save(tmp_path, formats=())
    assert "For the tornado plot, run" in (tmp_path / "report.html").read_text("utf-8")
