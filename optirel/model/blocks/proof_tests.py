"""A block that each proof test leaves as new.

A fixed `reliability` in it is drawn once, and no test draws it again. So its life is a mixture,
over the ways in which those draws can fall, of lives that each start anew at a test.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from optirel import limits
from optirel.errors import CannotCompute
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.found_failed import failed_by
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.blocks.standby import Mixture
from optirel.model.blocks.uptime import Sawtooth, Tested
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life

_Thing = TypeVar("_Thing")


class ProofTested(BlockModel):
    """Perfect proof tests, between which the block is as it would be with no repair."""

    name = "quadrature"
    accepts = frozenset(
        {
            traits.PROOF_TESTS,
            traits.WAITING,
            traits.COMMON_CAUSE,
            traits.PART_OUTPUT,
            traits.VARYING_SPEED,
        }
    )

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return bool(block.tests)

    def limit(self, block: Arrangement, curve: Curve) -> str | None:
        return block.unrepaired.refusal(Curve.LIFE)

    def promises(self, block: Arrangement) -> Promise:
        return block.unrepaired.promised(Curve.LIFE) & Promise.FATAL_SHOCKS

    def life(self, block: Arrangement) -> Life:
        assert block.tests
        if block.unrepaired.life.timeless:
            return block.unrepaired.life
        each = _outcomes(block.unrepaired).items()
        terms = tuple((chance, _tested(one.life, block.tests.interval)) for one, chance in each)
        return terms[0][1] if len(terms) == 1 else Mixture(terms)

    def uptime(self, block: Arrangement) -> Life:
        assert block.tests
        return Sawtooth(block.unrepaired.life, block.tests.interval)

    def repair_costs(self, block: Arrangement) -> float:
        """Of the units that a test finds failed."""
        assert block.tests
        found = failed_by(block.unrepaired, block.tests.interval)
        return sum(g.repair_cost * n for g, n in zip(block.groups, found)) / block.tests.interval


def _tested(life: Life, interval: float) -> Life:
    if life.dead_at_start == 1:
        return Fixed(0.0)
    return life if life.timeless else Tested(life, interval)


def _holds_a_draw(block: Arrangement) -> bool:
    """Whether a unit, the switch or anything within has a fixed reliability."""
    if block.standby and block.standby.switch and block.standby.switch.timeless:
        return True
    return any(
        group.life.timeless or (group.inside and any(map(_holds_a_draw, group.inside.blocks)))
        for group in block.groups
    )


def _outcomes(block: Arrangement) -> dict[Arrangement, float]:
    """The block with each fixed reliability settled as good or bad, and the chance of each."""
    if not _holds_a_draw(block):
        return {block: 1.0}
    if block.life.timeless:
        return {Arrangement((Group(life, 1),)): p for life, p in _settled(block.life).items()}
    if block.common_cause:
        raise CannotCompute(
            "a tested block's life has no method where `common_cause` meets a fixed `reliability`. "
            "Give that part a `life`, or a block of its own."
        )
    switch = block.standby.switch if block.standby else None
    switches: dict[Any, float] = _settled(switch) if switch else {None: 1.0}
    groups = [_copies(_units(g), g.count, in_order=bool(block.standby)) for g in block.groups]
    found = {}
    for (switch, *settled), chance in _together([switches, *groups]):
        runs = itertools.groupby(itertools.chain(*settled))
        merged = tuple(replace(unit, count=len([*like])) for unit, like in runs)
        found[replace(block, groups=merged).with_standby(switch=switch)] = chance
    return found


def _settled(life: Life) -> dict[Life, float]:
    if not life.timeless:
        return {life: 1.0}
    works, failed = (float(side[0]) for side in life.survival_at(0.0))
    return {Fixed(state): p for state, p in ((1.0, works), (0.0, failed)) if p}


def _units(group: Group) -> dict[Group, float]:
    """What one of its units may turn out to be."""
    lives: dict[Life, float] = defaultdict(float)
    if group.life.timeless or not group.inside:
        lives = _settled(group.life)
    else:
        for blocks, chance in _together([_outcomes(block) for block in group.inside.blocks]):
            life = replace(group.inside, blocks=blocks).life
            lives[life if life.dead_at_start < 1 else Fixed(0.0)] += chance
    return {Group(life, 1, group.capacity): chance for life, chance in lives.items()}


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
