"""Continuous variables, alone or with discrete choices. Optima are local."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.continuous.gridded import Gridded
from optirel.optimize.continuous.polish import Coordinates, Optimum, Polisher
from optirel.optimize.continuous.series import is_separable
from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution, Solver, best_first
from optirel.space.axes import Choice
from optirel.space.problem import Goal, Problem

_MOST_ENUMERATED = 64  # discrete designs, each polished in turn
_CARRIED = 3  # local optima followed from one budget to the next


class SlsqpSolver(Solver):
    """Sequential quadratic programming from several starts, in turn with the discrete search."""

    name = "slsqp"
    shortest_run = 12

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.coordinates = Coordinates(problem.variables)
        self._polishers: dict[tuple[Choice, ...], Polisher] = {}

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if not problem.variables:
            return "the study has no continuous variables"
        if problem.has_dependent_blocks:
            return "its repaired blocks back each other up"
        if is_separable(problem) or _enumerated(problem):
            return None
        return "variables are shared between blocks, and the discrete choices are many"

    def polisher(self, choices: tuple[Choice, ...]) -> Polisher:
        if choices not in self._polishers:
            self._polishers[choices] = Polisher(self.problem, choices, self.coordinates)
        return self._polishers[choices]

    @cached_property
    def _listed(self) -> list[tuple[Choice, ...]] | None:
        listed = _enumerated(self.problem)
        return None if listed and len(listed) > 6 and is_separable(self.problem) else listed

    @cached_property
    def _gridded(self) -> Gridded:
        return Gridded(self.problem)

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        for goal, (found, late) in zip(goals, self.follow(goals, deadline)):
            yield self.solution(goal, found, late)

    def follow(self, goals: Sequence[Goal], deadline: Deadline) -> list[tuple[list[Optimum], bool]]:
        """The optima along the run, each with whether time ran out.

        If a fresh look at the far end does better, it is followed back.
        """
        self._polishers.clear()
        optima: list[list[Optimum]] = []
        stopped = []
        for i, goal in enumerate(goals):
            deadline.next_point()
            deadline.tell("climbing")
            carried = self._climb(
                [(o.choices, o.z) for o in optima[-1]] if i else [], goal, deadline
            )
            fresh = []
            if self.problem.has_discrete_choices or i in (0, len(goals) - 1) or not carried:
                fresh = self.explore(goal, deadline, carried)
            optima.append(distinct(carried + fresh))
            stopped.append(deadline.expired)
            if fresh and not (carried and fresh[0].height < carried[0].height + 1e-7):
                for j in reversed(range(i)):
                    back = self._climb(
                        [(o.choices, o.z) for o in optima[j + 1][:1]], goals[j], deadline
                    )
                    if not back or (optima[j] and back[0].height < optima[j][0].height + 1e-7):
                        break
                    optima[j] = distinct(back + optima[j])
        return list(zip(optima, stopped))

    def solution(self, goal: Goal, optima: Sequence[Optimum], stopped: bool) -> Solution:
        assessed = [(self.polisher(o.choices).assess(o), o) for o in optima]
        designs = best_first((found for found, _ in assessed), goal)
        if not designs:
            return Solution(goal, "unknown", cut_short=stopped)
        top = designs[0]
        tied = [
            optimum
            for found, optimum in assessed
            if optimum.choices == top.design.choices
            and math.isclose(found.rank[0], top.rank[0], rel_tol=1e-8)
        ]
        winner = max(tied, key=lambda optimum: optimum.converged)
        if stopped or not winner.converged:
            return Solution(goal, "feasible", designs, cut_short=stopped)
        return Solution(goal, "local", designs, marginal=winner.marginal)

    def _climb(
        self,
        starts: Sequence[tuple[tuple[Choice, ...], Array]],
        goal: Goal,
        deadline: Deadline,
        rough: bool = False,
    ) -> list[Optimum]:
        found: list[Optimum] = []
        for choices, z in starts:
            if deadline.overdue or (found and deadline.expired):
                break
            found += filter(None, [self.polisher(choices).climb(z, goal, deadline, rough)])
        return distinct(found)

    def explore(self, goal: Goal, deadline: Deadline, known: Sequence[Optimum]) -> list[Optimum]:
        """Climb roughly from several starts, and finish those that lead somewhere new."""
        centre = self.coordinates.at(0.5)
        if self._listed is None:
            designs = self._gridded.solve_one(goal, deadline).designs
            starts = [(d.design.choices, self.coordinates.locate(d.design)) for d in designs]
            smallest = tuple(block.smallest for block in self.problem.blocks)
            return self._climb(starts or [(smallest, centre)], goal, deadline)
        rough = self._climb([(choices, centre) for choices in self._listed], goal, deadline, True)
        leaders = [optimum.choices for optimum in rough] or self._listed[:4]
        spread = [(choices, z) for choices in leaders for z in self._spread(choices)]
        rough = distinct([*rough, *self._climb(spread, goal, deadline, True)])
        new = [o for o in rough if not any(_alike(o, old) for old in known)]
        return self._climb([(o.choices, o.z) for o in new], goal, deadline) or new

    def _spread(self, choices: tuple[Choice, ...]) -> list[Array]:
        """Starts that favour one variable each, since spending all on one path is often best."""
        size, centre = len(self.problem.variables), self.coordinates.at(0.5)
        slopes = self.polisher(choices).gradients.uses(self.coordinates.values(centre))[1]
        thrifty = np.where(slopes.sum(axis=0) > 0, 0.1, 0.9)
        rng = np.random.default_rng(0)
        favoured = np.eye(size, dtype=bool)[rng.permutation(size)[:8]]
        fractions = [
            *np.where(favoured, 0.5 + (0.5 - thrifty) / 4, thrifty),
            *rng.random((min(size // 2 + (size == 1), 4), size)),
        ]
        if size == 1:
            fractions += [thrifty, 1 - thrifty]
        return [self.coordinates.at(fraction) for fraction in fractions]


def _alike(a: Optimum, b: Optimum) -> bool:
    return a.choices == b.choices and abs(a.height - b.height) < 2e-5


def distinct(optima: Sequence[Optimum]) -> list[Optimum]:
    """The best few, without repeats."""
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda o: -o.height - 1e-9 * o.converged):
        if not any(_alike(optimum, other) for other in kept):
            kept.append(optimum)
    return kept[: 1 + _CARRIED]


def _enumerated(problem: Problem) -> list[tuple[Choice, ...]] | None:
    each = []
    for block in problem.blocks:
        each.append(list(itertools.islice(block.choices(), _MOST_ENUMERATED + 1)))
        if math.prod(map(len, each)) > _MOST_ENUMERATED:
            return None
    return list(itertools.product(*each))
