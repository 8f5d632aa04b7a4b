"""A whole problem over boxes: its discrete designs, and enclosures of its measures and uses."""

import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from optirel.algebra.interval import Box, Enclosure, Span, enclose
from optirel.base.arrays import Array, sorted_set
from optirel.errors import CannotCompute
from optirel.model.chance import Chance, through
from optirel.model.quadrature import panels
from optirel.model.quadrature.rules import Rule
from optirel.model.summaries import LIGHTEST_INFINITE_TAIL, rule_of
from optirel.model.survival import LOG_RANGE, Survival
from optirel.optimize.continuous.enclosures import BlockEnclosure
from optirel.optimize.continuous.polish import Coordinates
from optirel.optimize.continuous.proof import Row
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem

_MOST_CHOICES = 3000  # in a block
_MOST_DESIGNS = 300_000
_SLICES = 64
_NEGLIGIBLE = 1e-11  # of a mean life


class TooManyChoices(Exception):
    """The discrete designs cannot be listed."""


class Space:
    """What the budgets among `rows` leave of the choices and of the variables' ranges."""

    def __init__(self, problem: Problem, coordinates: Coordinates, rows: Sequence[Row]) -> None:
        self.problem, self.coordinates = problem, coordinates
        budgets = {row: row.of for row in rows if isinstance(row.of, int) and row.limit < math.inf}
        self.budgets = [(resource, row.limit) for row, resource in budgets.items()]
        self.limits = np.array([limit for _, limit in self.budgets])
        self.low, self.high = (ends.copy() for ends in coordinates.bounds)
        self.sample = coordinates.values(coordinates.at(0.5))
        self.blocks = [BlockEnclosure(b, self._choices(b), self.sample) for b in problem.blocks]
        least = self._least_uses()
        spare = self.limits - sum(each.min(axis=0) for each in least)
        self.is_empty = False
        for i, (one, uses) in enumerate(zip(self.blocks, least)):
            fits = (uses - uses.min(axis=0) <= spare).all(axis=1)
            self.is_empty |= not fits.any()
            if fits.any():
                kept = list(itertools.compress(one.choices, fits))
                self.blocks[i] = BlockEnclosure(one.block, kept, self.sample)
        if self.budgets and not self.is_empty:
            self._shave(spare, [each.min(axis=0) for each in least])

    def past_the_limit(self, rows: Sequence[Row]) -> Block | None:
        """A block with no `max`, of which `rows` might allow more units than are listed."""
        budgets = [(row.of, row.limit) for row in rows if isinstance(row.of, int)]
        open_ended = (b for b in self.problem.every_block if b.counts.open_ended and not b.pinned)
        return next((block for block in open_ended if self._affordable(block, budgets)[-1]), None)

    def _affordable(self, block: Block, budgets: Sequence[tuple[int, float]]) -> Array:
        """By count, from 1 to one past the most: whether the cheapest units fit the budgets."""
        counts = np.arange(1.0, block.counts.sizes[-1] + 2)[:, None]
        box = {**self.whole, "n": Enclosure.constant(counts)}
        fits = np.ones(len(counts), bool)
        for resource, limit in budgets:
            trees = (part.prices.formulas[resource].tree for part in block.parts)
            each = np.min([np.fmax(enclose(t, box).value.low, 0 * counts) for t in trees], axis=0)
            each = np.minimum.accumulate(each) if block.counts.mixing else each
            fits &= (counts * each <= limit)[:, 0]
        return fits

    def _choices(self, block: Block) -> list[Choice]:
        """Sizes stop where even the cheapest units are over a budget."""
        fits = self._affordable(block, self.budgets)
        sizes = [size for size in block.counts.sizes if fits[size - 1]] or block.counts.sizes[:1]
        listed = itertools.islice(block.with_counts(sizes=sizes).choices(), _MOST_CHOICES + 1)
        if len(choices := list(listed)) > _MOST_CHOICES:
            raise TooManyChoices
        return choices or [block.smallest]

    @property
    def whole(self) -> Box:
        return self.boxes(1)

    def boxes(self, count: int) -> Box:
        """The whole of the ranges, so many times over."""
        return self.coordinates.box(*(np.tile(z, (count, 1)) for z in (self.low, self.high)))

    def _uses(self, one: BlockEnclosure, picks: Array, box: Box) -> Array:
        """The least, as [box, budget]."""
        values = {name: Enclosure(box[name].value) for name in one.block.variables}
        each = [one.use(resource, picks, values).value.low for resource, _ in self.budgets]
        return np.hstack([np.zeros((len(picks), 0)), *each])

    def _least_uses(self) -> list[Array]:
        whole = self.whole
        return [self._uses(one, np.arange(len(one.choices)), whole) for one in self.blocks]

    def _shave(self, spare: Array, least: Sequence[Array]) -> None:
        """Cut off the ends of each range that no design could pay for."""
        whole = self.whole
        for i, name in enumerate(self.coordinates.names):
            edges = np.linspace(self.low[i], self.high[i], _SLICES + 1)
            own = Coordinates([self.problem.variables[i]])
            extra = np.zeros((_SLICES, len(spare)))
            for one, base in zip(self.blocks, least):
                if name in one.block.variables:
                    picks, cell = np.divmod(np.arange(len(one.choices) * _SLICES), _SLICES)
                    box = {**whole, **own.box(edges[cell, None], edges[cell + 1, None])}
                    uses = self._uses(one, picks, box).reshape(-1, *extra.shape)
                    extra += uses.min(axis=0) - base
            if len(fits := np.flatnonzero((extra <= spare).all(axis=1))):
                self.low[i], self.high[i] = edges[fits[0]], edges[fits[-1] + 1]
            else:
                self.is_empty = True

    def designs(self) -> Array:
        """Each set of choices that might be affordable, as [design, block]."""
        least = self._least_uses()
        extras = [each - each.min(axis=0) for each in least]
        picks = np.zeros((1, 0), np.int16)
        left = (self.limits - sum(each.min(axis=0) for each in least))[None]
        for extra in extras:
            if len(picks) * len(extra) > 10 * _MOST_DESIGNS:
                raise TooManyChoices
            old, new = np.nonzero((extra <= left[:, None]).all(axis=2))
            if len(old) > _MOST_DESIGNS:
                raise TooManyChoices
            picks, left = (
                np.column_stack([picks[old], new.astype(np.int16)]),
                left[old] - extra[new],
            )
        return picks

    def choices(self, picks: Array) -> tuple[Choice, ...]:
        return tuple(one.choices[pick] for one, pick in zip(self.blocks, picks))

    @cached_property
    def _twins(self) -> list[int]:
        """For each block, the first that is the same in all but name."""
        first: dict[object, int] = {}
        keys = ((replace(one.block, name=""), *one.choices) for one in self.blocks)
        return [first.setdefault(key, i) for i, key in enumerate(keys)]

    def varies(self, row: Row) -> bool:
        """False for a budget that the choices alone decide."""
        return not isinstance(row.of, int) or row.of in self.problem.variable_resources

    @property
    def lacks(self) -> str | None:
        return next(
            (f"block `{one.block.name}` has {one.lacks}" for one in self.blocks if one.lacks), None
        )

    def chance(self, picks: Array, box: Box, t: Array) -> Chance:
        each: list[Chance] = []
        for one, column, twin in zip(self.blocks, picks.T, self._twins):
            same = twin < len(each) and np.array_equal(column, picks[:, twin])
            each.append(each[twin] if same else one.chance(column, box, t))
        return through(self.problem.diagram, each)

    def ceiling(self, t: Array) -> Chance:
        """The system with each block at its best at each time, whatever the others cost."""
        best = []
        for one in self.blocks:
            values = {k: Enclosure(v.value) for k, v in self.boxes(len(one.choices)).items()}
            found = one.chance(np.arange(len(one.choices)), values, t)
            works, failed = (
                np.atleast_2d(end + 0 * t) for end in (found.works.high, found.failed.low)
            )
            best.append(Chance.known(Survival(works.max(axis=0), failed.min(axis=0))))
        return through(self.problem.diagram, best)

    def rule(self, near: Design | None) -> Rule:
        """It spans the longest life that there can be, and resolves the design `near`."""
        problem = self.problem
        if not near:
            near = Design(self.choices(np.zeros(len(self.blocks), int)), self.sample)
        system, ends = problem.system(near), [*map(self.coordinates.values, (self.low, self.high))]
        tails = [
            min(part.group(values).life.outline.tail for part in block.parts for values in ends)
            for block in problem.blocks
        ]
        if (tail := problem.diagram.lightest_path(tails)) <= LIGHTEST_INFINITE_TAIL:
            raise CannotCompute("some designs may have an infinite mean life")
        if system.outline.periods:
            raise CannotCompute("the mean life of tested blocks has no enclosure")
        near_rule = rule_of(system)
        own, mean = near_rule.edges, near_rule.weights @ system.survival(near_rule.times).works
        x = np.arange(own[-1], LOG_RANGE, 0.5)
        size = np.exp(x) * self.ceiling(np.exp(x)).works.high
        matters = np.flatnonzero(size > _NEGLIGIBLE * min(1.0, tail - 1) * mean)
        if len(matters) and matters[-1] >= len(x) - 1:
            raise CannotCompute("the longest life that there can be has too heavy a tail")
        far = x[matters[-1] + 1] - own[-1] if len(matters) else 0.0
        later = own[-1] + np.append(2.0 ** np.arange(-1, np.log2(max(far, 0.25))), far)
        return Rule(sorted_set([own[0] - 14, *own, *later]), tail)

    def enclosed(
        self, rows: Sequence[Row], picks: Array, box: Box, rule: Rule | None
    ) -> tuple[list[Enclosure], Array]:
        """Each row's quantity; and the rule's estimated error, as [box, panel]."""
        found, errors = [], np.zeros((len(picks), 1))
        for row in rows:
            if isinstance(row.of, int):
                uses = (b.use(row.of, column, box) for b, column in zip(self.blocks, picks.T))
                found.append(reduce(operator.add, uses))
                continue
            columns = row.of.fixed or rule
            assert columns
            chance = self.chance(picks, box, columns.times)
            summed = (chance.mirrored if row.by_loss else chance).enclosure
            if len(columns.times) > 1 or columns.weights[0] != 1:
                slopes = {
                    name: _summed(slope, columns.weights) for name, slope in summed.slopes.items()
                }
                summed = Enclosure(_summed(summed.value, columns.weights), slopes)
            found.append(summed if row.by_loss else -summed)
            if rule and row.spans_the_life:
                curves = np.broadcast_to(
                    chance.works.high * rule.times, (len(picks), len(rule.times))
                )
                by_panel = curves[:, 1:-1].reshape(len(picks), -1, len(panels.NODES))
                errors = panels.estimate(by_panel, np.diff(rule.edges))[1]
        return found, errors


def _summed(span: Span, weights: Array) -> Span:
    return span.rising(
        lambda end: np.where(weights > 0, end * weights, 0).sum(axis=-1, keepdims=True)
    )
