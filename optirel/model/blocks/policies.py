"""What a feature adds to a block's rules: an effect on its ageing, or a maintenance policy."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from optirel.model.blocks.traits import Trait

if TYPE_CHECKING:
    from optirel.model.blocks.arrangement import Arrangement, Group


class Upkeep(NamedTuple):
    """Costs per unit of time, by kind."""

    repairs: float = 0.0
    tests: float = 0.0
    running: float = 0.0  # of the units that run, and of those that wait
    replacements: float = 0.0
    holding: float = 0.0

    @staticmethod
    def total(each: Iterable["Upkeep"]) -> "Upkeep":
        return Upkeep(*map(sum, zip(*each)))


class Effect(ABC):
    """What a feature does to a block's rules. A subclass is `@immutable`, with its numbers.

    The Markov chains and both simulators honour any effect, through `Arrangement.speed`.
    """

    @abstractmethod
    def matters(self, block: "Arrangement") -> bool:
        """False if it changes nothing in this block, which then keeps its faster methods."""

    @abstractmethod
    def speed(self, block: "Arrangement", running: Sequence[int]) -> float:
        """How fast a running unit ages, given how many of each group run."""


class Cycle(NamedTuple):
    """One unit's mean times from new until it is new again, where nothing else bears on it."""

    running: float
    fails: float  # the chance that it ends in a failure, and not in planned work
    down: Mapping[str, float]  # by cause


class Policy(ABC):
    """How a repaired block is maintained, beyond its crews. A subclass is `@immutable`.

    It adds a layer of events to the block's rules, and so reaches the chains and the estimates.
    """

    trait: ClassVar[Trait]
    has_timers: ClassVar[bool] = False  # fixed times, which no Markov chain can hold

    @abstractmethod
    def around(self, rules: Any) -> Any:
        """The block's rules, in a `Layer` with its own events."""

    def alone(self, group: "Group", index: int, cycle: Cycle) -> Cycle | None:
        """The cycle of a hot unit with a crew of its own; None if it ties the units together."""
        return None

    @property
    def is_shared(self) -> bool:
        """Whether it ties its block to others. No method then takes the block on its own."""
        return False

    @property
    def private(self) -> "Policy | None":
        """Without what is shared."""
        return self

    def upkeep(self, block: "Arrangement") -> "Upkeep":
        return Upkeep()

    def shaped(self, amount: Callable[[float], float]) -> "Policy":
        """With each number that moves only rates replaced by `amount` of it."""
        return self
