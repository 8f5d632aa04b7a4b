"""The search for a late first failure, where repaired blocks in parallel have very many designs.

Each design is a chain or a simulation of its own, so only a few can be worked out. A local search
picks those by the MTBF with exponential lives, which needs only each block's own long run.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from optirel.base.forking import side_by_side
from optirel.errors import CannotCompute
from optirel.model.measures import named
from optirel.optimize.cases import solver_for
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.solvers import ExactSolver
from optirel.optimize.enumeration import EnumerationSolver, is_outrun, told_apart
from optirel.optimize.local_search import Choices, search_nearby
from optirel.optimize.solution import ESTIMATED, Solution, best_first, shortfall_first
from optirel.space.assessment import Assessment, assess
from optirel.space.blocks import Assembly
from optirel.space.moves import is_filled_alike
from optirel.space.problem import Design, Goal, Problem

_STEPS, _PAIRS = 600, 300  # designs tried nearby from each start, and how many of those are pairs
_SIMULATED, _EXACT = 2, 6  # designs that are worked out for a point with no target
_ROUNDS = 6  # for a point with a target, each of which works out one design
_CHEAPER = 1 - 1e-6
_BY_MTBF = "Only a few designs were worked out, picked by their MTBF with exponential lives."


class ShortlistSolver(EnumerationSolver):
    name = "shortlist"

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.is_coupled or problem.ties:
            return f"its {problem.dependence}"
        if not problem.has_dependent_blocks:
            return "it asks for no first failure of repaired blocks that back each other up"
        if problem.intervals or not problem.in_the_long_run:
            return "not every part has an `mttr`, or a block is tested"
        return "the study has continuous variables" if problem.variables else None

    @cached_property
    def _roughly(self) -> dict[Choices, Assessment]:
        return {}

    @cached_property
    def _refused(self) -> dict[object, str]:
        """Why, for the designs that could not be worked out."""
        return {}

    def _solution(self, goal: Goal, deadline: Deadline) -> Solution:
        tried, aim, stopped = list[Design](), goal, False
        most = 1 if goal.require else _EXACT if self._is_its_own_stand_in else _SIMULATED
        try:
            for _ in range(_ROUNDS if goal.require else 1):
                ranked = self._ranked(aim, deadline)
                close = told_apart([one for one in ranked if not is_outrun(one, ranked[0])])[:most]
                if not close or close[0].design in tried:
                    break
                tried += [one.design for one in close]
                self._work_out(close, deadline)
                if real := self._assessed.get(self._key(close[0].design)):
                    aim = _corrected(goal, close[0], real[0])
        except OutOfTime:
            stopped = True
        keys = {self._key(design): design for design in tried}
        found = [replace(self._assessed[k][0], design=keys[k]) for k in keys if k in self._assessed]
        said = [ESTIMATED] if any(map(self._is_estimate, found)) else []
        said.append(_BY_MTBF)
        if why := next((self._refused[key] for key in keys if key in self._refused), None):
            said.append(f"A design that may be better is left out: {why}")
        designs = best_first(found, goal)
        status = "feasible" if designs else "unknown"
        return Solution(goal, status, designs, None, " ".join(said), cut_short=stopped)  # type: ignore[arg-type]

    def _work_out(self, finalists: Sequence[Assessment], deadline: Deadline) -> None:
        def tried(rough: Assessment) -> tuple[Assessment, bool] | str:
            if deadline.overdue or (deadline.expired and rough is not finalists[0]):
                raise OutOfTime
            try:
                return self._assess(rough.design, dict(rough.used), deadline)
            except CannotCompute as error:
                return str(error)

        known = self._assessed.keys() | self._refused.keys()
        left = {key: one for one in finalists if (key := self._key(one.design)) not in known}
        deadline.tell("working out the most hopeful designs")
        for key, own in zip(left, side_by_side([partial(tried, one) for one in left.values()])):
            if isinstance(own, str):
                self._refused[key] = own
            else:
                self._assessed[key] = own

    def _ranked(self, goal: Goal, deadline: Deadline) -> list[Assessment]:
        """The affordable designs that the search meets, the best first by the rough model."""
        seen = dict[Choices, Assessment]()

        def order(choices: Choices) -> tuple[float, ...] | None:
            """None for a design that is not on offer, or not affordable."""
            if choices not in self._roughly:
                used = self.problem.used(design := Design(choices))
                if not (goal.affords(used) and is_filled_alike(self.problem.blocks, choices)):
                    return None
                deadline.tell(f"ranking designs by their MTBF, {len(self._roughly)} so far")
                self._roughly[choices] = assess(self._rough, design, used)
            elif not goal.affords(self._roughly[choices].used):
                return None
            seen[choices] = self._roughly[choices]
            return shortfall_first(seen[choices], goal)

        def climb(start: Choices) -> None:
            best = order(start)

            def is_better(choices: Choices) -> bool | None:
                nonlocal best
                if (own := order(choices)) is None:
                    return None
                best = min(own, best or own)
                return best is own

            search_nearby(self.problem.blocks, start, is_better, _STEPS, _PAIRS, deadline)

        def ranked() -> list[Assessment]:
            return sorted(seen.values(), key=lambda one: shortfall_first(one, goal))

        if not self.problem.minimising:
            for start in self._most_available(goal.budget, deadline):
                climb(start)
            return ranked()
        climb(self._smallest)
        resource = "cost" if self.problem.minimises_total else self.problem.objective
        before = None
        while seen and (best := ranked()[0]) is not before and not deadline.expired:
            before = best
            less = {resource: best.used[resource] * _CHEAPER} if resource in best.used else {}
            for start in self._most_available({**goal.budget, **less}, deadline):
                climb(start)
        return ranked()

    @property
    def _smallest(self) -> Choices:
        return Assembly(self.problem.blocks, self.problem.structure, self.problem.diagram).smallest

    def _most_available(self, budget: Mapping[str, float], deadline: Deadline) -> list[Choices]:
        """No small step leads from strengthening one path to another, but the exact search does."""
        goal, found = Goal(budget), list[Choices]()
        for problem in (replace(one, goals=(goal,)) for one in self._in_the_long_run):
            with suppress(CannotCompute), deadline.aside(deadline.run_seconds_left, urgent=True):
                solution = next(solver_for(ExactSolver, problem).solve([goal], deadline))
                found += [one.design.choices for one in solution.designs]
        return [*dict.fromkeys(found)] or [self._smallest]

    @cached_property
    def _in_the_long_run(self) -> tuple[Problem, Problem]:
        """A quick repair counts for less in a first failure, so in the second all take one time."""
        assert self._quick.in_the_long_run
        stated = replace(self._quick.in_the_long_run, ranks=True)
        usual = next((part.mttr for part in stated.parts.values() if part.mttr), None)
        return stated, stated.with_parts(lambda one: replace(one, mttr=usual) if one.mttr else one)


def _corrected(goal: Goal, rough: Assessment, real: Assessment) -> Goal:
    """The targets for the rough model, if it errs for every design as it does for this one."""
    require = {}
    for name, target in goal.require.items():
        is_near_one = named(name).is_chance and named(name).more_is_better
        aim, seems, truly = (
            1 - value if is_near_one else value
            for value in (target, rough.read(name), real.read(name))
        )
        if all(0 < value < math.inf for value in (seems, truly)):
            aim *= seems / truly
        require[name] = max(1 - aim, math.ulp(1)) if is_near_one else aim
    return Goal(goal.budget, require)
