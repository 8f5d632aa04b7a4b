"""What may be chosen, what is wanted, and what a design is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from optirel.cost.prices import Prices, total
from optirel.formula import Formula
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.lives.template import LifeTemplate, Values
from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import Structure
from optirel.model.system import System


@dataclass(frozen=True)
class Variable:
    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Part:
    name: str
    life: LifeTemplate
    prices: Prices


class Choice(NamedTuple):
    """How one block is filled: a count for each of its parts, and hot, warm or cold."""

    counts: tuple[int, ...]
    mode: str


@dataclass(frozen=True)
class Design:
    choices: tuple[Choice, ...]
    values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Block:
    name: str
    parts: tuple[Part, ...]
    sizes: Sequence[int]  # the numbers of units allowed, rising
    open_ended: bool  # whether `sizes` stops only at the program's own limit
    required: int
    mixing: bool
    modes: tuple[str, ...]
    dormancy: Formula  # of a warm spare
    success: Formula
    switch: Prices
    mix: tuple[int, ...] | None = None  # the count of each part, where that is a fact

    @cached_property
    def life_variables(self) -> frozenset[str]:
        return self.dormancy.names.union(
            self.success.names, *(p.life.variables for p in self.parts)
        )

    @cached_property
    def variables(self) -> frozenset[str]:
        prices = (part.prices.variables for part in self.parts)
        return self.life_variables.union(self.switch.variables, *prices)

    @cached_property
    def distinct_modes(self) -> tuple[str, ...]:
        """The modes, less a warm one that is hot by another name, or any that no spare can use."""
        if self.sizes[-1] == self.required:
            return self.modes[:1]
        by_dormancy = {}
        for mode in reversed(self.modes):
            by_dormancy[self.dormancy.tree if mode == "warm" else self.ageing(mode, {})] = mode
        return tuple(mode for mode in self.modes if mode in by_dormancy.values())

    @property
    def is_fixed(self) -> bool:
        one_filling = bool(self.mix) or len(self.parts) == len(self.sizes) == 1
        return one_filling and len(self.distinct_modes) == 1

    @property
    def smallest(self) -> Choice:
        return Choice(self.mix or (self.sizes[0], *[0] * (len(self.parts) - 1)), self.modes[0])

    def ageing(self, mode: str, values: Values) -> float:
        """How fast a spare ages, against a running unit."""
        return float(self.dormancy(values)) if mode == "warm" else float(mode == "hot")

    def waits(self, choice: Choice, values: Values) -> bool:
        return sum(choice.counts) > self.required and self.ageing(choice.mode, values) < 1

    @cached_property
    def _arrangements(self) -> dict[Choice, Arrangement]:
        return {}

    def arrangement(self, choice: Choice, values: Values) -> Arrangement:
        """Kept where no variable moves it, since a sweep's designs share most of their blocks."""
        if self.life_variables:
            return self._arrange(choice, values)
        if choice not in self._arrangements:
            self._arrangements[choice] = self._arrange(choice, values)
        return self._arrangements[choice]

    def _arrange(self, choice: Choice, values: Values) -> Arrangement:
        groups = tuple((p.life.build(values), n) for p, n in zip(self.parts, choice.counts) if n)
        dormancy, success = self.ageing(choice.mode, values), float(self.success(values))
        return Arrangement(groups, self.required, dormancy, success)

    def bill(self, choice: Choice, values: Values) -> list[tuple[str | None, Prices, int]]:
        """What is bought, with its count. The switch has no name."""
        parts = [(p.name, p.prices, n) for p, n in zip(self.parts, choice.counts) if n]
        return [*parts, (None, self.switch, 1)] if self.waits(choice, values) else [*parts]

    def uses(self, choice: Choice, values: Values) -> tuple[float, ...]:
        return total(prices.of(n, values) for _, prices, n in self.bill(choice, values))


@dataclass(frozen=True)
class Goal:
    """One point of a sweep. Measures are named `mttf`, `reliability`, or like `b10`."""

    budget: Mapping[str, float] = field(default_factory=dict)
    require: Mapping[str, float] = field(default_factory=dict)


def percent_of(measure: str) -> float | None:
    """The 10 of `b10`; None for a measure that is not a B-life."""
    return float(measure[1:]) if measure.startswith("b") else None


@dataclass(frozen=True)
class Problem:
    blocks: tuple[Block, ...]
    structure: Structure
    variables: tuple[Variable, ...]
    resources: tuple[str, ...]
    mission_time: float | None
    objective: str  # a measure to maximise, or a resource to minimise
    minimising: bool
    goals: tuple[Goal, ...]

    @cached_property
    def diagram(self) -> DecisionDiagram:
        return compile_structure(self.structure, len(self.blocks))

    @property
    def mission(self) -> float:
        """The time at which reliability is meant. Any will do where no part ages."""
        return 1.0 if self.mission_time is None else self.mission_time

    @property
    def measures(self) -> tuple[str, ...]:
        """The objective if it is a measure, and then those that are required."""
        wanted = [] if self.minimising else [self.objective]
        return tuple(dict.fromkeys([*wanted, *self.goals[0].require]))

    @property
    def limited(self) -> tuple[str, ...]:
        """The resources that matter: the one minimised, and then those with a budget."""
        wanted = [self.objective] if self.minimising else []
        return tuple(dict.fromkeys([*wanted, *self.goals[0].budget]))

    @cached_property
    def variable_resources(self) -> frozenset[int]:
        """Those whose use a continuous variable can move."""
        prices = [p for b in self.blocks for p in (b.switch, *(part.prices for part in b.parts))]
        switched = [b.switch for b in self.blocks if b.dormancy.names]
        return frozenset(
            [i for one in prices for i, f in enumerate(one.formulas) if f.names - {"n"}]
            + [i for one in switched for i, f in enumerate(one.formulas) if f.tree != 0]
        )

    @property
    def has_discrete_choices(self) -> bool:
        return not all(block.is_fixed for block in self.blocks)

    @property
    def has_choices(self) -> bool:
        return bool(self.variables) or self.has_discrete_choices

    def arrangements(self, design: Design) -> list[Arrangement]:
        return [b.arrangement(c, design.values) for b, c in zip(self.blocks, design.choices)]

    def system(self, design: Design) -> System:
        return System(self.diagram, tuple(block.life for block in self.arrangements(design)))

    def used(self, design: Design) -> dict[str, float]:
        amounts = (
            prices.of(count, design.values)
            for block, choice in zip(self.blocks, design.choices)
            for _, prices, count in block.bill(choice, design.values)
        )
        return dict(zip(self.resources, total(amounts)))
