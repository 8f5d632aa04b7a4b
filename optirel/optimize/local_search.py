"""Changing one block of a design, or failing that two, for as long as that helps."""

import itertools
from collections.abc import Callable, Iterator, Sequence

from optirel.optimize.deadline import Deadline
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.moves import neighbours

Choices = tuple[Choice, ...]


def search_nearby(
    blocks: Sequence[Block],
    start: Choices,
    is_better: Callable[[Choices], bool | None],
    most_tried: int,
    most_pairs: int,
    deadline: Deadline,
) -> None:
    """`is_better` tries a design, and keeps it if it is. It gives None for one not worth a try."""
    seen, moves = {start}, _moves(blocks, start, most_pairs)
    while most_tried > 0 and not deadline.expired and (choices := next(moves, None)):
        if choices not in seen:
            seen.add(choices)
            if (better := is_better(choices)) is not None:
                most_tried -= 1
            if better:
                moves = _moves(blocks, choices, most_pairs)


def _moves(blocks: Sequence[Block], choices: Choices, most_pairs: int) -> Iterator[Choices]:
    singles = [(i, other) for i, b in enumerate(blocks) for other in neighbours(b, choices[i])]
    pairs = (pair for pair in itertools.combinations(singles, 2) if pair[0][0] != pair[1][0])
    for changes in itertools.chain(([one] for one in singles), itertools.islice(pairs, most_pairs)):
        yield tuple(dict(changes).get(i, own) for i, own in enumerate(choices))
