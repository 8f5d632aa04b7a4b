from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from optirel.service.routes import create_app
from optirel.service.settings import Settings
from optirel.service.store import Store
from optirel.service.supervisor import Supervisor
from tests.service.support import serving


@pytest.fixture(scope="session")
def host(tmp_path_factory):
    """A server that tests share, so it holds the jobs and the studies of others."""
    with serving(tmp_path_factory.mktemp("shared")) as server:
        yield server


@pytest.fixture
def visit(host, browser):
    """Opens a tab. None may meet an error, or ask anything of another address."""
    from tests.service.bench import Bench

    benches = []

    def opened(query="", start=None):
        benches.append(bench := Bench(context.new_page(), host))
        bench.page.goto(f"{host.base_url}/{query}")
        if start:
            bench.press(start)
        return bench

    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        yield opened
    for bench in benches:
        assert bench.errors == []
        assert all(url.startswith((str(host.base_url), "data:", "blob:")) for url in bench.requests)


@pytest.fixture
def client(tmp_path):
    """A server whose supervisor is not running."""
    settings = Settings(tmp_path, "127.0.0.1", 0, None, (), 1, 60, 2048, 10)
    with closing(Store(tmp_path)) as store:
        app = create_app(store, Supervisor(store, settings), settings)
        with TestClient(app, "http://localhost") as client:
            client.store = store
            yield client
