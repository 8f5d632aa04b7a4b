"""Processes on this machine that help with a sweep, once it has proved long enough to need them.

This process solves runs from the front of one queue, and the helpers from its back. So a short
sweep starts none, and a long one never waits for them to start.
"""

import math
import multiprocessing
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

from optirel.analysis.sweep.tasks import Arrival, Request, Run, deadline_for, solved_afar
from optirel.base import clock
from optirel.base.forking import Ticker, can_fork
from optirel.base.processes import settle_in
from optirel.optimize.allocator import reuse_freed_memory
from optirel.optimize.deadline import Deadline

START_AFTER = 2.0  # seconds, which is about twice what a helper takes to start
_QUICK = 1.0  # seconds. If runs take no more, one that a helper holds is not waited for
_LOOK_EVERY = 0.05


@dataclass(eq=False)
class _Task:
    request: Request
    run: Run
    seconds: float | None
    answer: list[Arrival] | None = None
    is_held: bool = False  # by a helper
    done: threading.Event = field(default_factory=threading.Event)


def _help(pipe: Connection) -> None:
    """A helper's whole life. A task that fails is left for the caller, who then meets the error."""
    settle_in()
    reuse_freed_memory()
    with suppress(Exception):
        pipe.send([])
        while True:
            request, runs, seconds = pipe.recv()
            pipe.send(solved_afar(request, runs, deadline_for(request, runs, seconds)))


class LocalWorkers:
    """`count` includes this process."""

    includes_this_process = True

    def __init__(self, count: int) -> None:
        self._count, self._waiting = count, list[_Task]()
        self._changed, self._closed = threading.Condition(), threading.Event()
        self._processes: list[Any] = []
        self._threads: list[threading.Thread] = []
        # Until they are needed there are no threads, which would keep this process from forking.
        self._timer = Ticker(self._start_helpers, max(START_AFTER, _LOOK_EVERY))
        self._timer.start()

    @property
    def beats_forking(self) -> bool:
        return self._count > 2 or not can_fork()

    def _start_helpers(self) -> None:
        while len(self._threads) < min(self._count - 1, len(self._waiting)):
            self._threads.append(threading.Thread(target=self._feed_a_helper, daemon=True))
            self._threads[-1].start()

    def submit(
        self, request: Request, runs: Sequence[Run], time_limit: float | None
    ) -> list[_Task]:
        turns = -(-max(len(runs), 1) // self._count)
        tasks = [_Task(request, run, time_limit and time_limit / turns) for run in runs]
        with self._changed:
            self._waiting += tasks
            self._changed.notify_all()
        return tasks

    def arrivals(
        self, submitted: list[_Task], deadline: Deadline, here: Callable[[Run], Iterator[Arrival]]
    ) -> Iterator[Arrival]:
        left, last_took = [*submitted], math.inf
        while left:
            with self._changed:
                ready = (one for one in left if one.answer is not None or not one.is_held)
                task = next(ready, left[0])
                if task in self._waiting:
                    self._waiting.remove(task)
            is_over = deadline.overdue or deadline.interrupted
            if task.is_held and last_took > _QUICK and not is_over:
                task.done.wait(_LOOK_EVERY)
                continue
            left.remove(task)
            if task.answer is None:
                # The helpers' shares of the time run beside this one.
                deadline.points_left = len(task.run) * (1 + len(left) // self._count)
                start = clock.now()
                yield from here(task.run)
                last_took = clock.now() - start
            else:
                yield from task.answer

    def _taken(self) -> list[_Task]:
        """From the back of the queue: one run, or all of a variation's. None once it is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closed.is_set())
            tasks = [] if self._closed.is_set() else [self._waiting.pop()]
            if tasks and (request := tasks[0].request).is_variation:
                while self._waiting and self._waiting[-1].request is request:
                    tasks.insert(0, self._waiting.pop())
            for task in tasks:
                task.is_held = True
            return tasks

    def _feed_a_helper(self) -> None:
        """If the helper is lost, its tasks fall to the caller."""
        context, tasks = multiprocessing.get_context("spawn"), list[_Task]()
        ours, theirs = context.Pipe()
        try:
            with self._changed, theirs:
                if self._closed.is_set() or not self._waiting:
                    return
                process = context.Process(target=_help, args=(theirs,), daemon=True)
                process.start()
                self._processes.append(process)
            ours.recv()
            while tasks := self._taken():
                seconds = sum(task.seconds or 0 for task in tasks) or None
                ours.send((tasks[0].request, [task.run for task in tasks], seconds))
                found: list[Arrival] = ours.recv()
                for task in tasks:
                    task.answer = [one for one in found if one.place in task.run]
                self._release(tasks)
        except (EOFError, OSError, AssertionError):  # the last, where a process may have no child
            self._release(tasks)
        finally:
            ours.close()

    @staticmethod
    def _release(tasks: Sequence[_Task]) -> None:
        for task in tasks:
            task.is_held = False
            task.done.set()

    def close(self) -> None:
        self._timer.stop()
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
        for process in self._processes:
            process.kill()
            process.join()
        for thread in self._threads:
            thread.join()
