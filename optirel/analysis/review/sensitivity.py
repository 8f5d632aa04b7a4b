"""What happens if a life, a repair time, a price or independence is not what the study says."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from optirel.algebra.formula import Formula, combine
from optirel.analysis.describe import design_data
from optirel.base import clock
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.solve import solve_one
from optirel.result_types.review import PriceRange, RangeEnd, TornadoBar
from optirel.result_types.sweep import Point
from optirel.space.assessment import Assessment, assess
from optirel.space.blocks import Block, Part
from optirel.space.problem import Design, Goal, Problem

SWING = 1.5  # the tornado divides and multiplies each life by this
REACH = 4.0  # and the search for a better design goes this far
_PRICE_REACH = 1000.0
_CLOSE = 0.01  # in the logarithm of the factor


def with_life(problem: Problem, name: str, factor: float) -> Problem:
    """The problem if one part lasted `factor` times as long."""

    def change(part: Part) -> Part:
        return replace(part, life=replace(part.life, factor=factor)) if part.name == name else part

    return problem.with_parts(change)


def _with_repair(problem: Problem, name: str, factor: float) -> Problem:
    """The problem if one part were repaired `factor` times as fast."""

    def change(part: Part) -> Part:
        return (
            replace(part, mttr=Formula(combine("/", part.mttr.tree, factor)))
            if part.name == name and part.mttr
            else part
        )

    return problem.with_parts(change)


def with_common_cause(problem: Problem, names: Sequence[str], beta: float) -> Problem:
    def change(block: Block) -> Block:
        return replace(block, common_cause=Formula(beta)) if block.name in names else block

    return problem.with_each_block(change)


def by_its_measure(problem: Problem) -> Problem:
    """So that assessing a design computes nothing else."""
    return replace(
        problem, objective=problem.measures[0], minimising=False, goals=(Goal(),), economics=None
    )


def tornado(problem: Problem, design: Design, until: float) -> list[TornadoBar]:
    """The design's measure with each life and repair time worse and better, widest swing first."""
    problem, bars = by_its_measure(problem), list[TornadoBar]()
    held = [
        (b, p) for b, own, _ in problem.placed(design) for p, n in zip(b.parts, own.counts) if n
    ]
    varied = dict.fromkeys((part.name, False) for _, part in held if not part.assembly)
    varied |= dict.fromkeys((p.name, True) for block, p in held if p.mttr and not block.tests)
    start = clock.now()
    for name, repair in varied:
        # With bars missing it might miss the widest, so stop as soon as the pace is too slow.
        share = min(1, (len(bars) + 10) / len(varied))
        if clock.now() - start > share * (until - start):
            return []
        change = _with_repair if repair else with_life
        ends = [assess(change(problem, name, factor), design) for factor in (1 / SWING, SWING)]
        values, failed = (
            [one.value for one in ends],
            [one.complement(problem.objective) for one in ends],
        )
        lost = [one or 0.0 for one in failed]
        swing = values[1] - values[0] if None in failed else lost[0] - lost[1]
        bars.append(
            {
                "part": name,
                "values": values,
                "unreliabilities": lost,
                "swing": swing,
                "repair": repair,
            }
        )
    return sorted(bars, key=lambda bar: -bar["swing"])


class Rematch:
    """A design of `problems[own]` against every design of every option, with something changed."""

    def __init__(self, problems: Sequence[Problem], own: int, design: Design, until: float) -> None:
        self.problems, self.own, self.design, self.until = problems, own, design, until
        self.goal = problems[own].goals[0]

    def _best(self, change: Callable[[Problem], Problem]) -> tuple[int, Assessment] | None:
        found = []
        for i, problem in enumerate(self.problems):
            if (left := self.until - clock.now()) <= 0:
                raise OutOfTime
            solution = solve_one(change(problem), self.goal, Deadline(left))
            if solution.status not in ("optimal", "infeasible"):
                raise OutOfTime
            found += [(i, solution.best)] if solution.best else []
        return max(found, key=lambda one: one[1].rank, default=None)

    def _holds(
        self, change: Callable[[Problem], Problem], rival: tuple[int, Assessment] | None
    ) -> bool:
        own = assess(change(self.problems[self.own]), self.design)
        if not own.meets(self.goal):
            return False
        other = rival and assess(change(self.problems[rival[0]]), rival[1].design)
        return not (
            other
            and other.meets(self.goal)
            and other.rank[0] > own.rank[0] + 1e-9 * abs(own.rank[0])
        )

    def _edge(self, part: str, far: float) -> RangeEnd:
        """Solve at the far end. If a rival wins, find where it overtakes, and solve again there."""

        def at(x: float) -> Callable[[Problem], Problem]:
            return lambda problem: with_life(problem, part, math.exp(x))

        past = None
        while far and not self._holds(at(far), rival := self._best(at(far))):
            near = 0.0
            while abs(far - near) > _CLOSE:
                middle = (near + far) / 2
                near, far = (middle, far) if self._holds(at(middle), rival) else (near, middle)
            past, far = far, near
        if past is None:
            return {"factor": math.exp(far), "ends": False, "rival": None}
        best = self._best(at(past))
        named = design_data(self.problems[best[0]], best[1].design) if best else None
        return {"factor": math.exp(far), "ends": True, "rival": named, "past": math.exp(past)}

    def stable_ranges(self, parts: Sequence[str]) -> dict[str, list[RangeEnd]]:
        """How far each life can move with the design still best, for as many as time allows."""
        ranges = {}
        with suppress(OutOfTime, CannotCompute):
            for name in parts:
                ranges[name] = [self._edge(name, side * math.log(REACH)) for side in (-1, 1)]
        return ranges

    def price_range(self) -> PriceRange | None:
        """Each design's total is a straight line in the price, so rivals cross it at one place."""
        problem = self.problems[self.own]
        if not (priced := priced_loss(problem)):
            return None
        (key, kind, price), ends = priced, []
        own = assess(problem, self.design).costs or {}
        for factor in (1 / _PRICE_REACH, _PRICE_REACH):
            for _ in range(50):
                change = partial(_with_price, key=key, price=price * factor)
                if self._holds(change, rival := self._best(change)) or not rival:
                    break
                other = assess(self.problems[rival[0]], rival[1].design).costs or {}
                factor = crossing(own, other, kind)
            ends.append(price * factor)
        low, high, reach = ends[0], ends[1], price * _PRICE_REACH
        low = 0.0 if low == price * (1 / _PRICE_REACH) else low
        return {
            "key": key,
            "price": price,
            "low": low,
            "high": high,
            "reach": reach,
            "among_points": False,
        }


def priced_loss(problem: Problem) -> tuple[str, str, float] | None:
    """The key in `economics`, the kind of cost that it makes, and the price."""
    if (prices := problem.economics) and prices.downtime_price:
        return "downtime_cost", "downtime", prices.downtime_cost
    if prices and prices.worth and prices.lost_output_cost:
        return "lost_output_cost", "lost_output", prices.lost_output_cost
    return (
        ("failure_cost", "failure", prices.failure_cost) if prices and prices.failure_cost else None
    )


def _with_price(problem: Problem, key: str, price: float) -> Problem:
    assert problem.economics
    return replace(problem, economics=replace(problem.economics, **{key: price}))


def crossing(own: Mapping[str, float], other: Mapping[str, float], kind: str) -> float:
    """The factor on one kind of cost at which two totals are equal."""
    rest = sum(other.get(name, 0) - own.get(name, 0) for name in {**own, **other} if name != kind)
    return rest / (own[kind] - other[kind])


def price_range_among(problem: Problem, own: Point, points: Sequence[Point]) -> PriceRange | None:
    if not (priced := priced_loss(problem)):
        return None
    (key, kind, price), costs = priced, own["costs"]
    others = [point["costs"] for point in points if point["design"]]
    low = max([0.0, *(crossing(costs, one, kind) for one in others if one[kind] > costs[kind])])
    high = min(
        [math.inf, *(crossing(costs, one, kind) for one in others if one[kind] < costs[kind])]
    )
    return {
        "key": key,
        "price": price,
        "low": price * low,
        "high": price * high,
        "reach": math.inf,
        "among_points": True,
    }
