"""Blocks with their parts' unknowns drawn, and blocks on average over them.

A structure is linear in each block. So an unknown that is in one block is averaged within it, and
the search is left as it is. Those that several blocks share make scenarios, which are more columns.
"""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np

from optirel.algebra.formula import Formula, combine
from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.averaged import Averaged, Rescaled
from optirel.model.blocks.method import Curve, Promise
from optirel.model.lives.life import ScaleFamily, Stretched
from optirel.model.lives.template import Values
from optirel.space.axes import Choice
from optirel.space.blocks import Block, Part
from optirel.space.rules_for_means import COARSEST, FINEST, MOST_ON_A_GRID, rule

Draw: TypeAlias = Mapping[str, Sequence[float]]  # by part: a score for each of its unknowns

_MOST_WORK = 6000  # versions of one filling


def draws_of(parts: Sequence[Part], scores: Array) -> list[Draw]:
    """For each row of normal scores, those of each part, by its name."""
    ends = [*itertools.pairwise(itertools.accumulate((p.unknowns for p in parts), initial=0))]
    return [{p.name: row[a:b] for p, (a, b) in zip(parts, ends)} for row in scores.tolist()]


def _distinct(parts: Iterable[Part]) -> list[Part]:
    return [*{part.name: part for part in parts if part.unknowns}.values()]


def uncertain_parts(block: Block) -> list[Part]:
    """Those on offer, at every depth."""
    return _distinct(part for inner in block.within for part in inner.parts)


def _held(block: Block, choice: Choice) -> list[Part]:
    placed = block.filled_with(choice)
    return [part for inner, own, _ in placed for part, n in zip(inner.parts, own.counts) if n]


def uncertain_in(block: Block, choice: Choice) -> list[Part]:
    """Those that this filling holds."""
    return _distinct(_held(block, choice))


def most_at_once(block: Block, but: Collection[Part] = ()) -> int:
    """How many unknowns one filling may hold, apart from those of some parts."""
    names = {part.name for part in but}
    sizes = [part.unknowns for part in uncertain_parts(block) if part.name not in names]
    together = block.counts.mixing or block.has_assemblies
    return sum(sizes) if together else max(sizes, default=0)


def shared_parts(blocks: Sequence[Block]) -> list[Part]:
    """The uncertain parts that several of these blocks may hold, which makes them dependent."""
    offered = [part for block in blocks for part in uncertain_parts(block)]
    users = Counter(part.name for part in offered)
    return _distinct(part for part in offered if users[part.name] > 1)


def rules_for(blocks: Sequence[Block]) -> tuple[range, bool]:
    """The finenesses that are not too dear for these blocks, and whether any rule is sampled."""
    shared = shared_parts(blocks)
    sizes = sum(part.unknowns for part in shared), max(most_at_once(b, shared) for b in blocks)

    def work(fineness: int) -> int:
        return math.prod(len(rule(size, fineness)[1]) for size in sizes if size)

    finest = max(f for f in range(FINEST + 1) if not f or work(f) <= _MOST_WORK)
    return range(COARSEST, finest + 1), max(sizes) > MOST_ON_A_GRID


def plain(block: Block) -> Block:
    """With its stated values, if it was averaged."""
    return block.stated if isinstance(block, AveragedBlock) else block


def axes_for(parts: Sequence[Part], filling: Arrangement) -> Array:
    """The directions of a grid over these parts' scores, as rows.

    Independent normal scores are the same when turned. Waiting spares of two parts need a table for
    each ratio of the parts' scales, so their grid is turned to make that ratio one of its axes.
    """
    factors = [part.error_factor for part in parts if part.error_factor and part.unknowns == 1]
    if not (len(factors) == len(parts) == 2 and filling.standby and not filling.is_restored):
        return np.eye(sum(part.unknowns for part in parts))
    first, second = (math.log(factor.ratio) for factor in factors)
    # The grid reaches further up each axis, so neither may point down the wider unknown.
    ratio = np.array([first, -second]) * (1 if first >= second else -1)
    return np.array([ratio, [second, first]]) / math.hypot(first, second)


def _drawn_part(part: Part, draw: Draw) -> Part:
    if part.assembly:
        blocks = tuple(_drawn(block, draw) for block in part.contents)
        return replace(part, assembly=replace(part.assembly, blocks=blocks))
    if part.name not in draw:
        return part
    scores, rates = iter(draw[part.name]), part.rates
    speed = part.error_factor.speed(next(scores)) if part.error_factor else 1.0
    life = part.life.drawn(scores)
    if rates:
        detected, safe = (Formula(combine("*", one.tree, speed)) for one in rates[:2])
        rates = rates._replace(detected=detected, safe=safe)
    life = replace(life, factor=life.factor / speed)
    return replace(part, life=life, rates=rates, error_factor=None)


def _drawn(block: Block, draw: Draw) -> Block:
    return replace(block, parts=tuple(_drawn_part(part, draw) for part in block.parts))


def drawn(block: Block, choice: Choice, values: Values, draw: Draw) -> Arrangement:
    """A filling with these unknowns known."""
    filling = _drawn(block, draw).arrangement(choice, values)
    if len(filling.groups) != 1 or filling.is_restored:
        return filling
    (group,), nominal = filling.groups, block.arrangement(choice, values)
    own, usual = group.life, nominal.groups[0].life
    if Promise.SCALES not in nominal.promised(Curve.LIFE):
        return filling
    if isinstance(own, ScaleFamily) and isinstance(usual, ScaleFamily):
        like, unscaled = nominal, replace(own, scale=usual.scale)
        if unscaled != usual:
            like = replace(filling, groups=(replace(group, life=unscaled),))
        return Rescaled.of(filling, Stretched(like.life, own.scale / usual.scale))
    if own.constant_rate and usual.constant_rate:
        return Rescaled.of(
            filling, Stretched(nominal.life, usual.constant_rate / own.constant_rate)
        )
    return filling


@immutable
class Scenarios:
    """For the unknowns that several blocks share."""

    parts: tuple[Part, ...]
    fineness: int = 0

    @property
    def size(self) -> int:
        return sum(part.unknowns for part in self.parts)

    @property
    def _rule(self) -> tuple[Array, Array]:
        return rule(self.size, self.fineness)

    @property
    def weights(self) -> Array:
        return self._rule[1]

    def chances(self, curve: Curve, times: Array) -> Array:
        """As [scenario, time]."""
        return self.weights[:, None]

    @property
    def spanning(self) -> list[int]:
        """A few, from the longest lives to the shortest."""
        order = np.argsort(self._rule[0].sum(axis=1))
        return order[np.linspace(0, len(order) - 1, 5).astype(int)].tolist()

    @property
    def draws(self) -> list[Draw]:
        return draws_of(self.parts, self._rule[0])


@immutable
class AveragedBlock(Block):
    """A block whose curves are means over its own unknowns, in each scenario of the shared ones."""

    scenarios: Scenarios | None = None
    fineness: int = 0

    @cached_property
    def stated(self) -> Block:
        return Block(**{one.name: getattr(self, one.name) for one in fields(Block)})

    @staticmethod
    @lru_cache(maxsize=64)  # so that each question about a problem finds its fillings worked out
    def of(block: Block, scenarios: Scenarios | None, fineness: int) -> "AveragedBlock":
        own = {one.name: getattr(block, one.name) for one in fields(Block)}
        return AveragedBlock(**own, scenarios=scenarios, fineness=fineness)

    def _arrange(self, choice: Choice, values: Values) -> Arrangement:
        block = self.stated
        if block.variables:
            return _averaged(block, choice, values, self.scenarios, self.fineness)
        # A comparison offers the same fillings among other modes.
        alone = replace(block, modes=block.modes.offering(choice.mode))
        return _averaged_once(alone, choice, self.scenarios, self.fineness)


@lru_cache(maxsize=512)
def _averaged_once(
    block: Block, choice: Choice, scenarios: Scenarios | None, fineness: int
) -> Arrangement:
    return _averaged(block, choice, {}, scenarios, fineness)


def _averaged(
    block: Block, choice: Choice, values: Values, scenarios: Scenarios | None, fineness: int
) -> Arrangement:
    nominal, held = block.arrangement(choice, values), uncertain_in(block, choice)
    shared = {part.name for part in scenarios.parts} if scenarios else set()
    own = [part for part in held if part.name not in shared]

    def given(known: Draw) -> Arrangement:
        if not own:
            return drawn(block, choice, values, known) if known else nominal
        scores, weights = rule(sum(part.unknowns for part in own), fineness)
        draws = draws_of(own, scores @ axes_for(own, nominal))
        each = (drawn(block, choice, values, {**known, **one}) for one in draws)
        return Averaged.of(nominal, [*zip(weights.tolist(), each)])

    if len(own) == len(held) or not scenarios:
        return given({})
    each = zip(scenarios.weights.tolist(), map(given, scenarios.draws))
    return Averaged.of(nominal, [*each], by_scenario=True)
