"""Capacities: a block with a `demand` needs that much running, and may deliver a share of it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from optirel.base.prose import joined, percent
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader
from optirel.keys.fields import Hint, Number, Section, key
from optirel.keys.scope import POSITIVE
from optirel.space.blocks import Part
from optirel.space.problem import Problem


class PartKeys(Section):
    capacity: Number | None = key(
        "What one unit adds towards its block's `demand`.",
        applies="It needs a `demand` in its block.",
        hint=Hint(when=("/blocks.*.demand",)),
    )


class BlockKeys(Section):
    demand: Number | None = key(
        "In place of `required`: the capacity that must be running.",
        hint=Hint(when=("!required",)),
    )


def read_demand(written: Any, parts: dict[str, PartKeys], reader: Reader) -> float | None:
    """It sets the block's vote and counts, so it is read before those. `parts` are the block's."""
    if written.demand is None:
        return None
    if "required" in written.model_fields_set:
        raise InputError("`demand` takes the place of `required`. Keep one.")
    for name, part in parts.items():
        if part.capacity is None:
            raise InputError(f"it has a `demand`, but `{name}` has no `capacity`. Add one.")
    return reader.scope.number(reader.scope.amount(written.demand, "capacity"), POSITIVE)


class PartOutput(Feature):
    part_keys, block_keys = PartKeys, BlockKeys
    defining_keys = ("demand",)

    def read_part(self, part: Part, written: PartKeys, reader: Reader) -> Part:
        if written.capacity is not None:
            with reader.findings.at(*reader.key, "capacity"):
                amount = reader.scope.amount(written.capacity, "capacity")
                return replace(part, capacity=reader.scope.number(amount, POSITIVE))
        return part

    def general_assumptions(self, problem: Problem) -> Iterator[str]:
        if any(problem.measure(name).counts_part_output for name in problem.measures):
            yield (
                "A block with a demand delivers the share of it that is running, and the system "
                "its "
                "best path's worst share. Nothing is stored, and lost output is not made up later."
            )
        if not problem.load.is_full:
            steps = [
                f"{percent(x)} for {percent(time)}" for x, time in reversed(problem.load.steps)
            ]
            yield (
                f"The load is {joined(steps)} of the time, and failures do not depend on it. The "
                "system is down while its output is below the load. A life ends when the output "
                "first "
                "falls below the full demand."
            )
