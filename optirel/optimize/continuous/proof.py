"""What the two proofs share: the best design so far, what is left to show, and the work allowed."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.continuous.polish import Optimum, Polisher
from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Assessment
from optirel.space.axes import Choice
from optirel.space.problem import Goal, Problem, percent_of

TOLERANCE = 1e-6  # of the objective; of the lesser of R and Q, for a reliability
_MARGIN = 0.95  # of the tolerance, which leaves the rest for rounding and the model's error


class Row(NamedTuple):
    """A quantity that must not exceed `limit`: a use, Q or -R at a time, or -MTTF."""

    kind: str  # use, failed, works or mttf
    at: float  # the time, or the resource's index
    limit: float


def _reliability(time: float, works: float, failed: float) -> Row:
    return Row("failed", time, failed) if failed < 0.5 else Row("works", time, -works)


def _at_least(problem: Problem, measure: str, target: float) -> Row:
    if percent := percent_of(measure):
        return _reliability(target, 1 - percent / 100, percent / 100)
    if measure == "mttf":
        return Row("mttf", 0, -target)
    return _reliability(problem.mission, target, 1 - target)


class Proof:
    """A proof shows that no design keeps all of `rows`, the first of which beats the best known."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        polisher: Callable[[tuple[Choice, ...]], Polisher],
        deadline: Deadline,
        work: float,
    ) -> None:
        self.problem, self.goal, self.polisher, self.deadline = problem, goal, polisher, deadline
        self.work_left = math.inf if deadline.patient else work  # in array elements, to repeat
        self.tolerance = _MARGIN * max(TOLERANCE, deadline.gap)
        self.optima: list[Optimum] = []
        self.best: Assessment | None = None

    @property
    def exhausted(self) -> bool:
        return self.work_left <= 0 or self.deadline.expired

    @property
    def constraints(self) -> list[Row]:
        index, goal = self.problem.resources.index, self.goal
        rows = [Row("use", index(name), most * (1 + 1e-12)) for name, most in goal.budget.items()]
        return rows + [_at_least(self.problem, *need) for need in goal.require.items()]

    @property
    def objective(self) -> Row:
        """With no design yet, its limit is infinite, or as good as."""
        problem, best = self.problem, self.best
        if problem.minimising:
            limit = best.value * (1 - self.tolerance) - 1e-300 if best else math.inf
            return Row("use", problem.resources.index(problem.objective), limit)
        if not best:
            return Row("failed", problem.mission, math.inf)
        if problem.objective != "reliability":
            target = min(max(best.value * (1 + self.tolerance), 1e-290), 1e290)
            return _at_least(problem, problem.objective, target)
        row = _reliability(problem.mission, best.value, best.unreliability or 0.0)
        return row._replace(limit=row.limit - self.tolerance * abs(row.limit) - 1e-300)

    def bound_from(self, row: Row, least: float) -> float | None:
        """The bound on the objective, if `row` can be no less than `least`."""
        if not (self.best and math.isfinite(least := min(least, row.limit))):
            return None
        if self.problem.minimising:
            return max(least, 0.0)
        if percent_of(self.problem.objective):
            return row.at if least == row.limit else None
        if row.kind == "mttf":
            return -least
        return min(1 - least if row.kind == "failed" else -least, 1.0)

    def tell(self, least: float) -> None:
        bound = self.bound_from(self.objective, least)
        value = self.best.value if self.best else None
        gap = abs(bound / value - 1) if bound is not None and value else None
        self.deadline.tell("proving", value, gap)

    def add(self, optima: Sequence[Optimum]) -> bool:
        """Whether one of these is the new best."""
        before = self.best
        for optimum in optima:
            if (found := self.polisher(optimum.choices).assess(optimum)).meets(self.goal):
                self.optima.append(optimum)
                if not self.best or found.rank[0] > self.best.rank[0]:
                    self.best = found
        return self.best is not before

    def climb(self, choices: tuple[Choice, ...], z: Array) -> bool:
        """Polish from here. The start counts too, since a climb may fall off a narrow peak."""
        polisher = self.polisher(choices)
        self.work_left -= 3e5 * len(choices) * (2 + len(z))
        top = polisher.climb(z, self.goal, self.deadline)
        return self.add([top] if top else []) or self.add([Optimum(choices, z, -math.inf, False)])


class Verdict(NamedTuple):
    closed: bool
    bound: float | None = None
    why_open: str | None = None


def separated(low: Array, high: Array, axis: Array, pieces: int = 2) -> tuple[Array, Array]:
    """Each box cut in equal pieces along its own axis. Piece k of box i is row k · boxes + i."""
    along = np.arange(low.shape[1]) == axis[:, None]
    cuts = [low, *(low + (high - low) * k / pieces for k in range(1, pieces)), high]
    return (
        np.vstack([np.where(along, cut, low) for cut in cuts[:-1]]),
        np.vstack([np.where(along, cut, high) for cut in cuts[1:]]),
    )
