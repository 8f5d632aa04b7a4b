"""Processes that are kept between requests, where a new one cannot be had by a quick fork."""

import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from fastapi import HTTPException

from optirel.errors import CannotCompute, InputError, OptirelError
from optirel.service import processes

_READY = 2  # workers that are kept idle, so that one is warm when another has been ended
MOST_IDLE = _READY + 1
_MOST_ERRANDS = 200  # of one worker, whose caches grow


def _answer(work: Callable[..., Any], arguments: Any) -> tuple[Any, Any]:
    """What it returns, after None; or the class of its error, and that one's arguments."""
    try:
        return None, work(*arguments)
    except InputError as error:
        return InputError, [error.mistakes]
    except OptirelError as error:
        return CannotCompute, [str(error)]
    except OSError as error:
        return OSError, [error.errno, error.strerror]
    except Exception as error:
        traceback.print_exc()
        message = f"optirel failed with {type(error).__name__}. The server's log has the details."
        return HTTPException, [500, message]


def _serve(pipe: Connection) -> None:
    processes.settle_in()
    with suppress(EOFError, OSError):
        while True:
            tempfile.tempdir, work, arguments = pipe.recv()  # the server removes that folder
            pipe.send("begun")
            pipe.send(_answer(work, arguments))


class Worker:
    """Send `pipe` a temporary folder, a function and its arguments.

    Two messages come back on it: word that the work has begun, and then the answer.
    """

    def __init__(self) -> None:
        context, self.errands = processes.context(), 0
        self.pipe, theirs = context.Pipe()
        with theirs:
            self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
            self.process.start()

    def end(self) -> None:
        self.process.kill()
        self.pipe.close()


class Pool:
    """With a fork each errand gets a new process, and none is kept."""

    def __init__(self) -> None:
        self.keeps = processes.context().get_start_method() == "spawn"
        self._idle, self._lock = list[Worker](), threading.Lock()

    def warm_up(self, busy: int = 0) -> None:
        with self._lock:
            while self.keeps and len(self._idle) + busy < _READY:
                self._idle.insert(0, Worker())

    def take(self) -> Worker:
        """The one that has been warm the longest."""
        with self._lock:
            self._idle = [one for one in self._idle if one.process.is_alive()]
            worker = self._idle.pop() if self._idle else None
        self.warm_up(busy=1)
        return worker or Worker()

    def give_back(self, worker: Worker, is_sound: bool) -> None:
        """It is not sound if it is still at work."""
        worker.errands += 1
        with self._lock:
            if self.keeps and is_sound and worker.errands < _MOST_ERRANDS:
                self._idle.append(worker)
                ended, self._idle = self._idle[:-MOST_IDLE], self._idle[-MOST_IDLE:]
            else:
                ended = [worker]
        for one in ended:
            one.end()
