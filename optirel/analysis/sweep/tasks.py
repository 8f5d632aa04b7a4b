"""Runs of a sweep's points as tasks, which another process can solve from the study's data."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeAlias

from optirel.analysis.describe import rechecked
from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution
from optirel.optimize.solve import Sweeper
from optirel.result_types.common import SolverUsed, StudyData

Run: TypeAlias = Sequence[int]  # the places of neighbouring points

_kept = threading.local()


class Request(NamedTuple):
    """What a worker needs to know of a sweep."""

    study: StudyData
    option: str | None
    solver: str
    patient: bool
    gap: float
    ranks: bool
    is_variation: bool  # if so, it shares menus with the others that its worker solves


class Arrival(NamedTuple):
    """One solved point."""

    place: int
    solution: Solution
    used: SolverUsed


class Workers(Protocol):
    """Other processes, on this machine or on a cluster."""

    includes_this_process: bool

    @property
    def beats_forking(self) -> bool:
        """Whether they add more than a forked twin of this process, which starts at once."""

    def submit(self, request: Request, runs: Sequence[Run], time_limit: float | None) -> Any:
        """Queue one sweep's runs. What it returns is for `arrivals`."""

    def arrivals(
        self, submitted: Any, deadline: Deadline, here: Callable[[Run], Iterator[Arrival]]
    ) -> Iterator[Arrival]:
        """Its points, in any order. `here` solves a run in this process."""


def solved(sweeper: Sweeper, run: Run, deadline: Deadline) -> Iterator[Arrival]:
    goals = [sweeper.problem.goals[place] for place in run]
    for place, solution in zip(run, sweeper.solve(goals, deadline)):
        yield Arrival(place, solution, sweeper.used)


def deadline_for(request: Request, runs: Sequence[Run], seconds: float | None) -> Deadline:
    return Deadline(seconds, sum(map(len, runs)), request.patient, request.gap)


def solved_afar(request: Request, runs: Sequence[Run], deadline: Deadline) -> list[Arrival]:
    """A worker's task. It keeps the last study's menus and tables for its next one."""
    if getattr(_kept, "request", None) != request:
        _kept.shelf = getattr(_kept, "shelf", {})
        problem = rechecked(request.study).choosing(request.option).problem
        shelf = _kept.shelf if request.is_variation else None
        _kept.sweeper = Sweeper(replace(problem, ranks=request.ranks, shelf=shelf), request.solver)
        _kept.request = request
    return [arrival for run in runs for arrival in solved(_kept.sweeper, run, deadline)]
