"""A fixed `reliability` in a tested block: it is drawn once, and no test draws it again.

So the block's life is a mixture, over the ways in which those draws can fall, of lives that each
start anew at a test.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from optirel import limits
from optirel.errors import CannotCompute
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life

if TYPE_CHECKING:
    from optirel.model.blocks.arrangement import Arrangement, Kind

_Thing = TypeVar("_Thing")


def holds_a_draw(block: "Arrangement") -> bool:
    """Whether a unit, the switch or anything within has a fixed reliability."""
    if block.waits and block.switch and block.switch.timeless:
        return True
    return any(
        life.timeless or (part.inside and any(map(holds_a_draw, part.inside.blocks)))
        for (life, _), part in zip(block.groups, block.parts)
    )


def outcomes(block: "Arrangement") -> dict["Arrangement", float]:
    """The block with each fixed reliability settled as good or bad, and the chance of each."""
    if not holds_a_draw(block):
        return {block: 1.0}
    if block.life.timeless:
        alone = replace(block, required=1, demand=0.0, shock=0.0, kinds=(), switch=None)
        return {replace(alone, groups=((u, 1),)): p for u, p in _settled(block.life).items()}
    if block.has_shocks:
        raise CannotCompute(
            "a tested block's life has no method where `common_cause` meets a fixed `reliability`. "
            "Give that part a `life`, or a block of its own."
        )
    switches: dict[Any, float] = {block.switch: 1.0}
    if block.waits and block.switch:
        switches = _settled(block.switch)
    groups = [
        _copies(_units(life, part), count, in_order=block.waits)
        for (life, count), part in zip(block.groups, block.parts)
    ]
    found = {}
    for (switch, *settled), chance in _together([switches, *groups]):
        runs = [(u, len([*like])) for u, like in itertools.groupby(itertools.chain(*settled))]
        lives = tuple((life, count) for (life, _), count in runs)
        kinds = tuple(part for (_, part), _ in runs)
        found[replace(block, groups=lives, kinds=kinds, switch=switch)] = chance
    return found


def _settled(life: Life) -> dict[Life, float]:
    if not life.timeless:
        return {life: 1.0}
    works, failed = (float(side[0]) for side in life.survival_at(0.0))
    return {Fixed(state): p for state, p in ((1.0, works), (0.0, failed)) if p}


def _units(life: Life, part: "Kind") -> dict[tuple[Life, "Kind"], float]:
    if life.timeless or not part.inside:
        bare = replace(part, inside=None)
        return {(one, bare): chance for one, chance in _settled(life).items()}
    found: dict[tuple[Life, Kind], float] = defaultdict(float)
    for blocks, chance in _together([outcomes(block) for block in part.inside.blocks]):
        inside = replace(part.inside, blocks=blocks)
        works = inside.life.dead_at_start < 1
        found[inside.life if works else Fixed(0.0), replace(part, inside=None)] += chance
    return dict(found)


def _copies(
    each: dict[_Thing, float], count: int, in_order: bool
) -> dict[tuple[_Thing, ...], float]:
    """The order of the copies matters only where spares wait their turn."""
    if in_order:
        return dict(_together([each] * count))
    _check_count(math.comb(len(each) + count - 1, count))
    found = {}
    for copies in itertools.combinations_with_replacement(each, count):
        orders = math.factorial(count) // math.prod(map(math.factorial, Counter(copies).values()))
        found[copies] = orders * math.prod(each[one] for one in copies)
    return found


def _together(draws: Sequence[dict[_Thing, float]]) -> Iterator[tuple[tuple[_Thing, ...], float]]:
    _check_count(math.prod(map(len, draws)))
    for picked in itertools.product(*(draw.items() for draw in draws)):
        yield tuple(one for one, _ in picked), math.prod(chance for _, chance in picked)


def _check_count(ways: int) -> None:
    if ways > limits.FIXED_OUTCOMES:
        raise CannotCompute(
            f"the fixed reliabilities in this tested block can fall in over "
            f"{limits.FIXED_OUTCOMES} ways, which is the limit for its life. Merge some of them."
        )
