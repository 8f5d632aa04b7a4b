"""Work that a request waits for, each piece in a process that can be ended."""

import os
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import anyio
import psutil
from fastapi import HTTPException, Request

from optirel.errors import CannotCompute, InputError, OptirelError
from optirel.service import processes
from optirel.service.settings import Settings

SECONDS = 30.0  # from a request's arrival
AT_ONCE = 12
_PROMPT = 0.25  # seconds, after which an errand gives way to newer ones
_TICK = 0.02

_T = TypeVar("_T")


class TooMuch(HTTPException):
    """An errand was ended. That is a limit of the server's, and no mistake in the study."""

    def __init__(self, why: str) -> None:
        super().__init__(
            503, f"This {why}, so it was ended. Run the study as a job, or make it smaller."
        )


def _errand(pipe: Connection, folder: str, work: Callable[..., Any], *arguments: Any) -> None:
    processes.settle_in()
    tempfile.tempdir = folder  # which the server removes, however this ends
    try:
        pipe.send((None, work(*arguments)))
    except InputError as error:
        pipe.send((InputError, [error.mistakes]))
    except OptirelError as error:
        pipe.send((CannotCompute, [str(error)]))
    except OSError as error:
        pipe.send((OSError, [error.errno, error.strerror]))
    except Exception as error:
        traceback.print_exc()
        message = f"optirel failed with {type(error).__name__}. The server's log has the details."
        pipe.send((HTTPException, [500, message]))


class Errands:
    def __init__(self, settings: Settings) -> None:
        self.settings, self._turns = settings, anyio.Semaphore(AT_ONCE)

    async def run(self, request: Request, work: Callable[..., _T], *arguments: Any) -> _T:
        """It ends early if the client leaves. The request's body must have been read."""
        with anyio.move_on_after(SECONDS):
            async with self._turns:
                kind, answer = await self._apart(request, work, arguments)
            if kind:
                raise kind(*answer)
            return answer
        raise TooMuch(f"took over {SECONDS:g} s")

    async def _apart(self, request: Request, work: Callable[..., Any], arguments: Any) -> Any:
        context = processes.context()
        ours, theirs = context.Pipe(duplex=False)
        with ours, theirs, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            process = context.Process(
                target=_errand, args=(theirs, folder, work, *arguments), daemon=True
            )
            try:
                await anyio.to_thread.run_sync(process.start)
                theirs.close()
                await self._wait(request, process.pid, ours)
                return await anyio.to_thread.run_sync(ours.recv)
            except EOFError:
                raise TooMuch("lost its process") from None
            finally:
                if process.pid:
                    process.kill()

    async def _wait(self, request: Request, pid: int, pipe: Connection) -> None:
        start, limit = time.monotonic(), self.settings.memory_limit
        while not await anyio.to_thread.run_sync(pipe.poll, _TICK):
            if await request.is_disconnected():
                raise TooMuch("was no longer wanted")
            if time.monotonic() - start < _PROMPT:
                continue
            with suppress(psutil.Error):
                own = psutil.Process(pid)
                if hasattr(os, "nice"):
                    own.nice(10)
                if own.memory_info().rss > limit * 1e6:
                    raise TooMuch(f"went over the server's memory limit of {limit:,} MB")
