"""What a result takes for granted, since books and industry differ on most of it."""

from collections.abc import Sequence

from optirel.base.prose import joined
from optirel.features.registry import features
from optirel.space.blocks import Block
from optirel.space.problem import Problem


def _blocks(problems: Sequence[Problem]) -> list[Block]:
    return [*{block.name: block for one in problems for block in one.every_block}.values()]


OWN_CONSTRAINTS = "your own constraints"


def rests_on(problems: Sequence[Problem]) -> list[str]:
    """The main assumptions, each in a few words."""
    blocks = _blocks(problems)
    own = (phrase for feature in features() for phrase in feature.rests_on(blocks))
    return ["the stated lives and prices", *own]


def _opening(blocks: Sequence[Block]) -> str:
    opening = "Units fail independently"
    if any(block.own_axes for block in blocks):
        opening += ", except as is stated below"
    elif any(block.common_cause for block in blocks):
        opening += ", apart from the stated common causes"
    if not any(block.is_restored for block in blocks):
        return f"{opening}, and nothing is repaired."
    is_shared = any(axis.is_shared for block in blocks for axis in block.own_axes)
    apart = "Apart from what they share, blocks" if is_shared else "Blocks"
    return (
        f"{opening}. {apart} are repaired or tested independently of each other, and their units "
        "go on running and failing while the system is down. A life or a reliability is up to the "
        "system's first failure."
    )


def assumptions(problems: Sequence[Problem]) -> list[str]:
    """In full sentences. Blocks of which the same is true are named together."""
    blocks, by_clause = _blocks(problems), dict[str, list[str]]()
    for block in blocks:
        for clause in (one for feature in features() for one in feature.assumptions(block)):
            by_clause.setdefault(clause, []).append(block.name)
    each = (f"In {joined(names)}, {clause}." for clause, names in by_clause.items())
    general = (one for feature in features() for one in feature.general_assumptions(problems[0]))
    return [_opening(blocks), *each, *general]
