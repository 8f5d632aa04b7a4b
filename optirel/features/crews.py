"""Crews that several blocks share, with their count as a choice."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

from optirel.base.immutable import immutable
from optirel.errors import suggest
from optirel.features.feature import Feature, Reader, check_is_repaired, long_run_means, sharing
from optirel.keys.fields import (
    BY_FORM,
    FILLED,
    KEYS,
    LIST,
    MONEY_RATE,
    NEEDS_A_HORIZON,
    ONE,
    Count,
    Hint,
    Name,
    Number,
    Section,
    UnitRange,
    counts_in,
    key,
)
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.block_rules import CREW
from optirel.model.blocks.policies import Policy, Upkeep
from optirel.model.blocks.records import Crews
from optirel.model.blocks.workshop import BUSY, REPAIRS
from optirel.model.lives.template import Values
from optirel.result_types.common import CrewsData, DesignData, StudyData
from optirel.space.axes import Choice, Keys, ListedChoice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem


class CrewKeys(Section):
    """Crews of one kind."""

    count: Annotated[
        Annotated[Count, ONE] | Annotated[list[Count], FILLED, LIST] | Annotated[UnitRange, KEYS],
        BY_FORM,
    ] = key("How many there are: a number, a list or a range.", 1)
    running_cost: Number = key("For each, per unit of time.", 0.0, hint=Hint(unit=MONEY_RATE))


class StudyKeys(Section):
    crews: dict[Name, CrewKeys] = key("Repair crews that serve every block which names them.", {})


class FillingKeys(Section):
    crews: dict[Name, Count] | None = key("How many there are of the crews that it shares.")


@immutable
class _Served(Crews, Policy):
    trait = traits.SHARING

    @property
    def is_shared(self) -> bool:
        return True

    @property
    def private(self) -> None:
        return None

    def around(self, rules: Any) -> Any:
        """They act in the `Workshop`, around all of their blocks."""
        return rules

    def upkeep(self, block: Arrangement) -> Upkeep:
        return Upkeep(running=self.count * self.running_cost)


@immutable
class _Count(ListedChoice):
    """Only one of the blocks that share them offers a count. The others offer 0."""

    crews: Crews = Crews("")
    cost_kinds = ("running",)

    @property
    def is_shared(self) -> bool:
        return True

    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        served = _Served(self.crews.name, int(self.value(choice)), self.crews.running_cost)
        return replace(block, policies=(*block.policies, served))

    def reported(self, choice: Choice) -> dict[str, Any]:
        count = int(self.value(choice))
        return {"crews": {self.crews.name: count}} if count else {}

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        return super().chosen(choice, {self.key: keys.get("crews", {}).get(self.crews.name)})

    def agrees(self, choice: Choice, keys: Keys, needed: int) -> bool:
        count = self.value(choice)
        return not count or keys.get("crews", {}).get(self.crews.name, count) == count


class SharedCrews(Feature):
    study_keys, filling_keys = StudyKeys, FillingKeys

    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        named = {name: getattr(block, "crews", None) for name, block in study.blocks.items()}
        for block, name in named.items():
            if isinstance(name, str) and name not in study.crews:
                remedy = suggest(name, study.crews) if study.crews else "Add them under `crews`."
                reader.findings.add(
                    ("blocks", block, "crews"), f"there are no crews `{name}`. {remedy}"
                )
        for name, written in study.crews.items():
            if name not in named.values():
                reader.findings.warn(("crews", name), "no block names these crews.")
            if holders := [one for one in problem.every_block if named.get(one.name) == name]:
                with reader.findings.at("crews", name):
                    for block in holders:
                        check_is_repaired(block.parts, study.blocks[block.name], "a crew")
                    problem = _serving(problem, name, written, holders, reader)
        return problem

    def stated_in(self, design: DesignData) -> dict[str, Any]:
        each = (filled.get("crews", {}) for filled in design["blocks"].values())
        counts = {name: count for own in each for name, count in own.items()}
        return {"crews": counts} if counts else {}

    def settled_study(self, study: StudyData, design: DesignData) -> StudyData:
        chosen = design.get("crews", {}).items()
        settled = {name: study["crews"][name] | {"count": count} for name, count in chosen}
        return {"crews": settled} if "crews" in study else {}

    def figures(self, problem: Problem, design: Design) -> dict[str, Any]:
        found: dict[str, CrewsData] = {}
        for block, choice, means_of in long_run_means(problem, design, _Count):
            for name in block.reported(choice).get("crews", ()):
                repairs = (means := means_of()).get((REPAIRS, name)) or math.inf
                wait = means.get((CREW, name), 0.0) / repairs  # Little's law
                found[name] = {"utilisation": means.get((BUSY, name), 0.0), "mean_wait": wait}
        return {"crews": found} if found else {}

    def assumptions(self, block: Block) -> Iterator[str]:
        for axis in (one for one in block.own_axes if isinstance(one, _Count)):
            yield f"the {axis.crews.name} repair units in the order in which those become ready"

    def general_assumptions(self, problem: Problem) -> Iterator[str]:
        if problem.is_coupled:
            yield (
                "Blocks that share a store or crews are worked out together. Their importances "
                "and their shares of the downtime are approximate."
            )


def _serving(
    problem: Problem, name: str, written: CrewKeys, holders: list[Block], reader: Reader
) -> Problem:
    owners = [block for block in holders if not (block.counts.optional or block.pinned)]
    owner, counts = sharing(problem, holders, owners, "a crew"), counts_in(written.count, 1)
    cost = reader.amount(written.running_cost, "crews", name, "running_cost", dimension="rate")
    if cost and not (problem.economics and problem.economics.worth):
        message = f"it cannot affect the answer here. {NEEDS_A_HORIZON}."
        reader.findings.warn(("crews", name, "running_cost"), message)

    def served(block: Block) -> Block:
        if not any(block.name == one.name for one in holders):
            return block
        axis = _Count("crews", counts if block.name == owner.name else (0,), Crews(name, 0, cost))
        return replace(block, own_axes=(*block.own_axes, axis))

    return problem.with_each_block(served)
