import multiprocessing
import os
import signal
import subprocess
import sys

import distributed
import pytest

import optirel
from optirel.analysis.sweep.cluster import connected
from optirel.analysis.sweep.run import Options, Sweep
from optirel.study.checking import check
from tests.support import CONFIGS, ROOT, eventually, hard_study


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_frontier(tmp_path):
    study = optirel.load(CONFIGS / "bridge.yaml")
    where = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=0, **where) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += [
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
            f"--local-directory={tmp_path}",
        ]
        workers = [subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        killed_at = []

        def kill_one_midway(step):
            if step.done and not killed_at:
                os.kill(workers[0].pid, signal.SIGKILL)
                killed_at.append(step.done / step.total)

        try:
            with connected(1, scheduler.scheduler_address) as cluster:
                cluster.client.wait_for_workers(2, timeout=60)
                shared = Sweep(check(study), Options(), cluster).finish(kill_one_midway)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert killed_at[0] < 0.5
    assert shared == optirel.sweep(study).to_dict()


@pytest.fixture
def prompt(monkeypatch):
    monkeypatch.setattr("optirel.analysis.sweep.local_workers.START_AFTER", 0)


def test_local_workers_give_the_same_result_as_one_process(prompt):
    study = optirel.load(CONFIGS / "bridge.yaml")
    before = dict(os.environ)
    with connected(2, None) as workers:
        sweep = Sweep(check(study), Options(), workers)
        assert eventually(lambda: sweep.runs[0].futures[-1].answer)
        assert sweep.finish() == optirel.sweep(study).to_dict()
    assert dict(os.environ) == before and not multiprocessing.active_children()


def test_the_runs_of_a_lost_local_worker_are_solved_all_the_same(prompt):
    study = optirel.load(CONFIGS / "bridge.yaml")
    with connected(2, None) as workers:
        sweep = Sweep(check(study), Options(), workers)
        assert eventually(lambda: sweep.runs[0].futures[-1].done.is_set())
        for child in multiprocessing.active_children():
            child.kill()
        assert sweep.finish() == optirel.sweep(study).to_dict()


@pytest.mark.slow
def test_a_sweep_that_ends_before_workers_would_help_starts_none(monkeypatch):
    monkeypatch.setattr("optirel.analysis.sweep.local_workers.START_AFTER", 3600)
    monkeypatch.setattr(multiprocessing, "get_context", None)
    study, vary = CONFIGS / "bridge.yaml", {"mission_time": [100, 200]}
    shared = optirel.sweep(study, workers=4, vary=vary).to_dict()
    assert shared == optirel.sweep(study, vary=vary).to_dict()


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(optirel.CannotCompute, match=r"pip install .*\[cluster\]"):
        optirel.sweep(CONFIGS / "bridge.yaml", scheduler="tcp://127.0.0.1:1")


@pytest.fixture
def shared():
    where = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    where["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **where
    ) as cluster:
        yield cluster


def test_a_cancelled_sweep_frees_its_worker(shared, ticking):
    state = shared.workers[0].state
    with connected(1, shared.scheduler_address) as cluster:
        sweep = Sweep(check(optirel.Study(**hard_study(points=1))), Options(), cluster)
        assert eventually(lambda: state.executing_count) and sweep.runs[0].futures
    assert eventually(lambda: not state.executing_count)


def test_a_cluster_that_cannot_work_says_what_is_missing(shared, monkeypatch):
    monkeypatch.setattr("optirel.analysis.sweep.cluster._PATIENCE", 1)
    with monkeypatch.context() as patch:
        patch.delattr(optirel, "__version__")
        patch.delattr(optirel, "__getattr__")
        with pytest.raises(optirel.CannotCompute, match="scheduler does not have optirel"):
            connected(1, shared.scheduler_address).__enter__()
    shared.scale(0)
    eventually(lambda: not shared.scheduler.workers)
    with pytest.raises(optirel.CannotCompute, match="no worker"):
        connected(1, shared.scheduler_address).__enter__()
