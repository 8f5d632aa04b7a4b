"""Runs each job in a process of its own, under limits on its time and memory."""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

import psutil

from optirel.base.progress import Step
from optirel.service import processes
from optirel.service.jobs import work
from optirel.service.settings import Settings
from optirel.service.store import Store

GRACE = 30.0  # seconds past the time limit, for the report, before a worker is killed
_TICK = 0.05


@dataclass
class _Worker:
    process: Any
    pipe: Connection
    deadline: float
    progress: Step = field(default_factory=Step)


class Supervisor:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._thread = threading.Thread(target=self._run, name="supervisor", daemon=True)
        self.store, self.settings = store, settings
        self.workers: dict[str, _Worker] = {}
        self.trouble: str | None = None  # why its last round failed
        self._stopping = threading.Event()
        self._context = processes.context()

    def start(self) -> None:
        self._thread.start()

    def _run(self) -> None:
        recovered = False
        while not self._stopping.wait(_TICK):
            try:
                if not recovered:
                    self.store.recover()
                    recovered = True
                for job in list(self.workers):
                    self._watch(job)
                while len(self.workers) < self.settings.workers and (row := self.store.take_next()):
                    self._launch(row)
                self.trouble = None
            except Exception as error:  # a full disk, say, which may pass
                self.trouble = f"{type(error).__name__}: {error}"
                logging.getLogger("optirel").exception("The supervisor will try again")
                self._stopping.wait(1)
        for job in list(self.workers):
            self._dismiss(job)
            self.store.requeue(job)

    @property
    def is_well(self) -> bool:
        return self._thread.is_alive() and not self.trouble

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _launch(self, row: dict[str, Any]) -> None:
        job, limit = row["id"], self.settings.time_limit
        try:
            ours, theirs = self._context.Pipe(duplex=False)
            with theirs:
                arguments = self.store.request(row), self.store.results(job), limit, theirs
                process = self._context.Process(target=work, args=arguments, daemon=True)
                process.start()
        except (OSError, EOFError) as error:
            self.store.worker_died(job, f"on starting ({error})")
            raise
        self.workers[job] = _Worker(process, ours, time.monotonic() + limit + min(GRACE, 5 + limit))

    def _watch(self, job: str) -> None:
        worker, ending = self.workers[job], None
        alive = worker.process.is_alive()  # before reading, so that its last words are not missed
        with suppress(EOFError, OSError):
            while not ending and worker.pipe.poll():
                state, detail = worker.pipe.recv()
                if state == "running":
                    worker.progress = detail
                else:
                    ending = state, detail
        if not ending and alive and (excess := self._excess(worker)):
            ending = "failed", excess
        row = self.store.get(job)
        if ending:
            self.store.end(job, *ending, *worker.progress[:2])
        elif not alive:
            code = worker.process.exitcode
            self.store.worker_died(
                job, f"by signal {-code}" if code < 0 else f"with exit code {code}"
            )
        if ending or not alive or not row or row["state"] != "running":
            self._dismiss(job)

    def _excess(self, worker: _Worker) -> str | None:
        remedy = "Make the study smaller, or run it with the command line."
        if time.monotonic() > worker.deadline:
            return (
                f"It ran past the server's time limit of {self.settings.time_limit:g} s. {remedy}"
            )
        with suppress(psutil.Error):
            if (
                psutil.Process(worker.process.pid).memory_info().rss
                > self.settings.memory_limit * 1e6
            ):
                return (
                    "It went over the server's memory limit of "
                    f"{self.settings.memory_limit:,} MB. {remedy}"
                )
        return None

    def _dismiss(self, job: str) -> None:
        worker = self.workers.pop(job)
        worker.process.kill()
        worker.process.join()
        worker.pipe.close()
        self.store.tidy(job)
