"""The design in use today, as a design of one of the study's problems."""

import itertools
from collections.abc import Sequence
from typing import Any

from optirel import limits
from optirel.algebra.formula import canonical
from optirel.errors import InputError, listing, suggest
from optirel.features.registry import features
from optirel.keys.findings import Findings
from optirel.keys.scope import Scope
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem
from optirel.study import schema


def _choice(
    block: Block, written: schema.Filling | None, shared: dict[str, Any], scope: Scope
) -> Choice:
    """It may hold more or fewer units than are on offer. Its assemblies are left unfilled."""
    names = [part.name for part in block.parts]
    if not written:
        if not block.has_own_choices:
            return block.smallest
        if len({choice.counts for choice in itertools.islice(block.choices(), 1000)}) > 1:
            raise InputError("this block has a choice. Say how it is filled, under `units`.")
        written = schema.Filling(units=dict(zip(names, block.smallest.counts)))
    for name in written.units.keys() - {*names}:
        raise InputError(f"the block has no part `{name}`. {suggest(name, names)}")
    counts = tuple(written.units.get(name, 0) for name in names)
    if not any(counts):
        return block.empty
    if sum(counts) > limits.UNITS or not (ways := block.settings(counts)):
        raise InputError("these units cannot meet the block's vote or demand. Correct `units`.")
    keys = shared | written.model_dump(exclude_none=True, exclude={"units"})
    for feature in features():
        keys = feature.read_filling(keys, block, scope)
    for axis in block.axes:
        ways = [way for way in ways if axis.agrees(way, keys, block.vote.needs(way))]
    if not ways:
        raise InputError("the block does not offer this mode, vote or interval. Add it there.")
    each = [block.reported(way) for way in ways]
    if open_ := [key for key in each[0] if any(one[key] != each[0][key] for one in each)]:
        raise InputError(f"the block offers a choice of {listing(open_)}. Say which is in use.")
    return ways[0]


def read_baseline(
    written: schema.Baseline, problems: Sequence[Problem], scope: Scope, findings: Findings
) -> tuple[str | None, Design]:
    """Its option, and the design. Mistakes are noted."""
    options = {one.option: one for one in problems}
    if written.option not in options:
        remedy = (
            suggest(written.option or "", filter(None, options))
            if problems[0].option
            else "Remove it."
        )
        findings.add(
            ("baseline", "option"), f"it must name one of the system's `options`. {remedy}"
        )
        findings.conclude()
    problem, seen = options[written.option], set[str]()
    shared = written.model_dump(exclude={"option", "blocks", "variables"})

    def filled(block: Block) -> Choice:
        seen.add(block.name)
        with findings.at("baseline", "blocks", block.name):
            own = _choice(block, written.blocks.get(block.name), shared, scope)
            inner = [
                tuple(map(filled, p.contents)) if n else () for p, n in zip(block.parts, own.counts)
            ]
            return block.with_contents(own, inner)
        return block.smallest

    choices, values = tuple(map(filled, problem.blocks)), dict[str, float]()
    for name in sorted(written.blocks.keys() - seen):
        findings.add(
            ("baseline", "blocks", name), f"this design has no such block. {suggest(name, seen)}"
        )
    ranges = {one.name: (one.low, one.high) for one in problem.variables}
    stated = {canonical(name): value for name, value in written.variables.items()}
    for name in dict.fromkeys([*ranges, *problem.listed, *stated]):
        with findings.at("baseline", "variables", name):
            if name not in ranges and name not in problem.listed:
                raise InputError(
                    f"this design has no such variable. {suggest(name, [*ranges, *problem.listed])}"
                )
            if name not in stated:
                raise InputError("its value is missing. Add it.")
            value = values[name] = scope.any_number(stated[name])
            low, high = ranges.get(name, (value, value))
            if not low <= value <= high or value not in problem.listed.get(name, [value]):
                raise InputError(
                    "it is not among the values on offer. Widen those under `variables`."
                )
    return written.option, Design(choices, values)
