"""Proof tests, which find hidden failures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any

from optirel.algebra.formula import Formula, combine
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader, stated_as
from optirel.keys.fields import (
    BY_FORM,
    FILLED,
    LIST,
    MONEY,
    NEEDS_A_HORIZON,
    ONE,
    SHARE,
    TIME,
    Hint,
    Number,
    Section,
    key,
)
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import FRACTION, POSITIVE, Rule, Scope
from optirel.result_types.common import FillingData
from optirel.space.axes import Partial, ProofTests
from optirel.space.blocks import Block

_FREE = Formula(0.0)
_TESTED = ("test_interval",)  # as a hint's condition
_WITHIN = Rule(
    lambda x: x >= 0,
    "a partial test finds only what a proof test does: `test_coverage` less this"
    " cannot be negative",
)


class PartialTest(Section):
    """Tests between the proof tests that find some of what those do, such as a partial stroke."""

    interval: Number = key(
        "The time between them. It must divide the `test_interval`.", ..., hint=Hint(unit=TIME)
    )
    coverage: Number = key(
        "The share of all undetected failures that they find.", ..., hint=Hint(unit=SHARE)
    )
    cost: Number | None = key(
        "For each unit, at each one that is not a proof test.", hint=Hint(unit=MONEY)
    )


class BlockKeys(Section):
    test_interval: (
        Annotated[Annotated[Number, ONE] | Annotated[list[Number], FILLED, LIST], BY_FORM] | None
    ) = key("The time between proof tests, or a list to choose from.", hint=Hint(unit=TIME))
    test_cost: Number | None = key(
        "For each unit, at each test.",
        applies=f"{NEEDS_A_HORIZON}, and a `test_interval`.",
        hint=Hint(unit=MONEY, when=_TESTED),
    )
    test_coverage: Number | None = key(
        "The share of undetected failures that a proof test finds. The default is all.",
        applies="It needs a `test_interval`.",
        hint=Hint(unit=SHARE, when=_TESTED),
    )
    overhaul_interval: Number | None = key(
        "The time between overhauls, which find what proof tests miss.",
        applies="It needs a `test_interval`, and a `test_coverage` below 1.",
        hint=Hint(unit=TIME, when=("test_coverage",)),
    )
    partial_test: PartialTest | None = key(
        "Tests between the proof tests.",
        applies="It needs a `test_interval`; and its `cost` needs `economics: {horizon: ...}`.",
        hint=Hint(when=_TESTED),
    )


class FillingKeys(Section):
    test_interval: Number | None = key("The time between its proof tests.", hint=Hint(unit=TIME))


class ProofTesting(Feature):
    block_keys, filling_keys = BlockKeys, FillingKeys

    def read_block(self, written: BlockKeys, reader: Reader) -> dict[str, Any]:
        if written.test_interval is None:
            return {}
        before = len(reader.findings.mistakes)
        tests = _read_tests(written, reader)
        if len(reader.findings.mistakes) == before:
            _check_together(tests, reader.key, reader.scope, reader.findings)
        if len(reader.findings.mistakes) > before:
            raise InputError([])
        return {"tests": tests}

    def read_filling(self, keys: dict[str, Any], block: Block, scope: Scope) -> dict[str, Any]:
        if "test_interval" not in keys:
            return keys
        if not block.tests:
            raise InputError("the block does not offer this interval. Add it there.")
        return keys | {"test_interval": scope.number(keys["test_interval"], POSITIVE, "time")}

    def settled(self, written: dict[str, Any], filled: FillingData, scope: Scope) -> dict[str, Any]:
        if "test_interval" in filled and isinstance(written["test_interval"], list):
            return written | {"test_interval": filled["test_interval"]}
        return written

    def assumptions(self, block: Block) -> Iterator[str]:
        if tests := block.tests:
            unused = any(part.mttr for inner in block.within for part in inner.parts)
            effect = "leaves every unit as new"
            if tests.coverage.tree != 1:
                effect = (
                    f"finds a share {stated_as(tests.coverage, 'as chosen')}; an overhaul finds "
                    "the rest"
                )
            if tests.partial:
                effect += (
                    "; a partial test finds a share "
                    f"{stated_as(tests.partial.coverage, 'as chosen')}"
                )
            yield (
                f"failures stay hidden until a proof test, which takes no time and {effect}"
                + ("; `mttr` is not used" if unused else "")
            )

    def rests_on(self, blocks: Sequence[Block]) -> Iterator[str]:
        if coverages := {block.tests.coverage.tree for block in blocks if block.tests}:
            yield "perfect proof tests" if coverages == {1} else "the stated test coverage"


def _read_tests(written: BlockKeys, reader: Reader) -> ProofTests:
    stated: Any = written.test_interval
    listed = stated if isinstance(stated, list) else [stated]
    intervals = tuple(sorted({reader.time(one, POSITIVE, "test_interval") for one in listed}))
    tests = ProofTests(intervals, reader.money(written.test_cost, "test_cost") or _FREE)
    if written.test_coverage is not None:
        coverage = reader.formula(written.test_coverage, FRACTION, "test_coverage")
        tests = replace(tests, coverage=coverage)
    if written.overhaul_interval is not None and tests.coverage.tree != 1:
        overhaul = reader.time(written.overhaul_interval, POSITIVE, "overhaul_interval")
        tests = replace(tests, overhaul=overhaul)
    if stroke := written.partial_test:
        partial = Partial(
            reader.time(stroke.interval, POSITIVE, "partial_test", "interval"),
            reader.formula(stroke.coverage, FRACTION, "partial_test", "coverage"),
            reader.money(stroke.cost, "partial_test", "cost") or _FREE,
        )
        tests = replace(tests, partial=partial)
    return tests


def _check_together(tests: ProofTests, place: Key, scope: Scope, findings: Findings) -> None:
    def check_divides(shorter: float, longer: float) -> None:
        if not math.isclose(round(longer / shorter) * shorter, longer, rel_tol=1e-9):
            short, long = (scope.as_written.get(t, f"{t:g}") for t in (shorter, longer))
            raise InputError(
                f"{short} does not divide {long}. Each of the partial test's, the proof test's and "
                "the overhaul's intervals must divide the next. Round one."
            )

    if tests.coverage.tree != 1 and not tests.overhaul:
        findings.add(
            (*place, "test_coverage"),
            "what a proof test misses stays until an overhaul. Add `overhaul_interval`, which may "
            "be the plant's whole life.",
        )
    with findings.at(*place, "overhaul_interval"):
        for interval in tests.intervals if tests.overhaul else ():
            check_divides(interval, tests.overhaul or 0.0)
    if partial := tests.partial:
        with findings.at(*place, "partial_test", "interval"):
            for interval in tests.intervals:
                check_divides(partial.interval, interval)
        with findings.at(*place, "partial_test", "coverage"):
            scope.checked(
                Formula(combine("-", tests.coverage.tree, partial.coverage.tree)), _WITHIN
            )
