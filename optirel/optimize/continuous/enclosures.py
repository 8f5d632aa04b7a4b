"""A block's R and prices over many boxes at once, each box with a filling of its own."""

import itertools
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from optirel.algebra.interval import ONE, UNKNOWN, ZERO, Box, Enclosure, Span, enclose
from optirel.base.arrays import Array
from optirel.cost.prices import Prices
from optirel.model.blocks.takeover import takeover
from optirel.model.chance import Chance, NoEnclosure, through
from optirel.model.lives.life import ScaleFamily
from optirel.model.lives.template import Values
from optirel.model.survival import Survival
from optirel.optimize.blocks import Block, Choice


def _rows_of(box: Box, rows: Array) -> Box:
    def take(span: Span) -> Span:
        return span.rising(lambda end: end[rows])

    return {
        name: Enclosure(take(one.value), {by: take(slope) for by, slope in one.slopes.items()})
        for name, one in box.items()
    }


def _gathered(spans: Sequence[Span], rows: Sequence[Array], shape: tuple[int, int]) -> Span:
    low, high = np.empty(shape), np.empty(shape)
    for span, where in zip(spans, rows):
        low[where], high[where] = span.low, span.high
    return Span(low, high)


class BlockEnclosure:
    """Boxes hold their variables as [box, 1], and `picks` index `choices` by box.

    `sample` is any values of the variables. `lacks` names a life for which only 0 ≤ R ≤ 1 is known.
    """

    def __init__(self, block: Block, choices: Sequence[Choice], sample: Values) -> None:
        self.block, self.choices, self.sample = block, choices, sample
        self.counts = np.array([choice.counts for choice in choices], float)
        self.waits = np.array([block.waits(choice, sample) for choice in choices])
        self.lacks: str | None = None
        self._inner: dict[Choice, list[tuple[int, list[BlockEnclosure]]]] = {}
        self._known: dict[tuple[int, bytes], Survival] = {}

    def use(self, resource: int, picks: Array, box: Box) -> Enclosure:
        def spent(prices: Prices, count: Array) -> Enclosure:
            tree = prices.formulas[resource].tree
            each = enclose(tree, {**box, "n": Enclosure.constant(np.maximum(count, 1))})

            def total(span: Span) -> Span:
                return span.rising(lambda x: np.where(count > 0, count * x, 0.0))

            slopes = {name: total(slope) for name, slope in each.slopes.items()}
            return Enclosure(total(each.value.rising(lambda x: np.fmax(x, 0))), slopes)

        switched = self.waits[picks, None] * 1.0
        used = spent(self.block.switch, switched)
        if self.block.dormancy.names:  # a spare that ages at full speed needs no switch
            warm = np.array([choice.mode == "warm" for choice in self.choices])[picks, None]
            if (free := warm & (enclose(self.block.dormancy.tree, box).value.high >= 1)).any():
                used = spent(self.block.switch, switched * ~free)
        for part, count in zip(self.block.parts, self.counts[picks].T):
            if count.any():
                used += spent(part.prices, count[:, None])
        for pick in np.unique(picks) if len(self.block.within) > 1 else ():
            for copies, inner in self._inside(self.choices[pick]):
                here = Enclosure.constant(copies * (picks == pick)[:, None] * 1.0)
                for one in inner:
                    used += one.use(resource, np.zeros(len(picks), int), box) * here
        return used

    def _inside(self, choice: Choice) -> list[tuple[int, list["BlockEnclosure"]]]:
        """For each part: its count, and an enclosure of each block in it."""
        if choice not in self._inner:
            each = zip(self.block.parts, choice.counts, choice.inner or itertools.repeat(()))
            self._inner[choice] = [
                (count, [BlockEnclosure(b, [c], self.sample) for b, c in zip(part.contents, inner)])
                for part, count, inner in each
            ]
        return self._inner[choice]

    def chance(self, picks: Array, box: Box, t: Array) -> Chance:
        """As [box, time]."""
        block = self.block
        plain = np.zeros(len(picks), bool)
        if block.life_variables and block.required == 1 and block.is_plain:
            plain = ~self.waits[picks]
        groups = [np.flatnonzero(plain)] * bool(plain.any())
        groups += [np.flatnonzero(picks == pick) for pick in np.unique(picks[~plain])]
        own = {name: box[name] for name in block.life_variables}
        found = []
        for rows in groups:
            within = own if len(groups) == 1 else _rows_of(own, rows)
            try:
                if plain[rows[0]]:
                    found.append(self._any_of(self.counts[picks[rows]], within, t))
                else:
                    found.append(self._one(picks[rows[0]], within, t))
            except NoEnclosure as what:
                self.lacks, either = str(what), ZERO.hull(ONE)
                found.append(Chance(either, either, dict.fromkeys(own, UNKNOWN)))
        if len(found) == 1:
            return found[0]
        shape = len(picks), len(t)
        return Chance(
            _gathered([one.works for one in found], groups, shape),
            _gathered([one.failed for one in found], groups, shape),
            {
                name: _gathered([one.slopes.get(name, ZERO) for one in found], groups, shape)
                for name in own
                if any(name in one.slopes for one in found)
            },
        )

    def _any_of(self, counts: Array, box: Box, t: Array) -> Chance:
        """Hot units, of which one is enough."""
        units = [(p, n[:, None]) for p, n in zip(self.block.parts, counts.T) if n.any()]
        if len(units) == 1 and (counts <= 1).all():
            return units[0][0].life.enclosed(box, t)
        failed = (part.life.enclosed(box, t).mirrored.repeated(n) for part, n in units)
        return reduce(operator.and_, failed).mirrored

    def _one(self, pick: int, box: Box, t: Array) -> Chance:
        block, choice = self.block, self.choices[pick]
        names = frozenset(block.life_variables if any(choice.counts) else ())
        if block.is_plain and not self.waits[pick]:
            names = frozenset().union(
                *(p.life.variables for p, n in zip(block.parts, choice.counts) if n)
            )
        filling = block.arrangement(choice, self.sample)
        if not names:
            if (key := (pick, t.tobytes())) not in self._known:
                self._known[key] = filling.life.survival(t)
            return Chance.known(self._known[key])
        if filling.is_restored:
            raise NoEnclosure("repair or tests of parts that vary")
        if self.waits[pick]:
            return self._standby(choice, box, t)
        each = []
        for part, (count, inner) in zip(block.parts, self._inside(choice)):
            if count and part.assembly:
                picks = np.zeros(max(len(one.value.low) for one in box.values()), int)
                within = [one.chance(picks, box, t) for one in inner]
                self.lacks = next((one.lacks for one in inner if one.lacks), self.lacks)
                each.append((through(part.assembly.diagram, within), count))
            elif count:
                each.append((part.life.enclosed(box, t), count))
        if not filling.has_spare and not (filling.shock or block.shock.names):
            return reduce(operator.and_, (one.repeated(n) for one, n in each))
        diagram, members = replace(filling, shock=float(bool(block.shock.tree))).voting
        beta, found = enclose(block.shock.tree, box), {}
        for member in set(members):
            found[member], count = each[member.group]
            if block.shock.tree and count > 1:
                fraction = beta if member.is_shock else Enclosure.constant(1) - beta
                found[member] = Chance.from_cumulative(found[member].cumulative * fraction)
        return through(diagram, [found[member] for member in members])

    def _standby(self, choice: Choice, box: Box, t: Array) -> Chance:
        """Where only the units' scale varies, the block is one life stretched by that."""
        block = self.block
        filling = block.arrangement(choice, self.sample)
        lives = [part.life for part, n in zip(block.parts, choice.counts) if n]
        age = Enclosure.constant(t)
        switch = block.switch_life
        if block.shock.names or any(inner.life_variables for inner in block.within[1:]):
            raise NoEnclosure("waiting spares whose `common_cause` or contents vary")
        if switch and (switch.variables or not (filling.switch and filling.switch.timeless)):
            raise NoEnclosure("variables beside a switch that ages or varies")
        if choice.mode == "warm" and block.dormancy.names:
            raise NoEnclosure("a warm spare whose `dormancy` varies")
        if any(life.variables for life in lives):
            (unit, count), *others = filling.groups
            scale, *rest = lives[0].parameters or (None,)
            varies = lives[0].location or any(formula.names for formula in rest)
            if others or varies or not (scale and isinstance(unit, ScaleFamily)):
                raise NoEnclosure("waiting spares in which more than one part's scale varies")
            filling = replace(filling, groups=((replace(unit, scale=1.0), count),))
            age /= enclose(scale.tree, box)
        if not block.success.names:
            return filling.life.enclosed_at(age)
        plain = filling.running == 1 and not (filling.dormancy or filling.shock or switch)
        if not plain or any(unit.dead_at_start for unit in filling.units):
            raise NoEnclosure("a switch whose `success` varies, other than for plain cold spares")
        # The block ends with unit k if k - 1 switch-overs work and the next does not.
        success, one = enclose(block.success.tree, box), Enclosure.constant(1)
        sums = list(itertools.accumulate(filling.units, lambda a, b: takeover(a, b, 0.0)))
        failed = sums[-1].enclosed_at(age).mirrored.reliability
        for life in sums[-2::-1]:
            failed = (one - success) * life.enclosed_at(age).mirrored.reliability + success * failed
        return Chance.of(failed).mirrored
