"""The page keeps what was typed, and changes only what was changed."""

import json
import os
import random
import re
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest
from playwright.sync_api import expect

from optirel.study import editing
from tests.support import CONFIGS

pytestmark = pytest.mark.slow

STUDY = """name: Kept
parts:
  a: {reliability: 0.9, cost: 100, uses: {weight: 5}}
  b: {reliability: 0.8, cost: 50, uses: {weight: 3}}
blocks:
  left: {part: a, units: {min: 1, max: 4}}
  right: {part: b}
system: series(left, right)
budget: {cost: 800, weight: 70}
"""
EDIT = re.compile(r"/edit\?")
SEEDS = int(os.environ.get("OPTIREL_PAGE_SEEDS", "4"))


def opened(visit, host, text=STUDY):
    study = host.post("/studies", content=text).json()["id"]
    bench = visit(f"?study={study}")
    bench.shows("#kept", "Saved")
    return bench, study


def data_of(bench):
    return editing.read(bench.text())


def drop(bench, name, content):
    bench.idle()
    bench.page.set_input_files(
        "#files", {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def test_values_keep_their_rows_and_their_meaning(visit, host):
    bench, _ = opened(visit, host)
    bench.page.clock.install()
    bench.tab("Question")
    bench.field("budget.cost").fill("")
    bench.page.clock.run_for(1000)
    bench.page.keyboard.type("800, 1000, 1200")
    bench.form("budget.cost", "A range")
    assert data_of(bench)["budget"] == {
        "cost": {"from": "800", "to": "1200", "step": "200"},
        "weight": "70",
    }
    bench.tab("Block")
    bench.choose("left")
    bench.form("blocks.left.units", "A list")
    assert data_of(bench)["blocks"]["left"]["units"] == [*"1234"]


def test_a_tool_follows_a_new_name_and_a_refused_name_stays(visit, host):
    bench, _ = opened(visit, host)
    bench.choose("left")
    bench.rename("blocks.left", "right")
    assert bench.page.input_value('[data-name="blocks.left"]') == "right"
    bench.page.fill('[data-name="blocks.left"]', "duty")
    bench.press("Add in parallel")
    bench.block("right").drag_to(bench.block("duty"), target_position={"x": 120, "y": 30})
    bench.choose("block 1")
    bench.block("block 1").press("Backspace")
    assert data_of(bench)["system"] == "series(duty, right)"


def test_a_stopping_server_loses_no_edit_and_reloads_make_one_draft(visit, host):
    bench, _ = opened(visit, host)
    bench.choose("left")
    stopping = [{"status": 503, "json": {"detail": "Stopping."}}]
    bench.page.route(
        EDIT, lambda route: route.fulfill(**stopping[0]) if stopping else route.continue_()
    )
    bench.fill("parts.a", cost=111)
    bench.page.fill('[data-name="blocks.left"]', "right")
    bench.fill("parts.a", reliability=0.95)
    bench.shows("#trouble", "does not answer")
    bench.page.reload()
    stopping.clear()
    for _ in range(2):
        bench.shows("#name", "Kept")
        bench.idle()
        bench.page.reload()
    bench.shows("#name", "Kept")
    assert data_of(bench)["parts"]["a"] == {
        "reliability": "0.95",
        "cost": "111",
        "uses": {"weight": "5"},
    }
    assert bench.page.evaluate("localStorage.length") == 1
    bench.press("Save")
    bench.shows("#kept", "revision 2")
    assert bench.page.evaluate("localStorage.length") == 0


def test_edits_are_merged_and_an_old_revision_is_restored(visit, host):
    bench, study = opened(visit, host)
    theirs = STUDY.replace("cost: 50", "cost: 55").replace("0.9,", "0.7,")
    host.put(f"/studies/{study}", content=theirs, headers={"If-Match": "1"})
    bench.choose("left")
    bench.fill("parts.a", cost=111, reliability=0.95)
    bench.press("Save")
    bench.press("Merge mine with theirs")
    bench.shows("#conflict", "parts.a.reliability: yours is 0.95, and theirs 0.7")
    bench.press("Merge, and keep theirs there")
    bench.shows("#kept", "revision 3")
    assert host.get(f"/studies/{study}").json()["text"] == theirs.replace("cost: 100", "cost: 111")
    bench.tab("Study")
    bench.press("Revision 1")
    bench.shows("#old", "revision 1 of 3")
    assert "revision=1" in bench.page.url
    bench.press("Restore it as the latest")
    bench.shows("#kept", "revision 4")
    host.delete(f"/studies/{study}")
    bench.page.evaluate("dispatchEvent(new Event('focus'))")
    bench.shows("#kept", "Not saved")


def test_a_dropped_table_is_shown_corrected_and_never_replaces_the_study(visit, host):
    bench, _ = opened(visit, host)
    drop(bench, "list.csv", b"part,Vida,cost\nfan,900,5\nbelt,700,3\n")
    bench.shows("#table", "no column is known to give the parts' lives")
    bench.page.get_by_label("Role of Vida").select_option("mean")
    bench.press("Use it as this study's catalogue")
    assert data_of(bench)["catalogue"] == {"file": "list.csv", "columns": {"mean": "Vida"}}
    bench.press("Undo")
    assert bench.text() == STUDY


def test_a_fit_is_used_in_the_unit_that_the_study_has_by_then(visit, host):
    bench, _ = opened(visit, host)
    drop(bench, "log.csv", b"time (h)\n" + b"".join(b"%d\n" % (876 * n) for n in (1, 3, 6, 11, 29)))
    bench.shows("#messages", "Times are in h")
    bench.tab("Study")
    bench.fill("", time_unit="years")
    bench.press("Use it")
    bench.shows("#panel", "Its mean life is 1 year")


def test_a_dropped_fault_tree_is_drawn_and_swept_with_storage_blocked(visit):
    bench = visit()
    bench.page.add_init_script(
        "for (const name of ['localStorage', 'sessionStorage'])"
        " Object.defineProperty(window, name, {get() { throw new Error('blocked'); }});"
        "delete Map.groupBy;"
    )
    bench.page.reload()
    bench.shows("#start", "Examples")
    drop(bench, "water.xml", (CONFIGS / "cooling-water.xml").read_bytes())
    expect(bench.page.get_by_alt_text("The fault tree")).to_be_visible(timeout=60_000)
    bench.shows("#frontier", "Fussell-Vesely")
    bench.shows("#standing", "Proved")


def test_sites_and_phases_are_stated_with_no_yaml(visit, host):
    bench, _ = opened(visit, host, STUDY.replace(", uses: {weight: 5}", ""))
    bench.tab("Parts")
    bench.press("New block")
    bench.fill("parts.part 1", reliability=0.99, cost=1)
    bench.rename("blocks.block 1", "buses")
    bench.choose("left")
    bench.fill("blocks.left", spread_over="buses")
    bench.tab("Question")
    bench.add("phases")
    bench.add("phases")
    bench.fill("phases.0", time=5, name="launch")
    bench.tab("Phase: launch")
    for name, tool in ("left", "Add a block"), ("right", "Add in parallel"):
        bench.page.select_option("#existing", name)
        bench.press(tool)
    assert bench.result()["points"][0]["value"] == pytest.approx(1 - 0.2 * (1 - 0.99 * 0.9999))


class Model:
    """What the study should be: its data, and stacks of that for undo and redo."""

    def __init__(self):
        self.data, self.past, self.future = editing.read(STUDY), [], []

    @property
    def block(self):
        return next(iter(self.data["blocks"]))

    @property
    def part(self):
        return self.data["blocks"][self.block]["part"]

    def numbers(self):
        """The path of each, and the panel that has it."""
        part, block = ("parts", self.part), ("blocks", self.block)
        found = {("budget", name): "Question" for name in ("cost", "weight")}
        own = (*part, "cost"), (*part, "uses", "weight"), (*block, "units", "max")
        return found | dict.fromkeys(own, "Block")

    def section(self, path):
        return reduce(getitem, path[:-1], self.data)

    def remember(self):
        self.past, self.future = [*self.past, deepcopy(self.data)], []

    def rename(self, old, new):
        self.remember()
        self.data = json.loads(re.sub(rf"\b{old}\b", new, json.dumps(self.data)))

    def travel(self, source, target):
        target.append(self.data)
        self.data = source.pop()


def show_panel(bench, model, panel):
    bench.tab(panel)
    if panel == "Block":
        bench.choose(model.block)


def type_a_number(bench, model, rng, is_stopped):
    """It clears the field, and pauses now and then. A cost budget may become a list."""
    page, (path, panel) = bench.page, rng.choice([*model.numbers().items()])
    show_panel(bench, model, panel)
    old = model.section(path)[path[-1]]
    was_a_list = isinstance(old, list)
    last = old[-1] if was_a_list else old
    count = rng.choice([1, 3]) if path == ("budget", "cost") else 1
    values = [str(int(last) + 1 + step) for step in range(count)]
    if is_stopped:
        page.route(EDIT, lambda route: route.fulfill(status=503, json={"detail": ""}))
    bench.field(".".join(path)).fill("")
    text = ", ".join(values)
    for keys in text[0], text[1:]:
        page.clock.run_for(rng.choice([0, 300]))
        page.keyboard.type(keys)
    page.keyboard.press("Tab")
    page.unroute(EDIT)
    page.clock.run_for(1100)
    model.remember()
    model.section(path)[path[-1]] = values if values[1:] or was_a_list else values[0]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_work_leaves_the_study_that_a_simple_model_gives(seed, visit, host):
    (bench, _), rng, model = opened(visit, host), random.Random(seed), Model()
    bench.page.route("**/preview*", lambda route: route.abort())
    bench.page.route("**/check*", lambda route: route.abort())
    bench.page.clock.install()
    for step in range(8):
        act = rng.choice(["type", "type", "stopped", "rename", "undo", "undo", "redo", "reload"])
        if act == "undo" and model.past:
            bench.press("Undo")
            model.travel(model.past, model.future)
        elif act == "redo" and model.future:
            bench.press("Redo")
            model.travel(model.future, model.past)
        elif act == "reload":
            bench.page.reload()
            bench.shows("#name", "Kept")
            model.past, model.future = [], []
        elif act == "rename":
            kind, old = rng.choice([("blocks", model.block), ("parts", model.part)])
            show_panel(bench, model, "Block")
            bench.rename(f"{kind}.{old}", f"name{step}")
            model.rename(old, f"name{step}")
        else:
            type_a_number(bench, model, rng, is_stopped=act == "stopped")
        bench.idle()
    assert data_of(bench) == model.data
