"""Warnings of keys that were given, but change nothing."""

from collections.abc import Iterator, Mapping, Sequence

from optirel.space.blocks import Block
from optirel.space.problem import Problem
from optirel.study import schema
from optirel.study.building.parts import price_keys
from optirel.study.findings import Findings, Key

_NO_HORIZON = "it is not used without `economics: {horizon: ...}`."


def _in_block(written: schema.Block, block: Block, paid: bool) -> Iterator[tuple[str, str]]:
    hot = block.modes.offered == ("hot",)
    if written.dormancy is not None and hot and "redundancy" not in written.model_fields_set:
        yield "dormancy", "spares are hot unless `redundancy: warm` is added."
    if written.active is not None and hot:
        yield "active", "every unit runs unless `redundancy` is `cold` or `warm`."
    if block.common_cause and block.counts.sizes[-1] == 1:
        yield "common_cause", "it changes nothing for one unit. It does not reach other blocks."
    if written.crews and (block.tests or not any(part.mttr for part in block.parts)):
        yield "crews", "it is not used, since this block's own units have no repair time in use."
    if written.test_cost is not None and not (block.tests and paid):
        yield "test_cost", _NO_HORIZON if block.tests else "there is no `test_interval`."
    if block.tests and any(part.mttr for inner in block.within for part in inner.parts):
        yield (
            "test_interval",
            "a tested block's `mttr` is not used: a test leaves it as new at once.",
        )


def _in_parts(
    study: schema.Study, problems: Sequence[Problem], paid: bool
) -> Iterator[tuple[Key, str]]:
    blocks = [block for problem in problems for block in problem.every_block]
    parts = {part.name: part for block in blocks for part in block.parts}
    rated = {part.name for block in blocks if block.vote.demand for part in block.parts}
    tested = {part.name for block in blocks if block.tests for part in block.parts}
    for name, written in study.parts.items():
        if name not in parts:
            if written.system is not None:
                yield ("parts", name), "no block holds this assembly, so it is not used."
            continue
        if written.capacity is not None and name not in rated:
            yield ("parts", name, "capacity"), "it is not used, since its block has no `demand`."
        if parts[name].repair_cost and not (parts[name].mttr or name in tested):
            yield ("parts", name, "repair_cost"), "it is not used, since the part has no `mttr`."
        elif parts[name].repair_cost and not paid:
            yield ("parts", name, "repair_cost"), _NO_HORIZON


def warn_of_unused(
    study: schema.Study,
    written: Mapping[str, schema.Block],
    problems: Sequence[Problem],
    findings: Findings,
) -> None:
    first = problems[0]
    paid = bool(first.economics and first.economics.worth)
    blocks = {block.name: block for problem in problems for block in problem.every_block}
    for name, block in blocks.items():
        for key, message in _in_block(written[name], block, paid):
            findings.warn(("blocks", name, key), message)
    for place, message in _in_parts(study, problems, paid):
        if place[:2] not in findings.elsewhere:
            findings.warn(place, message)
    if study.repair and not any(problem.is_restored for problem in problems):
        findings.warn(("repair",), "no part has an `mttr`, so nothing is repaired.")
    # An empty price beside filled ones is more often a gap in the data than a gift.
    if "cost" in first.limited or first.economics:
        for name, part in {
            p.name: p for b in blocks.values() if not b.is_fixed for p in b.parts
        }.items():
            listed = ("parts", name) in findings.elsewhere  # the catalogue has its own warning
            if "cost" not in price_keys(study.parts[name]) and not (listed or part.assembly):
                findings.warn(("parts", name), f"`{name}` has no cost, so it counts as free.")
