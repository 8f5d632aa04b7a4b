"""A block's R and prices over many boxes at once, each box with a filling of its own."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from optirel.algebra.formula import varying_factor
from optirel.algebra.interval import ONE, UNKNOWN, ZERO, Box, Enclosure, Span, enclose
from optirel.base.arrays import Array, sorted_set
from optirel.cost.prices import Prices
from optirel.model.blocks import votes
from optirel.model.blocks.method import Curve, Promise
from optirel.model.blocks.standby import enclosed_by_success
from optirel.model.blocks.waiting import in_units_of_its_first_scale, is_plain_cold
from optirel.model.chance import Chance, NoEnclosure, through
from optirel.model.lives.life import ScaleFamily
from optirel.model.lives.template import LifeTemplate, Values
from optirel.model.survival import Survival
from optirel.space.axes import Choice
from optirel.space.blocks import Block

_SOME_SHOCKS = 0.5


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


def _scale_together(lives: Sequence[LifeTemplate]) -> bool:
    """Whether only their scales vary, and those are constant multiples of one formula."""
    for life in lives:
        is_scaled = life.family and issubclass(life.family, ScaleFamily) and not life.location
        if not is_scaled or any(formula.names for formula in life.parameters[1:]):
            return False
    return len({varying_factor(life.parameters[0].tree) for life in lives}) == 1


class BlockEnclosure:
    """Boxes hold their variables as [box, 1], and `picks` index `choices` by box.

    `sample` is any values of the variables. `lacks` names a life for which only 0 ≤ R ≤ 1 is known.
    """

    def __init__(self, block: Block, choices: Sequence[Choice], sample: Values) -> None:
        self.block, self.choices, self.sample = block, choices, sample
        self.counts = np.array([choice.counts for choice in choices], float)
        self.waits = np.array([block.waits(choice, sample) for choice in choices])
        self.modes = np.array([choice.mode for choice in choices])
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

        used = Enclosure.constant(np.zeros((len(picks), 1)))
        for mode in (self.block.modes[name] for name in self.block.distinct_modes):
            switched = (self.waits & (self.modes == mode.name))[picks, None]
            if (
                mode.dormancy.names and not mode.always_waits
            ):  # a spare that ages at full speed needs no switch
                switched = switched & (enclose(mode.dormancy.tree, box).value.high < 1)
            if switched.any():
                used += spent(mode.switch, switched.astype(float))
        for part, count in zip(self.block.parts, self.counts[picks].T):
            if count.any():
                used += spent(part.prices, count[:, None])
        for pick in sorted_set(picks) if len(self.block.within) > 1 else ():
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
        plain = self._any_one_will_do[picks]
        groups = [np.flatnonzero(plain)] if plain.any() else []
        groups += [np.flatnonzero(picks == pick) for pick in sorted_set(picks[~plain])]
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

    @cached_property
    def _any_one_will_do(self) -> Array:
        """By filling: whether it is independent units that vary, of which one is enough."""
        block = self.block
        extras = (
            block.vote.demand or block.common_cause or block.has_assemblies or block.is_restored
        )
        if (
            extras
            or max(block.vote.offered or [block.vote.required]) > 1
            or not block.life_variables
        ):
            return np.zeros(len(self.choices), bool)
        independent = Promise.INDEPENDENT in block.running_alone.promised(
            "hot", self.sample, Curve.LIFE
        )
        return independent & ~self.waits & self.counts.any(axis=1)

    def _any_of(self, counts: Array, box: Box, t: Array) -> Chance:
        units = [(p, n[:, None]) for p, n in zip(self.block.parts, counts.T) if n.any()]
        if len(units) == 1 and (counts <= 1).all():
            return units[0][0].life.enclosed(box, t)
        return votes.any_enclosed([(part.life.enclosed(box, t), n) for part, n in units])

    def _one(self, pick: int, box: Box, t: Array) -> Chance:
        block, choice = self.block, self.choices[pick]
        filling, held = (
            block.arrangement(choice, self.sample),
            [*compress(block.parts, choice.counts)],
        )
        if filling.is_estimated(Curve.LIFE):
            raise NoEnclosure("a life that is simulated")
        only_lives = not (
            self.waits[pick]
            or block.common_cause
            or block.has_assemblies
            or block.is_restored
            or block.own_axes
        )
        varies = any(part.life.variables for part in held) if only_lives else block.life_variables
        if not (held and varies):
            if (key := (pick, t.tobytes())) not in self._known:
                self._known[key] = filling.life.survival(t)
            return Chance.known(self._known[key])
        if filling.is_restored:
            raise NoEnclosure("repair or tests of parts that vary")
        if block.common_cause:  # the sample may happen to have none
            filling = replace(filling, common_cause=filling.common_cause or _SOME_SHOCKS)
        promised = filling.promised(Curve.LIFE)
        if Promise.USUAL_STANDBY in promised:
            return self._standby(choice, box, t)
        if Promise.INDEPENDENT not in promised:
            raise NoEnclosure("variables, in a model that promises nothing about them")
        each = []
        for part, (count, inner) in zip(block.parts, self._inside(choice)):
            if count and part.assembly:
                picks = np.zeros(max(len(one.value.low) for one in box.values()), int)
                within = [one.chance(picks, box, t) for one in inner]
                self.lacks = next((one.lacks for one in inner if one.lacks), self.lacks)
                each.append(through(part.assembly.diagram, within))
            elif count:
                each.append(part.life.enclosed(box, t))
        beta = enclose(block.common_cause.tree if block.common_cause else 0.0, box)
        return votes.enclosed(filling, each, beta)

    def _standby(self, choice: Choice, box: Box, t: Array) -> Chance:
        """Where only the units' scale varies, the block is one life stretched by that."""
        block, mode = self.block, self.block.modes[choice.mode]
        filling = block.arrangement(choice, self.sample)
        lives = [part.life for part in compress(block.parts, choice.counts)]
        age, shocks_vary = Enclosure.constant(t), block.common_cause and block.common_cause.names
        if shocks_vary or any(inner.life_variables for inner in block.within[1:]):
            raise NoEnclosure("waiting spares whose `common_cause` or contents vary")
        ages = mode.switch_life and mode.switch_life.variables
        if ages or Promise.SCALES not in filling.promised(Curve.LIFE):
            raise NoEnclosure("variables beside a switch that ages or varies")
        if mode.dormancy.names or mode.start_success.names:
            raise NoEnclosure("a spare whose `dormancy` or `start_success` varies")
        if any(life.variables for life in lives):
            if not _scale_together(lives):
                raise NoEnclosure("waiting spares in which more than one common scale varies")
            filling = in_units_of_its_first_scale(filling)
            age /= enclose(lives[0].parameters[0].tree, box)
        if not mode.success.names:
            return filling.life.enclosed_at(age)
        plain = filling.running == 1 and is_plain_cold(filling)
        if not plain or any(unit.dead_at_start for unit in filling.units):
            raise NoEnclosure("a switch whose `success` varies, other than for plain cold spares")
        return enclosed_by_success(filling.units, enclose(mode.success.tree, box), age)
