"""Repair: a failed unit is made as new in an exponential time, by one of the block's crews."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from optirel.features.feature import Feature, Reader, long_run_means
from optirel.keys.fields import (
    DECIMAL,
    MONEY,
    NEEDS_A_HORIZON,
    TIME,
    Count,
    Hint,
    Number,
    Section,
    key,
)
from optirel.keys.scope import POSITIVE
from optirel.model.blocks.block_rules import CAUSES, REPAIR
from optirel.model.blocks.layers import DOWN
from optirel.model.causes import Causes
from optirel.space.blocks import Block, Part
from optirel.space.problem import Design, Problem

_COUNT, _NAME = Tag("<one>"), Tag("<name>")
_COUNT_OR_NAME = Discriminator(
    lambda value: "<name>" if isinstance(value, str) and not DECIMAL.fullmatch(value) else "<one>"
)


class PartKeys(Section):
    mttr: Number | None = key(
        "The mean time from a unit's failure until it is as new.",
        applies="What a test finds is repaired at once, so in a tested block, or beside "
        "`lambda_du`, it counts only for `lambda_dd` and `lambda_s`. A fixed `reliability` is "
        "the availability.",
        hint=Hint("Repair time", TIME, ("!reliability",)),
    )
    repair_cost: Number | None = key(
        "For each repair.",
        applies=f"{NEEDS_A_HORIZON}, and an `mttr` or a `test_interval`.",
        hint=Hint(unit=MONEY, when=("mttr|/blocks.*.test_interval",)),
    )


class BlockKeys(Section):
    crews: Annotated[Annotated[Count, _COUNT] | Annotated[str, _NAME], _COUNT_OR_NAME] | None = key(
        "How many units can be under repair at once, or the name of shared crews. "
        "The default is all.",
        applies="It needs more units than crews, with an `mttr` and no tests.",
        hint=Hint("Repair crews", when=("/parts.*.mttr", "!test_interval")),
    )


def is_repaired(block: Block) -> bool:
    """Whether its own units are repaired as soon as they fail."""
    return not block.tests and any(part.mttr for part in block.parts)


class Repair(Feature):
    part_keys, block_keys = PartKeys, BlockKeys

    def read_block(self, written: BlockKeys, reader: Reader) -> dict[str, Any]:
        return {"crews": written.crews if isinstance(written.crews, int) else None}

    def read_part(self, part: Part, written: Any, reader: Reader) -> Part:
        read: dict[str, Any] = {}
        if written.mttr is not None and written.reliability is None:
            read["mttr"] = reader.formula(written.mttr, POSITIVE, "mttr", dimension="time")
        if written.repair_cost is not None:
            read["repair_cost"] = reader.money(written.repair_cost, "repair_cost")
        return replace(part, **read) if read else part

    def figures(self, problem: Problem, design: Design) -> dict[str, Any]:
        """Where there is more to the downtime than repair."""
        placed = (b.arrangement(c, design.values) for b, c, _ in problem.placed(design))
        if not (problem.has_availability and any(one.policies for one in placed)):
            return {}
        amounts = Causes(problem.filled(design), steady=True).of_downtime()
        split = dict.fromkeys(CAUSES, 0.0)
        known = {block.name: means for block, _, means in long_run_means(problem, design)}
        for place, amount in amounts.items():
            means = known.get(next(filter(None, reversed(place))), dict)()
            own = {cause: means.get((DOWN, cause), 0.0) for cause in CAUSES}
            for cause, part in own.items() if any(own.values()) else [(REPAIR, 1.0)]:
                split[cause] += amount * part / (sum(own.values()) or 1.0)
        total = sum(split.values())
        return {"downtime_by_cause": {k: v / total for k, v in split.items()}} if total else {}

    def assumptions(self, block: Block) -> Iterator[str]:
        if is_repaired(block):
            crews = f"at most {block.crews} at a time, in turn" if block.crews else "all at once"
            if not block.crews and any(axis.is_shared for axis in block.own_axes):
                crews = "as soon as they can be"
            yield f"failed units are repaired to as new, {crews}, in an exponential time"

    def rests_on(self, blocks: Sequence[Block]) -> Iterator[str]:
        if any(map(is_repaired, blocks)):
            yield "repair to as new"
        elif not any(block.is_restored for block in blocks):
            yield "no repair"
