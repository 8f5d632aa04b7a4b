"""Blocks that share sites or shocks, rewritten as a fault tree over pieces that share nothing.

A piece is a whole block where that can be, and otherwise one unit, one site or one shock. Each is
an arrangement, so every method for a structure of independent blocks applies to the tree.
"""

import functools
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.given import with_curves
from optirel.model.blocks.policies import Policy
from optirel.model.blocks.records import AgeReplacement, Shock, Tests, Vote
from optirel.model.blocks.threshold import meets
from optirel.model.blocks.workshop import SharedShock
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, Outline
from optirel.model.structure.as_tree import as_tree
from optirel.model.structure.gates import FaultTree, Structure, TreeGate

Path: TypeAlias = tuple[Hashable, ...]  # a block's name, and then a copy's place and so on within
FAILED_ALWAYS = Arrangement(())
_MOST_CALENDARS = 4


def groups_in(block: Arrangement) -> Iterator[Group]:
    for group in block.groups:
        yield group
        for inner in group.inside.blocks if group.inside else ():
            yield from groups_in(inner)


def shock_name(part: str) -> str:
    return f"{part} (common cause)"


def with_share(group: Group, shock: Shock, *, is_struck: bool) -> Group:
    """Its units with only the shock's share of their failures, or with only the rest."""
    hidden, detected = (x if is_struck else 1 - x for x in (shock.beta, shock.detected_beta))
    own = group.revealed
    revealed = own and replace(
        own, detected=detected * own.detected, safe=own.safe * (not is_struck)
    )
    return replace(group, life=share(group.life, hidden), revealed=revealed, shock=None)


def shock_alone(group: Group, shock: Shock, tests: Tests | None) -> Arrangement:
    struck = replace(with_share(group, shock, is_struck=True), count=1, capacity=1.0, mttr=None)
    return Arrangement((replace(struck, repair_cost=0.0, running_cost=0.0),), tests=tests)


def dealt(block: Arrangement, sites: int) -> list[tuple[int, int]]:
    """Each unit's group and site: they are dealt out in turn, from the first site."""
    groups = (i for i, group in enumerate(block.groups) for _ in range(group.count))
    return [(group, place % sites) for place, group in enumerate(groups)]


def why_not_apart(block: Arrangement) -> str | None:
    """What keeps its units from being taken one by one."""
    if block.standby:
        return "its spares wait"
    if block.effects:
        return "its units share a load"
    if block.crews or any(not isinstance(one, AgeReplacement) for one in block.policies):
        return "its units share crews, a store or a buffer"
    return "its tests are staggered" if traits.STAGGERED_TESTS in block.traits else None


@immutable
class _Unfound(Life):
    """No shock has come in the time that the `seen_by` have gone untested, and the others not."""

    rate: float
    seen_by: tuple[Tests, ...]
    others: tuple[Tests, ...]

    def _windows(self, t: Array) -> Iterator[tuple[float, Array, Array]]:
        """For each share of the hazard that every calendar finds alike: the window's two ends."""
        every = *self.seen_by, *self.others
        ends = [np.cumsum([part for part, _ in tests.layers]) for tests in every]
        for low, high in itertools.pairwise(np.unique([0, *np.round(np.concatenate(ends), 12)])):
            since = [
                t % tests.layers[int(np.searchsorted(own, (low + high) / 2))][1]
                for tests, own in zip(every, ends)
            ]
            seen = len(self.seen_by)
            yield high - low, np.max([0 * t, *since[seen:]], axis=0), np.min(since[:seen], axis=0)

    def cumulative(self, t: Array) -> Array:
        spans = (part * np.maximum(far - near, 0) for part, near, far in self._windows(t))
        return self.rate * sum(spans, 0 * t)

    def hazard(self, t: Array) -> Array:
        """A new shock is unfound by all."""
        return np.full(t.shape, 0.0 if self.others else self.rate)

    @property
    def outline(self) -> Outline:
        periods = {one for tests in (*self.seen_by, *self.others) for one in tests.periods}
        return Outline(periods=tuple(sorted(periods)))

    @property
    def cliffs(self) -> tuple[float, ...]:
        return ()


class Expansion:
    """`spread` gives, by a block's place, that of the block whose units are its sites."""

    def __init__(self, whole: Filled, spread: Mapping[int, int]) -> None:
        self.whole, self.spread = whole, spread
        self.pieces: list[Arrangement] = []
        self.names: list[str] = []
        self.owners: list[set[str]] = []  # the blocks that each piece bears on
        self.gates: list[TreeGate] = []
        self._places: dict[Hashable, int] = {}
        self.in_units: set[int] = {*spread, *spread.values()}  # the blocks to be taken apart

    def piece(self, key: Hashable, block: Arrangement, owner: Hashable, name: str = "") -> int:
        if key not in self._places:
            self._places[key] = len(self.pieces)
            self.pieces.append(block)
            self.names.append(name or str(owner))
            self.owners.append(set())
        self.owners[self._places[key]].add(str(owner))
        return self._places[key]

    def gate(self, k: int, inputs: Sequence[int]) -> int:
        if len(inputs) == 1:
            return inputs[0]
        if (new := TreeGate(k, tuple(inputs))) not in self._places:
            self.gates.append(new)
            self._places[new] = -len(self.gates)
        return self._places[new]

    def tree(self, top: int) -> FaultTree:
        return FaultTree((*self.gates, TreeGate(1, (top,)))).pruned()

    def failure(self, structure: Structure, votes: Mapping[int, int] | None = None) -> int:
        """The event that this structure over the design's blocks has failed."""
        each = functools.partial(self._outer, votes=votes or {})
        tree = as_tree(structure, len(self.whole.blocks))
        return tree.fold(functools.cache(each), lambda gate, inputs: self.gate(gate.k, inputs))

    def _outer(self, place: int, votes: Mapping[int, int]) -> int:
        block, path = self.whole.blocks[place], (self.whole.names[place],)
        if place not in self.in_units or not block.groups:
            return self._block(block, path, block.tests)
        units = self._units(block, path, block.tests)
        if (at := self.spread.get(place)) is not None:
            sites = self.whole.blocks[at]
            lost = self._units(sites, (self.whole.names[at],), sites.tests)
            lost = lost or [self.piece("no site", FAILED_ALWAYS, self.whole.names[at])]
            units = [self.gate(1, [one, lost[i % len(lost)]]) for i, one in enumerate(units)]
        return self._vote(block, Vote(votes[place]) if place in votes else block.vote, units, path)

    def _vote(self, block: Arrangement, vote: Vote, units: Sequence[int], path: Path) -> int:
        if not vote.demand:
            k = len(units) - vote.required + 1
            return (
                self.gate(k, units)
                if k > 0
                else self.piece((path, "short"), FAILED_ALWAYS, path[0])
            )
        sizes = [group.capacity for group in block.groups for _ in range(group.count)]

        @functools.cache
        def short(first: int, supplied: float) -> Any:
            """That the units from `first` on leave the demand unmet; a bool if that is settled."""
            if meets(supplied, vote.demand) or not meets(
                supplied + sum(sizes[first:]), vote.demand
            ):
                return not meets(supplied, vote.demand)
            with_it, without = short(first + 1, supplied + sizes[first]), short(first + 1, supplied)
            lost = units[first] if without is True else self.gate(2, [units[first], without])
            return lost if with_it is False else self.gate(1, [lost, with_it])

        return short(0, 0.0)

    def _block(self, block: Arrangement, path: Path, tests: Tests | None) -> int:
        if not any(group.shock for group in groups_in(block)):
            return self.piece(path, replace(block, tests=tests) if tests else block, path[0])
        (first, *others), is_in_turn = (
            block.groups,
            bool(tests and tests.is_in_turn) or bool(tests and tests.staggered),
        )
        if first.shock and not (others or is_in_turn):
            return self._with_its_shock(replace(block, tests=tests), first.shock, path)
        if reason := why_not_apart(block):
            raise CannotCompute(
                f"a part's `common_cause` has no method in block `{path[0]}`, since {reason}, and "
                "it is a mix, holds assemblies or is tested in turn. State β on the block instead."
            )
        return self._vote(block, block.vote, self._units(block, path, tests), path)

    def _with_its_shock(self, block: Arrangement, shock: Shock, path: Path) -> int:
        """For a block of one part.

        A repair ties the shock to the units, and so to a joint chain.
        """
        (group,) = block.groups
        if group.mttr and not block.tests:
            policies: tuple[Policy, ...] = (*block.policies, SharedShock(shock.part))
            own = replace(block, groups=(replace(group, shock=None),), policies=policies)
            return self.piece(path, replace(own, common_cause=shock.beta), path[0])
        rest = replace(block, groups=(with_share(group, shock, is_struck=False),))
        return self.gate(
            1, [self.piece(path, rest, path[0]), *self._shocks(group, shock, block.tests, path)]
        )

    def _units(self, block: Arrangement, path: Path, tests: Tests | None) -> list[int]:
        if reason := why_not_apart(block):
            raise CannotCompute(
                f"the units of block `{path[0]}` must each fail on their own here, but {reason}. "
                "Keep them hot and independent, or give each site a block of its own."
            )
        found = []
        for index, group in enumerate(block.groups):
            shock, beta = group.shock, block.common_cause or 0.0
            if (beta or block.detected_cause) and group.count > 1:
                shock = Shock(
                    " ".join(map(str, (*path, index + 1))), beta, block.detected_cause or 0.0
                )
            policies = tuple(
                replace(one, by_group=(one.by_group[index],))  # type: ignore[type-var, attr-defined]
                for one in block.policies
            )
            unit = Arrangement(
                (replace(group, count=1, shock=shock),), tests=tests, policies=policies
            )
            found += [self._unit(unit, (*path, index, i)) for i in range(group.count)]
        return found

    def _unit(self, unit: Arrangement, path: Path) -> int:
        (group,) = unit.groups
        inner = [
            one
            for block in (group.inside.blocks if group.inside else ())
            for one in groups_in(block)
        ]
        if not (group.inside and any(one.shock for one in inner)):
            return self._block(unit, path, unit.tests)
        if group.mttr or group.shock:
            raise CannotCompute(
                f"block `{path[0]}` holds an assembly that is repaired or struck whole, with a "
                "part's `common_cause` inside. Give the `mttr` and β to its contents alone."
            )
        inside, tests = group.inside, unit.tests and unit.tests.free

        @functools.cache
        def content(i: int) -> int:
            return self._block(
                inside.blocks[i], (*path, inside.names[i]), tests or inside.blocks[i].tests
            )

        tree = as_tree(inside.structure, len(inside.blocks))
        return tree.fold(content, lambda gate, inputs: self.gate(gate.k, inputs))

    def _calendars(self, part: str) -> list[Tests | None]:
        def under(block: Arrangement, tests: Tests | None) -> Iterator[Tests | None]:
            for group in block.groups:
                if group.shock and group.shock.part == part:
                    yield tests and tests.free
                for inner in group.inside.blocks if group.inside else ():
                    yield from under(inner, tests or inner.tests)

        return [*dict.fromkeys(one for b in self.whole.blocks for one in under(b, b.tests))]

    def _shocks(self, group: Group, shock: Shock, tests: Tests | None, path: Path) -> list[int]:
        """Each block's own tests find the shock in its own units."""
        tests, calendars = tests and tests.free, self._calendars(shock.part)
        name = shock_name(shock.part) if calendars else str(path[0])
        if len(calendars) < 2:
            return [self.piece(shock, shock_alone(group, shock, tests), path[0], name)]
        every, rate = [one for one in calendars if one], group.life.constant_rate
        if not rate or group.mrt or not len(every) == len(calendars) <= _MOST_CALENDARS:
            raise CannotCompute(
                f"the part `{shock.part}` has a `common_cause`, and its blocks are not tested "
                f"alike. That takes a constant rate, no `mrt`, and tests in all, on at most "
                f"{_MOST_CALENDARS} calendars. Give them one `test_interval`."
            )
        found = []
        if group.detected_rate and shock.detected_beta:
            detected = shock_alone(group, replace(shock, beta=0.0), None)
            found.append(self.piece(shock, detected, path[0], name))
        for size in range(1, len(every) + 1):
            for seen_by in (one for one in itertools.combinations(every, size) if tests in one):
                others = tuple(one for one in every if one not in seen_by)
                uptime = _Unfound(rate * shock.beta, seen_by, others)
                piece = with_curves(
                    Arrangement((Group(Fixed(1.0), 1),), tests=tests), uptime=uptime
                )
                found.append(self.piece((shock, seen_by), piece, path[0], name))
        return found
