"""Common-cause failures by the β-factor model: one shock fails all of a part's units in a block."""

from collections.abc import Iterator, Sequence
from typing import Any

from optirel.algebra.formula import Formula
from optirel.features.feature import Feature, Reader, stated_as
from optirel.keys.fields import (
    SHARE,
    Hint,
    Number,
    Section,
    key,
)
from optirel.keys.scope import FRACTION
from optirel.space.blocks import Block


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


class CommonCause(Feature):
    block_keys = BlockKeys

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
        if any(block.common_cause for block in blocks):
            yield "no common cause beyond the stated β"
        elif any(block.own_axes for block in blocks):
            yield "no common cause"
        else:
            yield "independent failures"
