"""What a measure offers. Each is Σ weight · h(the blocks' chances), over some columns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable, immutable_by_identity
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import curve_of
from optirel.model.lives.life import Life
from optirel.model.measures.load import Load
from optirel.model.measures.readouts import FAILURES, Readout, Shares, Unit
from optirel.model.structure.decision_diagram import DecisionDiagram

# How far short of its target a measure may fall through rounding alone.
_CHANCE_FLOOR, _CHANCE_SHARE, _AMOUNT_SHARE = 3e-16, 1e-12, 1e-9


class Figure(NamedTuple):
    value: float
    lost: float | None = None  # 1 less a chance, with its own digits


class Sample(NamedTuple):
    """Enough of a problem's designs to place columns that suit them all."""

    diagram: DecisionDiagram
    intervals: Sequence[float]  # of every proof test on offer
    curves: Callable[[Curve], list[list[Life]]]  # by block: those of its extreme fillings
    shares: Callable[[], Sequence[float]]  # of full output, that any filling can deliver
    is_rough: bool = False  # whether four digits will do, as for one scenario among many


@immutable_by_identity
class Columns:
    """The times at which a measure reads its curve, and the weight of each."""

    times: Array
    weights: Array

    @property
    def levels(self) -> Array:
        """The share of its demand that a block must deliver, in each column."""
        return np.ones(len(self.times))

    @property
    def scenarios(self) -> Array:
        """For the unknowns that blocks share, in each column."""
        return np.zeros(len(self.times), int)

    def halved(self) -> "Columns":
        """Twice as fine; or itself, if it is exact."""
        return self

    def refined(self, diagram: DecisionDiagram, menus: Sequence[Array]) -> "Columns":
        """Finer where some entry needs it; or itself. `menus` hold R as [entry, column]."""
        return self


class Target(NamedTuple):
    """A requirement, as the least that a weighted sum may be."""

    measure: "Measure"
    least: float
    slack: float  # the allowance for rounding
    most_lost: float | None = None  # 1 - least, where that has more digits


@immutable
class Measure(ABC):
    """`mission` is the study's mission time, if it has one, and `load` its load."""

    mission: float | None = None
    load: Load = field(default=Load(), kw_only=True)

    curve: ClassVar[Curve] = Curve.LIFE
    is_chance: ClassVar[bool] = False
    is_time: ClassVar[bool] = False
    is_rate: ClassVar[bool] = False
    is_tally: ClassVar[bool] = False  # whether it adds over blocks, as a resource does
    is_whole: ClassVar[bool] = False  # whether it is no sum of any kind, and can only be required
    shown_by: ClassVar[str | None] = None  # the key of the figure that stands for it, if another
    more_is_better: ClassVar[bool] = True
    lost_key: ClassVar[str | None] = None  # under which results hold 1 less a chance
    needs_mission: ClassVar[bool] = False
    is_sum: ClassVar[bool] = True  # if not, each target for it is one for some sum
    spans_the_life: ClassVar[bool] = False  # whether it is the area under the whole curve
    shares: ClassVar[Shares] = FAILURES
    own_figures: ClassVar[tuple[str, ...]] = ()  # that a report shows beside the shares
    votes_as_moon: ClassVar[bool] = False  # whether its field writes 2 of 3 as 2oo3

    @property
    @abstractmethod
    def name(self) -> str:
        """As a study writes it."""

    @classmethod
    def parsed(cls, word: str, mission: float | None) -> Self | None:
        """The measure of this kind that the word names, if any."""
        return found if (found := cls(mission)).name == word else None

    @property
    def label(self) -> str:
        """As a sentence names it."""
        return self.name

    @property
    def article(self) -> str:
        return "an" if self.label[0] in "aeio" else "a"

    @property
    def own_readout(self) -> Readout:
        """Its value itself."""
        if self.is_chance and self.more_is_better:
            unit = Unit.CHANCE
        elif self.is_time:
            unit = Unit.TIME
        else:
            unit = Unit.RATE if self.is_rate else Unit.NUMBER
        return Readout(self.name, self.label, unit, f"{self.article} {self.label} of {{}}")

    @property
    def readouts(self) -> tuple[Readout, ...]:
        """The first is the one that a headline gives, and that a frontier is drawn in."""
        return (self.own_readout,)

    @property
    def spread_key(self) -> str:
        """Under which results hold its spread over the unknowns."""
        return self.judged_by.lost_key or self.name

    def stand_in(self, study: Mapping[str, Any], is_all_tested: bool) -> "Measure | None":
        """The measure as which this study's figures of `judged_by` are read, if not their own."""
        return None

    def under(self, settings: Sequence[object]) -> Self:
        """With what it needs of a problem's settings."""
        return self

    @property
    def judged_by(self) -> "Measure":
        """The measure that is worked out and maximised in its place, if there is one."""
        return self

    def read(self, figure: Figure) -> float:
        """Its value, from the figure of the measure that it is judged by."""
        return figure.value

    @property
    def fixed(self) -> Columns | None:
        """Its columns, if they are the same for every design."""
        return None

    def columns(self, sample: Sample) -> Columns:
        assert self.fixed
        return self.fixed

    def is_one_column(self, intervals: Sequence[float]) -> bool:
        """Whether it is a single chance, whose logarithm adds over blocks in series."""
        return self.is_chance and self.fixed is not None and len(self.fixed.times) == 1

    @property
    def terms(self) -> tuple[tuple["Measure", float], ...]:
        """The measures of which it is a weighted sum."""
        return ((self, 1.0),)

    def of(self, curve: Life) -> Figure:
        """For a system with this curve."""
        assert self.fixed
        works, failed = (
            float(side @ self.fixed.weights) for side in curve.survival(self.fixed.times)
        )
        return Figure(works, failed if self.is_chance else None)

    def figure(self, filled: Filled) -> Figure:
        """For a whole design."""
        return self.of(curve_of(filled, self.curve))

    def of_block(self, block: Arrangement) -> float:
        """What one block adds to a tally."""
        raise NotImplementedError

    @property
    def counts_part_output(self) -> bool:
        """Whether it reads the system at less than full output, and so on more than one curve."""
        return False

    def ceiling(self, works: Callable[[Array], Array], near: float) -> float:
        """The most that it can be where R is at most `works`. Some design has the value `near`."""
        return float(works(self.fixed.times) @ self.fixed.weights) if self.fixed else np.inf

    def allowance(self, target: float) -> float:
        """How far from its target it may fall through rounding alone."""
        if self.is_chance:
            return _CHANCE_FLOOR + _CHANCE_SHARE * min(target, 1 - target)
        return _AMOUNT_SHARE * target

    def beating(self, value: float) -> Target:
        """What it takes to reach this value, with nothing allowed for rounding."""
        return Target(self, value, 0.0)

    def target(self, value: float) -> Target:
        """What it takes to meet a requirement."""
        return self.beating(value)._replace(slack=self.allowance(value))

    def reaches(self, figure: Figure, target: float) -> bool:
        excess = self.read(figure) - target
        return (excess if self.more_is_better else -excess) >= -2 * self.allowance(target)


@immutable
class Loss(Measure):
    """Minus the price of what is lost: Σ price · (chance - 1), over chances that have a price."""

    prices: tuple[tuple[Measure, float], ...] = ()

    name = "loss"

    @property
    def terms(self) -> tuple[tuple[Measure, float], ...]:
        return self.prices
