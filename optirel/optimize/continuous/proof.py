"""What the proofs share: the best design so far, what is left to show, and the work allowed."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import TINY, Array
from optirel.model.measures.measure import Measure, Target
from optirel.optimize.continuous.polish import Optimum, Polisher
from optirel.optimize.deadline import Deadline
from optirel.result_types.sweep import Argument
from optirel.space.assessment import Assessment
from optirel.space.axes import Choice
from optirel.space.problem import Goal, Problem

TOLERANCE = 1e-6  # of the objective; of the lesser of R and Q, for a chance
_ROUNDING = 1e-12  # of a budget
_MARGIN = 0.95  # of the tolerance, which leaves the rest for rounding and the model's error


class Row(NamedTuple):
    """A quantity that must not exceed `limit`: a resource's use, or a sum of Q or of -R."""

    of: int | Measure  # the resource's index, or the sum
    limit: float
    by_loss: bool = False  # whether it sums Q

    @property
    def spans_the_life(self) -> bool:
        return isinstance(self.of, Measure) and self.of.spans_the_life


def _row(target: Target) -> Row:
    """By whichever of R and Q keeps more digits."""
    lost = 1 - target.least if target.most_lost is None else target.most_lost
    if target.measure.is_chance and lost < 0.5:
        return Row(target.measure, lost, by_loss=True)
    return Row(target.measure, -target.least)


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
    def exact_constraints(self) -> list[Row]:
        """The budgets, and then the targets."""
        index, goal = self.problem.resources.index, self.goal
        rows = [Row(index(name), most) for name, most in goal.budget.items()]
        needs = (self.problem.measure(name).beating(least) for name, least in goal.require.items())
        return [*rows, *map(_row, needs)]

    @property
    def constraints(self) -> list[Row]:
        """With an allowance for the rounding of a sum of prices."""
        return [
            row._replace(limit=row.limit * (1 + _ROUNDING)) if isinstance(row.of, int) else row
            for row in self.exact_constraints
        ]

    @property
    def objective(self) -> Row:
        """With no design yet, its limit is infinite, or as good as."""
        problem, best = self.problem, self.best
        if problem.minimising:
            limit = best.value * (1 - self.tolerance) - TINY if best else math.inf
            return Row(problem.resources.index(problem.objective), limit)
        measure = problem.measure(problem.objective)
        if not best:
            return Row(
                measure.beating(1.0).measure, math.inf, measure.beating(1.0).measure.is_chance
            )
        if not measure.is_chance:
            return _row(measure.beating(min(max(best.value * (1 + self.tolerance), 1e-290), 1e290)))
        row = _row(Target(measure, best.value, 0.0, best.complement(measure.name)))
        return row._replace(limit=row.limit - self.tolerance * abs(row.limit) - TINY)

    def bound_from(self, row: Row, least: float) -> float | None:
        """The bound on the objective, if `row` can be no less than `least`."""
        if not (self.best and math.isfinite(least := min(least, row.limit))):
            return None
        if self.problem.minimising:
            return max(least, 0.0)
        measure = self.problem.measure(self.problem.objective)
        if not measure.is_sum:
            return self.best.value * (1 + self.tolerance) if least == row.limit else None
        return min(1 - least if row.by_loss else -least, 1.0) if measure.is_chance else -least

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
    """How a proof ended. It is `closed` if nothing can beat the best design found."""

    closed: bool
    bound: float | None = None
    why_open: str | None = None
    out_of_effort: bool = False
    argument: Argument = "boxes"


OUT_OF_EFFORT = "there was more to search than the effort allows"


def separated(low: Array, high: Array, axis: Array, pieces: int = 2) -> tuple[Array, Array]:
    """Each box cut in equal pieces along its own axis. Piece k of box i is row k · boxes + i."""
    along = np.arange(low.shape[1]) == axis[:, None]
    cuts = [low, *(low + (high - low) * k / pieces for k in range(1, pieces)), high]
    return (
        np.vstack([np.where(along, cut, low) for cut in cuts[:-1]]),
        np.vstack([np.where(along, cut, high) for cut in cuts[1:]]),
    )
