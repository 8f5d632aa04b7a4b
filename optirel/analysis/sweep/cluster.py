"""Solving runs of a sweep's points on Dask: on this machine's cores, or on a cluster."""

import logging
import pkgutil
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from optirel.analysis.describe import rechecked
from optirel.base.borrowing import settings_restored
from optirel.errors import CannotCompute, InputError
from optirel.optimize.allocator import reuse_freed_memory
from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper
from optirel.result_types.common import SolverUsed, StudyData
from optirel.version import __version__

_PATIENCE = 10  # seconds to wait for a scheduler, or for a first worker
_LOOK_EVERY = 0.5  # seconds
_worker = threading.local()


class Request(NamedTuple):
    """What a worker needs to know of a sweep."""

    study: StudyData
    option: str | None
    solver: str
    patient: bool
    gap: float
    ranks: bool


def solve_run(
    version: str, request: Request, points: Sequence[int], seconds: float | None
) -> tuple[list[tuple[int, Solution]], SolverUsed]:
    """A worker's task. It keeps the last study's menus and tables for its next run."""
    if version != __version__:
        raise CannotCompute(
            f"a worker has optirel {__version__}, not {version}. Install the same on all."
        )
    study, option, solver, patient, gap, ranks = request
    if getattr(_worker, "key", None) != (study, option, solver, ranks):
        problem = replace(rechecked(study).choosing(option).problem, ranks=ranks)
        _worker.sweeper, _worker.key = Sweeper(problem, solver), (study, option, solver, ranks)
    sweeper: Sweeper = _worker.sweeper
    goals = [sweeper.problem.goals[i] for i in points]
    deadline = Deadline(seconds, len(goals), patient, gap)
    with _stopping_if_cancelled(deadline):
        return list(zip(points, sweeper.solve(goals, deadline))), sweeper.used


@contextmanager
def _stopping_if_cancelled(deadline: Deadline) -> Iterator[None]:
    """Dask lets a running task run on, whether its client cancelled it or went away.

    But the scheduler then no longer lists it as being processed.
    """
    import distributed

    key, ended = distributed.get_worker().get_current_task(), threading.Event()
    client = distributed.get_client()

    def is_wanted() -> bool:
        try:
            return any(key in keys for keys in client.processing().values())
        except Exception:  # the scheduler has gone, or the client has, in any of many ways
            return False

    def watch() -> None:
        while not ended.wait(_LOOK_EVERY):
            if not is_wanted():
                deadline.interrupt()
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client

    def submit(
        self, request: Request, runs: Sequence[Sequence[int]], time_limit: float | None
    ) -> list[Any]:
        threads = max(sum(self.client.nthreads().values()), 1)
        share = time_limit and time_limit / -(-max(len(runs), 1) // threads)
        # Large budgets take longest, and starting with them leaves no straggler at the end.
        return [
            self.client.submit(
                solve_run,
                __version__,
                request,
                run,
                share,
                priority=run[0],
                pure=False,
            )
            for run in reversed(runs)
        ]

    def arrivals(
        self, futures: list[Any], deadline: Deadline
    ) -> Iterator[tuple[list[tuple[int, Solution]], SolverUsed]]:
        """Dask runs a lost worker's tasks again by itself."""
        import distributed

        staffed = time.monotonic()
        while futures and not deadline.overdue and not deadline.interrupted:
            try:
                done, waiting = distributed.wait(
                    futures, timeout=0.2, return_when="FIRST_COMPLETED"
                )
            except TimeoutError:
                if self.client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() > staffed + 6 * _PATIENCE:
                    raise _lost("it has had no worker for a minute") from None
                continue
            except distributed.client.FutureCancelledError as error:
                raise _lost(type(error).__name__) from None
            futures = list(waiting)
            for future in done:
                try:
                    yield future.result()
                except (distributed.KilledWorker, distributed.CancelledError) as error:
                    raise _lost(type(error).__name__) from None
        self.client.cancel(futures)


def _lost(why: str) -> CannotCompute:
    return CannotCompute(
        f"the cluster could not finish the sweep ({why}). Check its scheduler, "
        "and its workers' memory; --resume then keeps the finished points."
    )


@contextmanager
def connected(workers: int, scheduler: str | None) -> Iterator[Cluster | None]:
    if workers < 1 or (scheduler and workers > 1):
        raise InputError("give `workers` of 1 or more, or a `scheduler`, but not both.")
    if workers == 1 and not scheduler:
        yield None
        return
    with settings_restored(), _client(workers, scheduler) as client:
        if scheduler:
            _check_equipped(client, scheduler)
        else:
            client.run(reuse_freed_memory)
        yield Cluster(client)


def _check_equipped(client: Any, address: str) -> None:
    """Dask unpickles tasks on the scheduler too, so optirel is needed there as on the workers."""
    ask = pkgutil.resolve_name, "optirel:__version__"
    try:
        found = {"the scheduler": client.run_on_scheduler(*ask)}
    except (ImportError, AttributeError) as error:
        found = {"the scheduler": error}
    if found["the scheduler"] == __version__:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise CannotCompute(
                f"the cluster has no worker. Start one with: dask worker {address}"
            ) from None
        found = {f"the worker {k}": v for k, v in client.run(*ask, on_error="return").items()}
    for where, version in found.items():
        if version != __version__:
            has = f"has optirel {version}" if isinstance(version, str) else "does not have optirel"
            raise CannotCompute(f"{where} {has}. Install optirel {__version__} there.")


@contextmanager
def _client(workers: int, scheduler: str | None) -> Iterator[Any]:
    try:
        import dask.config
        import distributed
    except ImportError:
        raise CannotCompute(
            "--workers and --scheduler need the `cluster` extra. "
            'In optirel\'s source folder, run: pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        if not scheduler:  # with no dashboard, nobody reads the samples that it takes
            stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        address = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                local_directory=stack.enter_context(tempfile.TemporaryDirectory()),
            )
        )
        try:
            client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at `{scheduler}` ({error}). Check the address."
            ) from None
        with client, client.as_current():
            yield client
