"""A forked process that gets ready for one job while this one works, and then does it."""

import atexit
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe, current_process
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

_T = TypeVar("_T")

_hired: list[Connection] = []


def can_fork() -> bool:
    """Whether there is a core for another process, and forking is safe. That is only on Linux."""
    threads = list(Path("/proc/self/task").glob("*"))
    return len(threads) == 1 and len(os.sched_getaffinity(0)) > 1 and not current_process().daemon


def hire(prepare: Callable[[], None]) -> None:
    """Where that can be done. It is ended when this process ends."""
    if _hired or not can_fork():
        return
    ours, theirs = Pipe()
    with theirs, suppress(OSError):
        if not (pid := os.fork()):
            ours.close()
            _serve(theirs, prepare)
        atexit.register(os.kill, pid, signal.SIGKILL)
        _hired.append(ours)


def _serve(pipe: Connection, prepare: Callable[[], None]) -> None:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for stream in range(3):  # so that nobody waits for it to close them
            os.dup2(os.open(os.devnull, os.O_RDWR), stream)
        prepare()
        work, arguments = pipe.recv()
        pipe.send(work(*arguments))
    finally:
        os._exit(0)


def done_by_assistant(work: Callable[..., _T], *arguments: Any) -> _T:
    """Or here, if there is none, or it fails. Any error is then raised from here."""
    if _hired:
        with _hired.pop() as pipe, suppress(EOFError, OSError):
            pipe.send((work, arguments))
            return pipe.recv()
    return work(*arguments)
