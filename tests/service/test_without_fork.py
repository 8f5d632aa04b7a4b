"""The service as it runs on Windows, where each new process starts an interpreter."""

import sys

import psutil
import pytest

from tests.service.support import SMALL, serving
from tests.support import eventually

pytestmark = pytest.mark.slow

SPAWNING = (
    "import multiprocessing; multiprocessing.set_start_method('spawn'); "
    "from optirel.cli.start import main; main()"
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data"), program=[sys.executable, "-c", SPAWNING]) as own:
        yield own


def workers(server):
    children = psutil.Process(server.process.pid).children()
    alive = (child for child in children if child.status() != psutil.STATUS_ZOMBIE)
    return {child for child in alive if "spawn_main" in " ".join(child.cmdline())}


def test_edits_are_checked_by_workers_that_are_kept(server):
    warm = eventually(lambda: workers(server))
    for _ in range(3):
        assert server.post("/check", content=SMALL).status_code == 200
    assert server.post("/check", content="parts: 3").status_code == 422
    assert workers(server) == warm


def test_a_worker_that_is_lost_while_idle_costs_no_request(server):
    for worker in eventually(lambda: workers(server)):
        worker.kill()
    assert server.post("/check", content=SMALL).status_code == 200


def test_a_job_runs_to_its_end(server):
    job = server.submit(SMALL)
    assert server.wait(job, "done", "failed")["state"] == "done"
    assert server.get(f"/jobs/{job}/result").json()["points"][0]["value"] == 1 - 0.5**2
