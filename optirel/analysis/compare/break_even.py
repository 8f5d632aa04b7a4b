"""How poor a start, and how slow a switch, a design's cold spares can bear and still win."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from optirel.algebra.formula import Formula
from optirel.base.forking import side_by_side
from optirel.base.roots import root_between
from optirel.model.blocks.method import Curve
from optirel.result_types.spares import BreakEven
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Mode
from optirel.space.blocks import Block
from optirel.space.problem import Design, Goal, Problem

_DIGITS = 3e-5  # of a logarithm
_TIE = 1e-15  # in which cold has not won
_LEAST_CHANCE = 1e-12  # of a failed start
_PAUSES = (1e-12, 1e6)  # in units of time


def _edge(lead: Callable[[float], float], low: float, high: float) -> float | None:
    """The harm at which cold loses its lead: 0 if the least does it, None if the most does not."""
    at = cache(lambda x: lead(math.exp(x)))
    ends = math.log(low), math.log(high)
    if at(ends[0]) <= 0:
        return 0.0
    if at(ends[1]) > 0:
        return None
    return math.exp(root_between(at, *ends, xtol=_DIGITS, rtol=0.0))


def break_even(
    problem: Problem,
    goal: Goal,
    cold: Design,
    warm: Assessment | None,
    names: Sequence[str],
    price: float | None,
) -> BreakEven:
    """`cold` is held as it is. It wins while it meets the goal, and beats any `warm`."""

    def lead(change: Callable[[Mode], Mode]) -> float:
        def changed(block: Block) -> Block:
            every = tuple(change(m) if m.name == "cold" else m for m in block.modes.every)
            modes = replace(block.modes, every=every)
            return replace(block, modes=modes) if block.name in names else block

        found = assess(problem.with_each_block(changed), cold)
        if not warm:
            return found.slack(goal)
        own, rival = found.rank[0], warm.rank[0]
        ahead = (own - rival) / (abs(own) + abs(rival)) if own != rival else -_TIE
        return min(
            found.slack(goal), ahead if math.isfinite(ahead) else math.copysign(1, own - rival)
        )

    def with_failed_starts(chance: float) -> float:
        return lead(lambda mode: replace(mode, start_success=Formula(1 - chance)))

    def with_pause(pause: float) -> float:
        return lead(lambda mode: replace(mode, pause=pause))

    def longest_pause() -> float | None:
        if problem.asks_for(Curve.UPTIME):
            return _edge(with_pause, *_PAUSES)
        return None if with_pause(1.0) > 0 else 0.0  # for a life, any pause is as bad as another

    def most_failed_starts() -> float | None:
        return _edge(with_failed_starts, _LEAST_CHANCE, 1 - _LEAST_CHANCE)

    failed_starts, pause = side_by_side([most_failed_starts, longest_pause])
    return {
        "blocks": [*names],
        "start_success": None if failed_starts is None else 1 - failed_starts,
        "pause": pause,
        "switch_price": price,
    }
