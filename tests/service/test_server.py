"""Against a real server process, on a loopback port that the system picks."""

import json
import os
import socket
import sqlite3
from contextlib import ExitStack, suppress

import psutil
import pytest

import optirel
from optirel.service.store import MIGRATIONS, Store
from tests.service.support import HARD, SMALL, serving
from tests.support import CONFIGS, eventually, hard_study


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


def test_slow_previews_block_no_check_and_end_when_their_clients_leave(server):
    request = (
        f"POST /preview HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(HARD)}\r\n\r\n{HARD}"
    )
    with ExitStack() as clients:
        for _ in range(3):
            address = server.base_url.host, server.base_url.port
            clients.enter_context(socket.create_connection(address)).sendall(request.encode())
        assert server.post("/check", content=SMALL).json()["has_choices"]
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


@pytest.mark.slow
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


@pytest.mark.slow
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
