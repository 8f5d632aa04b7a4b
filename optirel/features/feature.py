"""What a feature declares, and what it is given to read its keys with."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Protocol, TypeAlias

from optirel.algebra.formula import Formula
from optirel.base.immutable import immutable
from optirel.base.prose import digits
from optirel.cost.prices import Prices
from optirel.errors import InputError
from optirel.keys.fields import Section
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import NOT_NEGATIVE, Dimension, Rule, Scope
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import BlockModel, Curve
from optirel.model.lives.template import LifeTemplate
from optirel.result_types.common import DesignData, FillingData, StudyData
from optirel.result_types.review import Review
from optirel.space.axes import Axis, Choice, ListedChoice
from optirel.space.blocks import Block, Part
from optirel.space.problem import Design, Problem

Means: TypeAlias = Callable[[], Mapping[Hashable, float]]


class Maker(Protocol):
    """It reads what a switch shares with a part: its prices and its life."""

    scope: Scope
    findings: Findings
    resources: Sequence[str]

    def prices(self, priced: Any, key: Key, also: list[str]) -> Prices: ...

    def life(self, part: Any, key: Key) -> LifeTemplate: ...


@immutable
class Reader:
    """For the keys of one part or block, at `key` in the study.

    Each method takes a value as it was written, and its `place` within the section. A mistake is
    noted there, and a harmless value stands in for it, so that all mistakes are found in one pass.
    """

    maker: Maker
    key: Key

    @property
    def scope(self) -> Scope:
        return self.maker.scope

    @property
    def findings(self) -> Findings:
        return self.maker.findings

    def formula(
        self, written: float | str, rule: Rule, *place: str, dimension: Dimension = None
    ) -> Formula:
        """A number, or a formula in the study's variables, that obeys `rule` over their ranges."""
        with self.findings.at(*self.key, *place):
            return self.scope.checked(
                self.scope.formula(written, dimension or rule.dimension), rule
            )
        return Formula(1.0)

    def time(self, written: float | str, rule: Rule, *place: str | int) -> float:
        """In the study's unit."""
        with self.findings.at(*self.key, *place):
            return self.scope.number(written, rule, "time")
        return math.nan

    def amount(self, written: float | str, *place: str, dimension: Dimension = None) -> float:
        """Money that no variable moves."""
        with self.findings.at(*self.key, *place):
            return self.scope.number(self.scope.amount(written, "cost"), NOT_NEGATIVE, dimension)
        return 0.0

    def money(
        self, written: float | str | None, *place: str, dimension: Dimension = None
    ) -> Formula | None:
        """None where nothing is to be paid."""
        with self.findings.at(*self.key, *place):
            formula = self.scope.formula(self.scope.amount(written or 0.0, "cost"), dimension)
            return self.scope.checked(formula, NOT_NEGATIVE) if formula.tree else None
        return None


class Feature:
    """One thing that a study may state. Override what applies, and list it in `registry.py`.

    The schema, the page's fields and the check for keys with no effect are all made from its keys.
    """

    block_keys: ClassVar[type[Section] | None] = None
    part_keys: ClassVar[type[Section] | None] = None
    study_keys: ClassVar[type[Section] | None] = None
    filling_keys: ClassVar[type[Section] | None] = None  # by which a design states its choices
    defining_keys: ClassVar[tuple[str, ...]] = ()  # without which there is nothing to build
    methods: ClassVar[tuple[BlockModel, ...]] = ()  # of its own, which are tried before the others
    figures_for_rivals: ClassVar[bool] = False  # whether its `figures` are quick enough for those

    def read_block(self, written: Any, reader: Reader) -> dict[str, Any]:
        """The fields of `Block` that its keys set. Those under `own_axes` are added to others'.

        Blocks share these if the features' keys agree. What hangs on parts or counts goes in
        `axes_of`.
        """
        return {}

    def read_part(self, part: Part, written: Any, reader: Reader) -> Part:
        """The part, with what its keys say."""
        return part

    def axes_of(self, parts: Sequence[Part], written: Any, reader: Reader) -> list[Axis]:
        """Those of a block that depend on its parts. They follow the ones from `read_block`."""
        return []

    def priced(self, written: Any) -> Iterable[Any]:
        """The sections of a block that have a `cost` and `uses` of their own."""
        return ()

    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        """The whole problem, with whatever ties its blocks together."""
        return problem

    def stated_in(self, design: DesignData) -> dict[str, Any]:
        """Its keys at the top of a result's design, from those of the blocks."""
        return {}

    def in_design(self, problem: Problem, design: Design) -> dict[str, Any]:
        """Its keys at the top of a result's design, where those follow from the whole."""
        return {}

    def settled_study(self, study: StudyData, design: DesignData) -> StudyData:
        """The study's sections that change, if its choices outside the blocks are the design's."""
        return {}

    def figures(self, problem: Problem, design: Design) -> dict[str, Any]:
        """Its keys among a design's figures."""
        return {}

    def evaluated(self, problem: Problem, design: Design) -> dict[str, Any]:
        """Its further keys in an evaluation, which are too slow or long for each point."""
        return {}

    def of_block(self, problem: Problem, block: Arrangement) -> dict[str, Any]:
        """Its keys among a block's figures, in an evaluation."""
        return {}

    def warnings(self, problem: Problem, design: Design) -> Iterator[str]:
        """About a design that is reported."""
        return iter(())

    def reviewed(self, problem: Problem, design: Design) -> Review:
        """Its keys in the review of a design, for the report's figures and tables."""
        return {}

    def read_filling(self, keys: dict[str, Any], block: Block, scope: Scope) -> dict[str, Any]:
        """The keys of a block in a user's own design, with its own put as a result has them."""
        return keys

    def settled(self, written: dict[str, Any], filled: FillingData, scope: Scope) -> dict[str, Any]:
        """A block's keys, with this feature's choices made as a design makes them."""
        return written

    def assumptions(self, block: Block) -> Iterator[str]:
        """What is taken for granted. Each completes a sentence that opens `In pumps, `."""
        return iter(())

    def general_assumptions(self, problem: Problem) -> Iterator[str]:
        """Whole sentences, on the system as a whole."""
        return iter(())

    def rests_on(self, blocks: Sequence[Block]) -> Iterator[str]:
        """Its main assumptions, each in a few words, for the sentence that states a proof."""
        return iter(())


def stated_as(formula: Formula, otherwise: str) -> str:
    """Its number, for an assumption; or `otherwise` if a variable moves it."""
    return digits(formula.tree, 6) if isinstance(formula.tree, float) else otherwise


def check_is_repaired(parts: Sequence[Part], written: Any, what: str) -> None:
    """Of a block as it is `written`. `what` names the key that needs this."""
    if written.test_interval is not None or any(part.is_device for part in parts):
        raise InputError(
            f"{what} has no method beside proof tests. Give the parts an `mttr` alone."
        )
    for part in parts:
        if not (part.mttr or any(block.is_restored for block in part.contents)):
            raise InputError(f"{what} needs units that are repaired. Give `{part.name}` an `mttr`.")


def check_is_offered(block: Block, key: str) -> None:
    """For a user's own design, which gives a value to the `ListedChoice` with this key."""
    if not any(isinstance(axis, ListedChoice) and axis.key == key for axis in block.own_axes):
        raise InputError(f"the block offers no `{key}`. Add it there.")


def sharing(
    problem: Problem, holders: Sequence[Block], owners: Sequence[Block], what: str
) -> Block:
    """The block whose filling states the size of `what`, which all the `holders` share.

    `owners` are those that use it in every design.
    """
    top = {block.name for block in problem.blocks}
    if inner := [block.name for block in holders if block.name not in top]:
        raise InputError(
            f"{what} would serve `{inner[0]}`, which is inside an assembly, and other places too. "
            "That has no method. Name the block in `system` itself."
        )
    if not owners:
        raise InputError(
            f"{what} must serve some block in every design. Give one of them no choice of part, "
            "and a unit at least."
        )
    return owners[0]


def long_run_means(
    problem: Problem, design: Design, kind: type[Axis] = Axis
) -> Iterator[tuple[Block, Choice, Means]]:
    """Each repaired block of the design, with a function for the means of its rules' gauges.

    There are none unless some block has an axis of this `kind`.
    """
    if not any(isinstance(axis, kind) for block in problem.every_block for axis in block.own_axes):
        return
    filled = problem.filled(design)
    outer = {name: filled.joint(place) for place, name in enumerate(filled.names)}
    for block, choice, _ in problem.placed(design):
        own = outer.get(block.name) or block.arrangement(choice, design.values)
        if own.is_repaired:
            yield block, choice, lambda own=own: own.model(Curve.UPTIME).means(own)  # type: ignore[misc]
