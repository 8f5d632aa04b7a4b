"""The page says what is wrong, and which study a run is of."""

import pytest
from playwright.sync_api import expect

from tests.service.bench import Bench
from tests.service.support import HARD, serving
from tests.service.test_page import saved
from tests.service.test_page_keeps import STUDY, data_of, drop, opened
from tests.service.tls_proxy import behind_tls

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)


def test_behind_tls_a_wrong_token_is_refused_and_the_right_one_opens_all(
    browser, tmp_path, monkeypatch
):
    monkeypatch.setenv("OPTIREL_TOKEN", token := "a token for this test alone")
    with (
        serving(tmp_path) as server,
        behind_tls(server.base_url.port) as address,
        browser.new_context(ignore_https_errors=True) as context,
    ):
        server.headers["Authorization"] = f"Bearer {token}"
        bench = Bench(context.new_page(), server)
        bench.page.goto(f"{address}/{saved(server, STUDY)}")
        for typed in "wrong", token:
            bench.page.fill("#token", typed)
            bench.page.press("#token", "Enter")
            if typed == "wrong":
                bench.shows("#notice", "That is not this server's token")
        bench.shows("#standing", "Proved")
        bench.choose("right")
        bench.fill("parts.b", reliability=0.5)
        bench.press("Share")
        bench.shows("#notice", f"{address}/?study=")
        assert bench.result()["points"][0]["value"] == pytest.approx(0.5 * (1 - 0.1**4))
        expect(bench.page.frame_locator("#report").locator("h1")).to_have_text("Kept")
        assert [cookie["secure"] for cookie in context.cookies()] == [True]
    assert bench.errors == []
    assert all(url.startswith((address, "data:", "blob:")) for url in bench.requests)


def test_a_missing_run_and_a_bad_revision_get_a_plain_message(visit, host):
    visit("#0123abcd").shows("#viewer", "That run is not on this server")
    for revision in "7", "x":
        bench = visit(f"{saved(host)}&revision={revision}")
        bench.shows("#notice", f"That study has no revision {revision}")


def test_a_run_is_made_once_its_point_is_linked_and_it_is_marked_after_an_edit(visit, host):
    bench, _ = opened(visit, host, STUDY.replace("cost: 800", "cost: [150, 250, 350]"))
    bench.idle()
    bench.page.dblclick("#run")
    report = bench.page.frame_locator("#report")
    for point in "1", "3":
        report.get_by_role("combobox").select_option(index=int(point) - 1)
        expect(bench.page.locator("#point")).to_have_value(point)
    assert sum("/jobs?command" in url for url in bench.requests) == 1
    bench.press("Evaluate it")
    expect(report.locator(".decision")).to_contain_text(f"{0.8 * 0.999:.3f}")
    expect(bench.page.locator("#other")).to_have_count(0)
    bench.choose("right")
    bench.fill("parts.b", cost=51)
    bench.shows("#other", "This run is of")


def test_a_run_is_cancelled_beside_its_progress(visit, host):
    job = host.submit(HARD)
    bench = visit(f"#{job}")
    bench.page.locator(".progress").get_by_role("button", name="Cancel this run").click()
    bench.shows("#state", "cancelled")


def test_a_mistake_between_two_fields_marks_both(visit, host):
    bench, _ = opened(visit, host)
    bench.choose("left")
    bench.fill("blocks.left.units", min=5)
    for key in "min", "max":
        bench.page.locator(f'[data-path="blocks.left.units.{key}"][aria-invalid=true]').wait_for()
    assert bench.field("blocks.left.part").get_attribute("aria-invalid") == "false"


def test_a_parts_list_with_a_bad_price_shows_that_and_is_not_fitted(visit, host):
    bench, _ = opened(visit, host)
    drop(bench, "list.csv", b"part,MTBF (h),cost\nfan,900,5\nbelt,700,tbd\npump,500,7\n")
    bench.shows("#table .mistake", "tbd")
    assert bench.page.get_by_label("What it holds").input_value() == "parts"
    assert not any("/fit?" in url for url in bench.requests)


def test_a_long_error_leaves_the_page_in_reach(visit, host):
    bench, _ = opened(visit, host)
    rows = "".join(f"part {i},{'x' * 150},5\n" for i in range(60))
    drop(bench, "list.csv", f"part,MTBF (h),cost\nfan,900,5\n{rows}".encode())
    bench.shows("#table .mistake", "xxx")
    assert bench.page.locator("#table .mistake").bounding_box()["height"] < 300


def test_vary_shows_what_typing_each_value_would_recommend_for_many_values(visit, host):
    """One `a` and one `b` leave the rest of 800 for more of `a`, up to four."""
    bench, _ = opened(visit, host)
    bench.choose("left")
    bench.page.locator('[data-vary="parts.a.cost"]').click()
    prices = range(160, 460, 10)
    bench.page.locator('[data-path="vary.parts.a.cost"]').fill(", ".join(map(str, prices)))
    rows = bench.page.locator("#frontier table").filter(has_text="440").locator("tbody tr")
    expect(rows).to_have_count(len(prices))
    for price, row in zip(prices, rows.all_inner_texts()):
        assert str(min(750 // price, 4) * price + 50) in row.split()


def test_a_draft_can_be_removed_and_reloads_evict_no_other(visit, host):
    first, _ = opened(visit, host, STUDY.replace("Kept", "First"))
    first.choose("left")
    first.fill("parts.a", cost=111)
    first.idle()
    bench, _ = opened(visit, host)
    bench.choose("left")
    bench.fill("parts.a", cost=112)
    for _ in range(13):
        bench.idle()
        bench.page.reload()
        bench.shows("#name", "Kept")
    bench.press("Open")
    bench.press("Remove the draft Kept")
    drafts = bench.page.locator("#start div", has_text="Unsaved").locator("li")
    expect(drafts).to_have_count(1)
    drafts.get_by_role("button", name="First", exact=True).click()
    bench.shows("#name", "First")
    assert data_of(bench)["parts"]["a"]["cost"] == "111"


def test_a_mission_whose_phases_have_the_only_diagrams_opens_on_the_first(visit):
    bench = visit(start="satellite-mission")
    expect(bench.page.locator("#systems [aria-selected=true]")).to_have_text("Phase: launch")
