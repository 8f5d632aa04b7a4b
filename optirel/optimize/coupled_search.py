"""The search over blocks that share stores or crews, whose designs are worked out whole.

Where every design has a Markov chain, they are tried in the order of a bound, until that loses.
Otherwise a rough independent model picks a few, and those are worked out or simulated.
"""

import heapq
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import field, replace
from enum import IntEnum
from functools import cached_property

from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model import uncoupling
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve
from optirel.model.blocks.rules import has_constant_rates
from optirel.model.lives.template import Values
from optirel.optimize.cases import solver_for
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.solvers import ExactSolver
from optirel.optimize.enumeration import EnumerationSolver, Priced
from optirel.optimize.local_search import search_nearby
from optirel.optimize.solution import Solution, best_first, shortfall_first
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Axis, Choice, ListedChoice
from optirel.space.blocks import Assembly, Block
from optirel.space.problem import Design, Goal, Problem
from optirel.space.remembered import assessed

_TURNS = 3  # between the blocks' own choices and the shared ones
_STEPS, _PAIRS = 1500, 300  # designs tried nearby in each turn, and how many of those are pairs
_FINALISTS, _MOST_TRIED = 3, 6
_ROUNDING = 1e-9
_ROUGH = (
    "Blocks share a store or crews, and have too many designs or states for a proof. A rough "
    "model of the waits chose a few designs, which were then worked out together."
)


class _Estimated(Exception):
    """A design had to be simulated, so nothing can be proved."""


class _Next(IntEnum):
    """What is to be worked out when a design comes to the head of the queue."""

    FIGURES = 0
    BOUND = 1
    LOSS = 2


@immutable
class _Waits(Axis):
    """It puts a block on its own, with these waits in its repair times."""

    waits: Mapping[Hashable, uncoupling.Wait] = field(hash=False)

    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        return uncoupling.with_waits(block, self.waits)


def _shared_axes(block: Block) -> list[ListedChoice]:
    return [one for one in block.own_axes if one.is_shared and isinstance(one, ListedChoice)]


class CoupledSolver(EnumerationSolver):
    name = "coupled"

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.ties:
            return f"its {problem.dependence}"
        if not problem.is_coupled:
            return "no blocks share a store or crews"
        return "the study has continuous variables" if problem.variables else None

    @cached_property
    def _whole(self) -> Assembly:
        return Assembly(self.problem.blocks, self.problem.structure, self.problem.diagram)

    @cached_property
    def _may_prove(self) -> bool:
        first = self._whole.filled(self._whole.smallest, {})
        is_markov = all(has_constant_rates(first.blocks[i]) for i in first.coupled)
        return is_markov and not EnumerationSolver.refusal(self.problem)

    @cached_property
    def _by_stand_in(self) -> None:
        return None

    @cached_property
    def _bounds(self) -> dict[object, Assessment | None]:
        return {}

    @cached_property
    def _optimistic(self) -> Problem:
        return replace(self.problem, apart=uncoupling.optimistic)

    def _bound(self, design: Design, used: Mapping[str, float]) -> Assessment | None:
        """Figures that the design cannot better; None if there is no argument for any."""
        if (key := self._key(design)) not in self._bounds:
            filled, found = self._whole.filled(design.choices, {}), None
            if all(uncoupling.is_monotone(filled.blocks[i]) for i in filled.coupled):
                with suppress(CannotCompute):
                    if not self._optimistic.filled(design).is_estimated(Curve.UPTIME):
                        found, _ = assessed(self._optimistic, design, used)
            self._bounds[key] = found
        return self._bounds[key]

    def _least_loss(self, design: Design) -> float:
        """The price of what is lost with no waits, which is the same for any stock and crews."""
        choices = []
        for block, choice in zip(self.problem.blocks, design.choices):
            for axis in _shared_axes(block):
                choice = axis.at(choice, axis.offered[0])
            choices.append(choice)
        alike, prices = replace(design, choices=tuple(choices)), self.problem.economics
        if (key := self._key(alike)) not in self._bounds:
            self._bound(alike, self.problem.used(alike))
        if not (prices and (bound := self._bounds[key]) and bound.costs):
            return 0.0
        return sum(bound.costs.get(kind, 0.0) for kind, *_ in prices.losses)

    def _worth_trying(
        self, priced: Sequence[Priced], goal: Goal, deadline: Deadline
    ) -> Iterator[Assessment]:
        """The most hopeful first, until no design that is left can be among the leaders.

        A design enters the queue at its purchase price. It comes back with its least loss added,
        if the objective is a total cost, and then at its whole bound.
        """
        problem, leaders = self.problem, list[float]()
        resource = "cost" if problem.minimises_total else problem.objective
        first = _Next.LOSS if problem.minimises_total else _Next.BOUND
        if problem.asks_for(Curve.LIFE) or problem.wholes:
            first = _Next.FIGURES
        queue = [
            (used.get(resource, 0.0) if problem.minimising else -float("inf"), first, place)
            for place, (_, used) in enumerate(priced)
        ]
        heapq.heapify(queue)
        while queue:
            least, step, place = heapq.heappop(queue)
            if len(leaders) == self._wanted and least > leaders[-1] + _ROUNDING * abs(leaders[-1]):
                return
            deadline.check()
            if step is _Next.LOSS:
                least += self._least_loss(priced[place][0])
                heapq.heappush(queue, (least, _Next.BOUND, place))
                continue
            if step is _Next.BOUND and (bound := self._bound(*priced[place])):
                if bound.slack(goal) > -_ROUNDING:
                    heapq.heappush(queue, (-bound.rank[0], _Next.FIGURES, place))
                continue
            if leaders and deadline.expired:
                raise OutOfTime
            found = next(self._each([priced[place]], deadline))
            if self._is_estimate(found):
                raise _Estimated
            yield found
            if found.meets(goal):
                leaders = sorted([*leaders, -found.rank[0]])[: self._wanted]

    def _solution(self, goal: Goal, deadline: Deadline) -> Solution:
        if self._may_prove:
            with suppress(_Estimated):
                return super()._solution(goal, deadline)
        found, stopped = list[Assessment](), False
        try:
            with deadline.watching():
                finalists = self._finalists(goal, deadline)
            for one in self._each([(one.design, dict(one.used)) for one in finalists], deadline):
                found.append(one)
                if sum(other.meets(goal) for other in found) == _FINALISTS:
                    break
        except OutOfTime:
            stopped = True
        designs = best_first(found, goal)
        status = "feasible" if designs else "unknown"
        return Solution(goal, status, designs, None, _ROUGH, cut_short=stopped)  # type: ignore[arg-type]

    def _finalists(self, goal: Goal, deadline: Deadline) -> list[Assessment]:
        """The rough model is least sure of what is shared, so its best of other such come next."""
        seen: dict[tuple[Choice, ...], Assessment] = {}
        rough = replace(self.problem, apart=uncoupling.roughly)

        def order(choices: tuple[Choice, ...]) -> tuple[float, ...]:
            if choices not in seen:
                deadline.tell(f"ranking designs by a rough model of the waits, {len(seen)} so far")
                seen[choices] = assess(rough, Design(choices))
            return shortfall_first(seen[choices], goal)

        with deadline.share(3), suppress(OutOfTime):
            self._improve(order, goal, deadline)
        affordable = [one for one in seen.values() if one.meets(Goal(goal.budget))]
        ranked = sorted(affordable, key=lambda one: shortfall_first(one, goal))
        by_shared: dict[object, Assessment] = {}
        for one in ranked:
            pairs = zip(self.problem.blocks, one.design.choices)
            by_shared.setdefault(tuple(a.value(c) for b, c in pairs for a in _shared_axes(b)), one)
        first = [*by_shared.values()][:_FINALISTS]
        others = [one for one in ranked if not any(one is other for other in first)]
        if goal.require:  # in case the first fall short
            others.sort(key=lambda one: -one.slack(goal))
        return [*first, *others][:_MOST_TRIED]

    def _improve(
        self,
        order: Callable[[tuple[Choice, ...]], tuple[float, ...]],
        goal: Goal,
        deadline: Deadline,
    ) -> None:
        best = self._whole.smallest
        order(best)

        def is_better(choices: tuple[Choice, ...]) -> bool:
            nonlocal best
            with suppress(CannotCompute):
                if order(choices) < order(best):
                    best = choices
            return best == choices

        for turn in range(_TURNS):
            before = best
            for choices in self._best_at_fixed_waits(best, goal, deadline):
                is_better(choices)
            if turn and best == before:
                return
            pairs = _PAIRS if goal.budget or goal.require else 0
            search_nearby(self.problem.blocks, best, is_better, _STEPS, pairs, deadline)

    def _best_at_fixed_waits(
        self, choices: tuple[Choice, ...], goal: Goal, deadline: Deadline
    ) -> list[tuple[Choice, ...]]:
        """With what is shared held as it is, the blocks are independent, and have menus."""
        waits = _Waits(uncoupling.waits_in(self._whole.filled(choices, {})))

        def alone(block: Block, choice: Choice) -> Block:
            held = {one: replace(one, offered=(one.value(choice),)) for one in _shared_axes(block)}
            axes = tuple(held.get(axis, axis) for axis in block.own_axes)  # type: ignore[call-overload]
            return replace(block, own_axes=(*axes, waits)) if held else block

        blocks = tuple(map(alone, self.problem.blocks, choices))
        problem = replace(
            self.problem, blocks=blocks, apart=replace, goals=(goal,), ranks=False, shelf=None
        )
        with suppress(CannotCompute), deadline.aside(deadline.run_seconds_left):
            if not ExactSolver.refusal(problem):
                solution = next(solver_for(ExactSolver, problem).solve([goal], deadline))
                return [one.design.choices for one in solution.designs]
        return []
