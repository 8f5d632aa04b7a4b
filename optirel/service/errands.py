"""Work that a request waits for, each piece in a process that can be ended."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import anyio
import psutil
from fastapi import HTTPException, Request

from optirel.service.settings import Settings
from optirel.service.warm_workers import MOST_IDLE, Pool, Worker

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


class _NeverBegun(Exception):
    """The worker was lost before it took up the errand, which another can therefore have."""


class Errands:
    def __init__(self, settings: Settings) -> None:
        self.settings, self._turns = settings, anyio.Semaphore(AT_ONCE)
        self.pool = Pool()
        self.pool.warm_up()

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
        """Every idle worker may have been killed, and one that is dying still looks alive."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            for _ in range(MOST_IDLE + 1):
                with suppress(_NeverBegun):
                    return await self._on_one_worker(request, (folder, work, arguments))
        raise TooMuch("lost its process")

    async def _on_one_worker(self, request: Request, errand: Any) -> Any:
        worker, has_begun, is_sound = None, False, False
        try:
            with anyio.CancelScope(shield=True):
                worker = await anyio.to_thread.run_sync(self.pool.take)
            assert worker
            await anyio.to_thread.run_sync(worker.pipe.send, errand)
            await self._receive(request, worker)
            has_begun = True
            answer = await self._receive(request, worker)
            is_sound = True
            return answer
        except (EOFError, ConnectionError):  # a broken pipe is among these, and no full disk
            if has_begun:
                raise TooMuch("lost its process") from None
            raise _NeverBegun from None
        finally:
            if worker:
                self.pool.give_back(worker, is_sound)

    async def _receive(self, request: Request, worker: Worker) -> Any:
        start, limit = time.monotonic(), self.settings.memory_limit
        while not await anyio.to_thread.run_sync(worker.pipe.poll, _TICK):
            if await request.is_disconnected():
                raise TooMuch("was no longer wanted")
            if time.monotonic() - start < _PROMPT:
                continue
            with suppress(psutil.Error):
                own = psutil.Process(worker.process.pid)
                if hasattr(os, "nice") and not self.pool.keeps:  # it could not be undone
                    own.nice(10)
                if own.memory_info().rss > limit * 1e6:
                    raise TooMuch(f"went over the server's memory limit of {limit:,} MB")
        return await anyio.to_thread.run_sync(worker.pipe.recv)
