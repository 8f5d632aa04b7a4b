"""Solving runs of a sweep's points on a Dask cluster."""

import pkgutil
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from typing import Any

from optirel.analysis.sweep.local_workers import LocalWorkers
from optirel.analysis.sweep.tasks import Arrival, Request, Run, Workers, deadline_for, solved_afar
from optirel.base.borrowing import settings_restored
from optirel.errors import CannotCompute, InputError
from optirel.optimize.deadline import Deadline
from optirel.version import __version__

_PATIENCE = 10  # seconds to wait for a scheduler, or for a first worker
_LOOK_EVERY = 0.5  # seconds


def solve_runs(
    version: str, request: Request, runs: Sequence[Run], seconds: float | None
) -> list[Arrival]:
    """A Dask worker's task."""
    if version != __version__:
        raise CannotCompute(
            f"a worker has optirel {__version__}, not {version}. Install the same on all."
        )
    deadline = deadline_for(request, runs, seconds)
    with _stopping_if_cancelled(deadline):
        return solved_afar(request, runs, deadline)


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
    includes_this_process, beats_forking = False, True

    def __init__(self, client: Any) -> None:
        self.client = client

    def submit(self, request: Request, runs: Sequence[Run], time_limit: float | None) -> list[Any]:
        """A variation is one task, since its runs share their menus and there are many of them."""
        batches = [runs] if request.is_variation and runs else [[run] for run in runs]
        turns = -(-max(len(batches), 1) // self._threads)
        arguments = solve_runs, __version__, request
        share = time_limit and time_limit / turns
        # Large budgets take longest, and starting with them leaves no straggler at the end.
        return [
            self.client.submit(*arguments, batch, share, priority=batch[0][0], pure=False)
            for batch in reversed(batches)
        ]

    @cached_property
    def _threads(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def arrivals(
        self, submitted: list[Any], deadline: Deadline, here: Callable[[Run], Iterator[Arrival]]
    ) -> Iterator[Arrival]:
        """Dask runs a lost worker's tasks again by itself."""
        import distributed

        futures, staffed = submitted, time.monotonic()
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
                    yield from future.result()
                except (distributed.KilledWorker, distributed.CancelledError) as error:
                    raise _lost(type(error).__name__) from None
        self.client.cancel(futures)


def _lost(why: str) -> CannotCompute:
    return CannotCompute(
        f"the cluster could not finish the sweep ({why}). Check its scheduler, "
        "and its workers' memory; --resume then keeps the finished points."
    )


@contextmanager
def connected(workers: int, scheduler: str | None) -> Iterator[Workers | None]:
    if workers < 1 or (scheduler and workers > 1):
        raise InputError("give `workers` of 1 or more, or a `scheduler`, but not both.")
    if scheduler:
        with settings_restored(), _client(scheduler) as client:
            _check_equipped(client, scheduler)
            yield Cluster(client)
    elif workers > 1:
        with closing(LocalWorkers(workers)) as local:
            yield local
    else:
        yield None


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
def _client(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise CannotCompute(
            "--scheduler needs the `cluster` extra. "
            'In optirel\'s source folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at `{address}` ({error}). Check the address."
        ) from None
    with client, client.as_current():
        yield client
