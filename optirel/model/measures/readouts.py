"""How a measure is shown: the figures that its field reads it by, and what blocks share out."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from optirel.base.immutable import immutable


class Unit(Enum):
    NUMBER = auto()
    CHANCE = auto()  # best close to 1, and so read by its nines
    SHARE = auto()  # as a percentage
    DOWNTIME = auto()  # a share of the time, as so long a year
    PFD = auto()  # a probability that is read against the SIL bands
    SIL_BAND = auto()  # the band in which such a probability lies
    PFH = auto()  # a rate per hour, whatever the unit of time
    SIL = auto()  # a level
    TIME = auto()
    LONG_TIME = auto()  # in years, once it is over one
    RATE = auto()
    RESOURCE = auto()  # money, or whatever else parts use


@immutable
class Readout:
    """One figure to show. Results hold it, or what it is `derived` from, under `key`.

    `label` is its name within a sentence. `wording` replaces "a label of {}" as its phrase.
    A detail is left out where several designs stand side by side.
    """

    key: str
    label: str
    unit: Unit = Unit.NUMBER
    wording: str = ""
    derived: Callable[[float], float] = float
    is_detail: bool = False


def reciprocal(value: float) -> float:
    return 1 / value if value else float("inf")


class Shares(NamedTuple):
    """What a measure loses, as it is shared out among the blocks."""

    figure: str  # that draws them
    noun: str
    lead_in: str  # to the name of the block with the most
    in_blocks: str  # the key in each block of an evaluation
    in_review: tuple[str, str]  # the keys of the blocks' shares, and of their common causes'


FAILURES = Shares(
    "causes", "failures", "Most often it fails through", "cause_of_failure", ("causes", "shocks")
)
