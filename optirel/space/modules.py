"""The smallest modules of a structure that hold all the units of an uncertain part.

A module is a set of blocks that the rest of the structure sees only as a whole. Once it is made one
block, the unknowns that its blocks share are its own, and are averaged within it. So several shared
parts need one scalar rule each, in place of one rule over all of them.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

from optirel.algebra.formula import Formula
from optirel.base.immutable import immutable
from optirel.cost.prices import Prices
from optirel.model.lives.template import LifeTemplate
from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.gates import Gate, Structure, leaves
from optirel.space.axes import Choice, Counts, Mode, Modes, Votes
from optirel.space.blocks import Assembly, Block, Part
from optirel.space.unknowns import shared_parts, uncertain_parts

_MOST_DESIGNS = 300  # of a module, since its menu lists them all


def _smallest(gate: Gate, blocks: set[int]) -> Gate:
    """The least gate, or the least share of a series or a parallel one, that holds these."""
    touched = tuple(member for member in gate.members if blocks & {*leaves(member)})
    if len(touched) == 1 and isinstance(touched[0], Gate):
        return _smallest(touched[0], blocks)
    if gate.k in (1, len(gate.members)):
        return Gate(1 if gate.k == 1 else len(touched), touched)
    return gate


def _module(whole: Gate, blocks: set[int]) -> Gate:
    """It grows until none of its blocks is named outside it."""
    while (held := {*leaves(gate := _smallest(whole, blocks))}) != blocks:
        blocks = held
    return gate


def _replaced(gate: Gate | int, module: Gate, new: int) -> Gate | int:
    """With the module's members taken out, and one block in their place."""
    if isinstance(gate, int):
        return gate
    if not {*module.members} <= {*gate.members}:
        return Gate(gate.k, tuple(_replaced(member, module, new) for member in gate.members))
    others = [member for member in gate.members if member not in module.members]
    return Gate(1 if gate.k == 1 else len(others) + 1, (*others, new))


def _renumbered(gate: Gate | int, places: Sequence[int]) -> Gate:
    if isinstance(gate, int):
        return Gate(1, (places.index(gate),))
    members = (
        places.index(m) if isinstance(m, int) else _renumbered(m, places) for m in gate.members
    )
    return Gate(gate.k, tuple(members))


def _as_one_block(blocks: tuple[Block, ...], gate: Gate) -> Block:
    name = "\0".join(block.name for block in blocks)  # no study can hold this
    free = Prices((Formula(0.0),) * len(blocks[0].parts[0].prices.formulas))
    assembly = Assembly(blocks, gate, compile_structure(gate, len(blocks)))
    modes = Modes((Mode("hot", Formula(1.0), Formula(1.0), free),), ("hot",))
    part = Part(name, LifeTemplate(), free, assembly)
    return Block(name, (part,), Counts((1,)), Votes(1), modes)


def _can_be_one(blocks: Sequence[Block]) -> bool:
    """A copy of an assembly delivers all or nothing, and its designs must be few."""
    if any(b.vote.demand or any(inner.counts.open_ended for inner in b.within) for b in blocks):
        return False
    counts = (len([*itertools.islice(block.choices(), _MOST_DESIGNS + 1)]) for block in blocks)
    return math.prod(counts) <= _MOST_DESIGNS


@immutable
class Modules:
    """The same system, with each module as one block. `places` are each new block's old ones."""

    blocks: tuple[Block, ...]
    structure: Structure
    places: tuple[tuple[int, ...], ...]

    @staticmethod
    @lru_cache(maxsize=8)
    def of(blocks: tuple[Block, ...], structure: Structure) -> "Modules | None":
        """None where that would gain nothing."""
        shared = shared_parts(blocks)
        if not isinstance(structure, Gate) or len(shared) < 2:
            return None
        groups: list[set[int]] = []
        for part in shared:
            own = {
                i for i, b in enumerate(blocks) if part.name in (p.name for p in uncertain_parts(b))
            }
            own = {*leaves(_module(structure, own))}
            while overlapping := [group for group in groups if group & own]:
                groups = [group for group in groups if group not in overlapping]
                own = {*leaves(_module(structure, own.union(*overlapping)))}
            groups.append(own)
        groups = [g for g in groups if len(g) < len(blocks) and _can_be_one([blocks[i] for i in g])]
        if not groups:
            return None
        new = dict(enumerate(blocks))
        places: dict[int, tuple[int, ...]] = {i: (i,) for i in new}
        whole: Gate | int = structure
        for number, group in enumerate(groups, len(blocks)):
            assert isinstance(whole, Gate)
            module, inside = _module(whole, group), sorted(group)
            whole = _replaced(whole, module, number)
            inner = tuple(new.pop(i) for i in inside)
            new[number], places[number] = (
                _as_one_block(inner, _renumbered(module, inside)),
                tuple(inside),
            )
        return Modules(
            tuple(new.values()), _renumbered(whole, [*new]), tuple(places[i] for i in new)
        )

    def nested(self, choices: Sequence[Choice]) -> tuple[Choice, ...]:
        """A design's fillings, for the new blocks."""
        return tuple(
            Choice((1,), "hot", inner=(tuple(choices[i] for i in own),))
            if own[1:]
            else choices[own[0]]
            for own in self.places
        )

    def flat(self, choices: Sequence[Choice]) -> tuple[Choice, ...]:
        """The inverse of `nested`."""
        found: dict[int, Choice] = {}
        for own, choice in zip(self.places, choices):
            found.update(zip(own, choice.inner[0] if own[1:] else [choice]))
        return tuple(found[i] for i in sorted(found))
