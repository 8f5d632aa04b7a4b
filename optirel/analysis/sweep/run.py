"""The best design at each budget or target."""

import itertools
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from optirel.analysis.advice import with_recommendation
from optirel.analysis.describe import finished, header, own_warnings, strict
from optirel.analysis.sweep.audit import Auditor
from optirel.analysis.sweep.checkpoint import Checkpoint, fingerprint
from optirel.analysis.sweep.exact_frontier import every_step, frontier_problems
from optirel.analysis.sweep.points import point_data
from optirel.analysis.sweep.rivals import with_rivals
from optirel.analysis.sweep.tasks import Arrival, Request, Workers, solved
from optirel.base.immutable import immutable
from optirel.base.progress import Progress, Step, untold
from optirel.errors import InputError
from optirel.optimize.deadline import Deadline
from optirel.optimize.first_designs import FirstDesigns
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper, shared_between_points
from optirel.result_types.sweep import SECTIONS, Point, Section, SweepResult, SweptKey
from optirel.space.assessment import Assessment
from optirel.space.problem import Goal, Problem
from optirel.study.checking import Checked
from optirel.version import __version__


@immutable
class Options:
    solver: str = "auto"
    time_limit: float | None = None  # for the whole sweep
    every_design: bool = False
    checkpoint: Path | None = None
    resume: bool = False
    gap: float = 0.0
    patient: bool = True  # whether a proof may take all of `time_limit`, or that is only a cap
    recommend: float | None = None  # the budget to recommend for

    def deadline(self, points: int) -> Deadline:
        return Deadline(self.time_limit, points, self.patient, self.gap)

    def __post_init__(self) -> None:
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"the time limit is {self.time_limit:g}. Give seconds above 0.")
        if self.gap and self.every_design:
            raise InputError("the exact frontier has no gap. Drop --all or --gap.")
        if not 0 <= self.gap < 1:
            raise InputError(f"the gap is {self.gap:g}. Give a fraction below 1, such as 0.01.")


class _Run:
    """The points of one problem: a study's only one, or one of its options."""

    def __init__(
        self,
        checked: Checked,
        options: Options,
        checkpoint: Checkpoint,
        cluster: Workers | None,
        setting: Any,
    ) -> None:
        self.setting = setting
        self.checked, self.options, self.checkpoint = checked, options, checkpoint
        problem = checked.problem
        self.sweeper, self.first = Sweeper(problem, options.solver), FirstDesigns(problem)
        self.used, self.swept = self.sweeper.used, swept_keys(problem.goals)
        self.solutions: dict[int, Solution] = {}
        self.unfinished = False  # of an exact frontier, which has no list of points to miss
        for i, goal in enumerate(() if options.every_design else problem.goals):
            if saved := checkpoint.get(problem, goal, setting):
                self.solutions[i] = saved
        left = ([i for i in run if i not in self.solutions] for run in self.sweeper.runs)
        self.runs = [run for run in left if run]
        # Each step of an exact frontier starts from the one before, so it stays in this process.
        self.cluster = None if options.every_design else cluster
        if self.cluster:
            request = Request(
                checked.data,
                problem.option,
                options.solver,
                options.patient,
                options.gap,
                problem.ranks,
                problem.shelf is not None,
            )
            self.futures = self.cluster.submit(request, self.runs, options.time_limit)

    @cached_property
    def auditor(self) -> Auditor:
        return Auditor(self.checked)

    @cached_property
    def opening(self) -> Assessment | None:
        problem = self.checked.problem  # if it is coupled, a first design may be slow to work out
        return None if problem.is_coupled or problem.ties else self.first.at(problem.goals[0])

    def aim_at_frontier(self, problem: Problem, resource: str) -> None:
        self.checked = replace(self.checked, problem=problem)
        along: SweptKey = {"section": "budget", "name": resource}
        self.swept = [along, *(axis for axis in swept_keys(problem.goals) if axis != along)]

    def arrivals(self, deadline: Deadline) -> Iterator[tuple[int, Solution]]:
        problem = self.checked.problem
        if self.options.every_design:
            sweeper, resource = Sweeper(problem, self.options.solver), self.swept[0]["name"]
            saved = Checkpoint(None, "", False) if self.setting else self.checkpoint
            yield from enumerate(every_step(sweeper, resource, saved, deadline))
            return
        here = partial(solved, self.sweeper, deadline=deadline)
        arrivals: Iterator[Arrival] = itertools.chain.from_iterable(map(here, self.runs))
        if self.cluster:
            arrivals = self.cluster.arrivals(self.futures, deadline, here)
        for place, solution, self.used in arrivals:
            self.checkpoint.add(problem, solution, self.setting)
            yield place, solution

    def warnings(self) -> Iterator[str]:
        """Of the points' designs, each at the first point that has it."""
        problem, seen = self.checked.problem, set[str]()
        for number, solution in enumerate(self.in_order, 1):
            for warning in own_warnings(problem, solution.best.design) if solution.best else ():
                where = [f"Point {number}"] * (len(self.in_order) > 1) + [
                    *filter(None, [problem.option])
                ]
                if warning not in seen:
                    yield ": ".join(filter(None, [", ".join(where), warning]))
                seen.add(warning)

    @cached_property
    def in_order(self) -> list[Solution]:
        if self.options.every_design:
            return list(self.solutions.values())[::-1]
        goals = self.checked.problem.goals
        found = (self.solutions.get(i) or _not_reached(goal) for i, goal in enumerate(goals))
        shared = shared_between_points([*map(self.first.filled_in, found)])
        return [*map(self.auditor.checked, shared)]


class Sweep:
    """Once made, its work is queued on the cluster, so several studies can share one."""

    def __init__(
        self,
        checked: Checked,
        options: Options,
        cluster: Workers | None = None,
        within: tuple[Checkpoint, Any] | None = None,
    ) -> None:
        """A variation is `within` its study's checkpoint, under its setting."""
        self.checked, self.options = checked, options
        if not within:
            settings = options.solver, options.every_design, __version__
            kept = checked.data if options.checkpoint else None
            stamp = fingerprint(kept, *settings, *filter(None, [options.gap]))
            within = Checkpoint(options.checkpoint, stamp, options.resume), None
        self.checkpoint, setting = within
        count = len(checked.problems)
        share = replace(options, time_limit=options.time_limit and options.time_limit / count)
        self.runs = [
            _Run(checked.choosing(one.option), share, self.checkpoint, cluster, setting)
            for one in checked.problems
        ]
        self.total = None if options.every_design else count * len(checked.problem.goals)

    def finish(self, tell: Progress = untold) -> SweepResult:
        deadline = self.options.deadline(1)
        with stopping_on_interrupt(deadline):
            self.solve(deadline, tell)
        return self.result(deadline)

    def solve(self, deadline: Deadline, tell: Progress = untold) -> None:
        deadline.points_left = sum(len(one) for run in self.runs for one in run.runs)
        tell(self._counted(Step()))
        if self.options.every_design:
            sweepers = [run.sweeper for run in self.runs]
            problems, resource = frontier_problems(sweepers, self.runs[0].swept, deadline)
            for run, problem in zip(self.runs, problems):
                run.aim_at_frontier(problem, resource)
        for place, run in enumerate(self.runs):
            deadline.watcher = untold if tell is untold else partial(self._tell, tell, run)
            deadline.points_left = sum(map(len, run.runs))
            # On a cluster every option is already at work.
            is_here = not run.cluster or run.cluster.includes_this_process
            with deadline.share(len(self.runs) - place if is_here else 1):
                for index, solution in run.arrivals(deadline):
                    run.solutions[index] = run.auditor.checked(solution)
                    tell(self._counted(Step()))
                run.unfinished = self.options.every_design and deadline.overdue

    @property
    def is_cut_short(self) -> bool:
        return any(run.unfinished or any(s.cut_short for s in run.in_order) for run in self.runs)

    @property
    def solved(self) -> Checked:
        """An exact frontier's problems are not quite the study's."""
        problems = tuple(run.checked.problem for run in self.runs)
        return replace(self.checked, problem=problems[0], options=self.checked.options and problems)

    def _each(self) -> dict[str, list[Point]]:
        return {
            run.checked.problem.option or "": [point_data(run.checked, s) for s in run.in_order]
            for run in self.runs
        }

    def points(self, deadline: Deadline) -> list[Point]:
        """Those of `result`, which with no options takes far less."""
        return self.result(deadline)["points"] if self.checked.options else strict(self._each()[""])

    def result(self, deadline: Deadline) -> SweepResult:
        checked, each = self.solved, self._each()
        stopped = "time limit" if self.is_cut_short else None
        answer: Any = {
            **header(checked),
            "kind": "sweep",
            "along": "",
            "recommended": None,
            "recommendation": "",
            "solver": max(
                (run.used for run in self.runs), key=lambda used: used["name"] != "exact"
            ),
            "swept": self.runs[0].swept,
            "every_design": self.options.every_design,
            "stopped": "interrupted" if deadline.interrupted else stopped,
            "points": next(iter(each.values())),
        }
        answer["warnings"] += [fault for run in self.runs for fault in run.auditor.faults]
        answer["warnings"] += dict.fromkeys(one for run in self.runs for one in run.warnings())
        if self.checkpoint.lost:
            answer["warnings"].append("The checkpoint could not be written, so --resume has none.")
        return with_recommendation(
            finished(with_rivals(answer, each) if checked.options else answer)
        )

    def _counted(self, step: Step) -> Step:
        return step._replace(done=sum(len(run.solutions) for run in self.runs), total=self.total)

    def _tell(self, tell: Progress, run: _Run, step: Step) -> None:
        """Until the search has a design, the best is one found without it."""
        if step.best is None and not run.solutions and run.opening:
            step = step._replace(best=run.opening.value)
        tell(self._counted(step))


def _not_reached(goal: Goal) -> Solution:
    return Solution(
        goal, "unknown", reason="The run was stopped before this point.", cut_short=True
    )


@contextmanager
def stopping_on_interrupt(deadline: Deadline) -> Iterator[None]:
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


def swept_keys(goals: Sequence[Goal]) -> list[SweptKey]:
    """The keys that take several values, the one that varies slowest first."""
    first, changes = goals[0], dict[tuple[Section, str], int]()
    for i, goal in enumerate(goals):
        for section in SECTIONS:
            for name, value in getattr(goal, section).items():
                if value != getattr(first, section)[name]:
                    changes.setdefault((section, name), i)
    ordered = sorted(changes, key=lambda key: -changes[key])
    return [{"section": section, "name": name} for section, name in ordered]
