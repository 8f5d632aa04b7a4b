"""The small steps between the ways to fill a block."""

import itertools
from collections.abc import Iterator, Sequence

from optirel.space.axes import Choice
from optirel.space.blocks import Block


def filling(block: Block, counts: tuple[int, ...], mode: str) -> Choice | None:
    """These units in this mode if they can be, or else in another; None if they will not do."""
    ways = sorted(block.settings(counts), key=lambda way: way.mode != mode)
    return block.pinned or (block.with_contents(ways[0]) if ways else None)


def neighbours(block: Block, choice: Choice) -> list[Choice]:
    """One size up or down, another part, another way to run them, or one step inside."""
    if block.pinned:
        return []
    if not any(choice.counts):
        return [block.smallest]
    found = [
        block.with_contents(way, choice.inner)
        for counts in _mixes(block, choice)
        if min(counts) >= 0 and sum(counts) in block.counts.sizes
        for way in block.settings(counts)
        if sum(counts) <= block.counts.limit(not block.modes[way.mode].all_run)
    ]
    found += _steps_inside(block, choice)
    if block.counts.optional:
        found.append(block.empty)
    return [other for other in dict.fromkeys(found) if other != choice]


def _mixes(block: Block, choice: Choice) -> list[tuple[int, ...]]:
    if listed := block.counts.mixes:
        return [
            mix for mix in listed if sum(abs(a - b) for a, b in zip(mix, choice.counts)) <= 2
        ] or [listed[0]]
    size, parts = sum(choice.counts), range(len(block.parts))
    place = block.counts.sizes.index(size)
    present = [part for part in parts if choice.counts[part]]

    def changed(*steps: tuple[int, int]) -> tuple[int, ...]:
        return tuple(
            n + sum(by for part, by in steps if part == p) for p, n in enumerate(choice.counts)
        )

    mixes = [choice.counts]
    for other in block.counts.sizes[max(place - 1, 0) : place + 2]:
        mixes += [
            changed((part, other - size)) for part in (parts if block.counts.mixing else present)
        ]
    for old, new in itertools.product(present, parts):
        mixes.append(changed((old, -choice.counts[old]), (new, choice.counts[old])))
        if block.counts.mixing:
            mixes += [changed((old, -out), (new, into)) for out, into in ((1, 1), (2, 1), (1, 2))]
    return mixes


def _steps_inside(block: Block, choice: Choice) -> Iterator[Choice]:
    for p, (part, inner) in enumerate(zip(block.parts, choice.inner)):
        for i, own in enumerate(inner):
            for other in neighbours(part.contents[i], own):
                changed = (*inner[:i], other, *inner[i + 1 :])
                yield choice._replace(inner=(*choice.inner[:p], changed, *choice.inner[p + 1 :]))


def is_filled_alike(blocks: Sequence[Block], choices: Sequence[Choice]) -> bool:
    """Whether each assembly has the same contents in every block that holds it, as it must."""
    contents: dict[str, tuple[Choice, ...]] = {}
    to_visit = [*zip(blocks, choices)]
    while to_visit:
        block, choice = to_visit.pop()
        for part, count, inner in zip(block.parts, choice.counts, choice.inner):
            if count and contents.setdefault(part.name, inner) != inner:
                return False
            to_visit += zip(part.contents, inner) if count else ()
    return True
