"""Every design in turn, for a small problem whose measure is no sum over its blocks."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from heapq import nlargest
from typing import TypeAlias

from optirel import limits
from optirel.base.forking import side_by_side
from optirel.model.blocks.method import Curve
from optirel.model.blocks.rules import lives_in
from optirel.model.first_failure import by_frequency
from optirel.model.measures import named
from optirel.model.regeneration import most_mean_life
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.solution import ESTIMATED, RUNNERS_UP, Solution, Solver, best_first
from optirel.optimize.stand_in import stand_in
from optirel.result_types.sweep import Status
from optirel.space.assessment import Assessment
from optirel.space.axes import Choice
from optirel.space.blocks import Assembly
from optirel.space.problem import Design, Goal, Problem
from optirel.space.remembered import assessed

Priced: TypeAlias = tuple[Design, dict[str, float]]

_SIMULATED = 4  # designs for a point, of those that meet its goal
_CHAINS = 6  # designs for a point, of those with the best MTBF
_WORTH_SHARING = 20  # designs that are exact, for which it pays to fork
_NEAR = 4.0  # a factor, by which the stand-in may miss a target
_INDISTINCT = 0.002  # relative; a tenth of what a simulation aims for
_OUTRUN = 2.0  # a factor, in the objective or in a chance of failure
_SHORTLISTED = (
    f"{ESTIMATED} Only the designs that seemed best with exponential lives were simulated."
)


def _most(problem: Problem) -> int:
    return limits.COUPLED_DESIGNS if problem.is_coupled else limits.ENUMERATED_DESIGNS


def _designs(problem: Problem) -> list[Design]:
    every = Assembly(problem.blocks, problem.structure, problem.diagram).designs()
    return [*map(Design, itertools.islice(every, _most(problem) + 1))]


def _is_mean_life(name: str) -> bool:
    return named(name).spans_the_life and named(name).curve is Curve.LIFE


class EnumerationSolver(Solver):
    name = "enumeration"

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.variables:
            return "the study has continuous variables"
        if any(block.counts.open_ended for block in problem.every_block):
            return "a block has no `units.max`"
        if len(_designs(problem)) > _most(problem):
            return f"there are over {_most(problem):,} designs"
        return None

    @property
    def _wanted(self) -> int:
        """How many of the best designs must be proved so."""
        return 1 + RUNNERS_UP if self.problem.ranks else 1

    @cached_property
    def _priced(self) -> list[Priced]:
        """The leanest first, so that a run which is stopped has done the quick ones."""
        priced = [(design, self.problem.used(design)) for design in _designs(self.problem)]
        return sorted(priced, key=lambda one: sum(sum(c.counts) for c in one[0].choices))

    @cached_property
    def _assessed(self) -> dict[object, tuple[Assessment, bool]]:
        return {}

    @cached_property
    def _kinds(self) -> list[int]:
        """For each block, the place of the first that it could change places with."""
        problem, firsts = self.problem, dict[object, int]()
        in_series = frozenset() if problem.ties else problem.diagram.vital()
        return [
            firsts.setdefault(replace(block, name="") if place in in_series else place, place)
            for place, block in enumerate(problem.blocks)
        ]

    def _key(self, design: Design) -> object:
        """Designs that are mirror images have the same figures, and so the same key."""
        return frozenset(Counter(zip(self._kinds, design.choices)).items())

    def _is_estimate(self, found: Assessment) -> bool:
        return self._assessed[self._key(found.design)][1]

    @cached_property
    def _quick(self) -> Problem:
        return stand_in(self.problem)

    @property
    def _is_its_own_stand_in(self) -> bool:
        return all(own is other for own, other in zip(self.problem.blocks, self._quick.blocks))

    @cached_property
    def _rough(self) -> Problem:
        """Quicker than the stand-in, since it builds no chain of several blocks."""
        return replace(self._quick, apart=by_frequency)

    @cached_property
    def _by_stand_in(self) -> "EnumerationSolver | None":
        """Where lives that are not exponential make most designs a simulation of their own."""
        problem = self.problem
        if (
            not (problem.has_dependent_blocks and problem.is_restored) or problem.intervals
        ):  # tests may make any life exact
            return None
        if self._is_its_own_stand_in:
            return None
        for design, _ in self._priced:
            filled = problem.filled(design)
            lives = (life for i in filled.dependent for life in lives_in(filled.blocks[i]))
            if not all(life.constant_rate or life.timeless for life in lives):
                return EnumerationSolver(self._quick)
        return None

    @cached_property
    def _by_frequency(self) -> "EnumerationSolver | None":
        if self.problem.ties or not self.problem.in_the_long_run:
            return None
        return EnumerationSolver(self._rough)

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        for goal in goals:
            deadline.next_point()
            yield self._solution(goal, deadline)

    def _each(self, priced: Sequence[Priced], deadline: Deadline) -> Iterator[Assessment]:
        """It raises `OutOfTime` once it has to stop."""
        for place, (design, used) in enumerate(priced):
            yield self._tried(design, used, place, len(priced), deadline)

    def _tried(
        self, design: Design, used: dict[str, float], place: int, count: int, deadline: Deadline
    ) -> Assessment:
        if (key := self._key(design)) not in self._assessed:
            if deadline.overdue or (deadline.expired and place):
                raise OutOfTime
            deadline.tell(f"trying design {place + 1}, of at most {count}")
            self._assess(design, used, deadline)
        return replace(self._assessed[key][0], design=design)

    def _assess(
        self, design: Design, used: dict[str, float], deadline: Deadline
    ) -> tuple[Assessment, bool]:
        with deadline.watching():
            own = assessed(self.problem, design, used)
        self._assessed[self._key(design)] = own
        return own

    def _ahead(self, priced: Sequence[Priced], deadline: Deadline) -> None:
        """Designs that are sure to be tried are shared with another core, for `_each` to find."""
        left = {self._key(one[0]): one for one in priced}
        left = {key: one for key, one in left.items() if key not in self._assessed}

        def tried(place: int, one: Priced) -> tuple[Assessment, bool]:
            if deadline.expired:
                raise OutOfTime
            deadline.tell(f"trying design {place}, of {len(left)}")
            return self._assess(*one, deadline)

        with suppress(OutOfTime):
            jobs = [partial(tried, *each) for each in enumerate(left.values(), 1)]
            self._assessed.update(zip(left, side_by_side(jobs)))

    def _worth_trying(
        self, priced: Sequence[Priced], goal: Goal, deadline: Deadline
    ) -> Iterator[Assessment]:
        """The cheapest first, until the purchase alone costs more than each of the leaders in all.

        No other kind of cost is negative, so no design after that can be among them.
        """
        problem = self.problem
        resource = "cost" if problem.minimises_total else problem.objective
        if not problem.minimising or resource not in problem.resources:
            yield from self._longest_lived_first(priced, goal, deadline)
            return
        ordered, leaders = sorted(priced, key=lambda one: one[1][resource]), list[float]()
        least = max((x for name, x in goal.require.items() if _is_mean_life(name)), default=0)
        for place, (design, used) in enumerate(ordered):
            if len(leaders) == self._wanted and used[resource] > leaders[-1]:
                return
            if least and self._most_mean_life(design, deadline) < least:
                continue
            yield (found := self._tried(design, used, place, len(ordered), deadline))
            if found.meets(goal):
                leaders = sorted([*leaders, found.value])[: self._wanted]

    def _longest_lived_first(
        self, priced: Sequence[Priced], goal: Goal, deadline: Deadline
    ) -> Iterator[Assessment]:
        """If the objective is the mean life, only until its bound is below each of the leaders."""
        if len(priced) <= _WORTH_SHARING:
            yield from self._each(priced, deadline)
            return
        bounds = [self._most_mean_life(design, deadline) for design, _ in priced]
        order = sorted(range(len(priced)), key=lambda place: -bounds[place])
        bounds, priced = [bounds[i] for i in order], [priced[i] for i in order]
        if self.problem.minimising or not _is_mean_life(self.problem.objective):
            bounds = [math.inf] * len(priced)
        self._ahead(priced[: bounds.count(math.inf) + self._wanted], deadline)
        leaders, each = list[float](), self._each(priced, deadline)
        for bound in bounds:
            if len(leaders) == self._wanted and bound < leaders[-1]:
                return
            yield (found := next(each))
            if found.meets(goal):
                leaders = sorted([*leaders, found.value], reverse=True)[: self._wanted]

    def _most_mean_life(self, design: Design, deadline: Deadline) -> float:
        """It pays only where every design is one large chain."""
        problem = self.problem
        is_usual = problem.is_restored and not (problem.scenarios or problem.apart or problem.ties)
        if not is_usual or len(problem.diagram.sections) > 1:
            return math.inf
        if design.choices not in self._mean_lives and not deadline.expired:
            deadline.tell(f"bounding the designs, {len(self._mean_lives)} so far")
            self._mean_lives[design.choices] = most_mean_life(problem.filled(design))
        return self._mean_lives.get(design.choices, math.inf)

    @cached_property
    def _mean_lives(self) -> dict[tuple[Choice, ...], float]:
        return {}

    def _shortlisted(
        self, quick: "EnumerationSolver", priced: Sequence[Priced], goal: Goal, deadline: Deadline
    ) -> Iterator[Assessment]:
        """In the stand-in's order, until enough are found that meet the goal."""
        priced = priced if self.problem.minimising else _fullest(priced)
        if len(priced) > _WORTH_SHARING and (quickest := self._by_frequency):
            if self.problem.minimising or goal.require:
                quick = quickest
            else:
                best = nlargest(_CHAINS, quickest._each(priced, deadline), lambda one: one.rank)
                priced = [(one.design, dict(one.used)) for one in best]
        quick._ahead(priced if len(priced) > _WORTH_SHARING else [], deadline)
        hopeful = (one for one in quick._each(priced, deadline) if _comes_near(one, goal))
        ranked = sorted(hopeful, key=lambda one: one.rank, reverse=True)
        if not (self.problem.minimising or goal.require):
            ranked = told_apart(ranked[:_SIMULATED])
        in_order = [(one.design, dict(one.used)) for one in ranked]
        close = sum(not is_outrun(one, ranked[0]) for one in ranked[:_SIMULATED])
        self._ahead(in_order[: max(close, 2)], deadline)
        each = self._each(in_order, deadline)
        meeting: list[Assessment] = []
        for rough in ranked:
            if len(meeting) == _SIMULATED or (meeting[1:] and is_outrun(rough, meeting[0])):
                return
            if (found := next(each)).meets(goal):
                meeting.append(rough)
                yield found

    def _solution(self, goal: Goal, deadline: Deadline) -> Solution:
        fitting = [(design, used) for design, used in self._priced if goal.affords(used)]
        found, stopped = list[Assessment](), False
        quick = self._by_stand_in if len(fitting) > _SIMULATED else None
        try:
            if quick:
                found.extend(self._shortlisted(quick, fitting, goal, deadline))
            else:
                found.extend(self._worth_trying(fitting, goal, deadline))
        except OutOfTime:
            stopped = True
        designs = best_first(found, goal)
        reason = ESTIMATED if any(map(self._is_estimate, found)) else None
        if quick:
            reason = _SHORTLISTED
        if stopped or reason:
            status: Status = "feasible" if designs else "unknown"
            return Solution(goal, status, designs, None, reason, cut_short=stopped)
        if not designs:
            return Solution(goal, "infeasible")
        return Solution(goal, "optimal", designs, designs[0].value, ranked=self.problem.ranks)


def _fullest(priced: Sequence[Priced]) -> list[Priced]:
    """Those to which no unit can be added within the budget."""
    smaller = set[tuple[Choice, ...]]()
    for design, _ in priced:
        for place, own in enumerate(design.choices):
            before, after = design.choices[:place], design.choices[place + 1 :]
            smaller.update((*before, fewer, *after) for fewer in _with_a_unit_less(own))
    return [one for one in priced if one[0].choices not in smaller]


@lru_cache(maxsize=4096)
def _with_a_unit_less(choice: Choice) -> list[Choice]:
    held = (part for part, count in enumerate(choice.counts) if count)
    each = (tuple(n - (i == part) for i, n in enumerate(choice.counts)) for part in held)
    return [choice._replace(counts=counts) for counts in each]


def told_apart(ranked: Sequence[Assessment]) -> list[Assessment]:
    """Less those that follow another so closely that no simulation could say which is better."""
    kept = [*ranked[:1]]
    for one in ranked[1:]:
        if not math.isclose(one.rank[0], kept[-1].rank[0], rel_tol=_INDISTINCT):
            kept.append(one)
    return kept


def is_outrun(rival: Assessment, leader: Assessment) -> bool:
    """Whether, by the stand-in, it is so far behind that simulating it would be a waste."""
    own, best = abs(rival.rank[0]), abs(leader.rank[0])
    return max(own, best) > _OUTRUN * min(own, best)


def _comes_near(found: Assessment, goal: Goal) -> bool:
    """Whether the stand-in's figures are so close to the targets that the real ones may do."""
    for name, target in goal.require.items():
        measure, value = named(name), found.read(name)
        if measure.is_chance and measure.more_is_better:
            is_near = 1 - value <= _NEAR * (1 - target)
        else:
            is_near = value * _NEAR >= target if measure.more_is_better else value <= _NEAR * target
        if not is_near:
            return False
    return True
