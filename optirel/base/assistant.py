"""A forked process that gets ready for one job while this one works, and then does it."""

import atexit
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, TypeAlias, TypeVar

from optirel.base.forking import fork

_T = TypeVar("_T")
Steps: TypeAlias = Callable[[], Iterator[None]]  # of getting ready; the job need not wait for all

_PATIENCE = 6.0  # seconds. It would hold its memory all through a long search

_hired: list[tuple[Connection, Steps]] = []
_ready: list[Connection] = []


def hire(prepare: Steps) -> None:
    """Where that can be done. It soon leaves, unless it is `wanted`."""
    ours, theirs = Pipe()
    with theirs:
        if (pid := fork()) == 0:
            ours.close()
            _serve(theirs, prepare)
    if not pid:
        ours.close()
        return
    atexit.register(os.kill, pid, signal.SIGKILL)
    _hired.append((ours, prepare))


def wanted(head_start: Steps | None = None) -> None:
    """Its job will come soon, and it may make a start. One that has left is replaced."""
    if _hired and _hired[0][0].poll():
        gone, prepare = _hired.pop()
        gone.close()
        hire(prepare)
    for pipe, _ in _hired:
        with suppress(OSError):
            pipe.send(head_start)
    _ready.extend(pipe for pipe, _ in _hired)
    _hired.clear()


def _serve(pipe: Connection, prepare: Steps) -> None:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        steps = prepare()
        _until_spoken_to(pipe, steps)
        if pipe.poll(_PATIENCE):
            head_start = pipe.recv()  # it is wanted
            _until_spoken_to(pipe, chain(steps, head_start() if head_start else ()))
            work, arguments = pipe.recv()
            pipe.send(work(*arguments))
    finally:
        os._exit(0)


def _until_spoken_to(pipe: Connection, steps: Iterator[None]) -> None:
    for _ in steps:
        if pipe.poll():
            return


def handed_to_assistant(work: Callable[..., _T], *arguments: Any) -> Callable[[], _T]:
    """A function that waits for the answer.

    If there is no assistant, or it fails, that does the work here, and so raises any error.
    """
    wanted()
    pipe = _ready.pop() if _ready else None
    if pipe:
        with suppress(OSError):
            pipe.send((work, arguments))

    def answer() -> _T:
        if pipe:
            with pipe, suppress(EOFError, OSError):
                return pipe.recv()
        return work(*arguments)

    return answer
