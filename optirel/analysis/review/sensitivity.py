"""What happens if a life, a repair time, a price or independence is not what the study says."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optirel.algebra.formula import Formula
from optirel.analysis.describe import design_data
from optirel.analysis.evaluate.tornado import with_life
from optirel.analysis.what_if.turning import Line, Turn, leader_of
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.result_types.common import DesignData
from optirel.result_types.review import PriceRange, RangeEnd
from optirel.result_types.sweep import Point, judged
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem

REACH = 4.0  # the search for a better design scales each life by up to this
_PRICE_REACH = 1000.0


def with_common_cause(problem: Problem, names: Sequence[str], beta: float) -> Problem:
    def change(block: Block) -> Block:
        return replace(block, common_cause=Formula(beta)) if block.name in names else block

    return problem.with_each_block(change)


class Rematch:
    """A design of `problems[own]` against every design of every option, with something changed."""

    def __init__(self, problems: Sequence[Problem], own: int, design: Design, seconds: float):
        self.problems, self.own, self.deadline = problems, problems[own], Deadline(seconds)
        self.held = leader_of(self.own, design_data(self.own, design))
        self._shelf = dict[object, Any]()

    def _first_turn(self, change: Callable[[Problem, float], Problem], far: float) -> Turn | None:
        """As the factor that `change` takes goes from 1 to `far`."""
        line = Line(
            lambda x: [change(problem, x) for problem in self.problems],
            self.deadline,
            shelf=self._shelf,
        )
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
    ends: list[tuple[float, DesignData | None]] = [(0.0, None), (math.inf, None)]  # factor, rival
    for point in (point for point in points if point["design"]):
        other = judged(point)["costs"]
        if other[kind] > costs[kind] and crossing(costs, other, kind) > ends[0][0]:
            ends[0] = crossing(costs, other, kind), point["design"]
        elif other[kind] < costs[kind] and crossing(costs, other, kind) < ends[1][0]:
            ends[1] = crossing(costs, other, kind), point["design"]
    return {
        "key": key,
        "price": price,
        "low": price * ends[0][0],
        "high": price * ends[1][0],
        "reach": math.inf,
        "among_points": True,
        "beyond": [design for _, design in ends],
    }
