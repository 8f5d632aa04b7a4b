"""The ways to fill a block, and the small steps between them."""

import itertools
from collections.abc import Iterator

from optirel.limits import STANDBY_UNITS
from optirel.optimize.problem import Block, Choice


def filling(block: Block, counts: tuple[int, ...], mode: str) -> Choice:
    """With no spare the modes are alike, and the first speaks for all."""
    return Choice(counts, mode if sum(counts) > block.required else block.modes[0])


def all_choices(block: Block) -> Iterator[Choice]:
    parts = range(len(block.parts))
    if block.mix:
        yield from (Choice(block.mix, mode) for mode in block.distinct_modes)
        return
    for size in block.sizes:
        mixes = itertools.combinations_with_replacement(parts, size)
        for mix in mixes if block.mixing else ((part,) * size for part in parts):
            for mode in block.distinct_modes if size > block.required else block.modes[:1]:
                yield Choice(tuple(map(mix.count, parts)), mode)


def neighbours(block: Block, choice: Choice) -> list[Choice]:
    """One size up or down, another part, or another mode."""
    size, parts = sum(choice.counts), range(len(block.parts))
    place = block.sizes.index(size)
    present = [part for part in parts if choice.counts[part]]

    def changed(*steps: tuple[int, int]) -> tuple[int, ...]:
        return tuple(
            n + sum(by for part, by in steps if part == p) for p, n in enumerate(choice.counts)
        )

    mixes = [choice.counts]
    for other in block.sizes[max(place - 1, 0) : place + 2]:
        mixes += [changed((part, other - size)) for part in (parts if block.mixing else present)]
    for old, new in itertools.product(present, parts):
        mixes.append(changed((old, -choice.counts[old]), (new, choice.counts[old])))
        if block.mixing:
            mixes += [changed((old, -out), (new, into)) for out, into in ((1, 1), (2, 1), (1, 2))]
    found = (
        filling(block, counts, mode)
        for counts in ([block.mix] if block.mix else mixes)
        for mode in block.distinct_modes
        if min(counts) >= 0
        and sum(counts) in block.sizes
        and (sum(counts) <= STANDBY_UNITS or mode == "hot" or not block.open_ended)
    )
    return [other for other in dict.fromkeys(found) if other != choice]
