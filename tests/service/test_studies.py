import base64
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from optirel.service import shelf
from optirel.service.store import Store
from tests.support import ROOT

WRONG = "name: Half done  # soon\nparts: {p: {reliability: 7}}\n"


def revise(client, study, after, text):
    return client.put(f"/studies/{study}", content=text, headers={"If-Match": str(after)})


def test_a_study_is_kept_with_its_mistakes_its_tables_and_every_revision(client):
    files = {"study": ("mine.yaml", WRONG), "tables": ("parts.csv", b"\xff,a")}
    answer = client.post("/studies", files=files)
    study = answer.json()["id"]
    assert (answer.status_code, answer.json()["revision"]) == (201, 1)
    assert revise(client, study, '"1"', "parts: [").json() == {"id": study, "revision": 2}
    latest, first = (client.get(f"/studies/{study}{query}").json() for query in ("", "?revision=1"))
    assert (first["name"], first["text"], latest["text"]) == ("Half done", WRONG, "parts: [")
    assert (
        latest["tables"] == first["tables"] == {"parts.csv": base64.b64encode(b"\xff,a").decode()}
    )
    assert [(one["id"], one["revision"]) for one in client.get("/studies").json()["studies"]] == [
        (study, 2)
    ]
    assert client.get(f"/studies/{study}?revision=3").status_code == 404
    assert client.put(f"/studies/{study}", content=WRONG).status_code == 428
    assert client.delete(f"/studies/{study}").status_code == 204
    assert revise(client, study, 2, WRONG).status_code == 404


def test_of_many_who_save_the_same_revision_just_one_succeeds(client):
    study = client.post("/studies", content=WRONG).json()["id"]
    with ThreadPoolExecutor(8) as pool:
        codes = [*pool.map(lambda i: revise(client, study, 1, f"name: n{i}").status_code, range(8))]
    assert sorted(codes) == [200] + [412] * 7
    assert client.get(f"/studies/{study}").json()["name"] == f"n{codes.index(200)}"


@pytest.mark.parametrize(
    ("limit", "most"), [("MOST_STUDIES", 1), ("MOST_BYTES", len(WRONG)), ("MOST_REVISIONS", 1)]
)
def test_past_a_limit_nothing_is_saved_and_the_remedy_is_given(client, monkeypatch, limit, most):
    study = client.post("/studies", content=WRONG).json()["id"]
    monkeypatch.setattr(shelf, limit, most)
    is_revised = limit == "MOST_REVISIONS"
    answer = (
        revise(client, study, 1, "a: b") if is_revised else client.post("/studies", content="a: b")
    )
    assert (
        answer.status_code == 507
        and ("Save a copy" if is_revised else "Delete some") in answer.text
    )
    assert [one["revision"] for one in client.get("/studies").json()["studies"]] == [1]


def test_a_full_disk_says_so_and_loses_nothing(client):
    study = client.post("/studies", content=WRONG).json()["id"]
    with client.store.transaction() as db:
        db.execute("PRAGMA max_page_count = 1")  # no more than it has
    answer = revise(client, study, 1, "#" * 100_000)
    assert answer.status_code == 507 and "disk is full" in answer.text
    assert client.get(f"/studies/{study}").json()["text"] == WRONG


def opened(folder, dump):
    with closing(sqlite3.connect(folder / "jobs.sqlite")) as db:
        db.executescript((ROOT / "tests/stored" / dump).read_text("utf-8"))
        rows = [db.execute(f"SELECT * FROM {table}").fetchall() for table in ("jobs", "files")]
    return rows, closing(Store(folder))


def test_the_released_database_opens_whole_and_takes_studies(tmp_path):
    before, opening = opened(tmp_path, "1/jobs.sql")
    with opening as store:
        with store.transaction() as db:
            after = [
                [*map(tuple, db.execute(f"SELECT * FROM {table}"))] for table in ("jobs", "files")
            ]
        assert all(before) and after == before
        study = shelf.Shelf(store).add("New", "s.yaml", {"s.yaml": b"name: New"})
        assert shelf.Shelf(store).get(study)["files"] == {"s.yaml": b"name: New"}


def test_stored_studies_open_with_their_revisions(tmp_path):
    with opened(tmp_path, "studies-2.sql")[1] as store:
        ((latest,), _) = (own := shelf.Shelf(store)).page(9, 0)
        files = [own.get(latest["id"], revision)["files"] for revision in (1, 2)]
    assert files == [
        {"s.yaml": f"name: {name}".encode(), "t.csv": b"a,b"} for name in ("One", "Two")
    ]
