"""The clock, the stop button and the progress line of a running solver."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from optirel.base import clock
from optirel.base.progress import Progress, Step, listening, untold

_GRACE = 0.6  # seconds past the limit, to finish with a design
_LAST_CHANCE = 0.6  # seconds in all, for side questions that are asked past the limit
_SHORT_GRACE = 0.2  # for one part of a run, which others follow
_SLOW = 0.1  # of the time that was left, after which `if_slow` acts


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
        is_strict: bool = False,
    ) -> None:
        self._end = self._point_end = clock.now() + (time_limit or math.inf)
        self._grace = _SHORT_GRACE if is_strict else _GRACE
        self._interrupted_at = math.inf
        self._last_chance_end: float | None = None
        self._if_slow: tuple[float, Callable[[], None]] | None = None
        self.points_left = points
        self.patient = patient and bool(time_limit)  # whether a proof may take all of the time
        self.gap = gap  # a design this close to the optimum will do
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
        self._point_end = self._end_of_share(self.points_left)
        self.points_left -= 1
        self._step = Step()

    def _end_of_share(self, sharing: int) -> float:
        now = clock.now()
        return min(now + (self._end - now) * min(1.0, 2 / (max(sharing, 1) + 1)), self._end)

    def interrupt(self) -> None:
        self._interrupted_at = min(self._interrupted_at, clock.now())
        self._end = self._point_end = min(self._end, self._interrupted_at)

    @property
    def interrupted(self) -> bool:
        return self._interrupted_at < math.inf

    @property
    def seconds_left(self) -> float:
        return self._point_end - clock.now()

    @property
    def expired(self) -> bool:
        """Stop improving, and finish with the first design that can be had."""
        return self.seconds_left <= 0

    @property
    def run_seconds_left(self) -> float:
        """Of the whole run, and not just of this point's share."""
        return self._end - clock.now()

    @property
    def overdue(self) -> bool:
        """Stop, design or no design."""
        return clock.now() > self._end + self._grace

    def check(self) -> None:
        """For work that has no design to show until it is done."""
        if self._if_slow and clock.now() > self._if_slow[0]:
            (_, task), self._if_slow = self._if_slow, None
            task()
        if self.overdue:
            raise OutOfTime

    def watching(self) -> AbstractContextManager[None]:
        """Meanwhile, slow work in the model is `check`ed each time that it reports its progress."""
        return listening(lambda doing: self.check())

    @contextmanager
    def if_slow(self, task: Callable[[], None]) -> Iterator[None]:
        """Break off for `task`, once, if such work takes much of a limited time."""
        self._if_slow = clock.now() + _SLOW * max(self.run_seconds_left, 0), task
        try:
            yield
        finally:
            self._if_slow = None

    @contextmanager
    def _until(self, end: float, grace: float) -> Iterator[None]:
        kept = self._end, self._point_end, self._grace
        self._end, self._grace = end, grace
        try:
            yield
        finally:
            self._end, self._point_end = (min(one, self._interrupted_at) for one in kept[:2])
            self._grace = kept[2]

    @contextmanager
    def share(self, sharing: int) -> Iterator[None]:
        """For the first of so many parts of the run, so that a slow one cannot starve the rest."""
        with self._until(self._end_of_share(sharing), _SHORT_GRACE if sharing > 1 else _GRACE):
            yield

    @contextmanager
    def aside(self, seconds: float, points: int = 1, urgent: bool = False) -> Iterator[None]:
        """A side question, which may take this long of the time that is left.

        If `urgent`, it gets a moment even when none is left.
        """
        now = clock.now()
        end = min(self._end, now + seconds)
        if urgent and end < now + _LAST_CHANCE and self.run_seconds_left < _LAST_CHANCE:
            self._last_chance_end = self._last_chance_end or now + _LAST_CHANCE
            end = max(end, self._last_chance_end)
        kept = self.points_left, self.patient, self.gap, self.watcher, self._step, self._if_slow
        self.points_left, self.patient, self.watcher, self._if_slow = points, False, untold, None
        self.gap = self.gap if urgent else 0.0
        try:
            with self._until(end, _SHORT_GRACE if urgent else self._grace):
                yield
        finally:
            self.points_left, self.patient, self.gap, self.watcher, self._step = kept[:5]
            self._if_slow = kept[5]

    @contextmanager
    def to_the_end(self) -> Iterator[None]:
        """A search in which the gap that was asked for does not apply."""
        gap, self.gap = self.gap, 0.0
        try:
            yield
        finally:
            self.gap = gap
