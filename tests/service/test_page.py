import io
import json

import pptx
import pytest
import xlsxwriter
from pytest import approx

import optirel

STUDY = """# Kept at the top
parts:
  pump: {reliability: 0.5, cost: 1}  # a guess
blocks:
  pumps: {part: pump, units: {min: 1, max: 3}}
system: pumps
budget: {cost: [1, 3]}
"""


def saved(host, text=STUDY):
    return f"?study={host.post('/studies', content=text).json()['id']}"


def drop(page, name, content):
    transfer = page.evaluate_handle(
        "([name, bytes]) => { const t = new DataTransfer(); "
        "t.items.add(new File([new Uint8Array(bytes)], name)); return t; }",
        [name, list(content)],
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})


def test_the_frontier_follows_an_edit_and_a_point_shows_on_the_diagram(visit, host):
    bench = visit(saved(host))
    bench.shows("#standing", "Proved")
    bench.choose("pumps")
    bench.fill("parts.pump", reliability=7)
    bench.shows("#standing", "Stale: the study has mistakes")
    bench.shows(".field:has([aria-invalid=true])", "a probability lies between 0 and 1")
    bench.shows(".block.wrong", "pumps")
    bench.fill("parts.pump", reliability=0.8)
    bench.shows("#standing", "Proved")
    bench.page.locator(".spot:not([fill=transparent])").nth(1).click()
    bench.shows(".block output", "2 × pump")
    bench.shows(".card", f"{1 - 0.2**2:.2f}")
    bench.page.get_by_label("Vary Fixed reliability").click()
    bench.shows("#frontier table:has-text('0.6')", f"{1 - 0.4**3:.3f}")


@pytest.mark.slow
def test_undo_and_redo_cover_fields_names_drawing_and_text(visit, host):
    bench, texts = visit(saved(host)), [STUDY]
    bench.choose("pumps")
    for edit in (
        lambda: bench.fill("parts.pump", cost=2),
        lambda: bench.rename("parts.pump", "big pump"),
        lambda: bench.rename("blocks.pumps", "train (A)"),
        lambda: bench.press("Add in parallel"),
    ):
        bench.tab("Block")
        edit()
        texts.append(bench.text())
    assert 'system: "\\"train (A)\\""' in texts[3] and "{part: big pump," in texts[3]
    assert all("# a guess" in text and "# Kept at the top" in text for text in texts)
    bench.page.fill("#study", "parts: [")
    bench.shows("#canvas", "cannot be read")
    for text in reversed(texts):
        bench.press("Undo")
        assert bench.text() == text
    for text in texts[1:]:
        bench.page.keyboard.press("Control+y")
        assert bench.text() == text


def test_a_bridge_is_drawn_and_run_from_the_keyboard(visit, host):
    parts = "".join(f"  {name}: {{reliability: 0.9}}\n" for name in "abcd")
    bench = visit(saved(host, f"parts:\n{parts}system: parallel(series(a, b), series(c, d))"))
    bench.block("a").wait_for()
    keys = bench.page.keyboard

    def tab_to(title, key="Tab"):
        for _ in range(20):
            keys.press(key)
            if bench.page.evaluate("document.activeElement.innerText").split("\n")[0] == title:
                return
        raise AssertionError(f"{title} is out of reach")

    tab_to("a")
    keys.press("Enter")
    tab_to("d", "ArrowRight")
    keys.press("Shift+Enter")
    tab_to("Link", "Shift+Tab")
    keys.press("Enter")
    bench.idle()
    tab_to("Report", "Shift+Tab")
    keys.press("Enter")
    first = 0.9 * 0.99 + 0.1 * 0.81  # by whether `a` works
    assert f"{first:.3f}" in bench.page.frame_locator("#report").locator(".decision").inner_text()


@pytest.mark.slow
def test_two_tabs_never_overwrite_each_other(visit, host):
    link = saved(host)
    tabs = visit(link), visit(link)
    for cost, bench in enumerate(tabs, 2):
        bench.choose("pumps")
        bench.fill("parts.pump", cost=cost)
    tabs[0].press("Save")
    tabs[0].shows("#kept", "Saved, revision 2")
    tabs[1].page.reload()
    tabs[1].block("pumps").wait_for()
    tabs[1].press("Save")
    tabs[1].shows("#conflict", "now at revision 2")
    tabs[1].press("Merge mine with theirs")
    tabs[1].shows("#conflict", "You both changed parts.pump.cost")
    tabs[1].press("Merge, and keep mine there")
    tabs[1].shows("#kept", "Saved, revision 3")
    for revision in 2, 3:
        text = host.get(f"/studies/{link[7:]}?revision={revision}").json()["text"]
        assert f"cost: {revision}}}" in text


@pytest.mark.slow
def test_after_a_lost_connection_what_runs_is_what_is_shown(visit, host):
    bench = visit(saved(host))
    bench.choose("pumps")
    bench.page.context.set_offline(True)
    bench.fill("parts.pump", reliability=0.8)
    bench.page.click("#run")
    bench.shows("#notice", "Nothing was run")
    bench.shows("#standing", "waiting for the server")
    bench.page.get_by_role("tab", name="Parts").click()
    assert bench.field("parts.pump.reliability").input_value() == "0.8"
    bench.page.context.set_offline(False)
    bench.field("parts.pump.cost").fill("1.5")  # and it is not left
    with bench.page.expect_response(lambda r: "/jobs?command" in r.url) as sent:
        bench.page.keyboard.press("Control+Enter")
    host.wait(job := sent.value.json()["id"], "done")
    assert host.get(f"/jobs/{job}/result").json()["points"][1]["value"] == approx(1 - 0.2**2)


@pytest.mark.slow
def test_a_dropped_parts_list_with_markup_gives_a_report_slides_and_a_workbook(visit):
    name, stream = "<img src=x onerror=alert>", io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(
            [["Part", "MTBF (h)", "Cost"], [name, 1000, 50], ["fan", 4000, 20]]
        ):
            sheet.write_row(i, 0, row)
    bench = visit(start="A blank study")
    drop(bench.page, "parts.xlsx", stream.getvalue())
    bench.page.locator(".block", has_text=name).click()
    bench.tab("Study")
    bench.fill("", name=name)
    bench.shows("#standing", "Proved")
    for title in "Workbook", "Slides":
        with bench.page.expect_download() as file:
            bench.press(title)
    assert pptx.Presentation(file.value.path()).core_properties.title == name
    bench.press("Share")
    bench.shows("#notice", "?study=")
    bench.press("Open")
    bench.shows("#start", name)
    bench.press("Report")
    report = bench.page.frame_locator("#report")
    assert report.locator("h1").inner_text() == name
    assert bench.page.locator("img").count() == 0
    bench.page.select_option("#point", "1")
    bench.press("Evaluate it")
    assert "800 h" in report.locator(".decision", has_text="This design").inner_text()


@pytest.mark.slow
def test_dropped_life_data_are_fitted_and_can_be_used(visit):
    bench = visit(start="starter")
    table = b"time (h),status\n100,failed\n900,failed\n2000,failed\n3000,censored\n"
    drop(bench.page, "tests.csv", table)
    bench.page.get_by_label("The part to give this life").select_option("pump")
    bench.page.locator("#messages").get_by_role("button", name="Use it").click()
    bench.shows("#fields output", "2,000 h")  # 6,000 h on test, and three failures


def test_a_shared_link_on_a_phone_starts_with_the_answer(visit, host):
    bench = visit(saved(host))
    bench.page.set_viewport_size({"width": 390, "height": 800})
    bench.shows("#standing", "Proved")
    assert bench.page.locator("#headline").bounding_box()["y"] < 300
    assert bench.page.evaluate("document.documentElement.scrollWidth") == 390


def test_every_key_of_the_schema_has_a_field_with_its_help(visit, host):
    """Each section is opened at one place, and all of its keys must then be on the page."""
    life = {"dist": "x", "data": {}, "uncertainty": {}}
    block = {"units": {}, "switch": {}, "partial_test": {}, "redundancy": {"warm": {}}}
    part, block = {"life": life, "replacement": {}}, block | {"buffer": {}}
    study = {"parts": {"p": part}, "blocks": {"b": {"part": "p", **block}}}
    study |= {"variables": {"x": {}}, "system": {}, "budget": {"cost": {}}, "load": [{}]}
    study |= {"robustness": {}, "economics": {}, "baseline": {"blocks": {"b": {}}}}
    study |= {"crews": {"c": {}}, "safety": {}, "phases": [{}], "catalogue": {}}
    study |= {"system": {"fault_tree": {}}}
    places = {"Study": "", "Variable": "variables.x", "Network": "system", "Steps": "budget.cost"}
    places |= {"Part": "parts.p", "Life": "parts.p.life", "LifeTable": "parts.p.life.data"}
    places |= {"FitUncertainty": "parts.p.life.uncertainty", "Block": "blocks.b"}
    places |= {"UnitRange": "blocks.b.units", "Switch": "blocks.b.switch", "LoadStep": "load.0"}
    places |= {"PartialTest": "blocks.b.partial_test", "Standby": "blocks.b.redundancy.warm"}
    places |= {"Robustness": "robustness", "Economics": "economics", "Baseline": "baseline"}
    places |= {"Filling": "baseline.blocks.b", "CrewKeys": "crews.c", "SafetyKeys": "safety"}
    places |= {"FaultTree": "system.fault_tree", "PhaseKeys": "phases.0"}
    places |= {"CatalogueKeys": "catalogue"}
    places |= {"BufferKeys": "blocks.b.buffer", "ReplacementKeys": "parts.p.replacement"}
    bench, found = (
        visit(saved(host, json.dumps(study))),
        {"parts", "blocks"},
    )  # a panel of their own
    bench.shows("#findings", "parts.p")
    bench.page.get_by_label("Show the keys that do not apply").check()
    for panel in "Question", "Study", "Parts":
        bench.tab(panel)
        if panel == "Parts":
            bench.page.select_option("#entry", label="Block: b")
        found |= {
            *bench.page.locator(".field:has(> div > small)").evaluate_all(
                "all => all.map(one => one.dataset.key)"
            )
        }
    schema = optirel.Study.model_json_schema()
    sections = {"Study": schema, **schema["$defs"]}
    wanted = {
        f"{places[name]}.{key}".lstrip(".")
        for name in sections
        for key in sections[name]["properties"]
    }
    assert wanted - found == set()
