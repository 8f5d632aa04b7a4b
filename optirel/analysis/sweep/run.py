"""The best design at each budget or target."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from optirel.analysis import robustness
from optirel.analysis.describe import design_data, finished, header, spend
from optirel.analysis.sweep.advice import with_recommendation
from optirel.analysis.sweep.checkpoint import Checkpoint, fingerprint
from optirel.analysis.sweep.cluster import Cluster
from optirel.analysis.sweep.exact_frontier import every_step, frontier_problem
from optirel.errors import InputError
from optirel.optimize.deadline import Deadline
from optirel.optimize.first_designs import FirstDesigns
from optirel.optimize.problem import Goal, Problem
from optirel.optimize.solution import Assessment, Solution
from optirel.optimize.solve import Sweeper, shared_between_points
from optirel.progress import Progress, Step, untold
from optirel.result_types.sweep import SECTIONS, Candidate, Point, Section, SweepResult, SweptKey
from optirel.study.checking import Checked
from optirel.version import __version__


@dataclass(frozen=True)
class Options:
    solver: str = "auto"
    time_limit: float | None = None  # for the whole sweep
    every_design: bool = False
    checkpoint: Path | None = None
    resume: bool = False
    gap: float = 0.0
    patient: bool = True  # whether a proof may take all of `time_limit`, or that is only a cap

    def deadline(self, points: int) -> Deadline:
        return Deadline(self.time_limit, points, self.patient, self.gap)

    def __post_init__(self) -> None:
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"the time limit is {self.time_limit:g}. Give seconds above 0.")
        if not 0 <= self.gap < 1:
            raise InputError(f"the gap is {self.gap:g}. Give a fraction below 1, such as 0.01.")


class Sweep:
    """Once made, its work is queued on the cluster, so several studies can share one."""

    def __init__(self, checked: Checked, options: Options, cluster: Cluster | None = None) -> None:
        self.checked, self.options, problem = checked, options, checked.problem
        self.sweeper = Sweeper(problem, options.solver)
        self.used = self.sweeper.used
        settings = options.solver, options.every_design, __version__, *filter(None, [options.gap])
        stamp = fingerprint(checked.data, *settings)
        self.first = FirstDesigns(problem)
        self.checkpoint = Checkpoint(options.checkpoint, stamp, options.resume)
        self.solutions: dict[int, Solution] = {}
        # Each step of an exact frontier starts from the one before, so it stays in this process.
        self.cluster = None if options.every_design else cluster
        for i, goal in enumerate(() if options.every_design else problem.goals):
            if saved := self.checkpoint.get(problem, goal):
                self.solutions[i] = saved
        left = ([i for i in run if i not in self.solutions] for run in self.sweeper.runs)
        self.runs = [run for run in left if run]
        if self.cluster:
            self.futures = self.cluster.submit(
                checked.data,
                options.solver,
                self.runs,
                options.time_limit,
                options.patient,
                options.gap,
            )

    def finish(self, tell: Progress = untold) -> SweepResult:
        checked = self.checked
        total = None if self.options.every_design else len(checked.problem.goals)
        deadline = self.options.deadline(sum(map(len, self.runs)))
        deadline.watcher = untold if tell is untold else partial(self._tell, tell, total)
        arrivals, swept = self._arrivals(deadline), _swept(checked.problem)
        with _stopping_on_interrupt(deadline):
            if self.options.every_design:
                if self.options.gap:
                    raise InputError("the exact frontier has no gap. Drop --all or --gap.")
                problem, resource = frontier_problem(self.sweeper, swept, deadline)
                checked, sweeper = (
                    replace(checked, problem=problem),
                    Sweeper(problem, self.options.solver),
                )
                arrivals = enumerate(every_step(sweeper, resource, self.checkpoint, deadline))
                along: SweptKey = {"section": "budget", "name": resource}
                swept = [along, *(axis for axis in _swept(problem) if axis != along)]
            tell(Step(len(self.solutions), total))
            for index, solution in arrivals:
                self.solutions[index] = solution
                tell(Step(len(self.solutions), total))
        solutions = self._in_order(total)
        answer: SweepResult = {
            **header(checked),
            "kind": "sweep",
            "along": "",
            "recommended": None,
            "recommendation": "",
            "solver": self.used,
            "swept": swept,
            "every_design": self.options.every_design,
            "stopped": "interrupted" if deadline.interrupted else None,
            "points": [point_data(checked, solution) for solution in solutions],
        }
        if not deadline.interrupted and (
            any(s.cut_short for s in solutions) or (not total and deadline.overdue)
        ):
            answer["stopped"] = "time limit"
        if self.checkpoint.lost:
            answer["warnings"].append("The checkpoint could not be written, so --resume has none.")
        return with_recommendation(finished(answer))

    def _tell(self, tell: Progress, total: int | None, step: Step) -> None:
        """Until the search has a design, the best is one found without it."""
        if step.best is None and not self.solutions and self._opening:
            step = step._replace(best=self._opening.value)
        tell(step._replace(done=len(self.solutions), total=total))

    @cached_property
    def _opening(self) -> Assessment | None:
        return self.first.at(self.checked.problem.goals[0])

    def _arrivals(self, deadline: Deadline) -> Iterator[tuple[int, Solution]]:
        problem = self.checked.problem
        if self.cluster:
            for solved, self.used in self.cluster.arrivals(self.futures, deadline):  # noqa: B020
                for index, solution in solved:
                    self.checkpoint.add(problem, solution)
                    yield index, solution
            return
        for run in self.runs:
            for index, solution in zip(
                run, self.sweeper.solve([problem.goals[i] for i in run], deadline)
            ):
                self.checkpoint.add(problem, solution)
                self.used = self.sweeper.used
                yield index, solution

    def _in_order(self, total: int | None) -> list[Solution]:
        if total is None:
            return list(self.solutions.values())[::-1]
        goals = self.checked.problem.goals
        found = (self.solutions.get(i) or _not_reached(goal) for i, goal in enumerate(goals))
        return shared_between_points([*map(self.first.filled_in, found)])


def _not_reached(goal: Goal) -> Solution:
    return Solution(
        goal, "unknown", reason="The run was stopped before this point.", cut_short=True
    )


@contextmanager
def _stopping_on_interrupt(deadline: Deadline) -> Iterator[None]:
    """The first Ctrl-C keeps what has been found. A second acts as usual."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def stop(*_: object) -> None:
        deadline.interrupt()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _swept(problem: Problem) -> list[SweptKey]:
    """The keys that take several values, the one that varies slowest first."""
    first, changes = problem.goals[0], dict[tuple[Section, str], int]()
    for i, goal in enumerate(problem.goals):
        for section in SECTIONS:
            for name, value in getattr(goal, section).items():
                if value != getattr(first, section)[name]:
                    changes.setdefault((section, name), i)
    ordered = sorted(changes, key=lambda key: -changes[key])
    return [{"section": section, "name": name} for section, name in ordered]


def _found(problem: Problem, found: Assessment) -> Candidate:
    return {
        "value": found.value,
        "used": dict(found.used),
        "measures": dict(found.measures),
        "unreliability": found.unreliability,
        "design": design_data(problem, found.design),
    }


def point_data(checked: Checked, solution: Solution) -> Point:
    problem, best = checked.problem, solution.best
    point: Point = {
        "budget": dict(solution.goal.budget),
        "require": dict(solution.goal.require),
        "status": solution.status,
        "value": None,
        "bound": solution.bound,
        "gap": None,
        "reason": solution.reason,
        "used": {},
        "design": None,
    }
    if not best:
        return {
            **point,
            "least_budget": dict(solution.least_budget),
            "reachable": solution.reachable,
        }
    if solution.bound is not None:
        distance = 0 if solution.bound == best.value else abs(solution.bound - best.value)
        point["gap"] = distance and (distance / best.value if best.value else math.inf)
    values = best.design.values
    point = {
        **point,
        **_found(problem, best),
        "spend": spend(problem, best.design),
        "marginal": solution.marginal,
        "on_bound": {
            v.name: "min" if values[v.name] == v.low else "max"
            for v in problem.variables
            if values[v.name] in (v.low, v.high)
        },
        "runners_up": [_found(problem, found) for found in solution.designs[1:]],
    }
    if needed := robustness.requirement(checked):
        point["robustness"] = robustness.against(problem.system(best.design), needed)
    return point
