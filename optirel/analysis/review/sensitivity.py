"""What happens if a life, a repair time, a price or independence is not what the study says."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from optirel.algebra.formula import Formula, combine
from optirel.analysis.describe import design_data
from optirel.analysis.what_if.turning import Line, Turn, leader_of
from optirel.base import clock
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.result_types.review import PriceRange, RangeEnd, TornadoBar
from optirel.result_types.sweep import Point, judged
from optirel.space.assessment import assess
from optirel.space.blocks import Block, Part
from optirel.space.problem import Design, Goal, Problem

SWING = 1.5  # the tornado divides and multiplies each life by this
REACH = 4.0  # and the search for a better design goes this far
_PRICE_REACH = 1000.0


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

    def __init__(self, problems: Sequence[Problem], own: int, design: Design, seconds: float):
        self.problems, self.own, self.deadline = problems, problems[own], Deadline(seconds)
        self.held = leader_of(self.own, design_data(self.own, design))

    def _first_turn(self, change: Callable[[Problem, float], Problem], far: float) -> Turn | None:
        """As the factor that `change` takes goes from 1 to `far`."""
        line = Line(lambda x: [change(problem, x) for problem in self.problems], self.deadline)
        turn = next(line.turns(self.held, 1.0, far, 0), None)
        if not (turn.after if turn else line.leader(far, 0)).is_proved:
            raise OutOfTime
        return turn

    def _edge(self, part: str, far: float) -> RangeEnd:
        if not (turn := self._first_turn(lambda problem, x: with_life(problem, part, x), far)):
            return {"factor": far, "ends": False, "rival": None}
        return {"factor": turn.last, "ends": True, "rival": turn.after.design, "past": turn.past}

    def stable_ranges(self, parts: Sequence[str]) -> dict[str, list[RangeEnd]]:
        """How far each life can move with the design still best, for as many as time allows."""
        ranges = {}
        with suppress(OutOfTime, CannotCompute):
            for name in parts:
                ranges[name] = [self._edge(name, far) for far in (1 / REACH, REACH)]
        return ranges

    def price_range(self) -> PriceRange | None:
        if not (priced := priced_loss(self.own)):
            return None
        key, _, price = priced
        low, high = (
            self._first_turn(lambda problem, x: _with_price(problem, key, price * x), far)
            for far in (1 / _PRICE_REACH, _PRICE_REACH)
        )
        return {
            "key": key,
            "price": price,
            "low": price * low.at if low else 0.0,
            "high": price * (high.at if high else _PRICE_REACH),
            "reach": price * _PRICE_REACH,
            "among_points": False,
            "beyond": [turn and turn.after.design for turn in (low, high)],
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
    (key, kind, price), costs = priced, judged(own)["costs"]
    others = [judged(point)["costs"] for point in points if point["design"]]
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
