"""The best design for a mission in phases, by dynamic programming over one diagram of them all.

A block's outcome is the set of phases that it serves. Walking every phase's diagram in step, a
node is a tuple of their nodes, and has an edge for each outcome. From the last block back, a
partial design is dropped if another uses no more and is no likelier to fail from any node.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.phases import Phase, ages, serving, votes_of
from optirel.model.structure.compiling import compile_structure, in_order
from optirel.model.structure.decision_diagram import FAILED, ROOT
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.menu_problem import limits_of
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.ledger import Ledger
from optirel.optimize.menus.menu import limited, undominated
from optirel.optimize.solution import ESTIMATED, RUNNERS_UP, Solution, Solver, best_first
from optirel.space.assessment import assess
from optirel.space.axes import Choice
from optirel.space.blocks import Assembly
from optirel.space.problem import Design, Goal, Problem

_MOST_KEPT = 4_000  # partial designs
_MOST_FILLINGS = 2_000  # of one block
_SPARES = 12  # tried in a block with no `max`
_ANY_AMOUNT = 1e290  # as a cap; an infinite one would mean that the resource does not matter
_MOST_NODES = 2_000
_THINNED = (
    "There are too many designs to keep them all, so this is the best of those that were kept."
)
_CUT = (
    f"A block with no `units.max` was tried with up to {_SPARES} spares. Give it one for a proof."
)

Outcomes = dict[tuple[bool, ...], float]  # by whether each phase is served


def _in_turn(failed: Array, count: int) -> Outcomes:
    """For a block that serves every phase until it fails, given Q at each phase's end."""
    chances = np.diff([0.0, *failed, 1.0])
    return {
        tuple(j < first for j in range(count)): max(chances[first], 0.0)
        for first in range(count + 1)
    }


def _by_units_left(block: Arrangement, clock: Array, votes: Sequence[int]) -> Outcomes:
    """For hot units under a vote that changes. Each unit fails in one of the phases, or in none."""
    left = {(0,) * len(votes): 1.0}  # by phase, counted only up to its vote
    for life in block.units:
        before, left = left, defaultdict(float)
        for serves, chance in _in_turn(life.survival(clock[1:]).failed, len(votes)).items():
            for counts, so_far in before.items():
                left[tuple(map(min, map(sum, zip(counts, serves)), votes))] += so_far * chance
    found: Outcomes = defaultdict(float)
    for counts, chance in left.items():
        found[tuple(n == k for n, k in zip(counts, votes))] += chance
    return found


def _outcomes(phases: Sequence[Phase], place: int, whole: Filled) -> Outcomes:
    block, clock = whole.blocks[place], ages(phases, place)
    if life := serving(phases, place, whole):
        ends = np.nextafter(np.cumsum([one.time for one in phases]), 0)
        return _in_turn(life.survival(ends).failed, len(phases))
    if {*(votes := votes_of(phases, place, block))} == {block.vote.required} or not block.groups:
        return _in_turn(block.life.survival(clock[1:]).failed, len(phases))
    return _by_units_left(block, clock, votes)


def _order(phases: Sequence[Phase], count: int) -> list[int]:
    """Blocks that back each other up in some phase stand together, which keeps the nodes few."""
    groups = [[block] for block in range(count)]
    each = ((one, compile_structure(one.structure, count)) for one in phases)
    for section in ({*own} & one.named for one, diagram in each for own in diagram.sections):
        touched = [group for group in groups if {*group} & {*section}]
        merged = [*dict.fromkeys(itertools.chain(*touched))]
        groups = [group for group in groups if group not in touched] + [merged] * bool(merged)
    return [block for group in sorted(groups, key=len) for block in group]


class _Kept(NamedTuple):
    """Partial designs, by row."""

    uses: Array
    failed: Array  # from each node, of which the first is a mission already lost
    picks: Array


class MissionSolver(Solver):
    name = "mission"
    shortest_run = 1_000

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if not (problem.ties and problem.ties.phases):
            return "the study has no phases"
        if problem.ties.spread or problem.ties.has_shocks:
            return "its blocks share sites or a common cause"
        if len(problem.measures) > 1 or not problem.measure(problem.measures[0]).is_one_column(()):
            return "it asks for more than the mission's chance"
        voted = {i for one in problem.ties.phases for i, k in enumerate(one.required) if k}
        if any(problem.blocks[i].common_cause for i in voted):
            return "a block with a common cause changes its vote"
        return "the study has continuous variables" if problem.variables else None

    def _fillings(self, place: int, room: Array) -> tuple[list[Choice], Array]:
        block, ledger = self.problem.blocks[place], Ledger.of(self.problem)
        if open_ := [one for one in block.within if one.counts.open_ended and not one.pinned]:
            most = block.counts.sizes[0] + _SPARES
            beyond = Fillings(block, {}, ledger).least(most + 1)
            self._caveats += [_CUT] if open_ != [block] or (beyond <= room).all() else []
        if block.counts.open_ended:
            sizes = [size for size in block.counts.sizes if size <= block.counts.sizes[0] + _SPARES]
            block = block.with_counts(sizes=sizes)
        choices = [*itertools.islice(block.choices(), _MOST_FILLINGS + 1)]
        self._caveats += [_THINNED] if len(choices) > _MOST_FILLINGS else []
        uses = np.array([ledger.uses(block, one, {}) for one in choices])
        fits = np.all(uses <= room, axis=1)
        return [*itertools.compress(choices, fits)], uses[fits]

    def _frontier(self, caps: Array, deadline: Deadline) -> tuple[_Kept, dict[int, list[Choice]]]:
        problem, self._caveats = self.problem, list[str]()
        assert problem.ties
        phases, count = problem.ties.phases, len(problem.blocks)
        order = _order(phases, count)
        diagrams = [in_order(one.structure, order) for one in phases]
        floors = np.array([Fillings(b, {}, Ledger.of(problem)).floor for b in problem.blocks])
        whole = Assembly(problem.blocks, problem.structure, problem.diagram)
        smallest, menus, steps = whole.filled(whole.smallest, {}), {}, []
        nodes: dict[tuple[int, ...], int] = {(ROOT,) * len(phases): 1}
        for depth, place in enumerate(order):
            menus[place], uses = self._fillings(place, caps - floors.sum(axis=0) + floors[place])
            each = []
            for choice in menus[place]:
                deadline.check()
                filling = problem.blocks[place].arrangement(choice, {})
                self._caveats += [ESTIMATED] if filling.is_estimated(Curve.LIFE) else []
                each.append(_outcomes(phases, place, smallest.with_block(place, filling)))
            outcomes, onward = (
                [*dict.fromkeys(itertools.chain(*each))],
                dict[tuple[int, ...], int](),
            )
            edges = np.zeros((1 + len(nodes), len(outcomes)), int)
            for (node, row), (column, serves) in itertools.product(
                nodes.items(), enumerate(outcomes)
            ):
                levels = (diagram.levels[depth] for diagram in diagrams)
                target = tuple(level.edges[v][not up] for level, v, up in zip(levels, node, serves))
                edges[row, column] = (
                    0 if FAILED in target else onward.setdefault(target, 1 + len(onward))
                )
            if len(nodes := onward) > _MOST_NODES:
                raise CannotCompute(
                    "the phases' systems are too unlike to search. Use --solver optuna."
                )
            chances = np.array([[one.get(serves, 0.0) for serves in outcomes] for one in each])
            steps.append((uses, chances.reshape(len(each), len(outcomes)), edges))
        kept = _Kept(np.zeros((1, len(caps))), np.eye(1, 1 + len(nodes)), np.zeros((1, 0), int))
        for depth in reversed(range(count)):
            deadline.check()
            kept = self._extended(kept, *steps[depth], caps - floors[order[:depth]].sum(axis=0))
        return kept._replace(picks=kept.picks[:, np.argsort(order)]), menus

    def _extended(
        self, kept: _Kept, uses: Array, chances: Array, edges: Array, room: Array
    ) -> _Kept:
        entry, row = np.nonzero((uses[:, None] + kept.uses <= room).all(axis=2))
        used = uses[entry] + kept.uses[row]
        failed = np.einsum("eo,rno->ern", chances, kept.failed[:, edges])[entry, row]
        best = undominated(np.hstack([limited(used, room), failed[:, 1:]]))
        if len(best) > _MOST_KEPT:
            self._caveats.append(_THINNED)
            rough = undominated(np.c_[limited(used, room), failed[:, 1:].sum(axis=1)][best])
            best = best[rough[:: 1 + len(rough) // _MOST_KEPT]]
        return _Kept(used[best], failed[best], np.c_[entry[best], kept.picks[row[best]]])

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        problem = self.problem
        try:
            with deadline.watching():
                caps = np.max([limits_of(problem, goal) for goal in goals], axis=0)
                caps[:1] = np.minimum(caps[:1], _ANY_AMOUNT)
                kept, menus = self._frontier(caps, deadline)
        except OutOfTime:
            first = [assess(problem, Design(tuple(block.smallest for block in problem.blocks)))]
            for designs, goal in ((best_first(first, goal), goal) for goal in goals):
                yield Solution(goal, "feasible" if designs else "unknown", designs, cut_short=True)
            return
        failed = kept.failed[:, -1]
        for goal in goals:
            deadline.next_point()
            fits = np.all(kept.uses <= limits_of(problem, goal), axis=1)
            for target in problem.targets(goal):
                fits &= failed <= 1 - target.least + target.slack
            price = sum(price for _, price in problem.loss.prices) if problem.minimises_total else 0
            loss = kept.uses[:, 0] + price * failed if problem.minimising else failed
            rows = [row for row in np.lexsort((failed, loss)) if fits[row]][: 1 + RUNNERS_UP]
            each = (tuple(menus[i][pick] for i, pick in enumerate(kept.picks[row])) for row in rows)
            designs = best_first((assess(problem, Design(one)) for one in each), goal)
            caveats = [*dict.fromkeys(self._caveats)]
            if rows and not (
                designs
                and math.isclose(
                    designs[0].complement(self.problem.measures[0]) or 0,
                    failed[rows[0]],
                    rel_tol=1e-6,
                )
            ):
                caveats.append("The search's arithmetic was too coarse for a proof.")
            if caveats:
                yield Solution(
                    goal, "feasible" if designs else "unknown", designs, None, " ".join(caveats)
                )
            else:
                yield Solution(
                    goal,
                    "optimal" if designs else "infeasible",
                    designs,
                    designs[0].value if designs else None,
                )
