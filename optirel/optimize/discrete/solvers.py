"""Parts, counts and redundancy, with a proof: turning a goal into questions for a search."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.cost.prices import ROUNDING
from optirel.errors import CannotCompute
from optirel.model.blocks.method import Promise
from optirel.model.lives.template import Values
from optirel.model.measures.measure import Measure
from optirel.model.structure.modular import ModularDiagram
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.all_counts import beyond_the_menus
from optirel.optimize.discrete.exact import ExactSearch
from optirel.optimize.discrete.menu_problem import (
    Layout,
    MenuProblem,
    limits_of,
)
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome
from optirel.optimize.discrete.milp import MilpSearch
from optirel.optimize.discrete.tree_search import TreeSearch
from optirel.optimize.first_designs import FirstDesigns
from optirel.optimize.menus.cuts import Cut, Why
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.ledger import Ledger
from optirel.optimize.solution import (
    ESTIMATED,
    RUNNERS_UP,
    WITHIN_GAP,
    Solution,
    Solver,
    best_first,
)
from optirel.result_types.sweep import Status
from optirel.space.assessment import Assessment, assess
from optirel.space.blocks import Block
from optirel.space.problem import Goal, Problem

_LAYOUTS_KEPT = 3
_ANY_AMOUNT = 1e290  # as a cap; an infinite one would mean that the resource does not matter
_BETTER = 1 + 1e-10  # a value within this factor of another is no better
_AND_ROUNDING = 1 + 1e-9  # so that a cap at a known total lets that design in
_AGREEMENT = 2e-9  # between the search's quadratures and the model's
_MOST_HALVINGS = 2
_NEARLY_ALL = 0.999


@immutable
class _Answer:
    designs: list[Assessment]
    proved: bool
    bound: float | None = None  # on the probe, or on the resource
    caveat: str | None = None
    near: bool = False
    ranked: bool = False  # whether the other designs are proved to be the next best


class MenuSolver(Solver):
    search: ClassVar[type[MenuSearch]]
    most_effort = math.inf
    takes_lists = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._menu_problems: dict[Layout, MenuProblem] = {}
        self._reach = (0,) * len(problem.blocks)
        self._estimated = False  # whether the point in hand has met a simulated filling

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.has_dependent_blocks:
            return f"its {problem.dependence}, so its measure is no sum over them"
        if problem.wholes:
            return "a PFH or a SIL is no sum over its blocks"
        return "the study has continuous variables" if problem.variables else None

    @property
    def searched(self) -> Problem:
        """The problem as its menus have it. Designs are judged by `problem` itself."""
        return self.problem

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger.of(self.problem)

    @cached_property
    def variants(self) -> list[list[Fillings]]:
        return [
            [self.fillings(block, values) for values in self.problem.listed_values(block.variables)]
            for block in self.searched.blocks
        ]

    def fillings(self, block: Block, values: Values) -> Fillings:
        return Fillings(block, values, self.ledger, thorough=self.problem.is_small)

    @cached_property
    def _largest(self) -> tuple[float, ...]:
        limits = [limits_of(self.problem, goal) for goal in self.problem.goals]
        return tuple(np.max(limits, axis=0).tolist())

    def _forget_the_last_run(self) -> None:
        self._reach = (0,) * len(self.problem.blocks)
        for menu_problem in self._menu_problems.values():
            menu_problem.starts = []
            if menu_problem.relaxed:
                menu_problem.relaxed.starts = []

    def solve_afresh(self, goal: Goal, deadline: Deadline) -> Solution:
        """As `solve_one`, with nothing kept from earlier goals but menus and tables."""
        self._forget_the_last_run()
        return self.solve_one(goal, deadline)

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        self._forget_the_last_run()
        for goal in goals:
            deadline.next_point()
            yield self.solve_one(goal, deadline)

    def _answer(self, goal: Goal, deadline: Deadline) -> _Answer:
        problem = self.problem
        needed = tuple(target.measure for target in problem.targets(goal))
        if problem.minimises_total:
            return self._least_total(goal, (problem.loss, *needed), deadline)
        first = problem.measure(problem.measures[0])
        if problem.minimising:
            return self._cheapest(goal, needed or (first,), deadline)
        if not first.is_sum:
            return self._by_targets(first, goal, needed, deadline)
        return self._ask(Layout((first, *needed), self._largest), goal, deadline, False)

    def solve_one(self, goal: Goal, deadline: Deadline) -> Solution:
        problem, answer, self._estimated = self.problem, _Answer([], False), False
        with suppress(OutOfTime):
            deadline.check()
            answer = self._answer(goal, deadline)
        designs, stopped = answer.designs, deadline.expired and not (answer.proved or answer.near)
        if self._estimated and (designs or goal.require):
            return Solution(
                goal,
                "feasible" if designs else "unknown",
                designs,
                None,
                ESTIMATED,
                cut_short=stopped,
            )
        if answer.proved and designs:
            return Solution(goal, "optimal", designs, designs[0].value, ranked=answer.ranked)
        if answer.proved:
            return Solution(goal, "infeasible")
        bound = answer.bound
        if bound is not None and designs:
            bound = (min if problem.minimising else max)(bound, designs[0].value)
        status: Status = "feasible" if designs else "unknown"
        reason = answer.caveat or (WITHIN_GAP if answer.near else None)
        return Solution(goal, status, designs, bound, reason, cut_short=stopped)

    @property
    def _search_type(self) -> type[MenuSearch]:
        is_large = isinstance(self.problem.diagram, ModularDiagram) and not self.problem.variables
        return TreeSearch if is_large and self.search is ExactSearch else self.search

    def menu_problem(self, layout: Layout, deadline: Deadline) -> MenuProblem:
        if layout not in self._menu_problems:
            deadline.tell("listing each block's fillings")
        with deadline.watching():
            menu_problem = self._menu_problems.pop(layout, None) or MenuProblem.build(
                self.searched, self.variants, layout, self._search_type, deadline
            )
        self._menu_problems = dict(
            [*self._menu_problems.items(), (layout, menu_problem)][-_LAYOUTS_KEPT:]
        )
        return menu_problem

    def _ask(self, layout: Layout, goal: Goal, deadline: Deadline, minimising: bool) -> _Answer:
        """Where a block has no `max`, widen its counts until a bound for all counts closes."""
        answer, cuts = self._on_the_menus(layout, goal, deadline, minimising)
        while widened := {block for block, cut in cuts if cut.why is Why.FIRST_TRY}:
            narrow = self._reach
            self._reach = tuple(reach + (i in widened) for i, reach in enumerate(narrow))
            try:
                deadline.check()
                wider, cuts = self._on_the_menus(layout, goal, deadline, minimising)
            except (CannotCompute, OutOfTime):  # no method covers so many units, or no time is left
                self._reach = narrow
                break
            if deadline.expired and not wider.proved:
                return replace(answer, designs=best_first([*answer.designs, *wider.designs], goal))
            answer = wider
        return answer

    def _on_the_menus(
        self, layout: Layout, goal: Goal, deadline: Deadline, minimising: bool
    ) -> tuple[_Answer, Sequence[tuple[int, Cut]]]:
        """The answer, and the cuts that keep it from a proof."""
        menu_problem, outcome, answer = self._searched(
            replace(layout, reach=self._reach), goal, deadline, minimising
        )
        if not menu_problem.relaxed or self.problem.variables:
            return answer, ()
        if not (answer.proved or answer.near):
            return replace(answer, bound=None), ()
        with deadline.to_the_end() if answer.proved else nullcontext():
            beyond = beyond_the_menus(menu_problem, outcome, goal, deadline, minimising)
        self._estimated |= menu_problem.is_estimated
        if beyond.settled and answer.near:
            return replace(answer, bound=None), ()
        if beyond.settled:
            return replace(answer, ranked=answer.ranked and beyond.ranked), ()
        caveat = " ".join(dict.fromkeys(cut.caveat for _, cut in beyond.cuts))
        return _Answer(answer.designs, False, beyond.bound, caveat or None), beyond.cuts

    def _searched(
        self, layout: Layout, goal: Goal, deadline: Deadline, minimising: bool
    ) -> tuple[MenuProblem, Outcome, _Answer]:
        """Run the search, and have the model check both its designs and its arithmetic."""
        menu_problem = self.menu_problem(layout, deadline)
        menu_problem.most_effort = self.most_effort
        outcome = menu_problem.run(goal, deadline, minimising)
        self._estimated |= menu_problem.is_estimated
        if not outcome.found:
            return menu_problem, outcome, _Answer([], outcome.proved)
        best = menu_problem.search.trimmed(outcome.found[0], menu_problem.floors(goal))
        scores = menu_problem.search.scores(best)
        if menu_problem.offset(0) and scores[0] < -_NEARLY_ALL and not deadline.expired:
            # So sure to fail that it is R, not Q, whose digits need keeping.
            return self._searched(replace(layout, by_loss=False), goal, deadline, minimising)
        if self.problem.ranks:
            outcome = menu_problem.with_runners_up(outcome, goal, minimising)
        else:
            outcome = replace(outcome, found=outcome.found[:1], ranked=False)
        found = dict.fromkeys([best, *outcome.found])
        assessed = [assess(self.problem, menu_problem.design(picks)) for picks in found]
        designs = best_first(assessed, goal)
        sound = assessed[0].meets(goal)
        if not self.problem.variables:
            sound &= self._agrees(menu_problem, scores, assessed[0])
            inexact = any(not measure.fixed for measure in menu_problem.time_weights.spans)
            if not sound and inexact and layout.halvings < _MOST_HALVINGS:
                finer = replace(layout, halvings=layout.halvings + 1)
                return self._searched(finer, goal, deadline, minimising)
        if not sound:
            caveat = "The search's arithmetic was too coarse for a proof."
            return menu_problem, outcome, _Answer(designs, False, None, caveat)
        bound = outcome.bound
        if bound is not None and not minimising:
            bound += menu_problem.offset(0)
        answer = _Answer(designs, outcome.proved, bound, None, outcome.near, outcome.ranked)
        return menu_problem, outcome, answer

    def _agrees(self, menu_problem: MenuProblem, scores: Array, found: Assessment) -> bool:
        """Whether the search's quadratures gave what the model's own do."""
        asked = {self.problem.measure(name): figure for name, figure in found.figures.items()}
        for probe, score in zip(menu_problem.layout.probes, scores):
            if not all(measure in asked for measure, _ in probe.terms):
                continue
            exact = 0.0
            for measure, factor in probe.terms:
                value, lost = asked[measure]
                exact += factor * (
                    -lost if menu_problem.layout.by_loss and lost is not None else value
                )
            if not math.isclose(score, exact, rel_tol=_AGREEMENT):
                return False
        return True

    def _up_to(
        self, cap: float, goal: Goal, probes: tuple[Measure, ...], deadline: Deadline
    ) -> _Answer:
        """The least of the first resource, among the designs that use no more than `cap`."""
        caps = (min(cap, self._largest[0], _ANY_AMOUNT), *self._largest[1:])
        return self._ask(Layout(probes, caps), goal, deadline, True)

    def _least_total(self, goal: Goal, probes: tuple[Measure, ...], deadline: Deadline) -> _Answer:
        """No design with a lower total than one that is known spends more than that total."""
        first = FirstDesigns(self.problem)
        is_open = any(block.counts.open_ended for block in self.problem.every_block)
        # With no cap, menus can be shared; and a cap saves nothing on those that are quick.
        if not is_open and (self.problem.shelf is not None or self._has_quick_menus(probes)):
            return self._up_to(math.inf, goal, probes, deadline)
        if not (known := first.best_at(goal) if is_open else first.at(goal)):
            return self._up_to(math.inf, goal, probes, deadline)
        answer = self._up_to(cap := known.value * _AND_ROUNDING, goal, probes, deadline)
        last = answer.designs[-1].value if len(answer.designs) > RUNNERS_UP else math.inf
        if not answer.ranked or last <= cap:
            return answer
        return self._with_dearer_runners_up(answer, last * _AND_ROUNDING, goal, probes, deadline)

    def _has_quick_menus(self, probes: tuple[Measure, ...]) -> bool:
        """Whether each block holds plain units of one part at a time."""
        curves = {measure.curve for probe in probes for measure, _ in probe.terms}
        return all(
            not (one.block.counts.mixing or one.block.has_assemblies or one.block.common_cause)
            and all(one.promises(Promise.INDEPENDENT, mode, curves) for mode in one.modes)
            for each in self.variants
            for one in each
        )

    def _cheapest(self, goal: Goal, probes: tuple[Measure, ...], deadline: Deadline) -> _Answer:
        """Counts may have no limit, so list menus for ever larger amounts of the resource."""
        least = sum(min(s.floor[0] for s in each) for each in self.variants)
        dearest = sum(fillings.dearest for each in self.variants for fillings in each)
        top = min(self._largest[0], dearest * (1 + ROUNDING))
        cap, attempts = 3 * least or top / 100, 0
        while cap < top:
            answer = self._up_to(cap, goal, probes, deadline)
            if answer.ranked and len(answer.designs) <= RUNNERS_UP:
                return self._with_dearer_runners_up(answer, math.inf, goal, probes, deadline)
            if answer.designs:
                return answer
            deadline.check()
            if (attempts := attempts + 1) == 2 and self._largest[0] == math.inf:
                # With this resource free, menus are short: see whether anything will do at all.
                free, _ = self._on_the_menus(Layout(probes, self._largest), goal, deadline, False)
                if free.proved and not free.designs:
                    return free
            cap *= 3
        return self._up_to(math.inf, goal, probes, deadline)

    def _with_dearer_runners_up(
        self,
        answer: _Answer,
        cap: float,
        goal: Goal,
        probes: tuple[Measure, ...],
        deadline: Deadline,
    ) -> _Answer:
        """The best is proved, but some of the next best may lie past the cap that it took."""
        if self.problem.is_small and not deadline.expired:
            with suppress(OutOfTime, CannotCompute):
                if (wider := self._up_to(cap, goal, probes, deadline)).proved:
                    return wider
        return replace(answer, ranked=False)

    def _by_targets(
        self, measure: Measure, goal: Goal, needed: tuple[Measure, ...], deadline: Deadline
    ) -> _Answer:
        """For a measure that is no sum: maximise the sum that stands for beating the best so far.

        If no design then does better, none can. The same at the last runner-up proves those.
        """
        smallest = (s.block.arrangement(s.block.smallest, s.values) for s, *_ in self.variants)
        guesses = [measure.of(block.curve(measure.curve)).value for block in smallest]
        value = min((guess for guess in guesses if 0 < guess < math.inf), default=1.0)
        designs: list[Assessment] = []
        place, proved = 0, False  # of the design that is to be beaten
        while True:
            layout = Layout((measure.beating(value).measure, *needed), self._largest)
            with deadline.to_the_end():  # a gap in the sum is no gap in the measure
                answer = self._ask(layout, goal, deadline, False)
            before = [one.value for one in designs[: place + 1]]
            designs = best_first([*designs, *answer.designs], goal)
            if not designs or designs[0].value == math.inf:
                return replace(answer, designs=designs, bound=None, ranked=False)
            leaders = [one.value for one in designs[: place + 1]]
            settled = len(before) == len(leaders)
            settled &= all(new <= old * _BETTER for old, new in zip(before, leaders))
            if settled and place:
                return _Answer(designs, True, ranked=answer.proved and answer.ranked)
            proved |= settled and answer.proved
            if deadline.expired or (settled and not (proved and self.problem.is_small)):
                return _Answer(designs, proved, None, answer.caveat)
            place = RUNNERS_UP if proved else 0
            value = max(designs[: place + 1][-1].value * _BETTER, 1e-290)


class ExactSolver(MenuSolver):
    name = "exact"
    search = ExactSearch


class MilpSolver(MenuSolver):
    name = "milp"
    search = MilpSearch

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.minimises_total:
            return "a total cost is not linear in the logarithms of the blocks' chances"
        for measure in map(problem.measure, problem.measures):
            if not measure.beating(1.0).measure.is_one_column(problem.intervals):
                return (
                    f"this {measure.label} is not linear in the logarithms of the blocks' chances"
                )
        if problem.judged.scenarios:
            return "its blocks share an uncertain part"
        if not problem.diagram.is_series:
            return "the blocks are not in series"
        return MenuSolver.refusal(problem)
