"""Parts, counts and redundancy, with a proof: turning a goal into questions for a search."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from optirel.arrays import Array
from optirel.cost.prices import ROUNDING
from optirel.limits import STANDBY_UNITS
from optirel.model.lives.template import Values
from optirel.model.measures import mttf
from optirel.optimize.blocks import Block
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.exact import ExactSearch
from optirel.optimize.discrete.menu_problem import (
    Layout,
    MenuProblem,
    limits_of,
    probe_of,
    requirements,
)
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome
from optirel.optimize.discrete.milp import MilpSearch
from optirel.optimize.discrete.total_cost import total_of
from optirel.optimize.first_designs import FirstDesigns
from optirel.optimize.menus.fillings import OPEN_ENDED_UNITS, Fillings
from optirel.optimize.menus.time_weights import Probe
from optirel.optimize.problem import Goal, Problem, percent_of
from optirel.optimize.solution import WITHIN_GAP, Assessment, Solution, Solver, assess, best_first
from optirel.result_types.sweep import Status

_LAYOUTS_KEPT = 3


@dataclass(frozen=True)
class _Answer:
    designs: list[Assessment]
    proved: bool
    bound: float | None = None  # on the probe, or on the resource
    caveat: str | None = None
    near: bool = False


class MenuSolver(Solver):
    search: ClassVar[type[MenuSearch]]
    most_effort = math.inf

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._menu_problems: dict[Layout, MenuProblem] = {}

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        return "the study has continuous variables" if problem.variables else None

    @cached_property
    def resources(self) -> list[int]:
        return self.problem.limited_indices

    @cached_property
    def variants(self) -> list[list[Fillings]]:
        return [[self.fillings(block, {})] for block in self.problem.blocks]

    def fillings(self, block: Block, values: Values) -> Fillings:
        economics = self.problem.economics
        worth = economics.worth if economics and self.problem.minimises_total else 0.0
        return Fillings(block, values, self.resources, worth)

    @cached_property
    def _largest(self) -> tuple[float, ...]:
        limits = [limits_of(self.problem, goal.budget) for goal in self.problem.goals]
        return tuple(np.max(limits, axis=0).tolist())

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        for menu_problem in self._menu_problems.values():
            menu_problem.starts = []
            if menu_problem.relaxed:
                menu_problem.relaxed.starts = []
        for goal in goals:
            deadline.next_point()
            yield self.solve_one(goal, deadline)

    def _answer(self, goal: Goal, deadline: Deadline) -> _Answer:
        problem = self.problem
        needed = tuple(need.probe for need in requirements(problem, goal))
        if problem.minimises_total:
            known = FirstDesigns(problem).best_at(goal)
            # An infinite cap would mean that the resource does not matter.
            caps = (known.value * (1 + 1e-9) if known else 1e290, *self._largest[1:])
            return self._ask(Layout(("loss", *needed), caps), goal, deadline, True)
        if problem.minimising:
            return self._cheapest(
                goal, needed or (probe_of(problem, problem.measures[0]),), deadline
            )
        if percent_of(problem.objective):
            return self._longest_b_life(goal, needed, deadline)
        probe = probe_of(problem, problem.objective)
        return self._ask(Layout((probe, *needed), self._largest), goal, deadline, False)

    def solve_one(self, goal: Goal, deadline: Deadline) -> Solution:
        problem, answer = self.problem, _Answer([], False)
        with suppress(OutOfTime):
            deadline.check()
            answer = self._answer(goal, deadline)
        designs, stopped = answer.designs, deadline.expired and not (answer.proved or answer.near)
        if answer.proved and designs:
            return Solution(goal, "optimal", designs, designs[0].value)
        if answer.proved:
            return Solution(goal, "infeasible", reason=answer.caveat)
        bound = answer.bound
        if bound is not None and designs:
            bound = (min if problem.minimising else max)(bound, designs[0].value)
        status: Status = "feasible" if designs else "unknown"
        reason = answer.caveat or (WITHIN_GAP if answer.near else None)
        return Solution(goal, status, designs, bound, reason, cut_short=stopped)

    def menu_problem(self, layout: Layout, deadline: Deadline) -> MenuProblem:
        if layout not in self._menu_problems:
            deadline.tell("listing each block's fillings")
        menu_problem = self._menu_problems.pop(layout, None) or MenuProblem.build(
            self.problem, self.variants, layout, self.search, deadline
        )
        self._menu_problems = dict(
            [*self._menu_problems.items(), (layout, menu_problem)][-_LAYOUTS_KEPT:]
        )
        return menu_problem

    def _ask(self, layout: Layout, goal: Goal, deadline: Deadline, minimising: bool) -> _Answer:
        """Run the search, and have the model check both its designs and its arithmetic."""
        menu_problem = self.menu_problem(layout, deadline)
        menu_problem.most_effort = self.most_effort
        outcome = menu_problem.run(goal, deadline, minimising)
        found = list(dict.fromkeys(outcome.found))
        if not found:
            return self._beyond_the_menus(
                menu_problem, goal, outcome, _Answer([], outcome.proved), deadline
            )
        found.insert(0, menu_problem.search.trimmed(found[0], menu_problem.floors(goal)))
        scores = menu_problem.search.scores(found[0])
        if menu_problem.offset(0) and scores[0] < -0.999 and not deadline.expired:
            # So unreliable that it is R, not Q, whose digits need keeping.
            return self._ask(replace(layout, by_loss=False), goal, deadline, minimising)
        assessed = [
            assess(self.problem, menu_problem.design(picks)) for picks in dict.fromkeys(found)
        ]
        designs = best_first(assessed, goal)
        sound = assessed[0].meets(goal)
        if not self.problem.variables:
            sound &= self._agrees(menu_problem, scores, assessed[0])
            timed = None in layout.probes or menu_problem.time_weights.phases > 1
            if not sound and timed and layout.halvings < 2:
                return self._ask(
                    replace(layout, halvings=layout.halvings + 1), goal, deadline, minimising
                )
        if not sound:
            return _Answer(
                designs, False, None, "The search's arithmetic was too coarse for a proof."
            )
        bound = outcome.bound
        if bound is not None and not minimising:
            bound += menu_problem.offset(0)
        return self._beyond_the_menus(
            menu_problem,
            goal,
            outcome,
            _Answer(designs, outcome.proved, bound, near=outcome.near),
            deadline,
            minimising,
        )

    def _agrees(self, menu_problem: MenuProblem, scores: Array, found: Assessment) -> bool:
        """Whether the search's quadratures gave what the model's own do."""
        for row, (probe, score) in enumerate(zip(menu_problem.layout.probes, scores)):
            if probe is None:
                exact = found.measures.get("mttf") or mttf(self.problem.system(found.design))
            elif probe == "availability" and found.unavailability is not None:
                exact = -found.unavailability if menu_problem.offset(row) else found.measures[probe]
            elif probe == "loss" and found.costs:
                exact = -found.costs["downtime"] - found.costs["failure"]
            else:
                continue
            if not math.isclose(score, exact, rel_tol=2e-9):
                return False
        return True

    def _beyond_the_menus(
        self,
        menu_problem: MenuProblem,
        goal: Goal,
        outcome: Outcome,
        answer: _Answer,
        deadline: Deadline,
        minimising: bool = False,
    ) -> _Answer:
        """Where a cap kept fillings off a menu, the proof stands only if none could do better."""
        if not menu_problem.relaxed or self.problem.variables:
            return answer
        block, menu = next((b, m) for b, m in zip(self.problem.blocks, menu_problem.menus) if m.cap)
        caveat = (
            f"At most {menu.cap} units were tried in block `{block.name}`; `units.max` sets this."
        )
        wider = menu_problem.relaxed.run(goal, deadline, minimising)
        if wider.proved and not wider.found:
            return answer
        if not outcome.found and menu.cap in (OPEN_ENDED_UNITS, STANDBY_UNITS):
            return replace(answer, caveat=caveat)
        if not (wider.proved and outcome.found):
            return _Answer(answer.designs, False, None, caveat)
        search = menu_problem.relaxed.search
        measure = search.uses if minimising else search.scores
        ideal, real = (float(measure(found[0])[0]) for found in (wider.found, outcome.found))
        if self.problem.minimises_total:
            ideal, real = (total_of(search, found[0]) for found in (wider.found, outcome.found))
        if math.isclose(ideal, real, rel_tol=1e-10, abs_tol=1e-16 * menu_problem.offset(0)):
            return replace(answer, proved=True)
        if minimising:
            return _Answer(answer.designs, False, ideal, caveat)
        # A block that never fails may outlive the quadrature's last time.
        bound = None if menu_problem.layout.probes[0] is None else ideal + menu_problem.offset(0)
        return _Answer(answer.designs, False, bound, caveat)

    def _cheapest(self, goal: Goal, probes: tuple[Probe, ...], deadline: Deadline) -> _Answer:
        """Counts may have no limit, so list menus for ever larger amounts of the resource."""
        least = sum(min(s.floor[0] for s in each) for each in self.variants)
        dearest = sum(fillings.dearest for each in self.variants for fillings in each)
        top = min(self._largest[0], dearest * (1 + ROUNDING))
        cap = 3 * least or min(top / 100, 1e290)
        for attempt in range(1, 1000):
            answer = self._ask(
                Layout(probes, (min(cap, top), *self._largest[1:])), goal, deadline, True
            )
            if answer.designs or cap >= top or deadline.overdue:
                break
            if attempt == 2 and self._largest[0] == math.inf:
                # With this resource free, menus are short: see whether anything will do at all.
                free = self._ask(Layout(probes, self._largest), goal, deadline, False)
                if not free.designs:
                    return replace(free, bound=None)
            cap *= 3
        return answer

    def _longest_b_life(self, goal: Goal, needed: tuple[Probe, ...], deadline: Deadline) -> _Answer:
        """Maximise R at the best B-life so far. If no design then has a longer one, none has."""
        percent = percent_of(self.problem.objective) or 0.0
        lives = (s.block.arrangement(s.block.smallest, s.values).life for s, *_ in self.variants)
        guesses = [life.time_at(np.array([percent / 100]))[0] for life in lives]
        time = float(min((guess for guess in guesses if 0 < guess < math.inf), default=1.0))
        designs: list[Assessment] = []
        while True:
            with deadline.to_the_end():  # a gap in R is no gap in the B-life
                answer = self._ask(Layout((time, *needed), self._largest), goal, deadline, False)
            before = designs[0].value if designs else None
            designs = best_first([*designs, *answer.designs], goal)
            if not designs or designs[0].value == math.inf:
                return replace(answer, designs=designs, bound=None)
            settled = before is not None and designs[0].value <= before * (1 + 1e-10)
            if settled or deadline.expired:
                return _Answer(designs, settled and answer.proved, None, answer.caveat)
            time = max(designs[0].value * (1 + 1e-10), 1e-290)


class ExactSolver(MenuSolver):
    name = "exact"
    search = ExactSearch


class MilpSolver(MenuSolver):
    name = "milp"
    search = MilpSearch

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if "mttf" in problem.measures:
            return "MTTF is not linear in the blocks' log reliabilities"
        tested = any(block.intervals for block in problem.every_block)
        if problem.minimises_total or (tested and "availability" in problem.measures):
            return "a total cost, or an average between tests, is not linear in log reliabilities"
        if not problem.diagram.is_series:
            return "the blocks are not in series"
        return MenuSolver.refusal(problem)
