"""The clock, the stop button and the progress line of a running solver."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_GRACE = 2.0  # seconds past the limit, to finish with a design


class OutOfTime(Exception):
    """The deadline passed in the middle of something that is no use unfinished."""


class Deadline:
    """Shares a time limit among the points still to do."""

    def __init__(
        self,
        time_limit: float | None = None,
        points: int = 1,
        on_gap: Callable[[float], None] | None = None,
    ) -> None:
        self._end = self._point_end = time.monotonic() + (time_limit or math.inf)
        self.points_left = points
        self.interrupted = False
        self.on_gap = on_gap

    def next_point(self) -> None:
        """The point may take twice its even share, since most finish well within theirs."""
        now = time.monotonic()
        self._point_end = now + (self._end - now) * min(1.0, 2 / (max(self.points_left, 1) + 1))
        self.points_left -= 1

    def interrupt(self) -> None:
        self.interrupted = True
        self._end = self._point_end = min(self._end, time.monotonic())

    @property
    def seconds_left(self) -> float:
        return self._point_end - time.monotonic()

    @property
    def expired(self) -> bool:
        """Stop improving, and finish with the first design that can be had."""
        return self.seconds_left <= 0

    @property
    def overdue(self) -> bool:
        """Stop, design or no design."""
        return time.monotonic() > self._end + _GRACE

    def check(self) -> None:
        if self.overdue:
            raise OutOfTime

    @contextmanager
    def aside(self, seconds: float) -> Iterator[None]:
        """A side question, which may take this long of the time that is left."""
        end, points = self._end, self.points_left
        self._end, self.points_left = min(end, time.monotonic() + seconds), 1
        try:
            yield
        finally:
            self._end, self.points_left = self._end if self.interrupted else end, points
