"""The page's main tests, in Firefox and in WebKit. `make browsers` runs them."""

import os
import shutil

import pytest

from tests.service import test_page, test_page_examples, test_page_keeps

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not os.environ.get("OPTIREL_BROWSERS"), reason="`make browsers` runs it"),
]

MAIN_TESTS = [
    test_page.test_the_frontier_follows_an_edit_and_a_point_shows_on_the_diagram,
    test_page.test_undo_and_redo_cover_fields_names_drawing_and_text,
    test_page_keeps.test_edits_are_merged_and_an_old_revision_is_restored,
    test_page_keeps.test_a_dropped_table_is_shown_corrected_and_never_replaces_the_study,
    test_page_keeps.test_a_fit_is_used_in_the_unit_that_the_study_has_by_then,
    test_page_keeps.test_sites_and_phases_are_stated_with_no_yaml,
]
_OFFLINE = {"network.proxy.type": 0, "network.trr.mode": 5, "network.dns.disabled": True}


def started(name):
    from selenium import webdriver

    if name == "firefox":
        options = webdriver.FirefoxOptions()
        options.add_argument("--headless")
        options.binary_location = shutil.which("firefox-esr") or shutil.which("firefox")
        for key, value in _OFFLINE.items():
            options.set_preference(key, value)
        return webdriver.Firefox(options, webdriver.FirefoxService(shutil.which("geckodriver")))
    options = webdriver.WebKitGTKOptions()
    return webdriver.WebKitGTK(options, webdriver.WebKitGTKService(shutil.which("WebKitWebDriver")))


@pytest.fixture(params=["firefox", "webkit"])
def visit(request, host, tmp_path):
    from tests.service.webdriver import DrivenBench, Page

    with started(request.param) as driver:
        driver.set_window_size(1440, 900)
        page = Page(driver, tmp_path)

        def opened(query="", start=None):
            page.goto(f"{host.base_url}/{query}")
            bench = DrivenBench(page, host)
            if start:
                bench.press(start)
            return bench

        yield opened
        assert not page.evaluate("window.errors")


@pytest.mark.parametrize("test", MAIN_TESTS, ids=lambda test: test.__name__)
def test_as_in_chromium(test, visit, host):
    test(visit, host)


def test_the_compressor_is_built_from_a_blank_page(visit, tmp_path):
    test_page_examples.test_the_compressor(visit, tmp_path)


def test_an_edit_outlasts_a_reload_and_the_report_is_shown(visit, host):
    bench, study = test_page_keeps.opened(visit, host)
    bench.choose("right")
    bench.fill("parts.b", reliability=0.5)
    bench.idle()
    bench = visit(f"?study={study}")
    bench.shows("#kept", "Not saved")
    assert bench.result()["points"][0]["value"] == pytest.approx(0.5 * (1 - 0.1**4))
    bench.page.locator("#report").wait_for()
    bench.page.driver.switch_to.frame("report")
    bench.shows(".decision", "4 × a")
    bench.page.driver.switch_to.default_content()
