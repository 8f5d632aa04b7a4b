"""The terms in which rules are stated: random events, scheduled ones, and their outcomes."""

from collections.abc import Hashable, Iterator
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

from optirel.model.lives.life import Life


class Kind(Enum):
    """Of an event."""

    FAILS = auto()  # a running unit
    FAILS_WAITING = auto()
    DETECTED = auto()  # a device's failure that shows at once
    SHOCK = auto()  # a common-cause failure of all of one part's units
    SWITCH_DIES = auto()
    REPAIRED = auto()
    RESUMES = auto()  # after the pause of a switch-over
    ARRIVES = auto()  # a unit that was ordered
    DUE = auto()  # a unit reaches the age at which it is replaced
    REPLACED = auto()
    RUNS_OUT = auto()  # a buffer
    INSIDE = auto()  # something happens within a copy of an assembly, or within a block of it


class Key(NamedTuple):
    """Which event. `place` is that of a unit, or for a shock that of a group."""

    kind: Kind
    place: int = 0
    inner: "Key | None" = None  # what happens `INSIDE`

    @property
    def clock(self) -> "Key":
        """The age that it depends on. A unit has one, whether it runs or waits."""
        if self.inner:
            return self._replace(inner=self.inner.clock)
        return self._replace(kind=Kind.FAILS) if self.kind is Kind.FAILS_WAITING else self


class Event(NamedTuple):
    """`pace` is how fast its `life` is used up; or, for a repair, which has none, its rate."""

    key: Key
    pace: float
    life: Life | None = None


class Outcome(NamedTuple):
    """One way in which an event may end, with its chance given the event."""

    chance: float
    state: Any
    paused: float = 0.0  # for how long its takeover interrupts the block
    renewed: tuple[Key, ...] = ()  # the clocks that start again from 0
    cost: float = 0.0  # of the repairs that a scheduled event makes
    is_planned: bool = False  # if so, a stop that it makes is no failure


class Rules(Protocol):
    """States, and what changes them. Chains and simulations are built from these alone."""

    @property
    def start(self) -> Hashable: ...

    @property
    def intervals(self) -> frozenset[float]:
        """Of its scheduled events, each of which falls at every multiple of its own."""

    @property
    def clocks(self) -> int:
        """How many kinds of event it has in all of its states, each of which a simulation times."""

    def is_up(self, state: Any) -> bool: ...

    def summary(self, state: Any) -> Hashable:
        """The same for states that differ only in which like unit is which, or in a queue."""

    def events(self, state: Any) -> Iterator[Event]: ...

    def outcomes(self, state: Any, key: Key) -> Iterator[Outcome]: ...

    def on_schedule(self, state: Any, due: frozenset[float]) -> Outcome:
        """When the events with these intervals fall due. They fail nothing."""

    def struck(self, state: Any) -> Hashable:
        """With every unit failed."""

    def price(self, key: Key) -> float:
        """Of the repair that this event ends; 0 for any other event."""
