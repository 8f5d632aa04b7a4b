"""Where the best design changes, as one number moves."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from optirel.analysis.describe import design_data, design_from
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.solve import solve_one
from optirel.result_types.common import DesignData
from optirel.space.assessment import Assessment, assess
from optirel.space.problem import Problem

_CLOSE = 2e-4  # relative; between the last value at which one design wins and the next's first
_TIE = 1e-9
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


def carried(problems: Sequence[Problem], data: DesignData, point: int) -> Assessment | None:
    """The design in a variation; None if it is not on offer there, or misses the point's goal."""
    problem = next(one for one in problems if one.option == data.get("option")).judged
    blocks = dict(data["blocks"])
    for block in problem.every_block:
        if len(block.intervals) == 1 and "test_interval" in blocks.get(block.name, ()):
            blocks[block.name] = {**blocks[block.name], "test_interval": block.intervals[0]}
    design = design_from(problem, {**data, "blocks": blocks})
    for block, own, _ in problem.placed(design):
        is_offered = sum(own.counts) in block.counts.sizes and (
            own._replace(inner=()) in block.settings(own.counts)
        )
        if any(own.counts) and not is_offered:
            return None
    if any(design.values[name] not in values for name, values in problem.listed.items()):
        return None
    found = assess(problem, design)
    return found if found.meets(problem.goals[point]) else None


class Line:
    """`problems_at` gives a study's options for each value. `is_whole` is for a count."""

    def __init__(
        self,
        problems_at: Callable[[float], Sequence[Problem]],
        deadline: Deadline,
        is_whole: bool = False,
    ) -> None:
        self.at, self.deadline, self.is_whole = lru_cache(64)(problems_at), deadline, is_whole
        self._solved, self._shelf = lru_cache(256)(self._solve), dict[object, Any]()

    def _solve(self, x: float, point: int) -> tuple[Leader, float]:
        found, is_proved = [], True
        for problem in self.at(x):
            if (left := self.deadline.run_seconds_left) <= 0:
                raise OutOfTime
            goal = problem.goals[point]
            with self.deadline.aside(left):
                solution = solve_one(
                    replace(problem, goals=(goal,), ranks=False, shelf=self._shelf),
                    goal,
                    self.deadline,
                )
            if solution.cut_short:
                raise OutOfTime
            is_proved &= solution.status in ("optimal", "infeasible")
            found += [(problem, solution.best)] if solution.best else []
        if not found:
            return Leader(None, None, is_proved), -math.inf
        problem, best = max(found, key=lambda one: one[1].rank)
        return leader_of(problem, design_data(problem, best.design), is_proved), best.rank[0]

    def leader(self, x: float, point: int, held: Leader | None = None) -> Leader:
        """In a tie, it is the one that is `held`."""
        found, merit = self._solved(x, point)
        if held and held.design and held.identity != found.identity:
            own = carried(self.at(x), held.design, point)
            if own and own.rank[0] >= merit - _TIE * abs(merit):
                return held._replace(is_proved=found.is_proved)
        return found

    def turns(self, held: Leader, start: float, end: float, point: int) -> Iterator[Turn]:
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

    def _crossing(self, a: Leader, b: Leader, near: float, far: float, point: int) -> list[float]:
        """Values just either side of where two designs do equally well, which takes no search."""
        from scipy.optimize import brentq

        def lead(x: float) -> float:
            own, other = (one.design and carried(self.at(x), one.design, point) for one in (a, b))
            if own and other:
                return own.rank[0] - other.rank[0] + _TIE * abs(other.rank[0])
            return 1.0 if own or not (other or a.design) else -1.0

        if self.is_whole or self.at(near)[0].variables or not lead(near) > 0 > lead(far):
            return []
        root = brentq(lead, near, far, xtol=_FLOOR * abs(far - near), rtol=1e-8, disp=False)
        step = math.copysign(0.4 * _CLOSE * root, far - near)
        return [x for x in (root - step, root + step) if min(near, far) < x < max(near, far)]
