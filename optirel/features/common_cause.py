"""Common-cause failures by the β-factor model: one shock fails all of a part's units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from optirel.algebra.formula import Formula
from optirel.base.prose import digits
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader, stated_as
from optirel.keys.fields import (
    SHARE,
    Hint,
    Number,
    Section,
    key,
)
from optirel.keys.scope import FRACTION
from optirel.model.blocks.records import Shock
from optirel.model.ties import Ties
from optirel.space.blocks import Block, Part
from optirel.space.problem import Problem


class BlockKeys(Section):
    common_cause: Number | None = key(
        "β, the share of a part's hazard that fails all its units.",
        applies="It needs several units of one part, and reaches no other block.",
        hint=Hint(unit=SHARE),
    )
    common_cause_detected: Number | None = key(
        "β for detected failures. The default is `common_cause`.",
        applies="It needs several units of a part with `lambda_dd`.",
        hint=Hint("Common cause, detected", SHARE, ("/parts.*.lambda_dd",)),
    )


class PartKeys(Section):
    common_cause: Number | None = key(
        "β, the share of its hazard that fails all of its units at once, in every block.",
        hint=Hint("Common cause, all blocks", SHARE, ("!system",)),
    )
    common_cause_detected: Number | None = key(
        "β for detected failures. The default is `common_cause`.",
        hint=Hint("Common cause, detected", SHARE, ("lambda_dd", "common_cause")),
    )


class CommonCause(Feature):
    block_keys, part_keys = BlockKeys, PartKeys

    def read_part(self, part: Part, written: Any, reader: Reader) -> Part:
        if written.common_cause is None and written.common_cause_detected is None:
            return part
        with reader.findings.at(*reader.key, "common_cause"):
            if written.system is not None:
                raise InputError("an assembly has no rate of its own. Give this to its parts.")
            beta, detected = reader.scope.number(written.common_cause or 0.0, FRACTION), None
            if written.common_cause_detected is not None and written.has_rates:
                detected = reader.scope.number(written.common_cause_detected, FRACTION)
            shock = Shock(part.name, beta, beta if detected is None else detected)
            return replace(part, shock=shock) if beta or detected else part
        return part

    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        struck = {b.name: p.name for b in problem.every_block for p in b.parts if p.shock}
        for block in problem.every_block:
            if block.name in struck and (block.common_cause or block.detected_cause):
                reader.findings.add(
                    ("blocks", block.name, "common_cause"),
                    f"its part `{struck[block.name]}` has a common cause already. Remove one.",
                )
        if not struck:
            return problem
        return replace(problem, ties=replace(problem.ties or Ties(), has_shocks=True))

    def general_assumptions(self, problem: Problem) -> Iterator[str]:
        for part in problem.parts.values():
            if part.shock:
                yield (
                    f"A share {digits(part.shock.beta, 6)} of the hazard of {part.name} fails all "
                    "of its units at once, in every block."
                )

    def read_block(self, written: BlockKeys, reader: Reader) -> dict[str, Any]:
        fields: dict[str, Formula] = {}
        if written.common_cause is not None:
            beta = reader.formula(written.common_cause, FRACTION, "common_cause")
            fields |= {"common_cause": beta} if beta.tree else {}
        if (detected := written.common_cause_detected) is not None:
            fields["detected_cause"] = reader.formula(detected, FRACTION, "common_cause_detected")
        return fields

    def assumptions(self, block: Block) -> Iterator[str]:
        if block.common_cause and block.counts.sizes[-1] > 1:
            share = stated_as(block.common_cause, "β")
            yield f"a share {share} of each part's hazard fails all of that part's units at once"

    def rests_on(self, blocks: Sequence[Block]) -> Iterator[str]:
        if any(block.common_cause or any(part.shock for part in block.parts) for block in blocks):
            yield "no common cause beyond the stated β"
        elif any(block.own_axes for block in blocks):
            yield "no common cause"
        else:
            yield "independent failures"
