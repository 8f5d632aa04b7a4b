"""Choosing a solver, and running it over a sweep."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from optirel.errors import CannotCompute, InputError, suggest
from optirel.optimize.allocator import free_a_large_array
from optirel.optimize.cases import EveryCase, solver_for
from optirel.optimize.continuous.blackbox import OptunaSolver
from optirel.optimize.continuous.proving import GlobalSolver
from optirel.optimize.continuous.slsqp import SlsqpSolver
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import TooSlow
from optirel.optimize.discrete.solvers import ExactSolver, MilpSolver
from optirel.optimize.menus.menu import TooManyFillings
from optirel.optimize.problem import Goal, Problem
from optirel.optimize.solution import Assessment, Solution, Solver
from optirel.result_types.common import SolverUsed

SOLVERS: dict[str, type[Solver]] = {
    solver.name: solver
    for solver in (ExactSolver, MilpSolver, GlobalSolver, SlsqpSolver, OptunaSolver)
}

_LONG_SERIES = 24
_MANY_RESOURCES = 3
_EXACT_EFFORT = 2  # a series that outlasts this goes to the MILP
_RUNS = 16
_DETOUR_SECONDS = 10.0


def choose(problem: Problem, name: str = "auto") -> tuple[type[Solver], str]:
    """The solver, and the reason for it."""
    if name != "auto":
        if name not in SOLVERS:
            raise InputError(f"there is no solver `{name}`. {suggest(name, ['auto', *SOLVERS])}")
        if why := SOLVERS[name].refusal(problem):
            raise CannotCompute(
                f"the `{name}` solver cannot take this study: {why}. "
                f"Use `auto`, which picks `{choose(problem)[0].name}`."
            )
        return SOLVERS[name], "it was asked for"
    if not problem.variables:
        large = len(problem.blocks) > _LONG_SERIES or len(problem.limited) > _MANY_RESOURCES
        if large and not MilpSolver.refusal(problem):
            return MilpSolver, "a series system with many blocks or resources is a linear problem"
        return ExactSolver, "every choice is discrete, so a search can prove the optimum"
    return GlobalSolver, "there are continuous variables, whose ranges can be searched in boxes"


def solve_one(problem: Problem, goal: Goal, deadline: Deadline) -> Solution:
    return next(solver_for(choose(problem)[0], problem).solve([goal], deadline))


class Sweeper:
    """Solves a problem's goals in runs of neighbours.

    Runs share menus and tables but nothing that shapes an answer, so they may be solved in
    any order and in any process, with the same results.
    """

    def __init__(self, problem: Problem, solver: str = "auto") -> None:
        free_a_large_array()
        self.problem, self.asked = problem, solver
        solver_type, reason = choose(problem, solver)
        self.solver, self._shortest_run = solver_for(solver_type, problem), solver_type.shortest_run
        self.used: SolverUsed = {"name": solver_type.name, "reason": reason}
        for one in self.solver.solvers:
            if (
                solver == "auto"
                and isinstance(one, ExactSolver)
                and not MilpSolver.refusal(problem)
            ):
                one.most_effort = _EXACT_EFFORT

    @cached_property
    def runs(self) -> list[range]:
        count = len(self.problem.goals)
        length = max(self._shortest_run, math.ceil(count / _RUNS))
        return [range(start, min(start + length, count)) for start in range(0, count, length)]

    @cached_property
    def _detours(self) -> dict[object, Solution]:
        return {}

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        """A solver that proves slow hands the rest of the run over, but not the next run."""
        solver, done = self.solver, 0
        while done < len(goals):
            try:
                for solution in solver.solve(goals[done:], deadline):
                    done += 1
                    yield solution if solution.designs else self._explained(solution, deadline)
            except TooSlow:
                solver, deadline.points_left = self._milp, deadline.points_left + 1
                self.used = {"name": "milp", "reason": "the exact search was slow on this series"}
            except TooManyFillings:
                if self.asked != "auto":
                    raise
                solver = self.solver = solver_for(OptunaSolver, self.problem)
                self.used = {"name": "optuna", "reason": "a block's menu is too long to list"}

    @cached_property
    def _milp(self) -> EveryCase:
        return solver_for(MilpSolver, self.problem)

    def _detour(
        self, objective: str, minimising: bool, goal: Goal, deadline: Deadline
    ) -> Assessment | None:
        """Solve a related question, to say what would do. After one proves slow, none is tried."""
        key = objective, tuple(goal.budget.items()), tuple(goal.require.items())
        if key not in self._detours and not any(one.cut_short for one in self._detours.values()):
            problem = replace(
                self.problem, objective=objective, minimising=minimising, goals=(goal,)
            )
            self._detours[key] = Solution(goal, "unknown")
            with deadline.aside(_DETOUR_SECONDS), suppress(CannotCompute):
                self._detours[key] = solve_one(problem, goal, deadline)
        found = self._detours.get(key)
        return found.best if found and not found.cut_short else None

    def _explained(self, solution: Solution, deadline: Deadline) -> Solution:
        if solution.cut_short or deadline.overdue:
            return replace(solution, reason="The run was stopped before a design was found.")
        goal, least, reachable = solution.goal, {}, {}
        for name, target in goal.require.items():
            measure = "availability" if name == "pfd" else name
            best = self._detour(measure, False, Goal(goal.budget), deadline)
            if best and not best.reaches(name, target):
                reachable[name] = (best.unavailability or 0.0) if name == "pfd" else best.value
        for alone in (False, True):
            for name, limit in goal.budget.items():
                others = {} if alone else {k: v for k, v in goal.budget.items() if k != name}
                best = self._detour(name, True, Goal(others, goal.require), deadline)
                if best and best.value > limit:
                    least[name] = best.value
            if least or len(goal.budget) < 2:
                break
        explained = bool(least or reachable) and not solution.reason
        proved = all(one.status in ("optimal", "infeasible") for one in self._detours.values())
        status = "infeasible" if explained and proved else solution.status
        certain = status == "infeasible"
        wanted = "meets the requirements" if goal.require else "fits the budget"
        sentences = [f"No design {wanted}." if certain else f"No design was found that {wanted}."]
        if least:
            amounts = [f"{name} {_rounded_up(amount)}" for name, amount in least.items()]
            sentences.append(
                f"The least budget that would do is {(' and ' if alone else ' or ').join(amounts)}."
            )
        sentences += [
            f"The {'least' if name == 'pfd' else 'most'} {name} that can be reached is {v:.7g}."
            for name, v in reachable.items()
        ]
        reason = " ".join([*sentences, *filter(None, [solution.reason])])
        return replace(
            solution, status=status, reason=reason, least_budget=least, reachable=reachable
        )


def _rounded_up(amount: float) -> str:
    """Seven digits, which typed back as a budget are enough."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 6)
    return f"{math.ceil(amount / step - 1e-7) * step:.7g}"


def shared_between_points(solutions: Sequence[Solution]) -> list[Solution]:
    """Give each unproved point the best design of any point, so that more never buys less."""
    if all(solution.status in ("optimal", "infeasible") for solution in solutions):
        return list(solutions)
    ranked: list[Assessment] = sorted(
        (s.best for s in solutions if s.best), key=lambda found: found.rank, reverse=True
    )
    shared = []
    for solution in solutions:
        own = solution.best
        if solution.status != "optimal":
            for other in ranked:
                if own and other.rank[0] <= own.rank[0]:
                    break
                if other.meets(solution.goal):
                    solution = _with_better(solution, other)
                    break
        shared.append(solution)
    return shared


def _with_better(solution: Solution, better: Assessment) -> Solution:
    own = solution.best
    rest = [found for found in solution.designs if found.design.choices != better.design.choices]
    if own and math.isclose(own.rank[0], better.rank[0], rel_tol=1e-8):
        return replace(solution, designs=[better, *rest])
    reason = solution.reason if own else None
    return Solution(
        solution.goal,
        "feasible",
        [better, *rest],
        solution.bound,
        reason,
        cut_short=solution.cut_short,
    )
