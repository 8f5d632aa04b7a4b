"""What a method for a block's figures must offer, and the list of those methods."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from enum import Enum, Flag, auto
from typing import TYPE_CHECKING, ClassVar

from optirel.model.blocks.traits import Trait
from optirel.model.lives.life import Life

if TYPE_CHECKING:
    from optirel.model.blocks.arrangement import Arrangement


class Curve(Enum):
    """What is asked of a block. Either comes as a `Life`, so that structures take both."""

    LIFE = auto()  # the chance of no failure by each time
    UPTIME = auto()  # the chance of being up in the long run, by the phase of the tests


class Promise(Flag):
    """What a fast path may take for granted. With no promise, a block takes the slow path."""

    NOTHING = 0
    INDEPENDENT = auto()  # it is its vote, over units that share nothing but the common cause
    SCALES = auto()  # units that last twice as long make it last twice as long
    USUAL_STANDBY = auto()  # spares come in by the rules in docs/standby.md
    LOG_CONCAVE = auto()  # log R is concave in log t, though its `Life` may not know it
    FATAL_SHOCKS = auto()  # it has failed once a shock has struck each of its parts


class BlockModel(ABC):
    """One method for the figures of some kind of block.

    It is asked in three steps: whether it `accepts` all of the block's traits, whether it `is_for`
    that kind of block, and whether it `covers` this very one. The first line of a subclass's
    docstring is its entry in the manual.
    """

    name: ClassVar[str]
    accepts: ClassVar[frozenset[Trait]] = frozenset()
    curves: ClassVar[tuple[Curve, ...]] = (Curve.LIFE, Curve.UPTIME)  # that it can give
    is_estimate: ClassVar[bool] = False  # if so, it must honour an arrangement's `shift`
    has_exact_mean: ClassVar[bool] = False  # although its curve is an estimate

    @abstractmethod
    def is_for(self, block: "Arrangement", curve: Curve) -> bool:
        """Whether this is its kind of block. Counts have no say here, but only in `covers`."""

    def covers(self, block: "Arrangement", curve: Curve) -> bool:
        """Whether it can work out this block of its kind. If not, the next method is tried."""
        return not self.limit(block, curve)

    def limit(self, block: "Arrangement", curve: Curve) -> str | None:
        """For a method that no other follows: what stops it here, with the remedy."""
        return None

    def is_slow(self, block: "Arrangement") -> bool:
        """Whether a search should put off asking for this block's figures. Judge it at a glance."""
        return self.is_estimate

    def promises(self, block: "Arrangement") -> Promise:
        return Promise.NOTHING

    def life(self, block: "Arrangement") -> Life:
        raise NotImplementedError

    def uptime(self, block: "Arrangement") -> Life:
        raise NotImplementedError

    def repair_costs(self, block: "Arrangement") -> float:
        """Per unit of time in the long run. With `ties_its_copies`, those inside them count too."""
        return 0.0

    def means(self, block: "Arrangement") -> Mapping[Hashable, float]:
        """The long-run mean of each of the rules' `gauges`; none if it does not know them."""
        return {}


# In the order in which they are tried. The package's __init__ fills it.
MODELS: list[BlockModel] = []
