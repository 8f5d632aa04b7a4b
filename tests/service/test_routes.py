import mimetypes
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from optirel.service.routes import create_app
from optirel.service.settings import Settings
from optirel.service.store import Store
from optirel.service.supervisor import Supervisor


@pytest.fixture
def client(tmp_path):
    """A server whose supervisor is not running."""
    settings = Settings(tmp_path, "127.0.0.1", 0, None, (), 1, 60, 2048, 10)
    with closing(Store(tmp_path)) as store:
        yield TestClient(
            create_app(store, Supervisor(store, settings), settings), "http://localhost"
        )


def test_jobs_are_refused_while_nothing_can_run_them(client):
    answer = client.post("/jobs", content="parts: {p: {reliability: 0.9}}\nsystem: p")
    assert (answer.status_code, client.get("/jobs").json()["total"]) == (503, 0)


def test_scripts_keep_their_media_type_whatever_the_system_says(client, monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    assert client.get("/app.js").headers["content-type"].startswith("text/javascript")
