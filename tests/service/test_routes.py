import mimetypes
import re

import numpy as np
import pytest

from optirel.service import jobs, sketch
from optirel.service.hints import HINTS
from tests.service.support import SMALL
from tests.support import CONFIGS


def test_jobs_are_refused_while_nothing_can_run_them(client):
    answer = client.post("/jobs", content="parts: {p: {reliability: 0.9}}\nsystem: p")
    assert (answer.status_code, client.get("/jobs").json()["total"]) == (503, 0)


def test_scripts_keep_their_media_type_whatever_the_system_says(client, monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    assert client.get("/app.js").headers["content-type"].startswith("text/javascript")


def test_a_check_past_its_deadline_is_ended_and_says_so(client, monkeypatch):
    monkeypatch.setattr("optirel.service.errands.SECONDS", 0)
    answer = client.post("/check", content=SMALL)
    assert answer.status_code == 503 and "took over 0 s, so it was ended" in answer.text


def test_an_edit_says_where_an_alias_carried_it(client):
    text, edit = "blocks: {a: &x {units: 1}, b: *x}", {"path": ["blocks", "a", "units"], "value": 2}
    assert client.post("/edit", json={"text": text, "edits": [edit]}).json()["also"] == ["blocks.b"]


def test_every_hint_is_for_a_key_of_the_schema(client):
    sections = client.get("/form").json()
    keys = {f"{name}.{one['key']}" for name, fields in sections.items() for one in fields}
    assert HINTS.keys() <= keys | {key.partition(".")[2] for key in keys}


def test_a_quick_run_puts_each_design_where_its_axes_say(client):
    plot = client.post("/preview", content=SMALL.replace("cost: 2", "cost: [1, 4]")).json()["plot"]
    places, costs = zip(*((place, float(text)) for place, text in plot["across"]["ticks"]))
    for spot in plot["lines"][0]["spots"]:
        assert np.interp(spot["at"][0], places, costs) == pytest.approx(int(spot["blocks"]["b"][0]))


@pytest.mark.parametrize("command", ["sweep", "compare"])
def test_a_variation_that_a_quick_run_does_not_reach_is_out_of_time(command, ticking, monkeypatch):
    monkeypatch.setattr(sketch, "SECONDS", 0.3)
    study = (CONFIGS / "standby-generators.yaml").read_text("utf-8")
    study = re.sub(r"^vary:.*?(?=^\w|\Z)", "", study, flags=re.M | re.S)
    study += f"\nvary: {{parts.diesel.mttr: {[*range(10, 34)]}}}\n"
    shown = str(sketch.sketch(jobs.Request(command, "s.yaml", {"s.yaml": study.encode()}, {})))
    assert "Out of time" in shown and "No answer" not in shown
