"""Where the best design changes, as one number moves."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from optirel.analysis.describe import design_data, design_from
from optirel.base.roots import root_between
from optirel.optimize.cases import EveryCase
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.on_average import OnAverage, solver_of
from optirel.optimize.solution import Solution
from optirel.optimize.solve import choose, solve_one
from optirel.result_types.common import DesignData
from optirel.space.assessment import Assessment, assess
from optirel.space.problem import Goal, Problem

_CLOSE = 2e-4  # relative; between the last value at which one design wins and the next's first
_ROOT = 1e-7  # relative, of where two designs change places
_TIE = 1e-9
_ALL_RANKS = 99
_FLOOR = 1e-9  # of the range, for a turn at 0


class Leader(NamedTuple):
    design: DesignData | None  # None if none will do
    identity: object  # its discrete choices
    is_proved: bool = True


class Turn(NamedTuple):
    at: float
    last: float  # the nearest values at which `before`, and `after`, were found to be the best
    past: float
    before: Leader
    after: Leader


def leader_of(problem: Problem, data: DesignData, is_proved: bool = True) -> Leader:
    """An interval that is no choice may be what is varied, so it tells no designs apart."""
    design = design_from(problem, data)
    fillings = tuple(
        own._replace(inner=(), interval=own.interval if len(block.intervals) > 1 else None)
        for block, own, _ in problem.placed(design)
    )
    listed = tuple(design.values[name] for name in problem.listed)
    return Leader(data, (problem.option, fillings, listed), is_proved)


def carried(problems: Sequence[Problem], data: DesignData, point: int | None) -> Assessment | None:
    """The design in a variation; None if it is not on offer there, or misses the point's goal."""
    problem = next(one for one in problems if one.option == data.get("option")).judged
    design = design_from(problem, data)
    for block, own, _ in problem.placed(design):
        is_offered = sum(own.counts) in block.counts.sizes and (
            own._replace(inner=()) in block.settings(own.counts)
        )
        if any(own.counts) and not is_offered:
            return None
    if any(design.values[name] not in values for name, values in problem.listed.items()):
        return None
    found = assess(problem, design)
    return found if point is None or found.meets(problem.goals[point]) else None


def best_of(
    problems: Sequence[Problem], goal: Goal, deadline: Deadline
) -> tuple[Problem, Assessment | None, bool]:
    """The best design of any option, with its problem; and whether that is proved."""
    alone = [replace(problem, goals=(goal,), ranks=False) for problem in problems]
    return _best_among(problems, [solve_one(problem, goal, deadline) for problem in alone])


def _best_among(
    problems: Sequence[Problem], solutions: Sequence[Solution]
) -> tuple[Problem, Assessment | None, bool]:
    is_proved = all(one.status in ("optimal", "infeasible") for one in solutions)
    ranks = [one.best.rank if one.best else () for one in solutions]
    place = ranks.index(max(ranks))
    return problems[place], solutions[place].best, is_proved


class Line:
    """A study along one number. `problems_at` gives its options for each value.

    `is_whole` is for a count. A `point` of None stands for the one that `picks` chooses, given
    the best design of each. Lines through one study may share a `shelf` of menus.
    """

    def __init__(
        self,
        problems_at: Callable[[float], Sequence[Problem]],
        deadline: Deadline,
        is_whole: bool = False,
        picks: Callable[[Sequence[Assessment | None]], int | None] = lambda _: 0,
        shelf: dict[object, Any] | None = None,
    ) -> None:
        self.picks, self._solvers = picks, lru_cache(2)(self._new_solvers)
        self.at_every_point: set[float] = set()  # values at which the points share their menus
        self.known: dict[tuple[float, int], DesignData | None] = {}  # proved, by value and point
        self.at, self.deadline, self.is_whole = lru_cache(128)(problems_at), deadline, is_whole
        self._solved, self._shelf = lru_cache(4096)(self._solve), {} if shelf is None else shelf

    def _shelved(self, x: float) -> list[Problem]:
        return [replace(problem, shelf=self._shelf, ranks=False) for problem in self.at(x)]

    def _new_solvers(self, x: float) -> list[EveryCase | OnAverage]:
        return [solver_of(choose(problem)[0], problem.judged) for problem in self._shelved(x)]

    def _solve(self, x: float, point: int) -> tuple[Leader, Assessment | None]:
        if (left := self.deadline.run_seconds_left) <= 0:
            raise OutOfTime
        if (x, point) in self.known:
            if not (data := self.known[x, point]):
                return Leader(None, None), None
            problem = next(one for one in self.at(x) if one.option == data.get("option"))
            if found := carried([problem], data, point):
                return leader_of(problem, data), found
        goal = self.at(x)[0].goals[point]
        with self.deadline.aside(left, 0):
            if x in self.at_every_point:
                solutions = [next(one.solve([goal], self.deadline)) for one in self._solvers(x)]
                problem, best, is_proved = _best_among(self.at(x), solutions)
            else:
                problem, best, is_proved = best_of(self._shelved(x), goal, self.deadline)
        if not is_proved and self.deadline.run_seconds_left <= 0:
            raise OutOfTime
        data = design_data(problem, best.design) if best else None
        if is_proved:
            self.known[x, point] = data
        return leader_of(problem, data, is_proved) if data else Leader(None, None, is_proved), best

    def leader(self, x: float, point: int | None, held: Leader | None = None) -> Leader:
        """In a tie, it is the one that is `held`. A recommendation has tie-breaks, though."""
        depth, is_proved = 1, True
        if point is None:
            self.at_every_point.add(x)
            each = [self._solved(x, i) for i in range(len(self.at(x)[0].goals))]
            depth, is_proved = _ALL_RANKS, all(leader.is_proved for leader, _ in each)
            if (point := self.picks([best for _, best in each])) is None:
                return Leader(None, None, is_proved)
        found, best = self._solved(x, point)
        if held and held.design and held.identity != found.identity:
            own = carried(self.at(x), held.design, point)
            pairs = zip(own.rank[:depth], best.rank) if own and best else ()
            if own and all(mine >= theirs - _TIE * abs(theirs) for mine, theirs in pairs):
                found = held._replace(is_proved=found.is_proved)
        return found._replace(is_proved=found.is_proved and is_proved)

    def turns(self, held: Leader, start: float, end: float, point: int | None) -> Iterator[Turn]:
        """In order, from `start`, where `held` is the best. `end` may lie on either side."""
        floor = _FLOOR * abs(end - start)
        while (last := self.leader(end, point, held)).identity != held.identity:
            near, far, rival, tried = start, end, last, list[object]()
            while not self._are_close(near, far, floor):
                is_new = rival.identity not in tried
                tried.append(rival.identity)
                crossing = self._crossing(held, rival, near, far, point) if is_new else []
                for x in crossing or [self._middle(near, far)]:
                    if (found := self.leader(x, point, held)).identity != held.identity:
                        far, rival = x, found
                        break
                    near, held = x, found
            yield Turn(far if self.is_whole else (near + far) / 2, near, far, held, rival)
            start, held = far, rival

    def _are_close(self, a: float, b: float, floor: float) -> bool:
        return abs(a - b) <= (1 if self.is_whole else max(_CLOSE * min(abs(a), abs(b)), floor))

    def _middle(self, a: float, b: float) -> float:
        if self.is_whole:
            return (a + b) // 2
        return math.sqrt(a * b) if min(a, b) > 0 else (a + b) / 2

    def _crossing(
        self, a: Leader, b: Leader, near: float, far: float, point: int | None
    ) -> list[float]:
        """Values just either side of where `a` gives way to `b`, which takes no search.

        That is where `a` stops meeting the goal, or `b` starts to, or else where they are equal.
        """
        has_many_points = point is None and len(self.at(near)[0].goals) > 1
        if has_many_points or self.is_whole or self.at(near)[0].variables:
            return []

        @cache
        def assessed(x: float, is_own: bool) -> Assessment | None:
            if self.deadline.run_seconds_left <= 0:
                raise OutOfTime
            design = (a if is_own else b).design
            return carried(self.at(x), design, None) if design else None

        def slack(x: float, is_own: bool) -> float:
            found = assessed(x, is_own)
            return found.slack(self.at(x)[0].goals[point or 0]) if found else -1.0

        def lead(x: float) -> float:
            own, other = assessed(x, True), assessed(x, False)
            if own and other:
                return own.rank[0] - other.rank[0] + _TIE * abs(other.rank[0])
            return 1.0 if own else -1.0

        def root(margin: Callable[[float], float], start: float, end: float) -> float | None:
            if not margin(start) > 0 > margin(end):
                return None
            xtol = _FLOOR * abs(far - near)
            return root_between(margin, start, end, xtol=xtol, rtol=_ROOT)

        lost = root(lambda x: slack(x, True), near, far)
        gained = root(lambda x: -slack(x, False), near, far)
        start, end = near if gained is None else gained, far if lost is None else lost
        both_will_do = (end - start) * (far - near) > 0
        if not a.design or (gained is not None and both_will_do and lead(start) <= 0):
            found = gained
        elif not both_will_do or (found := root(lead, start, end)) is None:
            found = lost
        if found is None:
            return []
        step = math.copysign(0.4 * _CLOSE * found, far - near)
        return [x for x in (found - step, found + step) if min(near, far) < x < max(near, far)]
