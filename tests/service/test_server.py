"""Against a real server process, on a loopback port that the system picks."""

import io
import json
import os
import re
import signal
import sqlite3
import subprocess
from contextlib import contextmanager, suppress

import httpx
import psutil
import pytest
import xlsxwriter

import optirel
from optirel.service.store import MIGRATIONS, Store
from tests.support import COMMAND, CONFIGS, ROOT, eventually, hard_study

SMALL = (
    "parts: {p: {reliability: 0.5, cost: 1}}\nblocks: {b: {part: p, "
    "units: {min: 1}}}\nsystem: b\nbudget: {cost: 2}\n"
)
HARD = json.dumps(hard_study())


class Server(httpx.Client):
    def submit(self, study, **options):
        answer = self.post("/jobs", params=options, content=study)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def wait(self, job, *states):
        return eventually(
            lambda: (found := self.get(f"/jobs/{job}").json())["state"] in states and found
        )

    def workers(self):
        return [
            worker
            for child in psutil.Process(self.process.pid).children()
            for worker in child.children()
        ]


@contextmanager
def serving(folder, *options):
    command = [*COMMAND, "serve", "--port", "0", "--data", folder, *options]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            with Server(base_url=address, timeout=60, trust_env=False) as server:
                server.process = process
                yield server
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data"), "--workers", "2", "--queue-limit", "2") as server:
        yield server


def test_a_job_gives_the_command_lines_result_and_can_be_listed_and_deleted(server):
    files = [("study", (name, (CONFIGS / name).read_bytes())) for name in ["fyffe.yaml"]]
    files.append(("tables", ("fyffe.csv", (CONFIGS / "fyffe.csv").read_bytes())))
    job = server.post("/jobs?command=sweep", files=files).json()["id"]
    progress = server.wait(job, "done", "failed")["progress"]
    assert progress.items() >= {"done": 33, "total": 33, "gap": None}.items()
    assert (
        server.get(f"/jobs/{job}/result").json() == optirel.sweep(CONFIGS / "fyffe.yaml").to_dict()
    )
    assert "<h1>Fyffe, Hines and Lee</h1>" in server.get(f"/jobs/{job}/report").text
    assert [one["id"] for one in server.get("/jobs?limit=1").json()["jobs"]] == [job]
    assert server.get("/jobs?offset=1000").json()["jobs"] == []
    assert server.delete(f"/jobs/{job}").status_code == 204
    assert server.get(f"/jobs/{job}").status_code == 404


def test_it_describes_itself(server):
    assert server.get("/health").json()["status"] == "ok"
    assert {"/jobs", "/jobs/{id}/result"} <= server.get("/openapi.json").json()["paths"].keys()


def test_a_bad_study_gets_the_command_lines_message(server, cli, tmp_path):
    (tmp_path / "study.yaml").write_text(bad := SMALL.replace("0.5", "1.5"))
    answer = server.post("/jobs", content=bad)
    assert (answer.status_code, answer.json()["detail"]) == (
        422,
        cli("check", "study.yaml")[2].strip(),
    )
    assert server.post("/jobs?command=evaluate", content=SMALL).status_code == 422


def test_a_study_cannot_name_the_servers_files(server, tmp_path):
    (table := tmp_path / "private.csv").write_text("part,reliability,time\np,0.5,1\n")
    for name in (table, os.path.relpath(table, "/tmp/any"), "configs/fyffe.csv"):
        for study in (
            f"catalogue: {name}\nsystem: p",
            f"parts: {{p: {{life: {{dist: exponential, data: {name}}}}}}}\nsystem: p",
        ):
            answer = server.post("/jobs", content=study)
            assert answer.status_code == 422 and "not among the files sent" in answer.text


def test_foreign_hosts_and_origins_and_large_bodies_are_refused(server):
    assert server.get("/jobs", headers={"Host": "elsewhere.example"}).status_code == 403
    for origin in ("https://elsewhere.example", "null", "http://127.0.0.1:1"):
        assert server.post("/jobs", content=SMALL, headers={"Origin": origin}).status_code == 403
    assert server.post("/jobs", content=b"#" * 2_000_001).status_code == 413
    assert server.post("/jobs", content=iter([b"#" * 1_500_000] * 2)).status_code == 413
    assert server.post("/jobs", files={"study": b"#" * 25_000_001}).status_code == 413


def test_a_hard_job_blocks_no_other_and_a_full_queue_says_so(server):
    hard = [server.submit(HARD)]
    assert server.wait(server.submit(SMALL), "done", "failed")["state"] == "done"
    assert server.get(f"/jobs/{hard[0]}/result").status_code == 409
    hard.append(server.submit(HARD))
    server.wait(hard[1], "running")
    hard += [server.submit(HARD), server.submit(HARD)]
    assert server.post("/jobs", content=SMALL).status_code == 429
    for job in reversed(hard):
        assert server.post(f"/jobs/{job}/cancel").json()["state"] == "cancelled"
    eventually(lambda: not server.workers())


def test_a_job_that_keeps_killing_its_worker_fails_with_the_reason(server):
    job = server.submit(HARD)

    def kill_until_it_fails():
        for worker in server.workers():
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        return server.get(f"/jobs/{job}").json()["error"]

    assert "died 3 times" in eventually(kill_until_it_fails)
    assert server.get(f"/jobs/{job}").json()["state"] == "failed"


def test_the_page_leads_from_an_example_to_its_report(server, browser):
    page, errors, requests = browser.new_page(), [], []
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    page.set_default_timeout(90_000)
    page.goto(str(server.base_url))
    page.select_option("#example", "pump-line")
    study = page.input_value("#study")
    page.fill("#study", study.replace("mission_time", "mision_time"))
    line = study[: study.index("mission_time")].count("\n") + 1
    assert page.locator("#gutter .wrong").inner_text() == str(line)
    page.fill("#study", study)
    page.click("#run")
    assert page.frame_locator("#report").locator("h1").inner_text() == "Pump line"
    page.reload()
    assert "Pump line" in page.locator("#jobs .current").inner_text()
    assert errors == []
    assert all(url.startswith((str(server.base_url), "data:")) for url in requests)


@pytest.fixture
def page(server, browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.set_default_timeout(60_000)
    page.goto(str(server.base_url))
    page.locator("#findings .sound").wait_for()
    yield page
    assert errors == []


def drop(page, name, content):
    transfer = page.evaluate_handle(
        "([name, bytes]) => { const t = new DataTransfer(); "
        "t.items.add(new File([new Uint8Array(bytes)], name)); return t; }",
        [name, list(content)],
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})


def holds(page, text):
    return eventually(lambda: text in page.input_value("#study"), 20)


def test_from_a_dropped_spreadsheet_to_a_report_with_no_yaml_typed(page):
    name, stream = "<img src=x onerror=alert>", io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(
            [["Part", "MTBF (h)", "Cost"], [name, 1000, 50], ["fan", 4000, 20]]
        ):
            sheet.write_row(i, 0, row)
    drop(page, "parts.xlsx", stream.getvalue())
    page.locator("#diagrams text", has_text=name).first.wait_for()
    assert page.get_by_label(f"Name of {name}").first.input_value() == name
    assert page.locator("main img").count() == 0
    page.click("#run")
    report = page.frame_locator("#report")
    assert report.locator("h1").inner_text() == "parts"
    assert name in report.locator("table", has_text="Point 1").first.inner_text()

    page.get_by_label("mean of fan").fill("1000")
    page.locator("#findings .sound").wait_for()
    page.get_by_label("Name", exact=True).fill("worse")
    page.click("#run")
    report.locator("h1", has_text="worse").wait_for()
    page.locator("#earlier option", has_text="parts").first.wait_for(state="attached")
    page.select_option("#earlier", index=1)
    page.click("#overlay-run")
    page.locator("#overlay li").nth(1).wait_for()
    page.select_option("#point", "1")
    page.click("#evaluate-point")
    assert "an MTTF of 500 h" in report.locator(".decision", has_text="Summary").inner_text()


def test_fields_and_text_keep_in_step_by_keyboard_and_edits_survive(page):
    page.get_by_label("mean of fan").focus()
    page.keyboard.press("Control+A")
    page.keyboard.type("2 years")
    page.keyboard.press("Tab")
    page.keyboard.type("275")
    assert holds(page, "mean: 2 years}, cost: 275}") and holds(page, "# failures per 1e9 h")
    page.locator("output", has_text="17,520 h").wait_for()
    page.get_by_label("Name of fans").fill("blowers")
    page.keyboard.press("Enter")
    page.locator("#diagrams text", has_text="blowers").wait_for()
    page.get_by_label("Units in blowers").fill("2 to 4")
    assert holds(page, "units: {min: 2, max: 4}") and holds(page, "{success: 0.98, cost: 300}")

    page.fill("#study", page.input_value("#study").replace("cost: 1200", "cost: 1234"))
    assert eventually(lambda: page.get_by_label("Cost of pump").input_value() == "1234", 20)
    page.select_option("#example", "bridge")
    page.reload()
    assert holds(page, "name: Bridge")
    page.select_option("#example", "starter")
    assert holds(page, "cost: 1234") and holds(page, "blowers")


def test_dropped_life_data_are_fitted_and_can_be_used(page):
    drop(
        page, "tests.csv", b"time (h),status\n100,failed\n900,failed\n2000,failed\n3000,censored\n"
    )
    page.get_by_label("The part to give this life").select_option("pump")
    page.get_by_role("button", name="Use it").last.click()
    page.locator("output", has_text="2,000 h").wait_for()  # 6,000 h on test, and three failures


def test_accepted_jobs_survive_kill_9_and_a_time_limit_keeps_the_best_so_far(tmp_path):
    with serving(tmp_path, "--workers", "1") as first:
        jobs = [first.submit(json.dumps(hard_study(points=1))), first.submit(SMALL)]
        first.wait(jobs[0], "running")
    with serving(tmp_path, "--time-limit", "3") as second:
        assert [second.wait(job, "done", "failed")["error"] for job in jobs] == [None, None]
        # Whether the small one is proved in the time depends on the machine. Both have a design.
        hard, small = (second.get(f"/jobs/{job}/result").json()["points"][0] for job in jobs)
        assert hard["status"] == "feasible" and hard["design"] and small["design"]
        with pytest.raises(optirel.InputError, match="another server"):
            Store(tmp_path)


def test_a_token_is_needed_once_set_and_memory_is_limited(tmp_path):
    with serving(tmp_path, "--token", "open sesame", "--memory-limit", "50") as server:
        assert server.get("/jobs").status_code == 401
        assert server.get("/jobs", headers={"Authorization": "Bearer wrong"}).status_code == 401
        server.headers["Authorization"] = "Bearer open sesame"
        assert (
            "memory limit of 50 MB" in server.wait(server.submit(HARD), "failed", "done")["error"]
        )


def test_an_older_database_is_migrated_and_a_newer_one_refused(tmp_path, monkeypatch):
    with sqlite3.connect(tmp_path / "jobs.sqlite") as db:
        db.executescript(f"{MIGRATIONS[0]}; PRAGMA user_version=1")
        db.execute(
            "INSERT INTO jobs (id, name, command, study_file, options, created) "
            "VALUES ('a', 'Kept', 'sweep', 's', '{}', '')"
        )
    with monkeypatch.context() as patch:
        patch.setattr(
            "optirel.service.store.MIGRATIONS",
            [*MIGRATIONS, "ALTER TABLE jobs ADD extra DEFAULT 7"],
        )
        store = Store(tmp_path)
        assert (store.get("a")["name"], store.get("a")["extra"]) == ("Kept", 7)
        store.close()
    with pytest.raises(optirel.InputError, match="newer optirel"):
        Store(tmp_path)
