"""What may be chosen, what is wanted, and what a design is."""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import cache
from typing import Any, NamedTuple, TypeVar

from optirel import limits
from optirel.base.caching import cached_property
from optirel.base.immutable import immutable
from optirel.cost.lifetime import TOTAL_COST, Economics
from optirel.cost.prices import total, within
from optirel.errors import CannotCompute, listing
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import curve_of
from optirel.model.lives.life import Life
from optirel.model.measures import Availability, Mttf, Reliability, find, named
from optirel.model.measures.load import Load
from optirel.model.measures.measure import Loss, Measure, Target
from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import Structure
from optirel.model.ties import Ties, tied
from optirel.space.axes import Choice
from optirel.space.blocks import Assembly, Block, Line, Part
from optirel.space.modules import Modules
from optirel.space.unknowns import (
    AveragedBlock,
    Scenarios,
    plain,
    rules_for,
    shared_parts,
    uncertain_parts,
)

_Record = TypeVar("_Record")

_FEW_BLOCKS = 6


@immutable
class Variable:
    """A continuous design variable, and its range."""

    name: str
    low: float
    high: float


@immutable
class Design:
    """One answer: a filling for each block, and a value for each variable."""

    choices: tuple[Choice, ...]
    values: Mapping[str, float] = field(default_factory=dict)


@immutable
class Goal:
    """One point of a sweep: the most of each resource, and a target for each measure."""

    budget: Mapping[str, float] = field(default_factory=dict)
    require: Mapping[str, float] = field(default_factory=dict)

    @property
    def key(self) -> tuple[object, ...]:
        return tuple(self.budget.items()), tuple(self.require.items())

    def affords(self, used: Mapping[str, float]) -> bool:
        return all(within(used[name], most) for name, most in self.budget.items())


@immutable
class Problem:
    """A checked study, ready to solve: what may be chosen, what is asked, and at which goals."""

    blocks: tuple[Block, ...]
    structure: Structure
    diagram: DecisionDiagram
    variables: tuple[Variable, ...]
    resources: tuple[str, ...]
    mission_time: float | None
    objective: str  # a measure to maximise, or a resource to minimise
    minimising: bool
    goals: tuple[Goal, ...]
    economics: Economics | None = None
    option: str | None = None  # its name among rival architectures
    load: Load = Load()
    listed: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # discrete variables
    ranks: bool = True  # whether its runners-up are wanted
    shelf: dict[object, Any] | None = field(default=None, compare=False)  # of variations' menus
    decides_on_mean: bool = False
    scenarios: Scenarios | None = None  # in a problem that is `averaged`
    refines: bool = False  # whether its means are taken by finer rules, until two agree
    apart: Callable[[Filled], Filled] | None = None  # in place of coupling its blocks, for a search
    settings: tuple[object, ...] = ()  # the records of features that bear on the whole
    ties: Ties | None = None

    def setting(self, kind: type[_Record]) -> _Record | None:
        return next((one for one in self.settings if isinstance(one, kind)), None)

    @cached_property
    def is_uncertain(self) -> bool:
        return any(part.unknowns for part in self.parts.values())

    @cached_property
    def averaged(self) -> "Problem":
        """The problem whose figures are this one's, on average over the unknowns."""
        return replace(self._by_rule(0), refines=True)

    def _by_rule(self, fineness: int) -> "Problem":
        shared = tuple(shared_parts(self.blocks))
        scenarios = Scenarios(shared, fineness) if shared else None
        blocks = tuple(
            AveragedBlock.of(block, scenarios, fineness) if uncertain_parts(block) else block
            for block in self.blocks
        )
        return replace(
            self, blocks=blocks, scenarios=scenarios, decides_on_mean=False, refines=False
        )

    @cached_property
    def means(self) -> "Means":
        """The rules by which a problem that `refines` takes its means."""
        # The first failure of repaired blocks takes another method inside an assembly.
        is_plain = not (self.is_restored and self.asks_for(Curve.LIFE))
        modules = Modules.of(tuple(map(plain, self.blocks)), self.structure) if is_plain else None
        grouped = self
        if modules:
            diagram = compile_structure(modules.structure, len(modules.blocks))
            grouped = replace(
                self, blocks=modules.blocks, structure=modules.structure, diagram=diagram
            )
        return Means(cache(grouped._by_rule), modules, *rules_for(grouped.blocks))

    @property
    def judged(self) -> "Problem":
        """The problem by which designs are ranked."""
        return self.averaged if self.decides_on_mean else self

    @property
    def mean_refusal(self) -> str | None:
        """Why no design can be chosen on average."""
        if self.wholes:
            return "a PFH or a SIL is judged by the stated rates. Require a `pfd` for its mean."
        if odd := [name for name in self.measures if not self.measure(name).is_sum]:
            return f"the mean of `{odd[0]}` is no sum over blocks. Use `reliability` or `mttf`."
        if self.is_coupled or self.ties:
            return f"where {self.dependence}, there is no mean over unknowns. Use `vary`."
        if self.has_dependent_blocks:
            return (
                "the first failure of repaired blocks that back each other up is no sum over "
                "them. Ask about `availability`."
            )
        if self.variables and (shared := shared_parts(self.blocks)):
            return (
                f"the uncertain part `{shared[0].name}` is in several blocks, which has no method "
                "beside continuous variables. Give each variable a list of values."
            )
        return None

    @property
    def mission(self) -> float:
        """The time at which reliability is meant. Any will do where no part ages."""
        return 1.0 if self.mission_time is None else self.mission_time

    def measure(self, name: str) -> Measure:
        measure = named(name, self.mission_time).under(self.settings)
        return measure if self.load.is_full else replace(measure, load=self.load)

    def shares(self) -> list[float]:
        """Of full output, that some design may deliver."""
        return sorted(frozenset[float]().union(*(block.shares for block in self.blocks)))

    @property
    def has_demand(self) -> bool:
        return any(block.vote.demand for block in self.blocks)

    @cached_property
    def measures(self) -> tuple[str, ...]:
        """The objective if it is a measure, then those required, then those with a price."""
        wanted = [] if self.minimising else [self.objective]
        wanted += [name for name in self.goals[0].require if name not in self.tallies]
        wanted = [Availability.name if name in self.wholes else name for name in wanted]
        wanted += [name for _, name, price in (self.economics or Economics()).losses if price]
        judged = (self.measure(name).judged_by.name for name in wanted or [self._usual_measure])
        return tuple(dict.fromkeys(judged))

    @cached_property
    def tallies(self) -> tuple[str, ...]:
        """The measures that add over blocks, and are limited or made least as resources are."""
        wanted = dict.fromkeys([self.objective, *self.goals[0].require])
        found = (find(name) for name in wanted if name not in self.resources)
        return tuple(measure.name for measure in found if measure and measure.is_tally)

    @cached_property
    def wholes(self) -> tuple[str, ...]:
        """The measures that are no sums of any kind, and are worked out for each whole design."""
        wanted = dict.fromkeys([self.objective, *self.goals[0].require])
        found = (find(name) for name in wanted if name not in self.resources)
        return tuple(measure.name for measure in found if measure and measure.is_whole)

    @property
    def _usual_measure(self) -> str:
        if self.has_availability or self.wholes:
            return Availability.name
        return Mttf.name if any(part.ages for part in self.parts.values()) else Reliability.name

    @cached_property
    def loss(self) -> Loss:
        """The part of the total cost that does not add over blocks."""
        losses = (self.economics or Economics()).losses
        prices = tuple((self.measure(name), price) for _, name, price in losses if price)
        unpriced = self.measure(Availability.name if self.has_availability else Reliability.name)
        return Loss(prices=prices or ((unpriced, 0.0),))

    @property
    def asks_only_for_a_mean(self) -> bool:
        """Whether the system is one unrepaired block, of which nothing counts but its mean life."""
        is_mean = all(self.measure(name).spans_the_life for name in self.measures)
        return is_mean and len(self.every_block) == 1 and not self.is_restored

    def asks_for(self, curve: Curve) -> bool:
        """Whether one of its measures reads this curve."""
        return any(self.measure(name).curve is curve for name in self.measures)

    @property
    def upkeep_curves(self) -> set[Curve]:
        """The long run, if the total cost counts repairs."""
        priced = any(part.repair_cost for part in self.parts.values())
        priced |= "replacements" not in self.absent_costs
        return (
            {Curve.UPTIME}
            if priced and self.is_restored and self.economics and self.economics.worth
            else set()
        )

    @cached_property
    def absent_costs(self) -> set[str]:
        """The kinds of cost that only some studies have, and this one has not."""
        own = {kind for b in self.every_block for axis in b.own_axes for kind in axis.cost_kinds}
        own |= {"running"} if any(block.running_costs for block in self.every_block) else set()
        return {"running", "replacements", "holding"} - own

    @cached_property
    def has_dependent_blocks(self) -> bool:
        """Whether its measures are no sums over blocks, so that each design is worked out whole."""
        whole = Assembly(self.blocks, self.structure, self.diagram)
        if self.is_coupled or self.ties:
            return True
        return self.asks_for(Curve.LIFE) and whole.has_dependent_blocks

    @cached_property
    def is_coupled(self) -> bool:
        """Whether some of its blocks share a store or crews."""
        axes = (axis for block in self.blocks for axis in block.own_axes)
        return not self.apart and any(axis.is_shared for axis in axes)

    @property
    def irrelevant(self) -> list[str]:
        """The blocks whose state never matters."""
        sites = {place for _, place in self.ties.spread} if self.ties else set()
        sites |= {i for one in self.ties.phases for i in one.named} if self.ties else set()
        return [self.blocks[i].name for i in sorted(self.diagram.irrelevant - sites)]

    @property
    def dependence(self) -> str:
        """Why it `has_dependent_blocks`, within a sentence."""
        if self.ties:
            return self.ties.reason
        return (
            "blocks share a store or crews"
            if self.is_coupled
            else "repaired blocks back each other up"
        )

    def targets(self, goal: Goal) -> list[Target]:
        others = *self.tallies, *self.wholes
        sums = {name: value for name, value in goal.require.items() if name not in others}
        return [self.measure(name).target(value) for name, value in sums.items()]

    @cached_property
    def intervals(self) -> list[float]:
        """Of every test and overhaul on offer."""
        return sorted({t for block in self.every_block for t in block.periods})

    @cached_property
    def can_trip(self) -> bool:
        return any(block.can_trip for block in self.blocks)

    @cached_property
    def every_block(self) -> tuple[Block, ...]:
        """Those inside assemblies too, each name once."""
        return tuple({one.name: one for block in self.blocks for one in block.within}.values())

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {part.name: part for block in self.every_block for part in block.parts}

    @cached_property
    def is_restored(self) -> bool:
        return any(block.is_restored for block in self.blocks)

    @cached_property
    def has_availability(self) -> bool:
        is_meant = self.is_restored or not self.load.is_full
        return is_meant and not unrepaired_parts(self.blocks)

    @property
    def in_the_long_run(self) -> "Problem | None":
        """The same choices, for the greatest availability; if it has one."""
        if not self.has_availability:
            return None
        return replace(self, objective=Availability.name, minimising=False)

    def with_parts(self, change: Callable[[Part], Part]) -> "Problem":
        """With each part changed, innermost first. What stays the same keeps its tables."""
        done: dict[str, Part] = {}

        def part(old: Part) -> Part:
            if old.name not in done:
                inner, new = tuple(map(block, old.contents)), old
                if old.assembly and any(a is not b for a, b in zip(inner, old.contents)):
                    new = replace(old, assembly=replace(old.assembly, blocks=inner))
                done[old.name] = change(new)
            return done[old.name]

        def block(old: Block) -> Block:
            parts = tuple(map(part, old.parts))
            return (
                old if all(a is b for a, b in zip(parts, old.parts)) else replace(old, parts=parts)
            )

        return self.with_blocks(tuple(map(block, self.blocks)))

    def with_blocks(self, blocks: tuple[Block, ...]) -> "Problem":
        return replace(self, blocks=blocks)

    def with_each_block(self, change: Callable[[Block], Block]) -> "Problem":
        def inside(part: Part) -> Part:
            if not part.assembly:
                return part
            return replace(
                part, assembly=replace(part.assembly, blocks=tuple(map(change, part.contents)))
            )

        changed = self.with_parts(inside)
        return changed.with_blocks(tuple(map(change, changed.blocks)))

    @property
    def limited(self) -> tuple[str, ...]:
        """The resources that matter: the one minimised, those with a budget, and the tallies."""
        wanted = [self.objective] if self.minimising else []
        return tuple(dict.fromkeys([*wanted, *self.goals[0].budget, *self.tallies]))

    @property
    def limited_indices(self) -> list[int]:
        """Among the resources and then the tallies. The total cost starts from the cost."""
        names = [*self.resources, *self.tallies]
        return [names.index(name if name in names else "cost") for name in self.limited]

    @property
    def minimises_total(self) -> bool:
        return self.objective == TOTAL_COST and self.economics is not None

    @cached_property
    def variable_resources(self) -> frozenset[int]:
        """Those whose use a continuous variable can move."""
        prices = [one for block in self.every_block for one in block.prices]
        modes = [mode for block in self.every_block for mode in block.modes.every]
        switched = [mode.switch for mode in modes if mode.dormancy.names]
        return frozenset(
            [i for one in prices for i, f in enumerate(one.formulas) if f.names - {"n"}]
            + [i for one in switched for i, f in enumerate(one.formulas) if f.tree != 0]
        )

    @property
    def is_small(self) -> bool:
        """Whether proving the runners-up is worth the work that it adds to the search."""
        return self.ranks and len(self.every_block) <= _FEW_BLOCKS and not self.variables

    @property
    def has_discrete_choices(self) -> bool:
        return not all(block.is_fixed for block in self.blocks)

    @property
    def has_choices(self) -> bool:
        return bool(self.variables or self.listed) or self.has_discrete_choices

    def listed_values(self, names: Collection[str]) -> list[dict[str, float]]:
        """Each combination of those of these variables that take a value from a list."""
        own = {name: values for name, values in self.listed.items() if name in names}
        if math.prod(map(len, own.values())) > limits.CASES:
            raise CannotCompute(
                f"the lists of {listing(own)} have to be tried together, and give over "
                f"{limits.CASES} combinations, which is the limit. Shorten them."
            )
        return [dict(zip(own, picked)) for picked in itertools.product(*own.values())]

    def arrangements(self, design: Design) -> list[Arrangement]:
        return [b.arrangement(c, design.values) for b, c in zip(self.blocks, design.choices)]

    def filled(self, design: Design) -> Filled:
        whole = Assembly(self.blocks, self.structure, self.diagram)
        filled = whole.filled(design.choices, design.values)
        return self.apart(filled) if self.apart else tied(filled, self.ties)

    def system(self, design: Design) -> Life:
        """Its time to first failure."""
        return curve_of(self.filled(design), Curve.LIFE)

    def placed(self, design: Design) -> Iterator[tuple[Block, Choice, int]]:
        """Each block of the design, inner ones too, with its filling and its number of copies."""
        for block, choice in zip(self.blocks, design.choices):
            yield from block.filled_with(choice)

    def bill(self, design: Design) -> list[Line]:
        pairs = zip(self.blocks, design.choices)
        return [line for block, choice in pairs for line in block.bill(choice, design.values)]

    def used(self, design: Design) -> dict[str, float]:
        each = (
            block.amounts(own, design.values) for block, own in zip(self.blocks, design.choices)
        )
        return dict(zip(self.resources, total(line for lines in each for line in lines)))


class Means(NamedTuple):
    """The problem averaged over its unknowns, by quadrature rules of rising fineness."""

    by_rule: Callable[[int], Problem]  # of some fineness. Its blocks are the `modules`, if any
    modules: Modules | None
    finenesses: range
    is_sampled: bool

    def nested(self, design: Design) -> Design:
        return (
            replace(design, choices=self.modules.nested(design.choices)) if self.modules else design
        )

    def flat(self, design: Design) -> Design:
        return (
            replace(design, choices=self.modules.flat(design.choices)) if self.modules else design
        )


def unrepaired_parts(blocks: Sequence[Block]) -> list[str]:
    """Those that fail with time, and are neither repaired nor tested."""
    names = []
    for part in (p for block in blocks if not block.tests for p in block.parts):
        if not part.mttr:
            names += unrepaired_parts(part.contents)
            if part.ages:
                names.append(part.name)
    return list(dict.fromkeys(names))
