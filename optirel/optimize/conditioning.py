"""The search over blocks that share sites or shocks.

Given which sites and shocks have failed, the blocks are independent. So each such state is more
columns of the usual search, weighted by its chance, and each filling of the sites is a case.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from optirel.algebra.formula import Formula
from optirel.base.arrays import Array
from optirel.base.immutable import immutable, immutable_by_identity
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.method import Curve, Promise
from optirel.model.blocks.records import AgeReplacement
from optirel.model.blocks.threshold import meets
from optirel.model.expansion import FAILED_ALWAYS, dealt, shock_alone, with_share
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.template import Values
from optirel.optimize.cases import EveryCase
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.solvers import ExactSolver
from optirel.optimize.solution import Solution, Solver
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Goal, Problem

_MOST_SHARED = 9  # sites and shocks together, since the states double with each
_SOUND = Arrangement((Group(Fixed(1.0), 1),))


class _View(NamedTuple):
    """What one block sees of a state."""

    sites: tuple[bool, ...] | None  # whether each of its sites works
    struck: frozenset[str]  # parts
    are_its_units: bool = False  # whether it is itself the sites' block


def _with_counts(block: Arrangement, groups: Sequence[Group]) -> Arrangement:
    kept = [i for i, group in enumerate(groups) if group.count]
    supply = sum(g.count * (g.capacity if block.vote.demand else 1) for g in groups)
    if not meets(supply, block.vote.demand or block.vote.required):
        return FAILED_ALWAYS
    policies = tuple(
        replace(one, by_group=tuple(one.by_group[i] for i in kept))
        if isinstance(one, AgeReplacement)
        else one
        for one in block.policies
    )
    return replace(block, groups=tuple(groups[i] for i in kept), policies=policies, output=None)


@lru_cache(maxsize=8192)
def _given(block: Arrangement, view: _View) -> Arrangement:
    groups = [*block.groups]
    if view.sites is not None:
        left = [
            group
            for group, site in dealt(block, len(view.sites) or 1)
            if view.sites[site : site + 1] == (True,)
        ]
        groups = [replace(group, count=left.count(i)) for i, group in enumerate(groups)]
    if view.are_its_units:
        return _SOUND if _with_counts(block, groups).groups else FAILED_ALWAYS
    for i, group in enumerate(groups):
        if group.shock:
            rest = with_share(group, group.shock, is_struck=False)
            groups[i] = replace(rest, count=0) if group.shock.part in view.struck else rest
        elif group.inside:
            inner = tuple(_given(one, _View(None, view.struck)) for one in group.inside.blocks)
            inside = replace(group.inside, blocks=inner)
            groups[i] = replace(group, inside=inside, life=inside.unrepaired.life)
    return block if groups == [*block.groups] else _with_counts(block, groups)


class _InState(NamedTuple):
    """The level of output is settled first, since it is a share of all the units' demand."""

    block: Arrangement
    view: _View

    def delivering(self, level: float) -> Arrangement:
        return _given(self.block.delivering(level), self.view) if level else _SOUND

    def curve(self, curve: Curve) -> Any:
        return self.delivering(1.0).curve(curve)


@immutable_by_identity
class _Conditioned(Arrangement):
    plain: Any = None
    views: tuple[_View, ...] = ()

    __eq__, __hash__ = object.__eq__, object.__hash__

    def given(self, scenario: int) -> Any:
        return _InState(self.plain, self.views[scenario])

    def promised(self, curve: Curve) -> Promise:
        return Promise.NOTHING

    @staticmethod
    def of(plain: Arrangement, views: tuple[_View, ...]) -> "_Conditioned":
        own = {one.name: getattr(plain, one.name) for one in fields(Arrangement)}
        return _Conditioned(**own, plain=plain, views=views)


@immutable
class _ConditionedBlock(Block):
    views: tuple[_View, ...] = ()

    def _arrange(self, choice: Choice, values: Values) -> Arrangement:
        return _Conditioned.of(super()._arrange(choice, values), self.views)

    def promised(self, mode: str, values: Values, curve: Curve) -> Promise:
        return Promise.FATAL_SHOCKS

    def shocks(self, values: Values) -> list[Arrangement]:
        """No count of units helps where no site works, or where every part is struck."""
        each = [Group(Fixed(1.0), 64, shock=part.shock) for part in self.parts]
        return [_Conditioned.of(Arrangement((one,)), self.views) for one in each]


@immutable_by_identity
class _States:
    """In place of a problem's scenarios. In state s, shared thing j has failed if bit j is set."""

    shared: Sequence[Arrangement]
    spanning = (0,)

    def chances(self, curve: Curve, times: Array) -> Array:
        chances = np.ones((1, len(times)))
        for one in self.shared:
            works, failed = one.curve(curve).survival(times)
            chances = np.vstack([chances * works, chances * failed])
        return chances


def _shocks(problem: Problem) -> dict[str, Arrangement]:
    found = {}
    for block in problem.blocks:
        for inner, part in ((one, own) for one in block.within for own in one.parts):
            tested = block.tests or inner.tests
            tests = tested.every(tested.intervals[0], {}).free if tested else None
            if part.shock:
                found[part.name] = shock_alone(part.group({}), part.shock, tests)
    return found


class _OneCase(ExactSolver):
    @cached_property
    def searched(self) -> Problem:
        problem, shocks = self.problem, _shocks(self.problem)
        assert problem.ties
        shared, bits, spread = [*shocks.values()], dict[int, range](), dict(problem.ties.spread)
        for place in sorted({*spread.values()}):
            sites = problem.blocks[place].arrangement(problem.blocks[place].smallest, {})
            bits[place] = range(len(shared), len(shared) + sites.count)
            for group in sites.groups:
                shared += [Arrangement((replace(group, count=1),), tests=sites.tests)] * group.count

        def view(place: int, state: int) -> _View:
            own = bits.get(spread.get(place, place))
            works = None if own is None else tuple(not state >> bit & 1 for bit in own)
            struck = frozenset(part for bit, part in enumerate(shocks) if state >> bit & 1)
            return _View(works, struck, place in bits)

        def conditioned(block: Block, place: int = -1) -> Block:
            """With the blocks inside it, whose menus must know of the shocks too."""
            parts = tuple(
                replace(
                    one,
                    assembly=replace(one.assembly, blocks=tuple(map(conditioned, one.contents))),
                )
                if one.assembly
                else one
                for one in block.parts
            )
            own: Any = {one.name: getattr(block, one.name) for one in fields(Block)}
            own["parts"] = parts
            views = tuple(view(place, state) for state in range(2 ** len(shared)))
            return _ConditionedBlock(**own, views=views)

        blocks = tuple(map(conditioned, problem.blocks, itertools.count()))
        return replace(problem, blocks=blocks, scenarios=_States(shared), shelf=None)  # type: ignore[arg-type]


class ConditionedSolver(Solver):
    name = "conditioned"

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if not problem.ties or problem.ties.phases:
            return "it is for blocks that share sites or a common cause, in one phase"
        if problem.variables or problem.wholes or problem.is_coupled:
            return "it has continuous variables, a PFH or a SIL, or shared crews or stores"
        if problem.is_restored and problem.asks_for(Curve.LIFE):
            return "the first failure of repaired blocks is no sum over states"
        sites = [problem.blocks[place] for place in {place for _, place in problem.ties.spread}]
        if any(
            b.common_cause or b.own_axes or any(p.shock for i in b.within for p in i.parts)
            for b in sites
        ):
            return "the sites do not fail independently"
        holders = [b for b in problem.blocks if any(p.shock for i in b.within for p in i.parts)]
        offered = (inner.tests for block in holders for inner in block.within if inner.tests)
        calendars = {replace(tests, cost=Formula(0.0)) for tests in offered}
        is_tested = [bool(b.tests) for b in holders]
        if len(calendars) > 1 or any(len(one.intervals) > 1 for one in calendars):
            return "blocks that share a common cause may be tested at different intervals"
        if calendars and not all(is_tested):
            return "only some of the blocks that share a common cause are tested"
        struck = [part for part in problem.parts.values() if part.shock]
        if not calendars and any(part.mttr for part in struck):
            return "a repair ties a common cause to the units that it struck"
        if any(block.counts.open_ended for block in sites):
            return "the sites' block has no `units.max`"
        if len(struck) + sum(block.counts.sizes[-1] for block in sites) > _MOST_SHARED:
            return f"there are over {_MOST_SHARED} sites and common causes"
        return None

    @cached_property
    def _cases(self) -> EveryCase:
        problem = self.problem
        assert problem.ties
        places = sorted({place for _, place in problem.ties.spread})
        solvers = []
        for choices in itertools.product(*(problem.blocks[place].choices() for place in places)):
            pinned = dict(zip(places, choices))
            blocks = (
                replace(block, pinned=pinned[i]) if i in pinned else block
                for i, block in enumerate(problem.blocks)
            )
            solvers.append(_OneCase(problem.with_blocks(tuple(blocks))))
        return EveryCase(problem, solvers, [{}] * len(solvers))

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        return self._cases.solve(goals, deadline)
