"""Staggered tests: a block's units are tested in turn, so that a shock is found sooner."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any

from optirel.base.immutable import immutable
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader, check_is_offered
from optirel.keys.fields import BY_FORM, FILLED, LIST, ONE, Hint, Section, UnitRange, key
from optirel.keys.scope import Scope
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.lives.template import Values
from optirel.result_types.common import FillingData
from optirel.space.axes import Axis, Choice, ListedChoice, ProofTests
from optirel.space.blocks import Block, Part


class BlockKeys(Section):
    staggered: Annotated[Annotated[bool, ONE] | Annotated[list[bool], FILLED, LIST], BY_FORM] = key(
        "Whether its n units are tested in turn, each 1/n of the interval after the last. "
        "`[false, true]` is a choice.",
        False,
        "It needs a `test_interval`, and several units.",
        Hint(when=("test_interval",)),
    )


class FillingKeys(Section):
    staggered: bool | None = key("Whether its units are tested in turn.")


@immutable
class _Staggered(ListedChoice):
    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        each = super().ways(choice, needed)
        return each if sum(choice.counts) > 1 else each[:1]

    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        if not (self.value(choice) and block.tests and block.count > 1):
            return block
        return replace(block, tests=replace(block.tests, staggered=True))

    def reported(self, choice: Choice) -> dict[str, Any]:
        return {self.key: bool(self.value(choice))}

    def periods(self, tests: ProofTests, sizes: Sequence[int]) -> list[float]:
        partial = tests.partial and tests.partial.interval
        return [
            interval / math.lcm(size, round(interval / (partial or interval)))
            for interval in tests.intervals
            for size in sizes
        ]


class StaggeredTests(Feature):
    block_keys, filling_keys = BlockKeys, FillingKeys

    def axes_of(self, parts: Sequence[Part], written: Any, reader: Reader) -> list[Axis]:
        offered = written.staggered if isinstance(written.staggered, list) else [written.staggered]
        if not any(offered) or written.test_interval is None:
            return []
        with reader.findings.at(*reader.key, "staggered"):
            if isinstance(written.units, UnitRange) and written.units.max is None:
                raise InputError("each count has a calendar of its own. Give `units` a `max`.")
            return [_Staggered("staggered", tuple(map(float, sorted({*offered}))))]
        raise InputError([])

    def read_filling(self, keys: dict[str, Any], block: Block, scope: Scope) -> dict[str, Any]:
        if keys.get("staggered"):
            check_is_offered(block, "staggered")
        return keys

    def settled(self, written: dict[str, Any], filled: FillingData, scope: Scope) -> dict[str, Any]:
        return written | {"staggered": filled["staggered"]} if "staggered" in filled else written

    def assumptions(self, block: Block) -> Iterator[str]:
        if any(isinstance(axis, _Staggered) for axis in block.own_axes):
            yield "where tests are staggered, the first that finds a common cause has it put right"
