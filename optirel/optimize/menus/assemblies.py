"""The fillings of a block that holds assemblies, from the menus of the blocks inside them."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.model.blocks import votes
from optirel.model.blocks.method import Curve, Promise
from optirel.model.structure.decision_diagram import ROOT
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.cuts import Cut
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import (
    Menu,
    TooManyFillings,
    limited,
    menu_of,
    undominated,
)
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.unknowns import AveragedBlock

MOST_ONE_BY_ONE = 5_000
_MOST_NUMBERS = 4e7
_KEPT_WHOLE = 200  # designs of an assembly, up to which beaten ones stay, as runners-up


class Contents(NamedTuple):
    """An assembly's non-dominated designs, for one copy."""

    choices: list[tuple[Choice, ...]]
    uses: Array
    survival: Survival
    cuts: list[Cut]  # as a menu's
    complete: bool
    estimated: bool


class Assemblies:
    def __init__(
        self,
        fillings: Fillings,
        room: Array,
        asked: TimeWeights,
        deadline: Deadline,
        inner_menu: Callable[[Sequence[Fillings], Array], Menu],
    ) -> None:
        self.fillings, self.block, self.room = fillings, fillings.block, room
        self.asked, self.deadline, self.inner_menu = asked, deadline, inner_menu
        self._contents: dict[int, Contents] = {}

    def every_way(self, way: Choice, cuts: list[Cut]) -> Iterator[Choice]:
        """Under standby or repair, a better curve at the times asked for need not be better.

        What is left out is added to `cuts`.
        """
        each = [
            list(itertools.islice(self._affordable(part, count, cuts), MOST_ONE_BY_ONE + 1))
            for part, count in enumerate(way.counts)
        ]
        return (self.block.with_contents(way, inner) for inner in itertools.product(*each))

    def _affordable(self, part: int, count: int, cuts: list[Cut]) -> Iterator[tuple[Choice, ...]]:
        """The designs of one copy, where the block holds `count` of them."""
        inner = self.fillings.inner[part] if count else []
        own, floors = self.fillings.own[part][count], sum(one.floor for one in inner)
        spare, offered = (self.room - own) / max(count, 1) - floors, []
        for one in inner:
            listed, inner_cuts = _fillings_within(one, spare + one.floor)
            offered.append(listed)
            for cut in inner_cuts:
                least = own + count * (floors - one.floor + cut.least)
                cuts.append(replace(cut, least=least))
        return itertools.product(*offered)

    def are_hot_copies(self, way: Choice) -> bool:
        """Independent copies of one assembly: the block is then monotone in the copy's curve."""
        part, *others = np.flatnonzero(way.counts)
        assembly = self.block.parts[part].assembly
        if others or not assembly or self.block.parts[part].mttr:
            return False
        if not self.fillings.ledger.adds_over_units(self.block):
            return False
        filling = self.block.arrangement(way, self.fillings.values)
        if Curve.LIFE in self.asked.curves and assembly.has_dependent_blocks:
            return False
        if isinstance(self.block, AveragedBlock):
            return False  # the copies share their unknowns
        if filling.count == 1 and not filling.tests:
            return True
        return all(Promise.INDEPENDENT in filling.promised(curve) for curve in self.asked.curves)

    def copies(self, way: Choice) -> Menu:
        """Such a filling, with each design of its assembly."""
        part, count = int(np.argmax(way.counts)), sum(way.counts)
        if part not in self._contents:
            self._contents[part] = self._designs(part)
        contents = self._contents[part]
        uses = self.fillings.own[part][count] + count * contents.uses
        if running_cost := self.block.parts[part].running_cost:
            uses[:, 0] += self.fillings.worth * count * running_cost(self.fillings.values)
        rows = np.flatnonzero((uses <= self.room).all(axis=1))
        filling = self.block.arrangement(way, self.fillings.values)
        unit = np.array(contents.survival)[:, rows]
        each = (
            votes.copies(filling, Survival(*unit[..., columns]), level)
            for _, level, columns in self.asked.runs
        )
        both = Survival(*np.concatenate([*each], axis=-1))
        empty = [()] * len(way.counts)
        inner = ((*empty[:part], contents.choices[row], *empty[part + 1 :]) for row in rows)
        menu = menu_of(self.block, [way._replace(inner=one) for one in inner], uses[rows], both)
        own = self.fillings.own[part][count]
        cuts = (replace(cut, least=own + count * cut.least) for cut in contents.cuts)
        affordable = tuple(cut for cut in cuts if (cut.least <= self.room).all())
        return replace(
            menu, cuts=affordable, complete=contents.complete, estimated=contents.estimated
        )

    def _designs(self, part: int) -> Contents:
        """Level by level from the last, keeping the designs that none beats from every node on."""
        inner, assembly = self.fillings.inner[part], self.block.parts[part].assembly
        assert assembly
        fewest, floors = self.block.counts.sizes[0], np.array([one.floor for one in inner])
        spare = (self.room - self.fillings.own[part][fewest:].min(axis=0)) / fewest - floors.sum(
            axis=0
        )
        menus = [self.inner_menu([one], spare + one.floor) for one in inner]
        few = math.prod(len(menu.with_beaten) for menu in menus) <= _KEPT_WHOLE
        complete = few and all(menu.complete for menu in menus)
        menus = [menu.with_beaten for menu in menus] if complete else menus
        value = np.zeros((1, 0, 2, len(self.asked.times)))  # [design, live node, R or Q, time]
        extra, picks = np.zeros((1, len(spare))), np.zeros((1, len(inner)), int)
        for level in reversed(assembly.diagram.levels):
            menu = menus[level.block]
            more = extra[:, None] + menu.uses - floors[level.block]
            old, new = np.nonzero((more <= spare).all(axis=2))
            ends = np.broadcast_to(np.eye(2)[::-1, :, None], (len(value), 2, *value.shape[2:]))
            following = np.concatenate([ends, value], axis=1)
            if len(old) * following.shape[-1] * len(level.low) > _MOST_NUMBERS:
                raise TooManyFillings(
                    f"the assembly `{self.block.parts[part].name}` has too many designs to list. "
                    "Offer fewer choices in it, or use --solver optuna."
                )
            value = following[:, level.high[ROOT:]][old] * menu.works[new, None, None]
            value += following[:, level.low[ROOT:]][old] * menu.failed[new, None, None]
            extra, picks = more[old, new], picks[old]
            picks[:, level.block] = new
            self.deadline.check()
            if complete:
                continue
            hazards = Survival(value[:, :, 0], value[:, :, 1]).cumulative()
            hazards = hazards.reshape(len(old), hazards.shape[1] * hazards.shape[2])
            kept = undominated(np.hstack([limited(extra, spare), hazards]))
            value, extra, picks = value[kept], extra[kept], picks[kept]
        each = [[m.choice(one.block, e) for e in range(len(m))] for m, one in zip(menus, inner)]
        choices = [tuple(own[pick] for own, pick in zip(each, row)) for row in picks.tolist()]
        cuts = [
            replace(cut, least=floors.sum(axis=0) - floor + cut.least, ceiling=None)
            for menu, floor in zip(menus, floors)
            for cut in menu.cuts
        ]
        survival = Survival(*np.minimum(value[:, 0], 1).swapaxes(0, 1))
        estimated = any(menu.estimated for menu in menus)
        return Contents(choices, extra + floors.sum(axis=0), survival, cuts, complete, estimated)


def _fillings_within(fillings: Fillings, room: Array) -> tuple[list[Choice], list[Cut]]:
    """Every affordable filling of a block in an assembly, beaten or not; and what is left out."""
    block = fillings.block
    cuts = [] if block.pinned else [*_cuts_within(fillings, room)]
    listed = [*itertools.islice(_capped(fillings, room).choices(), MOST_ONE_BY_ONE + 1)]
    if len(listed) > MOST_ONE_BY_ONE:
        raise TooManyFillings(f"block `{block.name}` has too many fillings. Offer fewer.")
    uses = (fillings.ledger.bought(block.uses(one, fillings.values)) for one in listed)
    return [one for one, use in zip(listed, uses) if (use <= room).all()], cuts


def _capped(fillings: Fillings, room: Array) -> Block:
    """The block with only the sizes that are tried and may be affordable, at every depth."""
    block, most = fillings.block, min(map(fillings.most_units, fillings.modes))
    sizes = [n for n in block.counts.sizes if n <= most and (fillings.least(n) <= room).all()]
    parts = tuple(
        replace(part, assembly=replace(part.assembly, blocks=tuple(_capped(f, room) for f in own)))
        if part.assembly
        else part
        for part, own in zip(block.parts, fillings.inner)
    )
    return replace(block, parts=parts).with_counts(sizes=sizes or block.counts.sizes[:1])


def _cuts_within(fillings: Fillings, room: Array) -> Iterator[Cut]:
    mode = min(fillings.modes, key=fillings.most_units)
    if (cut := fillings.cut_at(fillings.most_units(mode), mode)) and (cut.least <= room).all():
        yield cut
    for inner in itertools.chain(*fillings.inner):
        yield from _cuts_within(inner, room)
