"""Choosing a solver, and running it over a sweep."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from optirel.errors import CannotCompute, InputError, suggest
from optirel.optimize.allocator import free_a_large_array
from optirel.optimize.cases import EveryCase
from optirel.optimize.conditioning import ConditionedSolver
from optirel.optimize.coupled_search import CoupledSolver
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import TooSlow
from optirel.optimize.discrete.solvers import ExactSolver, MilpSolver
from optirel.optimize.enumeration import EnumerationSolver
from optirel.optimize.menus.menu import TooManyFillings
from optirel.optimize.mission_search import MissionSolver
from optirel.optimize.narrower import Narrower
from optirel.optimize.on_average import OnAverage, solver_of
from optirel.optimize.safety_search import SafetySolver
from optirel.optimize.shortfall import Explainer
from optirel.optimize.shortlist import ShortlistSolver
from optirel.optimize.solution import Solution, Solver, with_better
from optirel.result_types.common import SolverUsed
from optirel.space.assessment import Assessment
from optirel.space.problem import Goal, Problem

_LONG_SERIES, _LONG_WITH_ONE_LIMIT = 24, 60  # blocks
_MANY_RESOURCES = 3
_EXACT_EFFORT = 2  # a series that outlasts this goes to the MILP
_RUNS = 16


def _every_solver() -> dict[str, type[Solver]]:
    """By name. Those for continuous variables are slow to import, and most studies have none."""
    from optirel.optimize.continuous.blackbox import OptunaSolver
    from optirel.optimize.continuous.proving import GlobalSolver
    from optirel.optimize.continuous.slsqp import SlsqpSolver

    exact = ExactSolver, MilpSolver, EnumerationSolver
    for_features = CoupledSolver, ConditionedSolver, MissionSolver, SafetySolver, ShortlistSolver
    each = *exact, *for_features, GlobalSolver, SlsqpSolver, OptunaSolver
    return {solver.name: solver for solver in each}


def choose(problem: Problem, name: str = "auto") -> tuple[type[Solver], str]:
    """The solver, and the reason for it."""
    if name != "auto":
        if name not in (solvers := _every_solver()):
            raise InputError(f"there is no solver `{name}`. {suggest(name, ['auto', *solvers])}")
        if why := solvers[name].refusal(problem):
            raise CannotCompute(
                f"the `{name}` solver cannot take this study: {why}. "
                f"Use `auto`, which picks `{choose(problem)[0].name}`."
            )
        return solvers[name], "it was asked for"
    if not SafetySolver.refusal(problem):
        return SafetySolver, "a PFH or a SIL is no sum over blocks, but has a bound that is"
    if not ConditionedSolver.refusal(problem):
        return ConditionedSolver, "blocks are independent once their sites and shocks are known"
    if not MissionSolver.refusal(problem):
        return MissionSolver, "one diagram of all the phases gives every non-dominated design"
    if problem.has_dependent_blocks:
        why = f"{problem.dependence}, so each design is worked out whole"
        if problem.is_coupled and not problem.ties and (reason := CoupledSolver.refusal(problem)):
            raise CannotCompute(f"{why}, but {reason}. Give each a list of values.")
        if problem.is_coupled and not problem.ties:
            return CoupledSolver, why
        able = (one for one in (EnumerationSolver, ShortlistSolver) if not one.refusal(problem))
        return next(able, None) or _every_solver()["optuna"], why
    if not problem.variables:
        longest = _LONG_SERIES if problem.limited[1:] else _LONG_WITH_ONE_LIMIT
        large = len(problem.blocks) > longest or len(problem.limited) > _MANY_RESOURCES
        if large and not MilpSolver.refusal(problem):
            return MilpSolver, "a series system with many blocks or resources is a linear problem"
        return ExactSolver, "every choice is discrete, so a search can prove the optimum"
    return (
        _every_solver()["global"],
        "there are continuous variables, over whose whole ranges a bound can be sought",
    )


def solve_one(problem: Problem, goal: Goal, deadline: Deadline) -> Solution:
    return next(solver_of(choose(problem)[0], problem.judged).solve([goal], deadline))


class Sweeper:
    """Solves a problem's goals in runs of neighbours.

    Runs share menus and tables but nothing that shapes an answer, so they may be solved in
    any order and in any process, with the same results.
    """

    def __init__(self, problem: Problem, solver: str = "auto") -> None:
        free_a_large_array()
        self.problem, self.asked = problem, solver
        solver_type, reason = choose(problem := problem.judged, solver)
        self.solver, self._shortest_run = solver_of(solver_type, problem), solver_type.shortest_run
        self.used: SolverUsed = {"name": solver_type.name, "reason": reason}
        self._explainer = Explainer(problem, solve_one)
        self._narrower = Narrower(self.problem, partial(solver_of, solver_type))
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

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        for solution in self.unexplained(goals, deadline):
            yield solution if solution.designs else self._explainer.explained(solution, deadline)

    def unexplained(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        """As `solve`, but it spends no time on why a point has no design."""
        solutions = self._solutions(goals, deadline)
        for _ in goals:
            with deadline.if_slow(partial(self._narrower.solve_all, deadline)):
                solution = next(solutions)
            yield self._narrower.improved(solution, deadline)

    def _solutions(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        """A solver that proves slow hands the rest of the run over, but not the next run."""
        solver, done = self.solver, 0
        while done < len(goals):
            try:
                for solution in solver.solve(goals[done:], deadline):
                    done += 1
                    yield solution
            except TooSlow:
                solver, deadline.points_left = self._milp, deadline.points_left + 1
                self.used = {"name": "milp", "reason": "the exact search was slow on this series"}
            except TooManyFillings:
                if self.asked != "auto":
                    raise
                solver = self.solver = solver_of(_every_solver()["optuna"], self.problem.judged)
                self.used = {"name": "optuna", "reason": "a block's menu is too long to list"}

    @cached_property
    def _milp(self) -> EveryCase | OnAverage:
        return solver_of(MilpSolver, self.problem.judged)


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
                    solution = with_better(solution, other)
                    break
        shared.append(solution)
    return shared
