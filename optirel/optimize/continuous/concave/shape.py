"""Which variables of one discrete design the tangent plane covers, and by which argument.

A section of the series *scales* if all of its lives are stretched by one monomial s in the
variables. Then, with y the logarithms of the variables:

- If each section is log-concave, H at a fixed time is convex in y, and by Prékopa's theorem
  the logarithm of the mean life is concave in y. The prices must be convex in y.
- Whatever the lives, the mean life M = E[min s·T] is concave in the scales themselves. The prices
  must then be convex in the scales.

It all comes from the lives' promises and the formulas' forms. Nothing is sampled.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import TypeAlias

from optirel.algebra.convexity import Monomial, is_convex, monomial, monomials
from optirel.algebra.formula import Formula, combine, substituted
from optirel.base.immutable import immutable, immutable_by_identity
from optirel.model.blocks.method import Curve, Promise
from optirel.model.lives.life import Life, ScaleFamily
from optirel.model.lives.template import LifeTemplate
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.series import in_series
from optirel.model.system import System
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Problem

Powers: TypeAlias = Mapping[str, float]  # of the variables, in a monomial


def _stretches(life: LifeTemplate) -> Iterator[Powers | None]:
    """By which its times are stretched; None for any other kind of change."""
    if not life.variables:
        if not life.build({}).timeless:
            yield {}
    elif life.location or life.rate or (life.family and not issubclass(life.family, ScaleFamily)):
        yield None
    elif life.family:
        scale, *others = life.parameters
        found = monomial(scale.tree)
        yield found.powers if found and not any(one.names for one in others) else None
    for mode in life.modes if life.variables else ():
        yield from _stretches(mode)


@immutable_by_identity
class Section:
    """Blocks that stand together in the series, with their fillings."""

    blocks: tuple[Block, ...]
    choices: tuple[Choice, ...]
    diagram: DecisionDiagram
    resources: Collection[int]  # those that matter

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(block.variables for block in self.blocks))

    @cached_property
    def _ones(self) -> dict[str, float]:
        return dict.fromkeys(self.variables, 1.0)

    @cached_property
    def powers(self) -> Powers | None:
        """Of the monomial that stretches its life; None if there is no such thing."""
        placed = [one for b, own in zip(self.blocks, self.choices) for one in b.filled_with(own)]
        found: list[Powers | None] = []
        for block, own, _ in placed:
            stated = [block.common_cause, *(one for axis in block.axes for one in axis.formulas)]
            if any(
                one.names if isinstance(one, Formula) else one and one.variables for one in stated
            ):
                return None
            if block.is_restored and block.life_variables:
                return None
            held = (part for part in compress(block.parts, own.counts) if not part.assembly)
            found += [one for part in held for one in _stretches(part.life)]
        powers = found[0] if found else {}
        if powers is None or any(one != powers for one in found):
            return None
        each = (b.arrangement(own, self._ones) for b, own, _ in placed if any(own.counts))
        if powers and not all(Promise.SCALES in one.promised(Curve.LIFE) for one in each):
            return None
        return powers

    @cached_property
    def life(self) -> Life:
        """Where every variable is 1."""
        lives = [b.arrangement(own, self._ones).life for b, own in zip(self.blocks, self.choices)]
        is_alone = len(lives) == 1 and not self.diagram.irrelevant
        return lives[0] if is_alone else System(self.diagram, tuple(lives))

    @cached_property
    def is_exact(self) -> bool:
        each = (b.arrangement(own, self._ones) for b, own in zip(self.blocks, self.choices))
        return not any(one.is_estimated(Curve.LIFE) for one in each)

    @cached_property
    def is_log_concave(self) -> bool:
        if len(self.blocks) == 1 and any(self.choices[0].counts):
            block = self.blocks[0].arrangement(self.choices[0], self._ones)
            if Promise.LOG_CONCAVE in block.promised(Curve.LIFE):
                return True
        return self.life.is_log_concave

    @cached_property
    def prices(self) -> tuple[list[tuple[int, Monomial]], list[tuple[int, Formula]]]:
        """By resource: the terms that are monomials, and so are convex; and the other formulas."""
        terms, others = [], []
        for block, own in zip(self.blocks, self.choices):
            for line in block.bill(own, self._ones):
                for resource in self.resources:
                    each = substituted(line.prices.formulas[resource].tree, {"n": line.count})
                    tree = combine("*", float(line.count * line.copies), each)
                    found = monomials(tree)
                    if found is not None and all(t.coefficient > 0 or not t.powers for t in found):
                        terms += [(resource, term) for term in found]
                    else:
                        others.append((resource, Formula(tree)))
        return terms, others


@immutable
class Shape:
    """`bends` has the power of each variable that is its scale; it is empty for the logarithms."""

    covered: Sequence[Section]
    left: Sequence[Section]
    bends: Powers
    by_scales: bool  # whether it takes the second argument

    @cached_property
    def left_variables(self) -> frozenset[str]:
        return frozenset().union(*(section.variables for section in self.left))


class Shapes:
    """Of a problem's designs. `means` and `chances` say which kinds of measure are asked about."""

    def __init__(self, problem: Problem, means: bool, chances: bool) -> None:
        self.problem, self.means, self.chances = problem, means, chances
        self._positive = {variable.name for variable in problem.variables if variable.low > 0}
        self._sections: dict[object, Section] = {}

    def of(self, choices: Sequence[Choice]) -> Shape:
        sections = []
        for places, diagram in in_series(self.problem.diagram):
            own = tuple(choices[place] for place in places)
            if (places, own) not in self._sections:
                blocks = tuple(self.problem.blocks[place] for place in places)
                resources = self.problem.limited_indices
                self._sections[places, own] = Section(blocks, own, diagram, resources)
            sections.append(self._sections[places, own])
        by_logs = _shape(sections, [*filter(self._fits_logs, sections)], {}, False)
        if not (by_logs.left and self.means):
            return by_logs
        # With sections left over, only the second argument holds for the mean life.
        bends: dict[str, float] = {}
        for section in sections:
            bends = {**(section.powers or {}), **bends}
        return _shape(sections, [s for s in sections if self._fits_scales(s, bends)], bends, True)

    def _scales(self, section: Section) -> bool:
        if section.powers is None or not section.variables <= self._positive:
            return False
        if not section.is_exact:
            return False
        return not (self.means and (section.life.outline.jumps or section.life.outline.periods))

    def _fits_logs(self, section: Section) -> bool:
        if not self._scales(section):
            return False
        convex = all(is_convex(formula.tree) for _, formula in section.prices[1])
        return convex and (section.is_log_concave or not (section.powers or self.means))

    def _fits_scales(self, section: Section, bends: Powers) -> bool:
        if not self._scales(section) or section.prices[1]:
            return False
        powers = section.powers or {}
        if len(powers) > 1 or any(bends[name] != power for name, power in powers.items()):
            return False
        for _, term in section.prices[0]:
            ratios = [power / bends[name] for name, power in term.powers.items() if name in bends]
            if ratios and (len(term.powers) > 1 or 0 < ratios[0] < 1):
                return False
        return not (powers and self.chances) or section.is_log_concave


def _shape(sections: list[Section], fit: list[Section], bends: Powers, by_scales: bool) -> Shape:
    """A section that shares a variable with one that is left over is left over too."""
    covered = set(fit)
    while True:
        shape = Shape(
            [one for one in sections if one in covered],
            [one for one in sections if one not in covered],
            bends,
            by_scales,
        )
        if not (tied := {one for one in covered if one.variables & shape.left_variables}):
            return shape
        covered -= tied
