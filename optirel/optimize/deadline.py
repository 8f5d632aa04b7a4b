"""The clock, the stop button and the progress line of a running solver."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from optirel.progress import Progress, Step, untold

_GRACE = 2.0  # seconds past the limit, to finish with a design


class OutOfTime(Exception):
    """The deadline passed in the middle of something that is no use unfinished."""


class Deadline:
    """Shares a time limit among the points still to do."""

    def __init__(
        self,
        time_limit: float | None = None,
        points: int = 1,
        patient: bool = False,
        gap: float = 0.0,
    ) -> None:
        self._end = self._point_end = time.monotonic() + (time_limit or math.inf)
        self.points_left = points
        self.patient = patient and bool(time_limit)  # whether a proof may take all of the time
        self.gap = gap  # a design this close to the optimum will do
        self.interrupted = False
        self.watcher: Progress = untold
        self._step = Step()

    def tell(self, phase: str, best: float | None = None, gap: float | None = None) -> None:
        """Of the point in hand. What is not given stays as it was."""
        known = self._step
        self._step = Step(
            gap=known.gap if gap is None else gap,
            phase=phase,
            best=known.best if best is None else best,
        )
        self.watcher(self._step)

    def next_point(self) -> None:
        """The point may take twice its even share, since most finish well within theirs."""
        now = time.monotonic()
        self._point_end = now + (self._end - now) * min(1.0, 2 / (max(self.points_left, 1) + 1))
        self.points_left -= 1
        self._step = Step()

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
    def run_is_over(self) -> bool:
        """The whole run's time is up, and not just this point's share."""
        return time.monotonic() > self._end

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
        end, kept = self._end, (self.points_left, self.patient, self.gap, self.watcher)
        self._end = min(end, time.monotonic() + seconds)
        self.points_left, self.patient, self.gap, self.watcher = 1, False, 0.0, untold
        try:
            yield
        finally:
            self._end = self._end if self.interrupted else end
            self.points_left, self.patient, self.gap, self.watcher = kept

    @contextmanager
    def to_the_end(self) -> Iterator[None]:
        """A search in which the gap that was asked for does not apply."""
        gap, self.gap = self.gap, 0.0
        try:
            yield
        finally:
            self.gap = gap
