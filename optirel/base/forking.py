"""Sharing independent jobs with a forked twin of this process, where there is a core for it."""

import mmap
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, current_process
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from optirel.base import memo, progress

_T = TypeVar("_T")

_LOOK_EVERY = 0.05  # seconds, while waiting for the twin
_LOOKS_FOR_ENDED_THREADS = 20  # the kernel lists one for a moment after it has been joined

_tickers: list["Ticker"] = []
_sharing = threading.Lock()  # held while there is a twin, so that neither side forks again


class Ticker:
    """Calls `tick` every so many seconds, on a thread that stands aside for a fork."""

    def __init__(self, tick: Callable[[], None], seconds: float) -> None:
        self._tick, self._seconds, self._stop = tick, seconds, threading.Event()

    def _run(self) -> None:
        while not self._stop.wait(self._seconds):
            self._tick()

    def start(self) -> None:
        self._stop.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        _tickers.append(self)

    def stop(self) -> None:
        _tickers.remove(self)
        self._stop.set()
        self._thread.join()


def _threads() -> int:
    """0 on any system but Linux."""
    return len([*Path("/proc/self/task").glob("*")])


def can_fork() -> bool:
    """Whether there is a core for a child, and forking is safe."""
    is_alone = _threads() == 1 + len(_tickers) and not current_process().daemon
    return is_alone and len(os.sched_getaffinity(0)) > 1


def fork() -> int | None:
    """As `os.fork`; but None unless it `can_fork`."""
    if not can_fork():
        return None
    paused, pid = [*_tickers], None
    for ticker in paused:
        ticker.stop()
    try:
        for _ in range(_LOOKS_FOR_ENDED_THREADS):
            if _threads() == 1:
                with suppress(OSError):
                    pid = os.fork()
                break
            time.sleep(1e-4)
    finally:
        for ticker in paused if pid != 0 else ():
            ticker.start()
    if pid == 0:
        for stream in range(3):  # so that nobody waits for the child to close them
            os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    return pid


def side_by_side(jobs: Sequence[Callable[[], _T]]) -> list[_T]:
    """What each job returns. This process works from the front, and the twin from the back.

    The first job is always done here, and no other may change what the caller goes on to read.
    Whatever the twin does not deliver is done here too, so any error is raised from here.
    """
    done: dict[int, _T] = {}
    if len(jobs) > 1 and _sharing.acquire(blocking=False):
        try:
            done = _shared(jobs)
        finally:
            _sharing.release()
    return [done[place] if place in done else job() for place, job in enumerate(jobs)]


def _shared(jobs: Sequence[Callable[[], _T]]) -> dict[int, _T]:
    receiving, sending = Pipe(duplex=False)
    # A byte for each job, set by whoever takes it. If both do so at once, it is only done twice.
    with mmap.mmap(-1, len(jobs)) as taken, receiving:
        taken[0] = 1
        with sending:
            if (twin := fork()) == 0:
                receiving.close()
                _be_the_twin(jobs, taken, sending)
        if not twin:
            return {}
        with _minding(twin):
            done = {0: jobs[0]()}
            for place in range(1, len(jobs)):
                if taken[place]:
                    return _awaited(receiving) | done
                taken[place] = 1
                done[place] = jobs[place]()
            return done


def _be_the_twin(jobs: Sequence[Callable[[], Any]], taken: mmap.mmap, sending: Connection) -> None:
    try:
        os.setpgid(0, 0)  # or it would get Ctrl-C both from the terminal and from its parent
        parent, done = os.getppid(), {}

        def leave_if_orphaned() -> None:
            if os.getppid() != parent:
                os._exit(1)

        memo.start_noting()
        Ticker(leave_if_orphaned, _LOOK_EVERY).start()
        with suppress(Exception):
            for place in reversed(range(len(jobs))):
                if taken[place]:
                    break
                taken[place] = 1
                done[place] = jobs[place]()
        sending.send((done, memo.news()))
    finally:
        os._exit(0)


@contextmanager
def _minding(twin: int) -> Iterator[None]:
    """Ctrl-C is passed on to it meanwhile, and it is ended afterwards."""
    usual = signal.getsignal(signal.SIGINT)

    def pass_on(number: int, frame: Any) -> None:
        os.kill(twin, signal.SIGINT)
        assert callable(usual)
        usual(number, frame)

    if callable(usual):
        signal.signal(signal.SIGINT, pass_on)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is pass_on:
            signal.signal(signal.SIGINT, usual)
        with suppress(OSError):
            os.kill(twin, signal.SIGKILL)
            os.waitpid(twin, 0)


def _awaited(receiving: Connection) -> dict[int, Any]:
    with suppress(EOFError, OSError):
        while not receiving.poll(_LOOK_EVERY):
            progress.report("finishing on another core")
        done, news = receiving.recv()
        memo.learn(news)
        return done
    return {}
